//! Tells from a sample whether subtracting the base helps.

use crate::rans::cost::information;
use crate::rans::histogram::scramble;
use crate::simd::Engine;

const WORDS: usize = 256;

/// Words of eight bytes from the same places in the input and in the base.
pub(super) struct Sample {
    engine: Engine,
    words: [(u64, u64); WORDS],
    len: usize,
}

impl Sample {
    pub fn new(engine: Engine, src: &[u8], base: &[u8]) -> Self {
        let (src, base) = (src.as_chunks().0, base.as_chunks().0);
        let (mut words, len) = ([(0, 0); WORDS], src.len().min(WORDS));
        for (number, word) in words[..len].iter_mut().enumerate() {
            let at = number * src.len() / len + scramble(number) as usize % (src.len() / len);
            *word = (u64::from_le_bytes(src[at]), u64::from_le_bytes(base[at]));
        }
        Self { engine, words, len }
    }

    /// Bits a byte that the input takes as it is.
    pub fn cost_alone(&self) -> f32 {
        self.cost(|src, _| src)
    }

    /// Bits a byte that the differences of numbers of `width` bytes take. As in an array, a bias
    /// keeps small negative ones from setting their upper bytes.
    pub fn cost_of_differences(&self, width: usize) -> f32 {
        const BIAS: u64 = u64::from_le_bytes([0x80; 8]);
        let tops = (u64::MAX / (u64::MAX >> (64 - 8 * width))) << (8 * width - 1);
        // With each number's top bit set in `a` and clear in `b`, no borrow leaves a number.
        let minus = |a: u64, b: u64| ((a | tops) - (b & !tops)) ^ ((a ^ !b) & tops);
        self.cost(|src, base| minus(src, minus(base, BIAS)))
    }

    /// The width whose differences cost least. A wider one must clearly win.
    pub fn best_width(&self) -> usize {
        let costs = [1, 2, 4, 8].map(|width| (width, self.cost_of_differences(width)));
        costs.into_iter().fold(costs[0], |a, b| if b.1 < 0.98 * a.1 { b } else { a }).0
    }

    fn cost(&self, value: impl Fn(u64, u64) -> u64) -> f32 {
        let mut planes = [[0; 256]; 8];
        for &(src, base) in &self.words[..self.len] {
            for (counts, byte) in planes.iter_mut().zip(value(src, base).to_le_bytes()) {
                counts[usize::from(byte)] += 1;
            }
        }
        let mut bits = 0.0;
        self.engine.vectorize(
            #[inline(always)]
            || {
                for counts in &planes {
                    bits += information(counts).0;
                }
            },
        );
        bits / (8 * self.len.max(1)) as f32
    }
}
