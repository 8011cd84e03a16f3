//! Hashes of the bytes just coded.

/// The most bytes that are hashed.
pub(super) const LONGEST: usize = 12;
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

/// The hash of the last `n` bytes at index `n`.
pub(super) struct History([u64; LONGEST + 1]);

impl History {
    pub fn zeros() -> Self {
        let mut history = Self([0; LONGEST + 1]);
        (0..LONGEST).for_each(|_| history.push(0));
        history
    }

    #[inline(always)]
    pub fn push(&mut self, byte: u8) {
        for n in (1..=LONGEST).rev() {
            self.0[n] = self.0[n - 1].wrapping_add(u64::from(byte) + 1).wrapping_mul(MULTIPLIER);
        }
    }

    /// The hash of the last `order` bytes together with `value`. Its high bits are the best.
    #[inline(always)]
    pub fn key(&self, order: usize, value: u8) -> u64 {
        self.0[order].wrapping_add(value.into()).wrapping_mul(MULTIPLIER)
    }
}
