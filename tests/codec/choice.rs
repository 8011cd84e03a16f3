//! The choice of methods: by level, by option, and where the content changes.

use std::io::{Cursor, Write};
use std::iter;

use ranza::{
    Array, Base, DecodeOptions, Decompressor, Element, Encoder, FrameInfo, Method, Options,
};

use crate::data::{self, Random};
use crate::flushes::flushed;
use crate::{compress, level, repeats, round_trip};

fn info(frame: &[u8]) -> FrameInfo {
    ranza::frame_info(Cursor::new(frame)).unwrap().remove(0)
}

fn size(src: &[u8], options: &Options) -> f64 {
    round_trip(src, options).len() as f64
}

/// `RANZA_MIXTURES` asks for more seeds.
#[test]
fn no_level_is_over_three_percent_larger_than_a_lower_one() {
    let count = std::env::var("RANZA_MIXTURES").map_or(40, |count| count.parse().unwrap());
    let mut faults = Vec::new();
    // On these a probe of tables errs high, or a wrong element looks better than it is.
    for seed in (0..count).chain([79, 237, 272, 1897, 304, 967, 1339, 1823]) {
        let len = (100.0 * 1000f64.powf(Random(seed).fraction())) as usize;
        let src = repeats::mixture(len, seed);
        let named = [Element::F32, Element::I16, Element::U8].map(Array::of)[seed as usize % 3];
        let mut least = usize::MAX / 2;
        for number in 1..=9 {
            let sizes = [Array::AUTO, named]
                .map(|array| round_trip(&src, &level(number).array(array)).len());
            least = least.min(sizes[0]);
            if sizes[0] > least + least / 33 || sizes[1] > sizes[0] + sizes[0] / 100 {
                faults
                    .push(format!("seed {seed}, {len} bytes, -{number}: {sizes:?} after {least}"));
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_adaptive_coder_does_not_displace_matches_that_no_sample_shows() {
    let (book, mut random) = (data::noise(32 << 10, 2), Random(1));
    let src: Vec<u8> =
        (0..8192).flat_map(|_| &book[32 * random.below(1024)..][..32]).copied().collect();
    assert!(size(&src, &level(9)) <= size(&src, &level(4)));
}

/// Inputs longer than the mixtures, on which a level may not try the parsers of all lower ones.
#[test]
fn levels_keep_their_order_on_copied_code_prose_and_changing_literals() {
    let sparse = data::geometric(0.03, 90_000, 8);
    for (name, src) in [
        ("copied code", repeats::program(100_000, 8).repeat(2)),
        ("prose and numbers", [data::text(90_000, 8), data::weights(4, 24_000, 8)].concat()),
        ("sparse and text", [&sparse[..], &data::text(70_000, 8), &sparse[..40_000]].concat()),
        ("sparse and noise", [&sparse.repeat(3)[..], &repeats::far_and_near(220_000, 8)].concat()),
    ] {
        let sizes = [1, 2, 3, 4, 5].map(|number| size(&src, &level(number)));
        assert!(sizes.windows(2).all(|pair| pair[1] <= 1.03 * pair[0]), "{name}: {sizes:?}");
    }
}

#[test]
fn the_method_decides_whether_a_level_trains() {
    let src = data::text(600_000, 1);
    for number in 1..=8 {
        let trains =
            |method| info(&round_trip(&src, &level(number).method(method))).embedded_models > 0;
        let found = [Method::Auto, Method::Matches, Method::Tables].map(trains);
        assert_eq!(found, [number >= 4, false, number >= 2], "-{number}");
    }
    let twice = data::noise(100_000, 1).repeat(2);
    assert!(size(&twice, &level(4)) < 101_000.0);
    assert!(size(&twice, &level(4).method(Method::Tables)) > 190_000.0);
    assert!(
        "zstd"
            .parse::<Method>()
            .unwrap_err()
            .to_string()
            .contains("auto, matches, tables or fields")
    );
}

#[test]
fn long_matches_and_tables_together_beat_each_alone() {
    let src = repeats::quotations(1_000_000, 2);
    let [both, matches, tables] = [Method::Auto, Method::Matches, Method::Tables]
        .map(|method| size(&src, &level(6).method(method)));
    assert!(both < 0.93 * matches.min(tables), "{both}, {matches}, {tables}");
}

#[test]
fn unlike_parts_cost_about_what_they_cost_apart() {
    let parts = [
        data::text(500_000, 3),
        data::audio(700_000, 3),
        repeats::records(300_000, 3),
        data::weights(4, 400_000, 3),
        vec![0; 400_000],
    ];
    for number in [2, 4, 6] {
        let apart: f64 = parts.iter().map(|part| size(part, &level(number))).sum();
        let joined = size(&parts.concat(), &level(number));
        assert!(joined < 1.08 * apart, "-{number}: {joined} against {apart}");
    }
}

#[test]
fn repeats_among_numbers_are_found() {
    let tensor = data::weights(4, 400_000, 4);
    for number in [2, 4] {
        assert!(size(&tensor.repeat(5), &level(number)) < 1.01 * tensor.len() as f64, "-{number}");
    }
}

#[test]
fn small_chunks_share_a_model() {
    let src = data::text(1_000_000, 5);
    let frame = round_trip(&src, &level(4).chunk_size(32 << 10));
    assert_eq!(info(&frame).embedded_models, 1);
    assert!((frame.len() as f64) < 1.08 * size(&src, &level(4)));
}

#[test]
fn a_stream_that_is_flushed_often_learns_a_model_only_where_that_beats_matches() {
    // Each letter is one of four that the last one allows, so matches are short.
    let (mut random, mut last) = (Random(1), 0);
    let chain = iter::repeat_with(|| {
        last = (5 * last + random.below(4)) % 64;
        b'0' + last as u8
    });
    let sources = [(chain.take(200_000).collect(), 85), (repeats::records(200_000, 6), 101)];
    for (src, percent) in sources {
        let [fast, frame] = [3, 4].map(|number| flushed(src.chunks(1200), &level(number)));
        assert!(ranza::decompress(&frame).unwrap() == src);
        assert_eq!(info(&frame).embedded_models > 0, percent < 100);
        assert!(frame.len() < fast.len() / 100 * percent, "{} of {}", frame.len(), fast.len());
    }
}

#[test]
fn a_flushed_stream_holds_the_model_that_it_learns_whatever_the_options() {
    let src = repeats::records(50_000, 6);
    let base = Base::new(data::noise(10_000, 1));
    for (number, &method) in (1..=9).flat_map(|number| iter::repeat(number).zip(Method::ALL)) {
        let usual = level(number).method(method);
        let small = usual.clone().chunk_size(1024);
        for options in [usual, small.clone().parity(5), small.base(base.clone())] {
            let frame = flushed(src.chunks(2500), &options);
            let decoding = DecodeOptions::new().base(base.clone());
            let decoded = Decompressor::new(&decoding).unwrap().decompress(&frame);
            assert!(decoded.unwrap() == src, "{options:?}");
            let learns = method == Method::Tables && (2..=8).contains(&number);
            assert!(!learns || info(&frame).embedded_models > 0, "{options:?}");
        }
    }
}

#[test]
fn what_a_flushed_stream_learns_does_not_depend_on_the_batches_in_flight() {
    let long = data::text((1 << 20) + 4000, 1);
    let program = ("program", repeats::program(40_000, 3));
    for (name, rest) in data::kinds(40_000, 2).into_iter().chain([program]) {
        let [alone, shared] = [1, 3].map(|threads| {
            let options = level(4).chunk_size(1024).threads(threads);
            flushed(iter::once(&long[..]).chain(rest.chunks(4000)), &options)
        });
        assert!(alone == shared, "{name}");
    }
}

#[test]
fn threads_and_pipes_change_nothing() {
    let mixed =
        [repeats::records(3 << 20, 7), data::audio(1 << 20, 7), data::text(5 << 20, 7)].concat();
    // These need no trial, so one thread codes them in place, and several in drafts.
    let settled = [data::noise(8 << 20, 7), data::weights(2, (5 << 20) + 6, 7)].concat();
    for (src, number) in [(&mixed, 3), (&mixed, 4), (&settled, 3), (&settled, 4)] {
        let frame = round_trip(src, &level(number).threads(1));
        assert!(compress(src, &level(number).threads(3)) == frame);
        assert!(compress(src, &level(number).threads(1).explain(|_| {})) == frame);
        let mut encoder = Encoder::new(Vec::new(), &level(number).threads(2)).unwrap();
        src.chunks(777_777).for_each(|part| encoder.write_all(part).unwrap());
        assert!(encoder.finish().unwrap() == frame);
    }
}
