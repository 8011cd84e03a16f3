//! Instruction counts of the scalar and AVX2 kernels; valgrind hides AVX-512.
//! `scripts/check-instructions` compares them with their baselines.

#[path = "../tests/common/columns.rs"]
#[allow(dead_code, reason = "the tests take the rest")]
mod columns;
#[path = "../tests/common/data.rs"]
mod data;
#[path = "../tests/common/records.rs"]
mod records;

#[allow(missing_docs, reason = "the macros' items have none")]
mod counts {
    use std::hint::black_box;

    use iai_callgrind::{library_benchmark, library_benchmark_group, main};
    use ranza::block::{BlockDecoder, BlockEncoder, BlockOptions};
    use ranza::indexed::Bank;
    use ranza::{
        Array, Backend, Base, Compressor, DecodeOptions, Decompressor, Level, Method, Model,
        Options,
    };

    use crate::{columns, data, records};

    const LEN: usize = 256 << 10;

    /// Gets the coded bytes, or room for them, and returns their length.
    type Way = Box<dyn FnMut(&mut [u8]) -> usize>;

    /// Warm coders, and what they coded.
    struct Case {
        encode: Way,
        decode: Way,
        coded: Vec<u8>,
        len: usize,
    }

    fn blocks(plain: Vec<u8>, options: BlockOptions) -> [Way; 2] {
        let mut encoder = BlockEncoder::new(&options).unwrap();
        let (mut decoder, mut decoded) = (BlockDecoder::new(&options).unwrap(), plain.clone());
        [
            Box::new(move |coded| encoder.encode(&plain, coded).unwrap()),
            Box::new(move |coded| {
                decoder.decode(coded, &mut decoded).map(|()| coded.len()).unwrap()
            }),
        ]
    }

    fn frames(plain: Vec<u8>, method: Method, level: i32, backend: Backend) -> [Way; 2] {
        let options = Options::new().level(Level::new(level).unwrap()).method(method);
        frames_by(plain, (options, DecodeOptions::new()), backend)
    }

    /// A text with a byte changed in every thousand.
    fn patch(backend: Backend) -> [Way; 2] {
        let (base, mut plain) = (Base::new(data::text(LEN, 1)), data::text(LEN, 1));
        plain.iter_mut().step_by(1000).for_each(|byte| *byte ^= 1);
        frames_by(
            plain,
            (Options::new().base(base.clone()), DecodeOptions::new().base(base)),
            backend,
        )
    }

    /// A page of a log, with a model of such lines.
    fn page(options: BlockOptions) -> [Way; 2] {
        let samples = records::log(1000, 2);
        let model = Model::train(samples.split_inclusive(|&byte| byte == b'\n')).unwrap();
        blocks(records::log(100, 1)[..4096].to_vec(), options.model(model))
    }

    fn frames_by(
        plain: Vec<u8>,
        (options, decoding): (Options, DecodeOptions),
        backend: Backend,
    ) -> [Way; 2] {
        let mut compressor = Compressor::new(&options.threads(1).backend(backend)).unwrap();
        let decoding = decoding.threads(1).backend(backend);
        let (mut decompressor, mut decoded) =
            (Decompressor::new(&decoding).unwrap(), plain.clone());
        [
            Box::new(move |coded| compressor.compress_into(&plain, coded).unwrap()),
            Box::new(move |coded| {
                decompressor.decompress_into(coded, &mut decoded).map(|_| coded.len()).unwrap()
            }),
        ]
    }

    fn per_symbol(backend: Backend) -> [Way; 2] {
        let (scales, mut random) = ([0.2, 0.7, 2.0, 6.0, 20.0], data::Random(1));
        let indices: Vec<_> = (0..LEN / 4).map(|_| random.below(scales.len()) as u32).collect();
        let symbol = |&index: &u32| (scales[index as usize] * random.normal()).round() as i32;
        let symbols: Vec<_> = indices.iter().map(symbol).collect();
        let bank = Bank::gaussian(&scales).unwrap().with_backend(backend).unwrap();
        let (same_bank, same_indices) = (bank.clone(), indices.clone());
        [
            Box::new(move |coded| {
                let message = bank.encode(&symbols, &indices).unwrap();
                coded[..message.len()].copy_from_slice(&message);
                message.len()
            }),
            Box::new(move |coded| {
                same_bank.decode(coded, &same_indices).map(|_| coded.len()).unwrap()
            }),
        ]
    }

