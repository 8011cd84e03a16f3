//! Instruction counts of the scalar and AVX2 kernels; valgrind hides AVX-512.
//! `scripts/check-instructions` compares them with their baselines.

#[path = "../tests/common/data.rs"]
mod data;

#[allow(missing_docs, reason = "the macros' items have none")]
mod counts {
    use std::hint::black_box;

    use iai_callgrind::{library_benchmark, library_benchmark_group, main};
    use ranza::block::{BlockDecoder, BlockEncoder, BlockOptions};
    use ranza::{Array, Backend, Model};

    use crate::data;

    /// Warm coders, with a block and its original.
    struct Case {
        encoder: BlockEncoder,
        decoder: BlockDecoder,
        plain: Vec<u8>,
        coded: Vec<u8>,
        len: usize,
    }

    fn case(backend: Backend, kind: &str) -> Case {
        const LEN: usize = 256 << 10;
        let options = BlockOptions::new().backend(if backend.is_supported() {
            backend
        } else {
            Backend::Scalar
        });
        let (plain, options) = match kind {
            "text" => (data::text(LEN, 1), options),
            "short" => (data::text(4096, 1), options),
            "pairs" => (data::dna(LEN, 1), options),
            "sparse" => (data::geometric(0.03, LEN, 1), options),
            "array" => (data::audio(LEN, 1), options.array(Array::AUTO)),
            "context" => {
                (data::text(LEN, 1), options.model(Model::train([data::text(LEN / 4, 2)]).unwrap()))
            }
            _ => (data::text(LEN / 32, 1), options.adaptive(true)),
        };
        let (encoder, decoder) =
            (BlockEncoder::new(&options).unwrap(), BlockDecoder::new(&options).unwrap());
        let mut case = Case { encoder, decoder, coded: vec![0; plain.len() + 1], plain, len: 0 };
        case.len = case.encoder.encode(&case.plain, &mut case.coded).unwrap();
        case.decoder.decode(&case.coded[..case.len], &mut case.plain).unwrap();
        case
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
            #[bench::avx2_text(Backend::Avx2, "text")]
            #[bench::avx2_short(Backend::Avx2, "short")]
            #[bench::avx2_pairs(Backend::Avx2, "pairs")]
            #[bench::avx2_sparse(Backend::Avx2, "sparse")]
            #[bench::avx2_array(Backend::Avx2, "array")]
            #[bench::avx2_context(Backend::Avx2, "context")]
            #[bench::avx2_adaptive(Backend::Avx2, "adaptive")]
            fn $name(mut $case: Case) -> Case {
                black_box($work).unwrap();
                $case
            }
        };
    }

    count!(encode, case => case.encoder.encode(&case.plain, &mut case.coded));
    count!(decode, case => case.decoder.decode(&case.coded[..case.len], &mut case.plain));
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
