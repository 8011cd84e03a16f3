//! The last step: numbers less a base, in as few byte planes as most of them need.
//!
//! A 255 in the top plane is an escape: that number's upper part is in a column of its own. So
//! outliers cost only themselves, and a long tail gets tables apart from the peak's.

use super::sample::{CAPACITY, Probes, Sample};
use crate::array::sample::{BIT, measure};
use crate::array::word::Word;

const ESCAPE: u64 = 255;
/// A stream's bits besides its symbols, and those of each entry in its table.
const STREAM_BITS: f32 = 64.0;
const ENTRY_BITS: f32 = 6.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Window {
    /// From 0, where every number is the base, to 8, where there are no escapes.
    pub planes: usize,
    pub base: u64,
}

impl Window {
    pub const WHOLE: Self = Self { planes: 8, base: 0 };

    /// The place of the top plane.
    #[inline(always)]
    fn shift(self) -> usize {
        8 * (self.planes - 1)
    }

    #[inline(always)]
    pub fn top(self, number: u64) -> u8 {
        let upper = number.wrapping_sub(self.base) >> self.shift();
        (upper | u64::from(upper >> 8 != 0).wrapping_neg()) as u8
    }

    /// An escaped number's upper part, counted from the nearer end of the window.
    #[inline(always)]
    pub fn excess(self, number: u64) -> u64 {
        let upper = number.wrapping_sub(self.base) as i64 >> self.shift();
        if upper < 0 { upper as u64 } else { upper as u64 - ESCAPE }
    }

    /// What an escaped number has more than its planes say.
    #[inline(always)]
    pub fn correction(self, excess: u64) -> u64 {
        (if (excess as i64) < 0 { excess.wrapping_sub(ESCAPE) } else { excess }) << self.shift()
    }

    /// The window that suits `sample`, and the bits that a number takes in it.
    #[inline(never)]
    pub fn choose(sample: &Sample, probes: &Probes) -> (Self, f32) {
        let half = probes.len() / 2;
        let spans = probes.iter().zip(&probes[half..]).map(|(low, high)| high.wrapping_sub(*low));
        let least_span = spans.min().unwrap_or(0);
        let planes = (1..8).find(|planes| least_span < ESCAPE << (8 * (planes - 1))).unwrap_or(8);
        let mut best = (Self::WHOLE, f32::MAX);
        for planes in planes..=8 {
            let (window, covered) = Self::place(planes, probes);
            let bits = window.bits(sample);
            // Escapes are slow, so many of them must pay.
            if bits < best.1 * 1.01 {
                best = (window, bits);
            }
            if 8 * covered >= 7 * probes.len() || bits > best.1 + 2.0 {
                break;
            }
        }
        best
    }

    /// The window of `planes` that holds the most probes, and how many that is.
    fn place(planes: usize, probes: &[u64]) -> (Self, usize) {
        if planes == 8 {
            return (Self::WHOLE, probes.len());
        }
        let unit = 1u64 << (8 * (planes - 1));
        let (span, mut first, mut held) = (ESCAPE * unit, 0, 0..0);
        for (last, &probe) in probes.iter().enumerate() {
            while probe.wrapping_sub(probes[first]) >= span {
                first += 1;
            }
            if last + 1 - first > held.len() {
                held = first..last + 1;
            }
        }
        let (low, high) = (probes[held.start], probes[held.end - 1]);
        let centred = (low as i64).saturating_sub(((span - 1 - high.wrapping_sub(low)) / 2) as i64);
        // Counts and sizes have their tail on one side.
        let base = if probes[0] as i64 >= 0 { centred.max(0) } else { centred };
        (Self { planes, base: base as u64 & !(unit - 1) }, held.len())
    }

    fn bits(self, sample: &Sample) -> f32 {
        let plane_bits = |plane: &[u8]| {
            let (information, symbols) = measure(plane, 1);
            let table = STREAM_BITS + ENTRY_BITS * symbols as f32;
            (information as f32 / (BIT as f32 * plane.len() as f32) + table / sample.count).min(8.0)
        };
        let plane = &mut [0; CAPACITY][..sample.len()];
        plane.iter_mut().zip(sample.iter()).for_each(|(byte, &number)| *byte = self.top(number));
        let mut bits = plane_bits(plane);
        if self.planes < 8 && plane.contains(&u8::MAX) {
            let escapes =
                sample.filter_map(|at, number| (plane[at] == u8::MAX).then(|| self.excess(number)));
            let each = if (48..sample.len() * 3 / 4).contains(&escapes.len()) {
                Self::choose(&escapes, &Probes::of(&escapes)).1
            } else {
                escapes.magnitude(0) + 2.0
            };
            bits += each * escapes.len() as f32 / sample.len() as f32;
        }
        if self.planes > 1 {
            for (byte, &number) in plane.iter_mut().zip(sample.iter()) {
                *byte = number.wrapping_sub(self.base).byte(self.planes - 2);
            }
            // Lower planes are taken for noise. Where they are not, another step does better.
            bits += plane_bits(plane) + 8.0 * (self.planes - 2) as f32;
        }
        bits
    }
}
