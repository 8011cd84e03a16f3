//! The binary decisions that spell a byte.
//!
//! Every decision costs a walk down the context tree, so a byte is not spelt by its eight bits
//! but by a search tree fitted to the chunk: about five decisions on text, and two on DNA.

use crate::coder::binary::{BitDecoder, BitEncoder};
use crate::{Error, Result};

const EVEN: u16 = 1 << 15;
/// The probability that a byte value is in use, by whether the one before it is.
const USED_AFTER: [u16; 2] = [1 << 12, 15 << 12];

/// Where the answer to a decision leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Next {
    /// To the decision "is the byte at least this value?".
    AtLeast(u8),
    Byte(u8),
}

/// A binary search tree over at least two byte values. A decision is named by its threshold.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Decisions {
    root: Next,
    answers: [[Next; 2]; 256],
}

impl Decisions {
    const EMPTY: Self = Self { root: Next::Byte(0), answers: [[Next::Byte(0); 2]; 256] };

    /// The tree that halves the counts of the bytes of `src` at every decision.
    pub fn fit(src: &[u8]) -> Self {
        let mut counts = [0; 256];
        for &byte in src {
            counts[usize::from(byte)] += 1;
        }
        // A lone value gets a neighbour, so that no byte decodes without reading input.
        if counts.iter().filter(|&&count| count > 0).count() < 2 {
            let only = usize::from(src.first().copied().unwrap_or(0));
            (counts[only], counts[only ^ 1]) = (1, 1);
        }
        let (mut used, mut len) = ([(0, 0); 256], 0);
        for value in (0..=255).zip(counts).filter(|&(_, count)| count > 0) {
            used[len] = value;
            len += 1;
        }
        let mut tree = Self::EMPTY;
        tree.root = tree.halve(&used[..len]);
        tree
    }

    fn halve(&mut self, used: &[(u8, u64)]) -> Next {
        let total: u64 = used.iter().map(|&(_, count)| count).sum();
        let mut below = 0;
        let imbalances = (1..used.len()).map(|at| {
            below += used[at - 1].1;
            (total.abs_diff(2 * below), at)
        });
        let Some((_, at)) = imbalances.min() else { return Next::Byte(used[0].0) };
        let threshold = used[at].0;
        self.answers[usize::from(threshold)] = [self.halve(&used[..at]), self.halve(&used[at..])];
        Next::AtLeast(threshold)
    }

    /// The threshold of the first decision.
    #[inline(always)]
    pub fn root(&self) -> u8 {
        let Next::AtLeast(root) = self.root else { unreachable!("a tree has two leaves or more") };
        root
    }

    #[inline(always)]
    pub fn after(&self, threshold: u8, bit: bool) -> Next {
        self.answers[usize::from(threshold)][usize::from(bit)]
    }

    fn contains(&self, byte: u8) -> bool {
        let mut next = self.root;
        while let Next::AtLeast(threshold) = next {
            next = self.after(threshold, byte >= threshold);
        }
        next == Next::Byte(byte)
    }

    pub fn write(&self, coder: &mut BitEncoder) {
        let mut used = false;
        for byte in 0..=255 {
            let p_used = USED_AFTER[usize::from(used)];
            used = self.contains(byte);
            coder.encode(used, p_used);
        }
        self.write_shape(self.root, coder)
    }

    fn write_shape(&self, next: Next, coder: &mut BitEncoder) {
        let Next::AtLeast(threshold) = next else { return coder.encode(false, EVEN) };
        coder.encode(true, EVEN);
        self.write_shape(self.after(threshold, false), coder);
        self.write_shape(self.after(threshold, true), coder)
    }

    pub fn read(coder: &mut BitDecoder) -> Result<Self> {
        let (mut values, mut len, mut used) = ([0; 256], 0, false);
        for byte in 0..=255 {
            used = coder.decode(USED_AFTER[usize::from(used)]);
            if used {
                values[len] = byte;
                len += 1;
            }
        }
        let mut tree = Self::EMPTY;
        let mut values = &values[..len];
        tree.root = tree.read_shape(&mut values, 0, coder)?;
        if len < 2 || !values.is_empty() {
            return Err(MISSHAPEN);
        }
        Ok(tree)
    }

    /// Reads the subtree that has `depth` decisions above it, taking its leaves from `values`.
    fn read_shape(
        &mut self,
        values: &mut &[u8],
        depth: u8,
        coder: &mut BitDecoder,
    ) -> Result<Next> {
        if !coder.decode(EVEN) {
            return values.split_off_first().map(|&byte| Next::Byte(byte)).ok_or(MISSHAPEN);
        }
        let depth = depth.checked_add(1).ok_or(MISSHAPEN)?;
        let below = self.read_shape(values, depth, coder)?;
        let &threshold = values.first().ok_or(MISSHAPEN)?;
        self.answers[usize::from(threshold)] = [below, self.read_shape(values, depth, coder)?];
        Ok(Next::AtLeast(threshold))
    }
}

const MISSHAPEN: Error = Error::Corrupt("a decision tree does not fit its byte values");
