//! The matches among which the optimal parser chooses.

use crate::matches::sequence::MIN_LEN;

/// Matches at one position, each longer than the one before.
pub(super) struct Offers {
    /// Length and offset.
    list: [[u32; 2]; 256],
    count: u8,
    pub longest: usize,
    /// Beside a match this long, at most 255, no other is looked for. That keeps the time linear.
    pub enough: usize,
}

impl Offers {
    pub fn new(enough: u8) -> Self {
        Self { list: [[0; 2]; 256], count: 0, longest: 0, enough: enough.into() }
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        (self.count, self.longest) = (0, MIN_LEN - 1);
    }

    #[inline(always)]
    pub fn offer(&mut self, len: usize, offset: usize) {
        let len = len.min(self.enough);
        self.list[usize::from(self.count)] = [len as u32, offset as u32];
        self.count += u8::from(len > self.longest);
        self.longest = self.longest.max(len);
    }

    #[inline(always)]
    pub fn list(&self) -> &[[u32; 2]] {
        &self.list[..self.count.into()]
    }
}
