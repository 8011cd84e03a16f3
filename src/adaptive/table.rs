//! The nodes of the context tree, hashed into cache lines.

use super::node::Node;
use crate::scratch::Buffer;
use crate::simd::prefetch;

pub(super) const NODES: usize = 15;
/// 128 MiB.
const MAX_PAIRS: usize = 1 << 20;

/// One context's nodes for four levels of decisions, in heap order.
#[derive(Clone, Copy, Default, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub(super) struct Bucket {
    /// Odd once the bucket is in use.
    check: u32,
    pub nodes: [Node; NODES],
}

/// A key may live in either bucket of one pair.
#[derive(Default)]
pub(super) struct Table {
    pub buckets: Buffer<Bucket>,
}

impl Table {
    /// Empties the table and sizes it for a chunk of `len` bytes.
    pub fn reset(&mut self, len: usize) {
        self.buckets.zero(2 * (len + 256).min(MAX_PAIRS));
    }

    /// The bucket to try first. The other of its pair is at this index xor 1.
    #[inline(always)]
    fn home(&self, key: u64) -> usize {
        (((key >> 32) * self.buckets.len() as u64) >> 32) as usize
    }

    #[inline(always)]
    pub fn prefetch(&self, key: u64) {
        let pair = self.buckets.as_ptr().wrapping_add(self.home(key) & !1);
        prefetch(pair);
        prefetch(pair.wrapping_add(1));
    }

    /// The index of the bucket of `key`, and whether it was there. If not, it replaces the less
    /// used of its pair.
    #[inline(always)]
    pub fn find_or_claim(&mut self, key: u64) -> (usize, bool) {
        let (home, check) = (self.home(key), key as u32 | 1);
        for index in [home, home ^ 1] {
            if self.buckets[index].check == check {
                return (index, true);
            }
        }
        let used = |index: usize| self.buckets[index].nodes[0].state();
        let index = home ^ usize::from(used(home ^ 1) < used(home));
        self.buckets[index] = Bucket { check, ..Bucket::default() };
        (index, false)
    }
}
