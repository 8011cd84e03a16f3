//! The fuzzer's bytes as a run of choices, and the numbers that are written from them.

use fastrand::Rng;
use ranza_reference::decoder::input::varint;

/// Once its bytes run out, every choice is the first.
pub struct Dice<'a> {
    bytes: &'a [u8],
    /// Which of the numbers that are told is false, and how.
    lies: [(usize, u8); 2],
    told: usize,
}

impl<'a> Dice<'a> {
    pub fn new(input: &'a [u8]) -> Self {
        let mut dice = Self { bytes: input, lies: [(0, 0); 2], told: 0 };
        // The second is rarer, since it seldom gets its turn. So are those of late numbers.
        dice.lies = [128, 224].map(|least| {
            let (which, how) = (dice.byte(), dice.byte());
            (if how >= least { usize::from(which).pow(2) / 400 } else { usize::MAX }, how)
        });
        dice
    }

    /// The same choices without the lies, if there are any.
    pub fn honest(&self) -> Option<Self> {
        let has_lies = self.lies.iter().any(|lie| lie.0 != usize::MAX);
        has_lies.then_some(Self { lies: [(usize::MAX, 0); 2], ..*self })
    }

    pub fn byte(&mut self) -> u8 {
        self.bytes.split_off_first().copied().unwrap_or(0)
    }

    pub fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == count - 1
    }

    /// 0 if `bound` is.
    pub fn below(&mut self, bound: usize) -> usize {
        let width = (usize::BITS - bound.saturating_sub(1).leading_zeros()).div_ceil(8);
        (0..width).fold(0, |number, _| number << 8 | usize::from(self.byte())) % bound.max(1)
    }

    /// Up to `most`. Small numbers are the likeliest, and then those next to a power of two.
    pub fn size(&mut self, most: usize) -> usize {
        let (byte, digits) = (usize::from(self.byte()), most.max(1).ilog2() as usize + 2);
        let bits = if byte < 192 { byte % 7 } else { byte % digits };
        let size = match self.byte() {
            near @ 224.. => ((1 << bits) + usize::from(near % 4)).saturating_sub(2),
            share => (usize::from(share) << bits) / 224,
        };
        size.min(most)
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// For bulk that is not worth a choice for each item.
    pub fn rng(&mut self) -> Rng {
        Rng::with_seed(self.byte().into())
    }

    /// `truth`, unless this is the number that lies.
    pub fn told(&mut self, truth: usize) -> usize {
        let lie = self.lies.iter().find(|lie| lie.0 == self.told);
        self.told += 1;
        match lie.map(|lie| lie.1 % 32) {
            None => truth,
            Some(..5) => truth.wrapping_add(1),
            Some(5..10) => truth.wrapping_sub(1),
            Some(10) => 0,
            Some(11) => truth / 2,
            Some(12) => truth.wrapping_neg(),
            Some(13) => usize::MAX,
            Some(how @ 14..26) => truth ^ 1 << (how - 13),
            Some(how) => truth ^ 1 << [16, 20, 24, 31, 32, 63][usize::from(how - 26)],
        }
    }

    /// Writes what is told for `truth` as a varint.
    pub fn varint(&mut self, truth: usize, out: &mut Vec<u8>) {
        out.extend(varint(self.told(truth) as u64));
    }

    /// Likewise as a byte.
    pub fn tag(&mut self, truth: usize, out: &mut Vec<u8>) {
        out.push(self.told(truth) as u8);
    }
}

pub fn zigzag(number: i64) -> usize {
    (number << 1 ^ number >> 63) as usize
}

pub fn stored(bytes: &[u8]) -> Vec<u8> {
    [&[0][..bytes.len().min(1)], bytes].concat()
}

/// A short stream for any `len` bytes.
pub fn filler(len: usize, rng: &mut Rng) -> Vec<u8> {
    let noise = Vec::from_iter((0..len.min(12)).map(|_| rng.u8(..)));
    if len <= noise.len() {
        stored(&noise)
    } else {
        [&[8, 11], &noise[1..], &[1, noise[0]]].concat()
    }
}

pub fn length_field(number: usize, n: usize) -> Vec<u8> {
    number.to_le_bytes()[..n.max(1).ilog(256) as usize + 1].to_vec()
}

/// Bits in the order in which they are read.
#[derive(Default)]
pub struct Bits(pub Vec<bool>);

impl Bits {
    pub fn highest_first(&mut self, number: usize, width: usize) {
        self.0.extend((0..width).rev().map(|bit| number >> bit & 1 == 1));
    }

    pub fn lowest_first(&mut self, number: usize, width: usize) {
        self.0.extend((0..width).map(|bit| number >> bit & 1 == 1));
    }

    /// `place` gives the bit of its byte that each of eight goes to.
    pub fn packed(&self, place: impl Fn(usize) -> usize) -> Vec<u8> {
        let byte =
            |bits: &[bool]| (0..).zip(bits).map(|(at, &bit)| u8::from(bit) << place(at)).sum();
        self.0.chunks(8).map(byte).collect()
    }
}
