//! What is found in a base, and what it then costs.

use crate::bases::trip;
use crate::checkpoints::relinked;
use crate::data::{self, Random};
use crate::threads::on_a_small_stack;
use crate::{compress, level, repeats, round_trip};

fn patch(src: &[u8], base: &[u8]) -> usize {
    trip(src, base, &level(1)).len().max(trip(src, base, &level(4)).len())
}

#[test]
fn moved_inserted_and_changed_bytes_cost_little() {
    let mut kinds = data::kinds(300_000, 1);
    kinds.push(("program", repeats::program(300_000, 1)));
    for (name, old) in kinds {
        let (mut random, mut new) = (Random(1), old.clone());
        new.insert(1000, b'!');
        assert!(patch(&new, &old) < 150, "{name}");
        (0..300).for_each(|_| new[random.below(old.len())] ^= 1 + random.below(255) as u8);
        assert!(patch(&new, &old) < 6 * 300, "{name}");
        let mut blocks: Vec<_> = old.chunks(1500).collect();
        (1..blocks.len()).for_each(|at| blocks.swap(at, random.below(at + 1)));
        let most = if name == "sparse" { 40 } else { 12 } * blocks.len();
        assert!(patch(&blocks.concat(), &old) < most, "{name}");
    }
    let old = data::noise(300_000, 1);
    assert!(patch(&relinked(&old), &old) < old.len() / 97);
}

#[test]
fn a_table_with_a_new_row_is_copied_and_not_subtracted() {
    let mut random = Random(1);
    let mut row = |number: u32| [number * 7, 1000 + random.below(50) as u32].map(u32::to_le_bytes);
    let old: Vec<u8> = (0..50_000).flat_map(&mut row).flatten().collect();
    assert!(patch(&[&old[..800], &[1; 8], &old[800..]].concat(), &old) < 150);
}

#[test]
fn a_dropped_line_costs_one_copy_though_the_next_is_much_like_it() {
    let mut random = Random(1);
    let mut line = |_| {
        let [host, size, time] = [99, 9999, 999_999].map(|most| random.below(most));
        format!(
            "{{\"host\": \"web-{host:02}\", \"path\": \"/static/index.html\", \"size\": {size:04}, \"agent\": \"curl\", \"time\": {time:06}}}\n"
        )
    };
    let old: Vec<_> = (0..4000).map(&mut line).collect();
    let new: String = old.chunks(10).flat_map(|lines| &lines[1..]).cloned().collect();
    let len = patch(new.as_bytes(), old.concat().as_bytes());
    assert!(len < 6 * 400, "{len}");
}

#[test]
fn runs_short_periods_and_edges_come_back() {
    let periodic = |period: usize, len| (0..len).map(|at| (at % period * 37) as u8).collect();
    let mut files: Vec<Vec<u8>> = [1, 2, 3, 17, 64].map(|period| periodic(period, 70_001)).into();
    files.extend([0, 1, 63, 64, 65, 1023, 1024, 1025, 4160].map(|len| data::noise(len, 1)));
    for (src, base) in files.iter().flat_map(|src| files.iter().map(move |base| (src, base))) {
        let alone = compress(src, &level(3)).len();
        assert!(trip(src, base, &level(3)).len() <= alone + alone / 100);
    }
}

/// Weights of `width` bytes, before and after each has moved by `step` of their spread.
fn tuned(width: usize, count: usize, step: f64, random: &mut Random) -> [Vec<u8>; 2] {
    let old: Vec<_> = (0..count).map(|_| random.normal()).collect();
    [0.0, step].map(|step| {
        let weights = old.iter().map(|old| (0.02 * (old + step * random.normal())) as f32);
        weights.flat_map(|weight| weight.to_le_bytes().into_iter().skip(4 - width)).collect()
    })
}

#[test]
fn tensors_in_any_container_cost_what_their_differences_do() {
    let mut random = Random(1);
    for (width, step) in [(4, 0.001), (4, 0.05), (2, 0.005), (2, 0.1)] {
        let counts = [200_000, 768, 768, 90_000, 3000, 300_000, 40_000];
        let tensors = counts.map(|count| tuned(width, count, step, &mut random));
        let number = |bytes: &[u8]| bytes.iter().rev().fold(0, |sum, &it| sum << 8 | u32::from(it));
        let pairs = tensors.iter().flat_map(|[old, new]| old.chunks(width).zip(new.chunks(width)));
        let differences = pairs.map(|(old, new)| number(new).wrapping_sub(number(old)));
        let differences = differences.flat_map(|it| it.to_le_bytes().into_iter().take(width));
        let array = format!("i{}", 8 * width).parse().unwrap();
        let ideal = compress(&Vec::from_iter(differences), &level(1).array(array)).len();

        // Each member has a header, which has grown by an odd length. Two large ones change places.
        let file = |side: usize, order: [usize; 7]| {
            order
                .map(|at| [&data::text(41 + 3 * side, 1), &tensors[at][side][..]].concat())
                .concat()
        };
        let (old, new) = (file(0, [0, 1, 2, 3, 4, 5, 6]), file(1, [5, 6, 0, 1, 2, 3, 4]));
        let len = trip(&new, &old, &level(1)).len();
        assert!(len <= ideal + ideal / 100, "{width} bytes, {step}: {len} for {ideal}");
    }
}

#[test]
fn rows_that_did_not_change_cost_nothing() {
    let [old, tuned] = tuned(4, 256 * 600, 0.01, &mut Random(1));
    let rows = old.chunks(1024).zip(tuned.chunks(1024)).enumerate();
    let new = rows.flat_map(|(number, (old, new))| if number % 3 == 0 { new } else { old });
    let new: Vec<u8> = [9; 100].iter().chain(new).copied().collect();
    assert!(patch(&new, &old) < patch(&tuned, &old) * 36 / 100);
}

#[test]
fn seeded_edits_of_mixtures_come_back_on_a_small_stack() {
    for seed in 0..60 {
        let mut random = Random(seed);
        let kinds = data::kinds(1 + random.below(9000), seed);
        let old: Vec<u8> = kinds.into_iter().flat_map(|kind| kind.1).collect();
        let mut new = Vec::new();
        for _ in 0..random.below(30) {
            let start = random.below(old.len());
            let mut piece = old[start..old.len().min(start + (1 << random.below(15)))].to_vec();
            let (step, most) = ([1, 2, 4, 8, 50, 9999][random.below(6)], 1 << random.below(8));
            for byte in piece.iter_mut().step_by(step) {
                *byte = byte.wrapping_add(random.below(most) as u8);
            }
            new.extend(piece.into_iter().chain(data::noise(random.below(3).pow(5), seed)));
        }
        let options = level([1, 3, 4, 7][seed as usize % 4]).chunk_size(1024 << random.below(8));
        on_a_small_stack(format!("seed {seed}"), || {
            trip(&new, &old, &options);
            round_trip(&[&old[..], &new].concat(), &options.clone().long(14 + seed as u32 % 4));
        });
    }
}
