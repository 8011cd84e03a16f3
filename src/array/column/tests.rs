use fastrand::Rng;

use super::{Column, PIECE, Shape};
use crate::array::choice::Method;
use crate::array::tests::{bell, coded_len, decode, encode_by, engine, guessed};
use crate::array::{Array, Guess, detect};
use crate::simd::Engine;
use crate::{Error, Result};

const COUNT: usize = 30_000;

fn bytes_of<const W: usize>(mut number: impl FnMut(&mut Rng, i64) -> [u8; W]) -> Vec<u8> {
    let mut rng = Rng::with_seed(1);
    (0..COUNT as i64).flat_map(|at| number(&mut rng, at)).collect()
}

fn integers(mut number: impl FnMut(&mut Rng, i64) -> i64) -> Vec<u8> {
    bytes_of(|rng, at| number(rng, at).to_le_bytes())
}

fn doubles(mut number: impl FnMut(&mut Rng, i64) -> f64) -> Vec<u8> {
    bytes_of(|rng, at| number(rng, at).to_le_bytes())
}

fn hash(number: u64) -> i64 {
    Rng::with_seed(number).i64(..)
}

/// Each kind of column, with its element and the bits of information in a number.
fn kinds() -> Vec<(&'static str, &'static str, Vec<u8>, f64)> {
    let cents = |rng: &mut Rng| f64::from(rng.i32(-2048..2048));
    let (mut level, mut time, mut held, mut pair) = (0, 1 << 60, 0, [0, 5000]);
    let mut walk = |rng: &mut Rng| {
        level += rng.i32(-8..8);
        level as f32 / 10.0
    };
    let mut tick = |rng: &mut Rng| {
        time += 1_000_000 * rng.i64(0..64);
        time
    };
    let mut hold = |rng: &mut Rng| {
        held = if rng.u8(..32) == 0 { rng.i64(..) } else { held };
        held
    };
    let mut complex = |rng: &mut Rng, at: i64| {
        pair[at as usize % 2] += rng.i32(-8..8);
        f64::from(pair[at as usize % 2]) / 100.0
    };
    let rarely = |rng: &mut Rng, _| if rng.u8(..32) == 0 { cents(rng) / 100.0 } else { 1.5 };
    let widened = |rng: &mut Rng, _| f64::from(cents(rng) as f32 / 100.0);
    vec![
        ("decimals", "f64", doubles(|rng, _| cents(rng) / 100.0), 12.0),
        ("products", "f64", doubles(|rng, _| cents(rng) * 0.001), 12.0),
        ("single decimals", "f32", bytes_of(|rng, _| walk(rng).to_le_bytes()), 4.0),
        ("widened decimals", "f64", doubles(widened), 12.0),
        ("widened singles", "f64", doubles(|rng, _| bell(rng).into()), 26.6),
        ("complex", "f64,channels=2", doubles(&mut complex), 4.0),
        ("a base", "i64", integers(|rng, _| (1 << 40) - 20 + rng.i64(0..64)), 6.0),
        (
            "a factor",
            "i32",
            bytes_of(|rng, _| (7 + 1001 * rng.i32(0..1 << 16)).to_le_bytes()),
            16.0,
        ),
        ("a factor in differences", "i64", integers(|rng, at| tick(rng) + 17 * at), 6.0),
        ("a clock", "i64", integers(|rng, at| 1_000_003 * at + rng.i64(0..16)), 4.0),
        ("hashes", "u64", integers(|rng, _| hash(rng.u64(0..256))), 8.6),
        (
            "short hashes",
            "u32",
            bytes_of(|rng, _| (hash(rng.u64(0..64)) as u32).to_le_bytes()),
            6.1,
        ),
        ("codes", "u16", bytes_of(|rng, _| (hash(rng.u64(0..16)) as u16).to_le_bytes()), 4.0),
        ("runs", "i64", integers(|rng, _| hold(rng)), 2.2),
        (
            "sparse",
            "f64",
            doubles(|rng, _| if rng.u8(..32) == 0 { cents(rng) / 100.0 } else { 0.0 }),
            0.6,
        ),
        ("mostly one value", "f64", doubles(rarely), 0.6),
    ]
}

