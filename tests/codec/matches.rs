//! The match method: every parser, on every backend, on the inputs that strain them.

use ranza::block::{BlockDecoder, BlockEncoder, BlockOptions};
use ranza::{DecodeOptions, Decompressor, Level, Method, Options};

use crate::{backends, compress, data, level, repeats, round_trip};

/// A level for each parser.
const PARSERS: [i32; 7] = [1, 2, 3, 4, 5, 7, 8];

fn matches(number: i32) -> Options {
    level(number).method(Method::Matches)
}

#[test]
fn every_backend_writes_and_reads_the_same_matches() {
    let sources = [
        repeats::far_and_near(300_000, 1),
        repeats::program(70_001, 1),
        repeats::records(9000, 1),
        data::text(150_000, 1),
    ];
    for (src, number) in sources.iter().flat_map(|src| PARSERS.map(|number| (src, number))) {
        let frame = compress(src, &matches(number).threads(1));
        // The sparse parser finds only long repeats.
        let may_tie = usize::from(number == 1 && *src != sources[0]);
        assert!(frame.len() < compress(src, &level(1)).len() + may_tie, "-{number}");
        for backend in backends() {
            assert!(
                compress(src, &matches(number).backend(backend).threads(1 + backend as usize))
                    == frame,
                "-{number} {backend}"
            );
            let mut decompressor =
                Decompressor::new(&DecodeOptions::new().backend(backend)).unwrap();
            assert!(decompressor.decompress(&frame).unwrap() == *src, "-{number} {backend}");
        }
    }
}

#[test]
fn every_period_and_length_comes_back_in_a_reused_context() {
    let noise = data::noise(400, 2);
    let mut decoder = BlockDecoder::new(&BlockOptions::new()).unwrap();
    for number in PARSERS {
        let options = BlockOptions::new().matches(Level::new(number).unwrap());
        let mut encoder = BlockEncoder::new(&options).unwrap();
        for (period, len) in
            (1..70).flat_map(|period| (0..330).step_by(7).map(move |len| (period, len)))
        {
            let repeated = noise[..period].iter().cycle().take(period + len + period % 7);
            let src: Vec<u8> = repeated.chain(&noise[100..][..len % 5 * 70]).copied().collect();
            let (mut block, mut decoded) = (vec![0; src.len() + 1], vec![0; src.len()]);
            let coded = encoder.encode(&src, &mut block).unwrap();
            decoder.decode(&block[..coded], &mut decoded).unwrap();
            assert_eq!(decoded, src, "-{number}");
            assert!(len < 100 || coded + len / 2 < src.len(), "-{number}: {period}, {len}");
        }
    }
}

/// A parser that took quadratic time on any of these would not finish.
#[test]
fn runs_periods_and_fibonacci_words_shrink_to_next_to_nothing() {
    const LEN: usize = 3 << 20;
    let broken_run = (0..LEN).map(|at| u8::from(at % 1000 == 999)).collect();
    for src in [vec![7; LEN], b"abcdefg".repeat(LEN / 7), repeats::fibonacci(LEN), broken_run] {
        for number in PARSERS {
            let len = round_trip(&src, &matches(number)).len();
            assert!(len < LEN / 40, "-{number}: {len}");
        }
    }
}

#[test]
fn a_repeat_is_found_from_end_to_end_of_the_longest_chunk() {
    let noise = data::noise(50_000, 3);
    let src = [&noise[..], &vec![0; (16 << 20) - 100_000], &noise].concat();
    for number in PARSERS {
        let len = round_trip(&src, &matches(number).chunk_size(16 << 20)).len();
        assert!(len < 75_000, "-{number}: {len}");
    }
}

#[test]
fn repeats_are_found_among_letters_that_are_cheap() {
    let mut src = data::dna(400_000, 1);
    for start in (0..200_000).step_by(200) {
        src.extend_from_within(start..start + 100);
        src.extend(data::dna(20, start as u64 + 2));
    }
    let len = round_trip(&src, &matches(4)).len() as f64;
    assert!(len < 0.9 * data::entropy(&src), "{len}");
}

#[test]
fn absolute_addresses_shrink_a_program() {
    let src = repeats::program(200_000, 4);
    let [relative, absolute] = [3, 4].map(|number| round_trip(&src, &matches(number)).len());
    assert!(absolute < relative / 10 * 8, "{absolute} against {relative}");
}

#[test]
fn blocks_get_matches_only_by_option() {
    let src = repeats::records(20_000, 5);
    let [plain, matched] =
        [BlockOptions::new(), BlockOptions::new().matches(Level::FAST)].map(|options| {
            BlockEncoder::new(&options).unwrap().encode(&src, &mut vec![0; 20_001]).unwrap() as f64
        });
    assert!(plain > 0.98 * data::entropy(&src) && matched < 0.6 * plain, "{plain}, {matched}");
}
