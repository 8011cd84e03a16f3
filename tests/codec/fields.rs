//! Tables, JSON and logs.

use ranza::{Method, Options};

use crate::records::{self, joined, orders};
use crate::{backends, compress, data, level, round_trip};

fn size(src: &[u8], options: &Options) -> f64 {
    round_trip(src, options).len() as f64
}

/// The default's size over that of matches alone.
fn share(src: &[u8]) -> f64 {
    size(src, &level(4)) / size(src, &level(4).method(Method::Matches))
}

#[test]
fn every_syntax_is_found_from_its_bytes_wherever_they_start() {
    for (name, src) in records::kinds(3000, 1) {
        for src in [&src[..], &src[1237..src.len() - 29]] {
            let share = share(src);
            assert!(share < 0.75, "{name}: {share}");
        }
    }
}

#[test]
fn every_backend_and_effort_agree() {
    for (name, src) in records::kinds(600, 2) {
        for number in [2, 5, 7] {
            let options = level(number).method(Method::Fields);
            let frame = round_trip(&src, &options);
            for backend in backends() {
                assert!(
                    compress(&src, &options.clone().backend(backend)) == frame,
                    "{name} on {backend}"
                );
                let decoding = ranza::DecodeOptions::new().backend(backend);
                assert!(
                    ranza::Decompressor::new(&decoding).unwrap().decompress(&frame).unwrap() == src
                );
            }
        }
    }
}

#[test]
fn the_method_is_there_by_name_from_level_2_and_unasked_from_4() {
    let src = records::csv(3000, 3);
    let plain = size(&src, &level(4).method(Method::Matches));
    for number in 1..=4 {
        let uses = [Method::Auto, Method::Fields]
            .map(|method| size(&src, &level(number).method(method)) < 0.75 * plain);
        assert_eq!(uses, [number >= 4, number >= 2], "level {number}");
    }
    let text = data::text(200_000, 1);
    assert!(compress(&text, &level(4).method(Method::Fields)) == compress(&text, &level(4)));
}

#[test]
fn a_table_as_people_save_it_is_about_as_small_as_a_clean_one() {
    let rows = orders(6000, 4);
    let clean = joined(&rows, ",", "\n");
    let changed = |change: &dyn Fn(usize, &mut Vec<String>)| {
        let mut rows = rows.clone();
        rows.iter_mut().enumerate().for_each(|(at, row)| change(at, row));
        rows
    };
    let with = |change: &dyn Fn(usize, &mut Vec<String>)| joined(&changed(change), ",", "\n");
    let commas = changed(&|_, row| row[8] = row[8].replace('.', ","));
    let variants = [
        ("CRLF", joined(&rows, ",", "\r\n")),
        ("CR", joined(&rows, ",", "\r")),
        ("tabs", joined(&rows, "\t", "\n")),
        ("bars", joined(&rows, "|", "\n")),
        ("spaces after commas", joined(&rows, ", ", "\n")),
        ("a byte-order mark", ["\u{feff}".as_bytes(), &clean].concat()),
        ("a title", [b"Orders, May\n# by \"sales\n\n", &clean[..]].concat()),
        ("no last line end", clean[..clean.len() - 1].to_vec()),
        ("Latin-1", String::from_utf8_lossy(&clean).chars().map(|letter| letter as u8).collect()),
        ("decimal commas", joined(&commas, ";", "\n")),
        ("empty rows", with(&|at, row| row.truncate(if at % 97 == 50 { 0 } else { 99 }))),
        (
            "quotes",
            with(&|_, row| row.iter_mut().for_each(|field| *field = format!("\"{field}\""))),
        ),
        (
            "line breaks",
            with(&|_, row| row[12] = row[12].replace("call first", "\"call,\n\"\"first\"\"\"")),
        ),
        ("ragged rows", with(&|_, row| row.truncate(13 - usize::from(row[12].is_empty())))),
        (
            "stray quotes",
            with(&|at, row| row[4].insert_str(0, if at % 1500 == 700 { "\"" } else { "" })),
        ),
    ];
    let clean = size(&clean, &level(4));
    for (name, src) in variants {
        let ratio = size(&src, &level(4)) / clean;
        assert!(ratio < 1.1, "{name}: {ratio}");
    }
}