/// Replaces one number in `rarity` by a bit pattern that arithmetic is apt to lose.
fn with_oddities(src: &[u8], width: usize, rarity: usize) -> Vec<u8> {
    let (mut rng, mut src) = (Rng::with_seed(2), src.to_vec());
    let sign = 1u64 << (8 * width - 1);
    let infinity = if width == 8 { 0x7ff << 52 } else { 0xff << 23 };
    for number in src.chunks_exact_mut(width).skip(rarity / 2).step_by(rarity) {
        let odd =
            [0, 1, infinity, infinity + 1, infinity + rng.u64(1..1 << 23), sign - 1, rng.u64(..)];
        let odd = odd[rng.usize(..odd.len())] | if rng.bool() { sign } else { 0 };
        number.copy_from_slice(&odd.to_le_bytes()[..width]);
    }
    src
}

fn width_of(hint: &str) -> usize {
    hint[1..3].parse::<usize>().unwrap() / 8
}

#[track_caller]
fn assert_near(name: &str, len: usize, bits: f64) {
    let found = 8.0 * len as f64 / COUNT as f64;
    assert!(found < 1.04 * bits + 0.1, "{name}: {found} bits for {bits}");
}

#[test]
fn every_kind_is_found_and_coded_alike_on_every_engine() {
    for (name, hint, src, bits) in kinds() {
        assert_near(name, coded_len(&src, hint), bits);
        let (guess, len) = guessed(&src, "auto");
        assert_near(name, len, bits);
        let payload = encode_by(engine(), &src, &guess);
        for engine in Engine::under_test() {
            let guess = detect(engine, &src, Array::AUTO).unwrap();
            assert!(encode_by(engine, &src, &guess) == payload, "{name} on {engine:?}");
            assert!(decode(engine, &payload, src.len()).unwrap() == src, "{name} on {engine:?}");
        }
    }
}

#[test]
fn odd_values_come_back_and_turn_no_step_off() {
    for (name, hint, src, bits) in kinds() {
        // Each may cost its place, and itself twice in differences.
        let (width, rarity) = (width_of(hint), 200);
        let allowance = (16 + 16 * width) as f64 / rarity as f64;
        assert_near(name, coded_len(&with_oddities(&src, width, rarity), hint), bits + allowance);
    }
}

#[test]
fn gaps_cost_only_their_places() {
    for (name, hint, mut src, bits) in kinds().into_iter().filter(|kind| kind.1.ends_with("64")) {
        let gap = if hint == "f64" { f64::NAN.to_le_bytes() } else { i64::MIN.to_le_bytes() };
        let mut rng = Rng::with_seed(3);
        src.as_chunks_mut().0.iter_mut().filter(|_| rng.u8(..16) == 0).for_each(|to| *to = gap);
        // A clock that goes on through a gap needs a difference there.
        let lost = if name.contains("clock") || name.contains("differences") { 0.9 } else { 0.0 };
        assert_near(name, coded_len(&src, hint), bits + 0.34 + lost);
    }
}

#[test]
fn decimals_are_found_behind_a_header_and_in_either_byte_order() {
    let (name, _, src, bits) = kinds().swap_remove(0);
    let swapped: Vec<u8> = src.chunks(8).flat_map(|number| number.iter().rev()).copied().collect();
    for (header, numbers) in [(3, &src), (4, &src), (0, &swapped), (13, &swapped)] {
        assert_near(name, coded_len(&[&vec![b'h'; header], &numbers[..]].concat(), "auto"), bits);
    }
}

#[test]
fn truth_values_in_runs_cost_their_changes() {
    let (mut rng, mut truth) = (Rng::with_seed(4), false);
    let mut next = |_| {
        truth ^= rng.u8(..) == 0;
        u8::from(truth)
    };
    let src: Vec<u8> = (0..10 * COUNT).map(&mut next).collect();
    // A change in 256 places holds 0.037 bits a place.
    assert!(coded_len(&src, &Array::from_dtype('b', 1, false).to_string()) < src.len() / 180);
}

