//! What a kilobyte of a chunk looks like, alone and beside its counterpart in the base.

use super::signature::{is_telling, signature};
use super::sketch::Desk;
use crate::rans::cost::information;
use crate::simd::Engine;

pub(super) const PROBE: usize = 1 << 10;
pub(super) const WORDS: u32 = PROBE as u32 / 8;

/// Little-endian numbers of `width` bytes, the first of which starts `phase` bytes in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Grid {
    pub width: usize,
    pub phase: usize,
}

/// The signatures of all lanes, of 120 steps each.
#[derive(Clone, Copy)]
pub(super) struct Lanes([u128; 8]);

impl Lanes {
    pub fn of(desk: &mut Desk, bytes: &[u8; PROBE]) -> Self {
        let steps = desk.steps(bytes);
        Self(std::array::from_fn(|lane| {
            let mut bytes = [0; 16];
            bytes[..15].copy_from_slice(&signature::<15>(steps, lane));
            u128::from_le_bytes(bytes)
        }))
    }

    /// The fewest steps in which a telling lane differs. It is about 60 for unrelated numbers.
    pub fn distance(&self, other: &Self) -> u32 {
        (0..8).fold(u32::MAX, |least, lane| {
            let (ours, distance) = (self.0[lane], (self.0[lane] ^ other.0[lane]).count_ones());
            if distance < least && is_telling(ours as u64) { distance } else { least }
        })
    }
}

/// The sum of `measure` over the pairs of bytes in each lane.
#[inline(always)]
fn by_lane(a: &[u8], b: &[u8], measure: impl Fn(u8, u8) -> u8) -> [u32; 8] {
    let mut sums = [0u16; 32];
    let (a, b) = (a.as_chunks::<32>().0, b.as_chunks::<32>().0);
    for (a, b) in a.iter().zip(b).take(PROBE / 32) {
        (0..32).for_each(|at| sums[at] += u16::from(measure(a[at], b[at])));
    }
    std::array::from_fn(|lane| sums[lane..].iter().step_by(8).map(|&sum| u32::from(sum)).sum())
}

/// About the bits in the difference of two bytes.
#[inline(always)]
pub(super) fn magnitude(a: u8, b: u8) -> u8 {
    let size = a.wrapping_sub(b).min(b.wrapping_sub(a));
    u8::from(size > 0) * 2 + u8::from(size > 1) + (u8::from(size > 5) + u8::from(size > 23)) * 2
}

/// The grid of `bytes`, if they are noisy floats of moderate size, as weights are.
pub(super) fn floats(engine: Engine, bytes: &[u8; PROBE]) -> Option<Grid> {
    let (used, steady, noisy) = engine.vectorize(
        #[inline(always)]
        || {
            let by_step = |measure: fn(u8, u8) -> bool| {
                by_lane(bytes, &bytes[8..], |a, b| measure(a & 127, b & 127).into())
            };
            (
                by_step(|a, b| (a != 0) & (b != 0)),
                by_step(|a, b| (a.abs_diff(b) < 16) & (a.wrapping_sub(8) < 72) & (b != 0)),
                by_step(|a, b| (a.abs_diff(b) >= 16) & (a != 0) & (b != 0)),
            )
        },
    );
    // Pruned weights are largely zeros, which count for neither side.
    let is_top = |lane: usize| {
        let below = (lane + 7) % 8;
        used[lane] >= 16 && 8 * steady[lane] >= 7 * used[lane] && 2 * noisy[below] >= used[lane]
    };
    let first = (0..8).find(|&lane| is_top(lane))?;
    let fits = |width: &usize| (0..8).all(|lane| is_top(lane) == (lane % width == first));
    [2, 4, 8].into_iter().find(fits).map(|width| Grid { width, phase: (first + 1) % width })
}

/// How much the bytes of each lane differ between two stretches, in about bits a byte.
#[derive(Clone, Copy)]
pub(super) struct Changes([f32; 8]);

impl Changes {
    pub fn between(engine: Engine, a: &[u8], b: &[u8]) -> Self {
        let words = a.len().min(b.len()).min(PROBE) / 32 * 4;
        let sums = engine.vectorize(
            #[inline(always)]
            || by_lane(a, b, magnitude),
        );
        Self(sums.map(|sum| sum as f32 / words.max(1) as f32))
    }

    pub fn mean(&self) -> f32 {
        self.0.iter().sum::<f32>() / 8.0
    }

    /// Numbers change most in their low bytes, so one starts where the changes jump up.
    pub fn grid(&self) -> Grid {
        let width = [1, 2, 4].into_iter().find(|&width| self.repeats(width)).unwrap_or(8);
        let best = |best, phase| if self.jump(phase) > self.jump(best) { phase } else { best };
        Grid { width, phase: (0..width).fold(0, best) }
    }

    /// Whether `grid` serves as well as the best one, which may be narrower.
    pub fn suit(&self, grid: Grid) -> bool {
        let best = self.grid();
        best.width <= grid.width && self.jump(grid.phase) + 0.5 >= self.jump(best.phase)
    }

    fn repeats(&self, width: usize) -> bool {
        let agree = |a: f32, b: f32| (a - b).abs() <= 0.5 + a.max(b) / 8.0;
        (0..8).all(|lane| agree(self.0[lane], self.0[(lane + width) % 8]))
    }

    fn jump(&self, lane: usize) -> f32 {
        self.0[lane] - self.0[(lane + 7) % 8]
    }
}

pub(super) fn changed_words(a: &[u8], b: &[u8]) -> u32 {
    a.as_chunks::<8>().0.iter().zip(b.as_chunks().0).map(|(a, b)| u32::from(a != b)).sum()
}

/// Whether byte planes of the differences of `src` and `base`, as numbers of `width` bytes, are
/// smaller than those of `src`, by more than a sample's luck.
pub(super) fn subtracting_pays(engine: Engine, src: &[u8], base: &[u8], width: usize) -> bool {
    /// As in an array, this keeps small negative differences from setting their upper bytes.
    const BIAS: u64 = u64::from_le_bytes([0x80; 8]);
    let tops = (u64::MAX / (u64::MAX >> (64 - 8 * width))) << (8 * width - 1);
    // With each number's top bit set in `a` and clear in `b`, no borrow leaves a number.
    let minus = |a: u64, b: u64| ((a | tops) - (b & !tops)) ^ ((a ^ !b) & tops);
    let bits = |value: &dyn Fn(u64, u64) -> u64| {
        let mut planes = [[0; 256]; 8];
        for (&src, &base) in src.as_chunks().0.iter().zip(base.as_chunks().0) {
            let bytes = value(u64::from_le_bytes(src), u64::from_le_bytes(base)).to_le_bytes();
            for (lane, byte) in bytes.into_iter().enumerate() {
                planes[lane & (width - 1)][usize::from(byte)] += 1;
            }
        }
        engine.vectorize(
            #[inline(always)]
            || {
                planes[..width].iter().fold(
                    0.0,
                    #[inline(always)]
                    |bits, counts| bits + information(counts).0,
                )
            },
        )
    };
    let saved = bits(&|src, _| src) - bits(&|src, base| minus(src, minus(base, BIAS)));
    saved > src.len() as f32 / 16.0
}
