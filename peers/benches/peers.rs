//! Level 1 beside the other order-0 coders, under criterion. `scripts/compare` is the interleaved
//! and complete comparison.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use ranza_peers::{corpus, race::named};

fn order0(criterion: &mut Criterion) {
    for (file, src) in corpus::files(&["dickens", "xml", "hiseq.qual", "E.coli"]) {
        let mut group = criterion.benchmark_group(file);
        group.throughput(Throughput::Bytes(src.len() as u64));
        for (name, mut codec) in named(&[
            "ranza-1-avx512",
            "ranza-1-avx2",
            "ranza-1-neon",
            "hts-0-avx512",
            "hts-0-avx2",
            "huff0",
        ]) {
            let (mut coded, mut decoded) = (vec![0; 2 * src.len() + (1 << 20)], vec![0; src.len()]);
            let len = codec.encode(&src, &mut coded);
            group.bench_function(format!("encode/{name}"), |bencher| {
                bencher.iter(|| codec.encode(&src, &mut coded))
            });
            group.bench_function(format!("decode/{name}"), |bencher| {
                bencher.iter(|| codec.decode(&coded[..len], &mut decoded));
                assert!(decoded == src);
            });
        }
    }
}

criterion_group!(benches, order0);
criterion_main!(benches);
