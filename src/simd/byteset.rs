//! A set of byte values that can say each value's rank.

use std::hint::select_unpredictable;

/// 256 bits, with running counts so that a rank is one lookup and one population count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ByteSet {
    /// Bit `v % 8` of byte `v / 8` says whether `v` is a member.
    pub bits: [u8; 32],
    /// The members in all earlier bytes of `bits`.
    pub before: [u8; 32],
}

impl ByteSet {
    /// The set of `members`, which rise, and of which there must be fewer than 256.
    #[inline(always)]
    pub fn new(members: &[u8]) -> Self {
        let (mut bits, mut before, mut count) = ([0u8; 32], [0; 32], 0);
        // Each byte is built in a register: reading it back would wait for the store.
        let (mut group, mut byte) = (0, 0);
        for &member in members {
            byte = select_unpredictable(member / 8 == group, byte, 0) | 1 << (member % 8);
            group = member / 8;
            bits[usize::from(group)] = byte;
        }
        for (before, &bits) in before.iter_mut().zip(&bits) {
            *before = count;
            count += ONES[usize::from(bits)];
        }
        Self { bits, before }
    }

    /// How many members are at most `value`.
    #[inline(always)]
    pub fn rank(&self, value: u8) -> u8 {
        let group = usize::from(value / 8);
        self.before[group] + ONES[usize::from(self.bits[group] << (7 - value % 8))]
    }

    /// [`Self::rank`] for members, and 0 for other values.
    #[inline(always)]
    pub fn member_rank(&self, value: u8) -> u8 {
        self.rank(value) * (self.bits[usize::from(value / 8)] >> (value % 8) & 1)
    }
}

/// Population counts, for code that runs without the CPU's own instruction.
static ONES: [u8; 256] = {
    let (mut ones, mut byte) = ([0; 256], 0);
    while byte < 256 {
        ones[byte] = byte.count_ones() as u8;
        byte += 1;
    }
    ones
};
