//! The speed of the LT and LDPC decoders, in message bytes and message bits a second.

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use ranza_channel::{Channel, Ldpc, lt};

/// From packets to the checked message.
fn lt_decoder(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("lt_decode");
    for (blocks, block_size) in [(1000, 1024), (10_000, 64), (10_000, 1024)] {
        let mut message = vec![0; blocks * block_size];
        fastrand::Rng::with_seed(1).fill(&mut message);
        let encoder = lt::Encoder::new(&message, block_size).unwrap();
        let packets: Vec<_> = encoder.packets().take(2 * blocks).collect();
        let decode = || {
            let mut decoder = lt::Decoder::new(message.len());
            assert!(packets.iter().any(|packet| decoder.push(packet).unwrap()));
            decoder.finish().unwrap()
        };
        assert!(decode() == message);

        group.throughput(Throughput::BytesDecimal(message.len() as u64));
        group.bench_function(format!("{blocks}x{block_size}"), |bencher| bencher.iter(decode));
    }
    group.finish();
}

/// The (3,6) code of 10,000 bits, over several noisy words because their difficulty varies.
fn ldpc_decoder(criterion: &mut Criterion) {
    const WORDS: usize = 8;
    let code = Ldpc::regular(10_000, 3, 6, 1).unwrap();
    let mut random = fastrand::Rng::with_seed(2);
    let message: Vec<bool> = (0..code.message_len()).map(|_| random.bool()).collect();
    let sent = code.encode(&message).unwrap();

    let mut group = criterion.benchmark_group("ldpc_decode");
    group.throughput(Throughput::Elements((WORDS * message.len()) as u64));
    for flip in [0.02, 0.05, 0.07] {
        let mut simulation = Channel::symmetric(flip).unwrap().simulate(3);
        let words = [(); WORDS].map(|()| simulation.send_bits(&sent).unwrap());
        let decode = || words.each_ref().map(|word| code.decode_symmetric(word, flip).unwrap());
        assert!(decode().iter().all(|decoded| decoded.message == message));
        group.bench_function(BenchmarkId::new("flip", flip), |bencher| bencher.iter(decode));
    }
    group.finish();
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(20);
    targets = lt_decoder, ldpc_decoder
}
criterion_main!(benches);
