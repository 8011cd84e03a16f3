//! Generated data for tests and benchmarks. A seed gives the same bytes everywhere.
#![allow(dead_code, reason = "each user takes a few")]

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ bits >> 31
    }

    pub fn below(&mut self, bound: usize) -> usize {
        (self.word() % bound as u64) as usize
    }

    pub fn fraction(&mut self) -> f64 {
        (self.word() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// Nearly a standard normal.
    pub fn normal(&mut self) -> f64 {
        (0..12).map(|_| self.fraction()).sum::<f64>() - 6.0
    }

    /// An index, in proportion to the steps of the running sum `edges`.
    pub fn pick(&mut self, edges: &[f64]) -> usize {
        let point = self.fraction() * edges[edges.len() - 1];
        edges.partition_point(|&edge| edge <= point)
    }
}

fn running_sum(weights: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut sum = 0.0;
    weights
        .map(|weight| {
            sum += weight;
            sum
        })
        .collect()
}

pub fn noise(len: usize, seed: u64) -> Vec<u8> {
    let mut random = Random(seed);
    (0..len).map(|_| random.word() as u8).collect()
}

/// Independent bytes in proportion to `weights`.
pub fn weighted(weights: &[f64], len: usize, seed: u64) -> Vec<u8> {
    let (mut random, edges) = (Random(seed), running_sum(weights.iter().copied()));
    (0..len).map(|_| random.pick(&edges) as u8).collect()
}

/// Each byte value is `ratio` times as likely as the one before.
pub fn geometric(ratio: f64, len: usize, seed: u64) -> Vec<u8> {
    let weights: Vec<_> =
        std::iter::successors(Some(1.0), |weight| Some(weight * ratio)).take(256).collect();
    weighted(&weights, len, seed)
}

/// Words of one made-up language, in Zipf's proportions.
pub fn text(len: usize, seed: u64) -> Vec<u8> {
    const LETTERS: &[u8] = b"etaoinshrdlcumwfgypbvkjxqzETAOINS'-0123456789";
    let (mut random, letters) =
        (Random(0), running_sum((0..LETTERS.len()).map(|rank| 1.0 / (9 + rank * rank / 4) as f64)));
    let word = |rank: usize| {
        (0..=(rank + 2).ilog2() as usize / 2 + random.below(4))
            .map(|_| LETTERS[random.pick(&letters)])
            .collect()
    };
    let words: Vec<Vec<u8>> = (0..2000).map(word).collect();
    let (mut random, ranks, mut text) =
        (Random(seed), running_sum((2..2002).map(|rank| 1.0 / f64::from(rank))), Vec::new());
    while text.len() < len {
        text.extend_from_slice(&words[random.pick(&ranks)]);
        text.extend_from_slice(
            [&b". "[..], b", ", b"\n"].get(random.below(16)).unwrap_or(&&b" "[..]),
        );
    }
    text.truncate(len);
    text
}

/// Bases, each likelier to follow from the two before it.
pub fn dna(len: usize, seed: u64) -> Vec<u8> {
    let (mut random, mut last) = (Random(seed), [0, 0]);
    let base = |_| {
        let next =
            if random.below(3) == 0 { (last[0] + 3 * last[1] + 1) % 4 } else { random.below(4) };
        last = [last[1], next];
        b"ACGT"[next]
    };
    (0..len).map(base).collect()
}

/// Two channels of 16-bit samples that swing slowly.
pub fn audio(len: usize, seed: u64) -> Vec<u8> {
    let (mut random, mut swings) = (Random(seed), [(0.0, 0.0); 2]);
    let sample = |at: usize| {
        let (level, speed) = &mut swings[at % 2];
        *speed = 0.98 * *speed - 0.001 * *level + 12.0 * random.normal();
        *level += *speed;
        (*level as i16).to_le_bytes()
    };
    (0..len.div_ceil(2)).flat_map(sample).take(len).collect()
}

/// Small `f32` values like a network's, cut to their top `width` bytes.
pub fn weights(width: usize, len: usize, seed: u64) -> Vec<u8> {
    let mut random = Random(seed);
    let weight = |_| ((0.05 * random.normal()) as f32).to_le_bytes().into_iter().skip(4 - width);
    (0..len.div_ceil(width)).flat_map(weight).take(len).collect()
}

/// bfloat16 numbers whose exponents are each `ratio` times as likely as the one above.
pub fn half_floats(ratio: f64, len: usize, seed: u64) -> Vec<u8> {
    let mut random = Random(seed);
    let number = |drop: u8| random.word() as u16 & 0x807f | u16::from(!drop) << 7;
    let numbers = geometric(ratio, len.div_ceil(2), seed + 1).into_iter().map(number);
    numbers.flat_map(u16::to_le_bytes).take(len).collect()
}

/// One input for each way of coding.
pub fn kinds(len: usize, seed: u64) -> Vec<(&'static str, Vec<u8>)> {
    vec![
        ("constant", vec![seed as u8; len]),
        ("noise", noise(len, seed)),
        ("sparse", geometric(0.03, len, seed)),
        ("skewed", geometric(0.6, len, seed)),
        ("wide", geometric(0.97, len, seed)),
        ("dna", dna(len, seed)),
        ("text", text(len, seed)),
        ("audio", audio(len, seed)),
        ("weights", weights(4, len, seed)),
    ]
}

/// The order-0 entropy of the 1 MiB pieces of `bytes`, in bytes.
pub fn entropy(bytes: &[u8]) -> f64 {
    let piece_bits = |piece: &[u8]| {
        let mut counts = [0u32; 256];
        piece.iter().for_each(|&byte| counts[usize::from(byte)] += 1);
        let seen = counts.into_iter().filter(|&count| count > 0).map(f64::from);
        seen.map(|count| count * (piece.len() as f64 / count).log2()).sum::<f64>()
    };
    bytes.chunks(1 << 20).map(piece_bits).sum::<f64>() / 8.0
}
