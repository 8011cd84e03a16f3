//! Throughput of the kernels and of single features, on generated data. The `tracking` benchmark
//! sets the methods against their bounds.

#[allow(dead_code, reason = "shared with the tests")]
#[path = "../tests/common/checkpoints.rs"]
mod checkpoints;
#[path = "../tests/common/data.rs"]
mod data;
#[path = "../tests/common/records.rs"]
mod records;

use std::hint::black_box;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use ranza::block::{BlockDecoder, BlockEncoder, BlockOptions};
use ranza::indexed::Bank;
use ranza::{
    Backend, Base, Compressor, DecodeOptions, Decompressor, Level, Method, Model, Options, Trainer,
};

const MIB: usize = 1 << 20;
static MODEL: LazyLock<Model> = LazyLock::new(|| Model::train([data::text(MIB, 2)]).unwrap());

/// Times both directions of a codec on `src`.
fn both_ways(
    criterion: &mut Criterion,
    name: &str,
    src: &[u8],
    mut encode: impl FnMut(&mut [u8]) -> usize,
    mut decode: impl FnMut(&[u8], &mut [u8]),
) {
    let (mut coded, mut decoded, mut len) =
        (vec![0; 2 * src.len() + 20_000], vec![0; src.len()], None);
    let mut group = criterion.benchmark_group(name);
    group.throughput(Throughput::Bytes(src.len() as u64)).sampling_mode(SamplingMode::Flat);
    group.bench_function("encode", |bencher| bencher.iter(|| len = Some(encode(&mut coded))));
    group.bench_function("decode", |bencher| {
        let len = *len.get_or_insert_with(|| encode(&mut coded));
        bencher.iter(|| decode(&coded[..len], &mut decoded));
        assert!(decoded == src);
    });
    if let Some(len) = len {
        let [bits, bound] =
            [len as f64, data::entropy(src)].map(|bytes| 8.0 * bytes / src.len() as f64);
        println!("{name}: {bits:.4} bits a byte; order-0 entropy {bound:.4}\n");
    }
}

fn frames(
    criterion: &mut Criterion,
    name: &str,
    src: &[u8],
    options: Options,
    decoding: DecodeOptions,
) {
    let (mut compressor, mut decompressor) =
        (Compressor::new(&options).unwrap(), Decompressor::new(&decoding).unwrap());
    let encode = |coded: &mut [u8]| compressor.compress_into(src, coded).unwrap();
    both_ways(criterion, name, src, encode, |coded, decoded| {
        _ = decompressor.decompress_into(coded, decoded).unwrap()
    });
}

fn one_thread(level: Level) -> (Options, DecodeOptions) {
    (Options::new().level(level).threads(1), DecodeOptions::new().threads(1))
}

fn kernels(criterion: &mut Criterion) {
    for (kind, src) in data::kinds(MIB, 1).into_iter().chain([("context", data::text(MIB, 1))]) {
        for backend in Backend::supported() {
            let (mut options, mut decoding) = one_thread(Level::FAST);
            if kind == "context" {
                (options, decoding) = (options.model(MODEL.clone()), decoding.model(MODEL.clone()));
            }
            frames(
                criterion,
                &format!("kernel/{kind}/{backend}"),
                &src,
                options.backend(backend),
                decoding.backend(backend),
            );
        }
    }
}

fn levels(criterion: &mut Criterion) {
    let text = data::text(MIB / 2, 1);
    for level in Level::all() {
        let (options, decoding) = one_thread(level);
        frames(criterion, &format!("level/{}", level.get()), &text, options, decoding);
    }
    let (options, decoding) = one_thread(Level::FAST);
    frames(criterion, "sparse", &text, options.clone().method(Method::Matches), decoding.clone());
    frames(criterion, "parity/5", &data::text(8 * MIB, 1), options.parity(5), decoding);
}

/// Each call makes its base anew, so that indexing it counts.
fn far_copies(criterion: &mut Criterion) {
    let (old, (model, tuned)) = (data::text(4 * MIB, 1), checkpoints::pair(200_000));
    let [model, tuned] = [model, tuned].map(|tensors| checkpoints::safetensors(&tensors));
    let (new, unrelated) = (checkpoints::relinked(&old), data::noise(4 * MIB, 1));
    for (name, base, src) in
        [("patch", &old, &new), ("tensors", &model, &tuned), ("unrelated", &old, &unrelated)]
    {
        let (bytes, (options, decoding)) = (Arc::<[u8]>::from(&base[..]), one_thread(Level::FAST));
        let encode = |coded: &mut [u8]| {
            let options = options.clone().base(Base::new(bytes.clone()));
            Compressor::new(&options).unwrap().compress_into(src, coded).unwrap()
        };
        let mut decompressor = Decompressor::new(&decoding.base(Base::new(bytes.clone()))).unwrap();
        both_ways(criterion, &format!("far/{name}"), src, encode, |coded, decoded| {
            _ = decompressor.decompress_into(coded, decoded).unwrap()
        });
    }
    let (options, decoding) = one_thread(Level::FAST);
    frames(
        criterion,
        "far/long",
        &[old, new].concat(),
        options.long(Options::DEFAULT_LONG),
        decoding,
    );
}

