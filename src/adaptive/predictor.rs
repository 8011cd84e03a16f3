//! The coding of one byte by its contexts, which encoder and decoder share.

use super::decisions::{Decisions, Next};
use super::history::History;
use super::table::{NODES, Table};
use super::weighting::{DEPTHS, Opinion, Weighting};
use crate::coder::binary::BitCoder;

/// Makes a decision's probability from the tree's opinion.
pub(super) trait Refiner {
    /// Bytes of context at each depth of the tree; at most [`DEPTHS`]. Long contexts are
    /// spaced out, to reach far cheaply.
    const ORDERS: &[usize];

    /// The probability that the byte is at least `threshold`.
    fn predict(&mut self, opinion: &Opinion, threshold: u8) -> i32;

    /// Learns the answer, which the prediction missed by `error`.
    fn update(&mut self, opinion: &Opinion, bit: bool, error: i32);
}

pub(super) struct Predictor<'a> {
    table: &'a mut Table,
    decisions: &'a Decisions,
    weighting: Weighting,
    pub history: History,
}

impl<'a> Predictor<'a> {
    /// For a chunk of `len` bytes.
    pub fn new(table: &'a mut Table, decisions: &'a Decisions, len: usize) -> Self {
        table.reset(len);
        Self { table, decisions, weighting: Weighting::new(), history: History::zeros() }
    }

    /// Starts loading the buckets that begin at the decision `threshold`.
    #[inline(always)]
    pub fn prefetch<R: Refiner>(&self, threshold: u8) {
        for order in R::ORDERS.iter().filter(|&&order| order >= 2) {
            self.table.prefetch(self.history.key(*order, threshold));
        }
    }

    /// Codes a byte, which is `wanted` in the encoder, and takes it into the history.
    #[inline(always)]
    pub fn code<R: Refiner>(
        &mut self,
        coder: &mut impl BitCoder,
        refiner: &mut R,
        wanted: u8,
    ) -> u8 {
        let mut threshold = self.decisions.root();
        loop {
            // The tree grows by one depth a visit, so contexts seen once cost only one bucket.
            let (mut path, mut depths) = ([0; DEPTHS], 0);
            for &order in R::ORDERS {
                let was_there;
                (path[depths], was_there) =
                    self.table.find_or_claim(self.history.key(order, threshold));
                depths += 1;
                if !was_there {
                    break;
                }
            }
            let (path, mut node) = (&path[..depths], 0);
            while node < NODES {
                let opinion = self.weighting.predict(&self.table.buckets, path, node);
                let p_one = refiner.predict(opinion, threshold);
                let bit = coder.code(wanted >= threshold, p_one as u16);
                refiner.update(opinion, bit, (i32::from(bit) << 16) - p_one);
                let (next, after) =
                    (2 * node + 1 + usize::from(bit), self.decisions.after(threshold, bit));
                threshold = match after {
                    Next::AtLeast(narrower) => narrower,
                    Next::Byte(byte) => {
                        self.history.push(byte);
                        self.decisions.root()
                    }
                };
                if next >= NODES || matches!(after, Next::Byte(_)) {
                    self.prefetch::<R>(threshold);
                }
                self.weighting.update(&mut self.table.buckets, path, node, bit, p_one);
                if let Next::Byte(byte) = after {
                    return byte;
                }
                node = next;
            }
        }
    }
}