#[test]
fn a_plan_codes_any_other_numbers_too() {
    let (mut rng, kinds) = (Rng::with_seed(5), kinds());
    for round in 0..300 {
        let shape = Shape { width: 1 << rng.u8(..4), head: 0, big_endian: rng.u8(..8) == 0 };
        let (_, hint, planned, _) = &kinds[round % kinds.len()];
        let shape = if round < 200 { Shape { width: width_of(hint), ..shape } } else { shape };
        let channels = [1, 1, 2, 3, 256][rng.usize(..5)];
        let mut guess = Guess::new();
        guess
            .push(0, Method::Columns(Column::guess(engine(), planned, shape, channels).unwrap().0));
        let other = with_oddities(&kinds[rng.usize(..kinds.len())].2, 8, 1 << rng.u8(..12));
        let len = if round % 100 == 0 {
            PIECE * shape.width + 9
        } else {
            rng.usize(1..8 << (round % 13))
        };
        let src: Vec<u8> = other.iter().copied().cycle().take(len).collect();
        let payload = encode_by(engine(), &src, &guess);
        assert!(decode(engine(), &payload, len).unwrap() == src, "round {round}");
    }
}

#[test]
fn cut_payloads_are_errors_and_damaged_ones_do_no_harm() {
    for (name, hint, src, _) in kinds() {
        let src = with_oddities(&src[..1200], width_of(hint), 50);
        let shape = Shape { width: width_of(hint), head: 0, big_endian: false };
        let mut guess = Guess::new();
        guess.push(0, Method::Columns(Column::guess(engine(), &src, shape, 1).unwrap().0));
        let payload = encode_by(engine(), &src, &guess);
        for at in 0..payload.len() {
            assert!(decode(engine(), &payload[..at], src.len()).is_err(), "{name}");
            let mut damaged = payload.clone();
            damaged[at] ^= 1 << (at % 8);
            let [plain, best] =
                [Engine::Scalar, engine()].map(|on| decode(on, &damaged, src.len()).ok());
            assert!(plain == best, "{name} at {at}");
        }
    }
}

#[test]
fn a_small_stack_is_enough() {
    let kinds = kinds();
    let work = || {
        for (_, hint, src, _) in &kinds {
            coded_len(&with_oddities(src, width_of(hint), 9), hint);
        }
        let deepest = [&[1, 0, 0].repeat(11)[..], &[0, 0, 0]].concat();
        assert_eq!(decode_bytes(&deepest, 2).unwrap(), [0, 0]);
    };
    let small = std::thread::Builder::new().stack_size(64 << 10);
    std::thread::scope(|scope| small.spawn_scoped(scope, work).unwrap().join().unwrap());
}

fn decode_bytes(column: &[u8], count: usize) -> Result<Vec<u8>> {
    decode(engine(), &[&[0, 0x40], column].concat(), count)
}

#[test]
fn nesting_and_the_number_of_columns_are_limited() {
    const SEVENS: [u8; 3] = [0, 0, 14];
    let slopes = |depth: usize| [&[2, 0].repeat(depth)[..], &SEVENS].concat();
    assert_eq!(decode_bytes(&slopes(11), 2).unwrap(), [7, 7]);
    assert!(matches!(decode_bytes(&slopes(12), 2), Err(Error::Corrupt(_))));
    // Dictionaries of dictionaries: 127 columns.
    let tree = (0..6).fold(SEVENS.to_vec(), |tree, _| [&[6, 1], &tree[..], &tree].concat());
    assert_eq!(decode_bytes(&[&[2, 0], &tree[..]].concat(), 2).unwrap(), [7, 7]);
    assert!(matches!(
        decode_bytes(&[&[2, 0, 2, 0], &tree[..]].concat(), 2),
        Err(Error::Corrupt(_))
    ));
}

#[test]
fn decodes_the_example_in_the_format() {
    let payload = [3, 0x40, 5, 2, 0, 1, 0xc8, 1, 0, 0, 0x19, 0xff, 0, 0, 0x5a];
    let expected = [1.0, 1.25, 4.0].map(f64::to_le_bytes).concat();
    assert_eq!(decode(engine(), &payload, 24).unwrap(), expected);
}
