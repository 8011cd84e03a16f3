//! The reads and comparisons that all parsers make.

use crate::simd::equal_bits;

/// A chunk, which has at most 2^24 bytes. So a table's entry holds a position and a *tag*: eight
/// more bits of the hash, which spare most of the looks at text that would not match.
#[derive(Clone, Copy)]
pub(crate) struct Text<'a>(pub &'a [u8]);

pub(crate) const POSITION: u32 = (1 << 24) - 1;
/// The bytes that are compared at once.
pub(super) const WINDOW: usize = 32;

impl Text<'_> {
    /// The narrowing proves to the compiler that the sum does not wrap, which saves a check.
    #[inline(always)]
    fn get<const N: usize>(self, at: usize) -> Option<[u8; N]> {
        let at = at as u32 as usize;
        self.0.get(at..at + N)?.try_into().ok()
    }

    /// The eight bytes at `at`, which must be there.
    #[inline(always)]
    pub fn word(self, at: usize) -> u64 {
        u64::from_le_bytes(self.get(at).expect("parsers stop short of the end"))
    }

    #[inline(always)]
    pub fn half(self, at: usize) -> u32 {
        u32::from_le_bytes(self.get(at).expect("parsers stop short of the end"))
    }

    /// How many bytes at `at` are the same as those at `from`, which comes before it.
    #[inline(always)]
    pub fn common(self, at: usize, from: usize) -> usize {
        self.common_up_to(at, from, usize::MAX)
    }

    /// Likewise, but it may stop counting once it has reached `most`.
    #[inline(always)]
    pub fn common_up_to(self, at: usize, from: usize, most: usize) -> usize {
        let mut len = 0;
        while let (Some(a), Some(b)) = (self.get(at + len), self.get(from + len)) {
            let differences = differences(a, b);
            if differences != 0 {
                return len + differences.trailing_zeros() as usize;
            }
            len += WINDOW;
            if len >= most {
                return len;
            }
        }
        len + common_near_the_end(&self.0[at + len..], &self.0[from + len..])
    }

    /// Likewise within [`WINDOW`] bytes, which must be there.
    #[inline(always)]
    pub fn common_in_window(self, at: usize, from: usize) -> usize {
        let window = |at| self.get(at).expect("parsers stop short of the end");
        differences(window(at), window(from)).trailing_zeros() as usize
    }

    /// How many bytes before `at`, back to `anchor` at most, are the same as those before `from`.
    #[inline(always)]
    pub fn common_before(self, at: usize, from: usize, anchor: usize) -> usize {
        let (most, mut len) = (from.min(at - anchor), 0);
        if from >= 8 {
            len = (self.word(at - 8) ^ self.word(from - 8)).leading_zeros() as usize / 8;
            if len.min(most) < 8 {
                return len.min(most);
            }
        }
        while len < most && self.0[at - len - 1] == self.0[from - len - 1] {
            len += 1;
        }
        len
    }
}

#[inline(always)]
fn differences(a: [u8; WINDOW], b: [u8; WINDOW]) -> u32 {
    let [a, b]: [[[u8; 16]; 2]; 2] = bytemuck::cast([a, b]);
    !(equal_bits(a[0], b[0]) | equal_bits(a[1], b[1]) << 16)
}

#[cold]
fn common_near_the_end(a: &[u8], b: &[u8]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}

/// Mixes the first `key` bytes of `word` into the top 32 bits.
#[inline(always)]
pub(super) fn hash(word: u64, key: u32) -> u64 {
    word.wrapping_mul(0x9e37_79b1_85eb_ca87 << (64 - 8 * key))
}

/// The last position at which each hash was seen.
pub(super) struct Heads<'a>(&'a mut [u32]);

impl<'a> Heads<'a> {
    /// The length of `entries` must be a power of two, and at most 2^20.
    #[inline(always)]
    pub fn new(entries: &'a mut [u32]) -> Self {
        assert!(!entries.is_empty());
        Self(entries)
    }

    /// Notes `at`, and returns the position noted before. That is over [`POSITION`] if its tag
    /// was another.
    #[inline(always)]
    pub fn swap(&mut self, hash: u64, at: usize) -> usize {
        let tag = (hash >> 32) as u32 & !POSITION;
        let slot = (hash >> 36) as usize & (self.0.len() - 1);
        (std::mem::replace(&mut self.0[slot], tag | at as u32) ^ tag) as usize
    }
}

#[inline(always)]
pub(super) fn is_position(found: usize) -> bool {
    found <= POSITION as usize
}