    fn case(backend: Backend, kind: &str) -> Case {
        let backend = if backend.is_supported() { backend } else { Backend::Scalar };
        let options = BlockOptions::new().backend(backend);
        let [mut encode, mut decode] = match kind {
            "text" => blocks(data::text(LEN, 1), options),
            "short" => blocks(data::text(4096, 1), options),
            "pairs" => blocks(data::dna(LEN, 1), options),
            "sparse" => blocks(data::geometric(0.03, LEN, 1), options),
            "array" => blocks(data::audio(LEN, 1), options.array(Array::AUTO)),
            "weights" => blocks(data::weights(2, LEN, 1), options.array(Array::AUTO)),
            "decimals" => blocks(columns::columns(LEN / 8).remove(0).1, options.array(Array::AUTO)),
            "context" => {
                let model = Model::train([data::text(LEN / 4, 2)]).unwrap();
                blocks(data::text(LEN, 1), options.model(model))
            }
            "adaptive" => blocks(data::text(LEN / 32, 1), options.adaptive(true)),
            "matches_1" => frames(data::text(LEN, 1), Method::Matches, 1, backend),
            "matches_2" => frames(data::text(LEN, 1), Method::Matches, 2, backend),
            "matches_3" => frames(data::text(LEN, 1), Method::Matches, 3, backend),
            "matches_4" => frames(data::text(LEN, 1), Method::Matches, 4, backend),
            "matches_7" => frames(data::text(LEN / 8, 1), Method::Matches, 7, backend),
            "fields" => frames(records::csv(3000, 1), Method::Auto, 4, backend),
            "patch" => patch(backend),
            "dictionary" => page(options.matches(Level::new(3).unwrap())),
            "phrases" => page(options),
            "training" => frames(data::text(LEN, 1), Method::Tables, 4, backend),
            "per_symbol" => per_symbol(backend),
            _ => unreachable!("no case is named {kind}"),
        };
        let mut coded = vec![0; 2 * LEN];
        let len = encode(&mut coded);
        decode(&mut coded[..len]);
        Case { encode, decode, coded, len }
    }

    macro_rules! count {
        ($name:ident, $case:ident => $work:expr) => {
            #[library_benchmark(setup = case)]
            #[bench::scalar_text(Backend::Scalar, "text")]
            #[bench::scalar_short(Backend::Scalar, "short")]
            #[bench::scalar_pairs(Backend::Scalar, "pairs")]
            #[bench::scalar_sparse(Backend::Scalar, "sparse")]
            #[bench::scalar_array(Backend::Scalar, "array")]
            #[bench::scalar_context(Backend::Scalar, "context")]
            #[bench::scalar_matches_2(Backend::Scalar, "matches_2")]
            #[bench::scalar_per_symbol(Backend::Scalar, "per_symbol")]
            #[bench::avx2_text(Backend::Avx2, "text")]
            #[bench::avx2_short(Backend::Avx2, "short")]
            #[bench::avx2_pairs(Backend::Avx2, "pairs")]
            #[bench::avx2_sparse(Backend::Avx2, "sparse")]
            #[bench::avx2_array(Backend::Avx2, "array")]
            #[bench::avx2_context(Backend::Avx2, "context")]
            #[bench::avx2_decimals(Backend::Avx2, "decimals")]
            #[bench::avx2_weights(Backend::Avx2, "weights")]
            #[bench::avx2_matches_2(Backend::Avx2, "matches_2")]
            #[bench::avx2_matches_3(Backend::Avx2, "matches_3")]
            #[bench::avx2_matches_1(Backend::Avx2, "matches_1")]
            #[bench::avx2_matches_4(Backend::Avx2, "matches_4")]
            #[bench::avx2_matches_7(Backend::Avx2, "matches_7")]
            #[bench::avx2_fields(Backend::Avx2, "fields")]
            #[bench::avx2_patch(Backend::Avx2, "patch")]
            #[bench::avx2_dictionary(Backend::Avx2, "dictionary")]
            #[bench::avx2_phrases(Backend::Avx2, "phrases")]
            #[bench::avx2_training(Backend::Avx2, "training")]
            #[bench::avx2_per_symbol(Backend::Avx2, "per_symbol")]
            #[bench::avx2_adaptive(Backend::Avx2, "adaptive")]
            fn $name(mut $case: Case) -> Case {
                black_box($work);
                $case
            }
        };
    }

    count!(encode, case => (case.encode)(&mut case.coded));
    count!(decode, case => (case.decode)(&mut case.coded[..case.len]));
    library_benchmark_group!(name = kernels; benchmarks = encode, decode);
    main!(library_benchmark_groups = kernels);

    pub fn run() {
        main();
    }
}

fn main() {
    // The runner starts this program again for each count, with a clean environment.
    let is_counting = std::env::args().nth(1).is_some_and(|argument| argument == "--iai-run");
    if is_counting || std::env::var_os("IAI_CALLGRIND_RUNNER").is_some() {
        counts::run();
    } else {
        println!(
            "Instruction counts need valgrind and iai-callgrind's runner. To install the runner and count, run scripts/check-instructions."
        );
    }
}
