//! Generated data with repeats in it, for tests and benchmarks.
#![allow(dead_code, reason = "each user takes a few")]

use super::data::{self, Random};

fn filled(len: usize, mut add: impl FnMut(&mut Vec<u8>)) -> Vec<u8> {
    let mut bytes = Vec::new();
    while bytes.len() < len {
        add(&mut bytes);
    }
    bytes.truncate(len);
    bytes
}

/// Lines of a server's log.
pub fn records(len: usize, seed: u64) -> Vec<u8> {
    let (mut random, mut time) = (Random(seed), 0);
    let words = data::text(4000, seed);
    let paths: Vec<_> = words.chunks(40).map(|path| &path[..5 + random.below(35)]).collect();
    filled(len, |log| {
        time += random.below(900);
        let (worker, page) = (random.below(9), random.below(100).min(random.below(100)));
        log.extend(format!("{{\"time\": {time}, \"worker\": {worker}, \"path\": \"").bytes());
        log.extend(paths[page]);
        log.extend(format!("\", \"bytes\": {}}}\n", page * page * 37).bytes());
    })
}

/// Prose, a third of which quotes what came before.
pub fn quotations(len: usize, seed: u64) -> Vec<u8> {
    let (mut random, prose) = (Random(seed), data::text(len + 600, seed));
    filled(len, |text| {
        text.extend(&prose[text.len()..][..200 + random.below(400)]);
        let start = random.below(text.len() - 199);
        text.extend_from_within(start..start + 40 + random.below(160));
    })
}

/// Something like x86 code: a few instructions, and calls of a few functions.
pub fn program(len: usize, seed: u64) -> Vec<u8> {
    let (mut random, instructions) = (Random(seed), data::geometric(0.97, 1200, seed));
    filled(len, |code| {
        for _ in 0..random.below(5) {
            let start = 6 * random.below(200).min(random.below(200));
            code.extend(&instructions[start..][..2 + start % 5]);
        }
        code.extend(
            [&[0xe8][..], &[0x48, 0x8d, 0x3d], &[0x8b, 0x05]][random.below(5).saturating_sub(2)],
        );
        let target = (random.below(40) * len / 40) as i32;
        code.extend((target - code.len() as i32 - 4).to_le_bytes());
    })
}

/// Noise and copies, with lengths and distances of every magnitude.
pub fn far_and_near(len: usize, seed: u64) -> Vec<u8> {
    let mut random = Random(seed);
    filled(len, |bytes| {
        let mut any_up_to = |bits: usize| {
            let bits = random.below(bits + 1);
            1 + random.below(1 << bits)
        };
        let (literals, len, offset) = (any_up_to(9), any_up_to(11), any_up_to(22));
        bytes.extend(data::noise(literals - usize::from(!bytes.is_empty()), random.word()));
        let offset = offset.min(bytes.len());
        (0..len).for_each(|_| bytes.push(bytes[bytes.len() - offset]));
    })
}

/// Each word is the two before it, joined. Suffixes sort at their worst.
pub fn fibonacci(len: usize) -> Vec<u8> {
    let (mut word, mut shorter) = (b"ab".to_vec(), 1);
    while word.len() < len {
        let longer = word.len();
        word.extend_from_within(..std::mem::replace(&mut shorter, longer));
    }
    word.truncate(len);
    word
}

/// A few stretches of text, numbers, padding, sparse data, repeats and noise.
pub fn mixture(len: usize, seed: u64) -> Vec<u8> {
    let mut random = Random(seed);
    filled(len, |bytes| {
        let (part, seed) = (1 + len / 8 + random.below(len * 3 / 4), random.word());
        match random.below(11) {
            0 => bytes.extend(data::text(part, seed)),
            1 => bytes.extend(data::audio(part, seed)),
            2 => bytes.extend(data::weights(4, part, seed)),
            3 => bytes.resize(bytes.len() + part, 0),
            4 => bytes.extend(data::geometric(0.03, part, seed)),
            5 => bytes.extend(data::noise(part, seed)),
            6 => bytes.extend(records(part, seed)),
            7 => bytes.extend(program(part, seed)),
            8 => bytes.extend(data::dna(part, seed)),
            9 => bytes.extend(far_and_near(part, seed)),
            _ => bytes.extend_from_within(..bytes.len().min(part)),
        }
    })
}
