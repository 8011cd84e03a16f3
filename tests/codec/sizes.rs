//! Sizes against the entropy bound, and the inputs that have broken other coders.

use ranza::Array;

use crate::data::{self, entropy};
use crate::{compress, level, round_trip};

#[test]
fn level_1_stays_near_the_entropy() {
    for (src, excess) in [
        (data::text(2 << 20, 1), 0.0035),
        (data::geometric(0.9, 2 << 20, 1), 0.004),
        (data::geometric(0.97, 2 << 20, 1), 0.005),
    ] {
        let ratio = round_trip(&src, &level(1)).len() as f64 / entropy(&src);
        assert!(ratio < 1.0 + excess, "{ratio}");
    }
}

#[test]
fn flat_alphabets_of_any_size_stay_near_the_entropy() {
    let noise = data::noise(4 << 17, 1);
    for kinds in 2..=256 {
        let draw = |word: &[u8; 4]| ((u64::from(u32::from_le_bytes(*word)) * kinds) >> 32) as u8;
        let src: Vec<u8> = noise.as_chunks().0.iter().map(draw).collect();
        let ratio = round_trip(&src, &level(1).array(Array::OFF)).len() as f64 / entropy(&src);
        assert!(ratio < 1.015, "{kinds} kinds: {ratio}");
    }
}

#[test]
fn low_entropy_data_loses_under_seven_thousandths_of_a_bit() {
    for ratio in [0.001, 0.05, 0.1, 0.2, 0.3, 0.45] {
        let src = data::geometric(ratio, 2 << 20, 2);
        let lost =
            8.0 * (round_trip(&src, &level(1)).len() as f64 - entropy(&src)) / src.len() as f64;
        assert!(lost < 0.007, "{ratio}: {lost}");
    }
}

#[test]
fn tables_are_renewed_where_statistics_change() {
    let parts =
        [data::text(256 << 10, 3), data::geometric(0.7, 256 << 10, 3), data::dna(512 << 10, 3)];
    let apart: f64 = parts.iter().map(|part| entropy(part)).sum();
    assert!((round_trip(&parts.concat(), &level(1)).len() as f64) < 1.01 * apart);
}

#[test]
fn noise_hardly_grows_at_any_level() {
    for len in [1, 1000, 3_000_000] {
        let src = data::noise(len, 4);
        (1..=9).for_each(|number| {
            assert!(round_trip(&src, &level(number)).len() <= len + len / 10_000 + 64)
        });
    }
}

#[test]
fn no_level_is_noticeably_larger_than_a_lower_one() {
    for len in [3000, 300_000] {
        for (name, src) in data::kinds(len, 5) {
            let mut least = usize::MAX;
            for number in 1..=9 {
                let size = round_trip(&src, &level(number)).len();
                least = least.min(size);
                assert!(
                    size <= least + least / 100 + 2,
                    "{name}, {len} bytes, at -{number}: {size} after {least}"
                );
            }
        }
    }
}

#[test]
fn empty_input_one_symbol_and_zeros_with_a_tail() {
    let tail = [&[0; 4080][..], b"abcdefghijklmnop"].concat();
    for number in 1..=9 {
        for (src, most) in [(&[][..], 10), (b"x", 24), (&[b'x'; 1 << 20], 32), (&tail, 64)] {
            assert!(
                round_trip(src, &level(number)).len() <= most,
                "-{number}, {} bytes",
                src.len()
            );
        }
    }
}

#[test]
fn a_symbol_that_occurs_once_in_10_mb() {
    let two_letters = data::weighted(&[1.0, 1.0], 10_000_000, 6);
    for (mut src, most) in [(vec![0; 10_000_000], 500), (two_letters, 1_257_000)] {
        src[7_654_321] = 200;
        for number in 1..=9 {
            // The larger levels are slow, so they get the part around the symbol.
            let (part, most) = if number > 4 && most > 500 {
                (&src[7_000_000..8_000_000], most / 10 + 800)
            } else {
                (&src[..], most)
            };
            let len = round_trip(part, &level(number)).len();
            assert!(len <= most, "-{number}: {len}");
        }
    }
}

#[test]
fn periodic_data_does_not_mislead_the_sample() {
    let (low, high) = (data::geometric(0.7, 1 << 20, 7), data::geometric(0.8, 1 << 20, 8));
    for period in [2, 16, 64, 256, 512, 1024, 4096] {
        let src: Vec<_> = (0..1 << 20)
            .map(|at| if at % period < period / 2 { low[at] } else { !high[at] })
            .collect();
        let levels = if period == 256 { 1..=9 } else { 1..=1 };
        for number in levels {
            let ratio =
                round_trip(&src, &level(number).array(Array::OFF)).len() as f64 / entropy(&src);
            assert!(ratio < 1.006, "period {period} at -{number}: {ratio}");
        }
    }
}

#[test]
fn all_values_equally_often() {
    let src: Vec<u8> = (0..=255).cycle().take(256 * 1024).collect();
    assert!(round_trip(&src, &level(1)).len() <= src.len() + 64);
    (2..=9).for_each(|number| {
        assert!(round_trip(&src, &level(number)).len() < src.len() / 20, "-{number}")
    });
}

#[test]
fn the_bound_holds_under_every_option() {
    let model = ranza::Model::train([data::text(20_000, 9)]).unwrap();
    for len in [0, 1, 1023, 1024, 1025, 13_000, 70_000] {
        let src = data::noise(len, 9);
        for number in 1..=9 {
            for (chunk_size, parity, array) in [
                (1 << 10, 0, "f64"),
                (1 << 10, 50, "auto"),
                (1 << 24, 1, "u8,row=9,delta=3"),
                (1 << 12, 20, "off"),
            ] {
                let options = level(number)
                    .chunk_size(chunk_size)
                    .parity(parity)
                    .array(array.parse().unwrap());
                round_trip(&src, &options);
                let options = options.model(model.clone());
                assert!(crate::compress(&src, &options).len() <= options.compress_bound(len));
            }
        }
    }
    let noise = data::noise(1 << 20, 9);
    for (len, parity) in
        (0..60).map(|step| (1.26f64.powi(step) as usize, [1, 2, 5, 50][step as usize % 4]))
    {
        round_trip(&noise[..len], &level(1).parity(parity));
    }
    assert_eq!(ranza::compress_bound(usize::MAX), usize::MAX);
}

#[test]
fn arrays_are_found_at_every_level() {
    let behind_header = [&b"a header of 23 bytes..."[..], &data::audio(200_000, 10)].concat();
    for (src, share) in [
        (behind_header, 0.6),
        (data::weights(2, 200_000, 10), 0.88),
        (data::weights(4, 200_000, 10), 0.94),
    ] {
        let plain = round_trip(&src, &level(1).array(Array::OFF)).len() as f64;
        (1..=9).for_each(|number| {
            assert!((round_trip(&src, &level(number)).len() as f64) < share * plain, "-{number}")
        });
    }
}

#[test]
fn level_9_pays_little_for_a_repeat_even_with_edits() {
    for original in [data::text(20_000, 1), data::noise(3000, 1), data::dna(20_000, 1)] {
        let mut edited = original.clone();
        edited.iter_mut().step_by(1000).for_each(|byte| *byte ^= 1);
        let alone = compress(&original, &level(9)).len();
        let thrice = compress(&[&original[..], &edited, &original].concat(), &level(9)).len();
        assert!(thrice < alone + alone / 10, "{thrice} bytes, and {alone} without the repeats");
    }
}
