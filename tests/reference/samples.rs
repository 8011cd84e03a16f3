//! Seeded data, each kind made to draw the encoder to one method.

use fastrand::Rng;

pub use columns::columns;

#[path = "../common/columns.rs"]
mod columns;

pub fn noise(len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(1);
    (0..len).map(|_| rng.u8(..)).collect()
}

/// Words from one vocabulary, and a rare stray byte that needs an escape.
pub fn text(len: usize, seed: u64) -> Vec<u8> {
    const WORDS: &str = "the of and a decoder reads every page slowly while quick tables jump \
        over lazy symbols, then frames end. Nothing is left but zeros";
    let words: Vec<_> = WORDS.split(' ').collect();
    let mut rng = Rng::with_seed(seed);
    let mut text = Vec::new();
    while text.len() < len {
        let rank = rng.usize(..words.len()).min(rng.usize(..words.len()));
        text.extend(words[rank].bytes());
        text.push(if rng.u8(..) < 4 { rng.u8(..) } else { b' ' });
    }
    text.truncate(len);
    text
}

/// One passage again and again, with an edit now and then.
pub fn revisions(len: usize) -> Vec<u8> {
    let (mut rng, mut text) = (Rng::with_seed(6), text(90, 1));
    while text.len() < len {
        text.push(if rng.usize(..1200) == 0 { rng.u8(..) } else { text[text.len() - 90] });
    }
    text
}

pub fn few_symbols(len: usize, symbols: u8) -> Vec<u8> {
    let mut rng = Rng::with_seed(2);
    (0..len).map(|_| b'a' + rng.u8(..symbols).min(rng.u8(..symbols))).collect()
}

pub fn mostly_one_byte(len: usize) -> Vec<u8> {
    let mut rng = Rng::with_seed(3);
    (0..len).map(|_| if rng.u8(..) < 4 { rng.u8(..) } else { b'.' }).collect()
}

/// Four stretches of `len` bytes with unlike statistics.
pub fn shifting(len: usize) -> Vec<u8> {
    [text(len, 4), noise(len), few_symbols(len, 20), vec![7; len]].concat()
}

/// Array layouts, each with about `count` numbers that suit it.
pub fn arrays(count: usize) -> Vec<(&'static str, Vec<u8>)> {
    let mut rng = Rng::with_seed(5);
    let wave: Vec<f64> = (0..count).map(|i| (i as f64 / 50.0).sin() + rng.f64() / 100.0).collect();
    let scatter: Vec<f64> = (0..count).map(|_| rng.f64() - rng.f64()).collect();
    let channel = |i: usize, channels: usize| wave[i] * 30f64.powi((i % channels) as i32 + 1);
    let big_endian = bytes_of(count, |i| ((wave[i] * 9000.0) as i16).to_be_bytes());
    vec![
        (
            "u8,row=64",
            bytes_of(count, |i| [(wave[i % 64] * 90.0 + wave[i / 64] * 30.0) as i8 as u8]),
        ),
        ("i16,channels=2", bytes_of(count, |i| (channel(i, 2) as i16).to_le_bytes())),
        ("i16be,offset=3,delta=2", [&[1, 2, 3], &big_endian[..], &[4]].concat()),
        ("i16", bytes_of(count, |i| ((scatter[i] * 300.0) as i16).to_le_bytes())),
        ("i32,delta=1", bytes_of(count, |i| ((scatter[i] * 1e6) as i32).to_le_bytes())),
        ("u16,delta=0", bytes_of(count, |i| ((scatter[i].abs() * 900.0) as u16).to_le_bytes())),
        ("i32,channels=3", bytes_of(count, |i| (channel(i, 3) as i32).to_le_bytes())),
        ("f32", bytes_of(count, |i| (scatter[i] as f32).to_le_bytes())),
        ("f64", bytes_of(count, |i| wave[i].to_le_bytes())),
    ]
}

fn bytes_of<const W: usize>(count: usize, number: impl Fn(usize) -> [u8; W]) -> Vec<u8> {
    (0..count).flat_map(number).collect()
}
