//! What one cost for all offers should bring about: repeats are found, help does no harm, and no
//! work is done that cannot pay.

use std::cell::RefCell;

use ranza::{Array, Element, Method, Options, Trainer};

use crate::data::{self, Random};
use crate::{compress, level, records, repeats, round_trip};

fn size(src: &[u8], options: &Options) -> f64 {
    round_trip(src, options).len() as f64
}

/// What `-vv` would print.
fn plan(src: &[u8], options: Options) -> String {
    thread_local!(static LINES: RefCell<String> = const { RefCell::new(String::new()) });
    let options = options.threads(1);
    compress(
        src,
        &options.explain(|line| LINES.with_borrow_mut(|all| *all += &format!("{line}\n"))),
    );
    LINES.take()
}

fn assert_in_order(src: &[u8], levels: impl Iterator<Item = Options>, slack: f64) {
    let sizes = Vec::from_iter(levels.map(|options| size(src, &options)));
    let is_in_order = |at: usize| sizes[..at].iter().all(|lower| sizes[at] <= slack * lower);
    assert!((0..sizes.len()).all(is_in_order), "{sizes:?}");
}

#[test]
fn a_repeat_is_found_whatever_lies_between_its_copies() {
    let (text, code) = (data::text(200_000, 1), repeats::program(150_000, 1));
    for (name, once) in [
        ("numbers", [&text[..], &data::audio(150_000, 1), &repeats::records(100_000, 1)].concat()),
        ("code", [&code[..], &data::noise(50_000, 1), &text].concat()),
        ("reads", records::fastq(2000, 1)),
    ] {
        for number in [3, 4, 6] {
            let cost = size(&once.repeat(2), &level(number)) / size(&once, &level(number));
            assert!(cost < 1.05, "{name}, -{number}: {cost}");
        }
    }
}

#[test]
fn short_repeats_are_found_in_noise() {
    let noise = data::noise(1 << 19, 2);
    let mut sorted = noise.as_chunks::<32>().0.to_vec();
    sorted.sort();
    let src = [&noise, sorted.as_flattened()].concat();
    for number in 4..=6 {
        assert!(size(&src, &level(number)) < 0.66 * src.len() as f64, "-{number}");
    }
}

#[test]
fn small_chunks_keep_the_filters() {
    let code = repeats::program(256 << 10, 3);
    let apart: f64 = code.chunks(128 << 10).map(|half| size(half, &level(4))).sum();
    let options = level(4).chunk_size(128 << 10);
    assert!(size(&code, &options) < 1.02 * apart, "{}", plan(&code, options));
}

#[test]
fn a_named_model_or_element_does_no_harm() {
    let table = records::csv(6000, 4);
    let mut trainer = Trainer::new();
    trainer.add(&table[..20_000]);
    let model = trainer.train().unwrap();
    for (src, number) in [(&table, 2), (&table, 4), (&table, 6), (&data::audio(200_000, 4), 4)] {
        let alone = size(src, &level(number));
        for named in
            [level(number).model(model.clone()), level(number).array(Array::of(Element::F64))]
        {
            assert!(compress(src, &named).len() as f64 <= 1.01 * alone, "{named:?}");
        }
    }
}

#[test]
fn levels_keep_their_order_on_runs_stray_bytes_and_logs() {
    let mut random = Random(5);
    let runs = (0..6000).flat_map(|run| vec![b"ab"[run % 2]; 1 + random.below(249)]);
    let by_matches = [3, 4, 6, 7].map(|number| level(number).method(Method::Matches));
    assert_in_order(&Vec::from_iter(runs), by_matches.into_iter(), 1.1);

    let mut zeros = vec![0; 90_000];
    (0..60).for_each(|_| zeros[random.below(90_000)] = 1 + random.below(254) as u8);
    let sparse = [data::noise(32, 5), zeros, data::text(200, 5)].concat();
    assert_in_order(&sparse, (1..=4).map(level), 1.03);

    assert_in_order(&records::json_lines(3000, 5), (1..=6).map(level), 1.01);
}

#[test]
fn floats_cost_the_same_at_any_scale() {
    let mut random = Random(6);
    let readings =
        Vec::from_iter((0..40_000).map(|_| (random.normal().exp() * 100.0).round() / 100.0));
    let [usual, tiny, huge] = [0, -100, 100].map(|power| {
        let scaled = readings.iter().flat_map(|reading| (reading * 2f64.powi(power)).to_le_bytes());
        size(&Vec::from_iter(scaled), &level(4))
    });
    assert!(tiny.max(huge) < 1.25 * usual, "{usual}, {tiny}, {huge}");
}

#[test]
fn independent_bytes_are_neither_parsed_nor_trained_on() {
    let len = 1 << 20;
    for src in [data::noise(len, 7), data::weights(2, len, 7), data::geometric(0.6, len, 7)] {
        let plan = plan(&src, level(4));
        // What has been coded shows its size, and a mere offer says "about".
        for dear in ["matches ", "context tables "] {
            let mut outcomes = plan.split(dear).skip(1);
            assert!(outcomes.all(|outcome| outcome.starts_with("about")), "{plan}");
        }
        assert!(plan.contains("bytes, order 0") || plan.contains("bytes, array"), "{plan}");
    }
}

#[test]
fn a_page_gets_no_tables_of_its_own() {
    for page in [data::text(16 << 10, 8), repeats::records(16 << 10, 8)] {
        assert!(!plan(&page, level(4)).contains("bytes, trained"));
    }
    assert!(plan(&data::text(600_000, 8), level(4)).contains("bytes, trained"));
}

#[test]
fn a_few_rows_are_not_worth_planning_as_fields() {
    let table = records::csv(3000, 8);
    assert!(!plan(&table[..4 << 10], level(4)).contains("fields"));
    assert!(plan(&table, level(4)).contains("bytes, fields"));
}

#[test]
fn the_plan_is_a_tree_with_the_offers_that_lost() {
    let plan = plan(&repeats::program(100_000, 9), level(4));
    let lines = Vec::from_iter(plan.lines());
    assert!(lines[0].contains("x86 addresses; lost: matches about"), "{plan}");
    assert!(lines[1].starts_with("  100000 to"), "{plan}");
}