#[test]
fn tables_are_found_among_other_bytes() {
    let parts = [
        data::text(90_000, 1),
        records::csv(4000, 5),
        records::json_lines(1500, 5),
        data::noise(70_000, 1),
        records::log(4000, 5),
    ];
    let apart: f64 = parts.iter().map(|part| size(part, &level(4))).sum();
    for padding in [0, 700] {
        let ratio = size(&parts.join(&vec![0; padding][..]), &level(4)) / apart;
        assert!(ratio < 1.1, "padded with {padding}: {ratio}");
    }
}

#[test]
fn hex_counters_and_numbers_within_a_value_take_about_their_entropy() {
    let bits_a_row = |src: Vec<u8>| 8.0 * size(&src, &level(4)) / 20_000.0;
    // Their entropies are 18 and 22.5 bits.
    let (listing, vcf) =
        (bits_a_row(records::listing(20_000, 1)), bits_a_row(records::vcf(20_000, 1)));
    assert!(listing < 21.0 && vcf < 28.0, "{listing} and {vcf}");
}

#[test]
fn a_table_that_comes_again_is_not_stored_again() {
    let table = records::csv(4000, 6);
    let once = size(&table, &level(4).method(Method::Matches));
    assert!(size(&table.repeat(12), &level(4)) < 1.05 * once);
}

#[test]
fn ranges_threads_repair_and_salvage_work_across_chunks_of_fields() {
    let src = records::json_lines(4000, 9);
    let options = level(4).chunk_size(128 << 10).parity(10);
    let frame = round_trip(&src, &options.clone().threads(1));
    assert!(frame == compress(&src, &options.clone().threads(3)));
    assert!((frame.len() as f64) < 0.8 * size(&src, &options.method(Method::Matches)));

    let (decoding, mut part) = (ranza::DecodeOptions::new(), [0; 5000]);
    let mut decompressor = ranza::Decompressor::new(&decoding).unwrap();
    decompressor.decompress_range(&frame, 260_000, &mut part).unwrap();
    assert!(part == src[260_000..][..5000]);
    let (mut damaged, mut repaired) = (frame.clone(), Vec::new());
    damaged[20_000..20_200].fill(0);
    ranza::repair(std::io::Cursor::new(damaged), &mut repaired, &decoding).unwrap();
    assert!(repaired == frame);

    let (mut holed, mut saved) = (compress(&src, &level(4).chunk_size(128 << 10)), Vec::new());
    holed[1000..1200].fill(0);
    ranza::salvage(std::io::Cursor::new(holed), &mut saved, &decoding).unwrap();
    assert!(saved[128 << 10..] == src[128 << 10..] && saved[..128 << 10] == [0; 128 << 10]);
}

#[test]
fn damaged_records_come_back() {
    let mut rng = fastrand::Rng::with_seed(7);
    for (_, src) in records::kinds(250, 7) {
        for round in 0..40 {
            let mut src = src.clone();
            for _ in 0..1 << (round % 10) {
                let at = rng.usize(..src.len() - 40);
                match rng.u8(..4) {
                    0 => drop(src.drain(at..at + rng.usize(..40))),
                    1 => src[at] = rng.u8(..),
                    _ => src.insert(at, *rng.choice(b"\"'\\,;\t\r\n{}[]():.-09 \0\x01").unwrap()),
                }
            }
            round_trip(&src, &level(2).method(Method::Fields));
        }
    }
}

#[test]
fn input_at_the_limits_comes_back() {
    let mut rng = fastrand::Rng::with_seed(8);
    let mut table = |rows: usize, columns: usize| {
        let row = |_| Vec::from_iter((0..columns).map(|_| rng.u8(..10).to_string()));
        joined(&Vec::from_iter((0..rows).map(row)), ",", "\n")
    };
    let unique_keys =
        (0..60_000).map(|at| format!("{{\"k{}\":{at}}}\n", at * 7919)).collect::<String>();
    for src in [
        table(40, 10_000),
        table(8, 40_000),
        // More values than one section takes.
        table(1, 2_200_000),
        unique_keys.into_bytes(),
        b"{\"a\":[".repeat(100_000),
        b",,,,,,,1,,2\n".repeat(50_000),
        [records::csv(900, 1), vec![b'x'; 3 << 20], records::csv(900, 2)].concat(),
    ] {
        round_trip(&src, &level(4).method(Method::Fields));
    }
}