fn fields(criterion: &mut Criterion) {
    for (kind, src) in records::kinds(10_000, 1) {
        let (options, decoding) = one_thread(Level::DEFAULT);
        frames(criterion, &format!("fields/{kind}"), &src, options, decoding);
    }
}

/// A page and a line of a log, with a model of such lines.
fn values(criterion: &mut Criterion) {
    let (samples, log) = (records::log(5000, 2), records::log(100, 1));
    let lines = |text| <[u8]>::split_inclusive(text, |&byte| byte == b'\n');
    let phrases = BlockOptions::new().model(Model::train(lines(&samples)).unwrap());
    let dictionary = phrases.clone().matches(Level::new(3).unwrap());
    for (name, options) in [("dictionary", dictionary), ("phrases", phrases)] {
        let (mut encoder, mut decoder) =
            (BlockEncoder::new(&options).unwrap(), BlockDecoder::new(&options).unwrap());
        for (kind, src) in [("page", &log[..4096]), ("line", lines(&log).next().unwrap())] {
            let encode = |coded: &mut [u8]| encoder.encode(black_box(src), coded).unwrap();
            both_ways(criterion, &format!("{name}/{kind}"), src, encode, |coded, decoded| {
                decoder.decode(coded, decoded).unwrap()
            });
        }
    }
}

fn training(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("training");
    group.throughput(Throughput::Bytes(MIB as u64)).sampling_mode(SamplingMode::Flat);
    for states in [256, 4096, 65_536] {
        let mut trainer = Trainer::new().states(states).unwrap();
        trainer.add(&data::text(MIB, 1));
        group.bench_function(states.to_string(), |bencher| {
            bencher.iter(|| trainer.train().unwrap())
        });
    }
}

fn blocks(criterion: &mut Criterion) {
    let text = data::text(16 * MIB, 1);
    let (mut encoder, mut decoder) = (
        BlockEncoder::new(&BlockOptions::new()).unwrap(),
        BlockDecoder::new(&BlockOptions::new()).unwrap(),
    );
    for src in (6..=24).step_by(2).map(|log| &text[..1 << log]) {
        let encode = |coded: &mut [u8]| encoder.encode(black_box(src), coded).unwrap();
        both_ways(criterion, &format!("block/{}", src.len()), src, encode, |coded, decoded| {
            decoder.decode(coded, decoded).unwrap()
        });
    }
}

fn threads(criterion: &mut Criterion) {
    let (text, cores) =
        (data::text(32 * MIB, 1), std::thread::available_parallelism().map_or(1, usize::from));
    for count in (1..=cores).filter(|&count| count.is_power_of_two() || count == cores) {
        let (options, decoding) = one_thread(Level::FAST);
        frames(
            criterion,
            &format!("threads/{count}"),
            &text,
            options.threads(count),
            decoding.threads(count),
        );
    }
}

fn per_symbol_tables(criterion: &mut Criterion) {
    let (mut random, scales): (_, Vec<_>) =
        (data::Random(1), (0..64).map(|index| 0.11 * 1.1f64.powi(index)).collect());
    let indices: Vec<_> = (0..MIB).map(|_| random.below(64) as u32).collect();
    let symbols: Vec<_> = indices
        .iter()
        .map(|&index| (scales[index as usize] * random.normal()).round() as i32)
        .collect();
    let mut group = criterion.benchmark_group("per-symbol");
    group.throughput(Throughput::Elements(MIB as u64));
    for backend in Backend::supported() {
        let bank = Bank::gaussian(&scales).unwrap().with_backend(backend).unwrap();
        let message = bank.encode(&symbols, &indices).unwrap();
        group.bench_function(format!("{backend}/encode"), |bencher| {
            bencher.iter(|| bank.encode(&symbols, &indices).unwrap())
        });
        group.bench_function(format!("{backend}/decode"), |bencher| {
            bencher.iter(|| bank.decode(&message, &indices).unwrap())
        });
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_millis(800));
    targets = kernels, levels, fields, far_copies, values, training, blocks, threads, per_symbol_tables
}
criterion_main!(benches);
