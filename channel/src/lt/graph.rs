//! Which blocks a packet combines. This is part of the packet format, so it uses only integers.

use super::packet::Layout;
use crate::random::SplitMix64;

/// The weight that stands for probability 1, before normalising.
const ONE: u64 = 1 << 40;

#[derive(Clone, Debug)]
pub(super) struct Graph {
    blocks: u64,
    digest: u64,
    /// The running sum of the weights of degrees 1, 2, and so on: under 8,000 of them.
    cumulative: Vec<u64>,
    total: u64,
}

impl Graph {
    /// Tabulates the robust soliton distribution for c ≈ 0.03 and δ ≈ 0.5, with bit lengths in
    /// place of logarithms. The tail beyond the spike is folded into the spike, so that no id
    /// makes a packet of enormous degree.
    pub fn new(layout: &Layout) -> Self {
        let bit_len = |n: u64| u64::from(n.ilog2()) + 1;
        let blocks = layout.blocks() as u64;
        let ripple = 1 + blocks.isqrt() * bit_len(blocks) / 48;
        let spike = blocks / ripple;

        let mut total = 0;
        let accumulate = |degree| {
            total += if degree == 1 { ONE / blocks } else { ONE / (degree * (degree - 1)) };
            total += if degree < spike {
                ONE * ripple / (blocks * degree)
            } else {
                ONE * ripple * bit_len(ripple) / blocks
            };
            total
        };
        let cumulative = (1..=spike).map(accumulate).collect();
        Self { blocks, digest: layout.digest, cumulative, total }
    }

    pub fn max_degree(&self) -> usize {
        self.cumulative.len()
    }

    /// How many blocks packet `id` draws, repeats included.
    pub fn degree(&self, id: u32) -> usize {
        self.draws(id).len()
    }

    /// Replaces `blocks` with the distinct blocks of packet `id`.
    pub fn blocks_of(&self, id: u32, blocks: &mut Vec<u32>) {
        blocks.clear();
        blocks.extend(self.draws(id));
        blocks.sort_unstable();
        blocks.dedup();
    }

    fn draws(&self, id: u32) -> impl ExactSizeIterator<Item = u32> {
        let mut random = SplitMix64::new(self.digest ^ u64::from(id));
        let ticket = random.below(self.total);
        let degree = 1 + self.cumulative.partition_point(|&sum| sum <= ticket);
        (0..degree).map(move |_| random.below(self.blocks) as u32)
    }
}
