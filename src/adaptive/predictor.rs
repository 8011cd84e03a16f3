//! The walk over a chunk, which encoder and decoder share.

use super::decisions::{Decisions, Next};
use super::table::{NODES, Table};
use super::weighting::{DEPTHS, Weighting};

/// Bytes of context at each depth of the tree. Long contexts are spaced out, to reach far cheaply.
const ORDERS: [usize; DEPTHS] = [0, 1, 2, 3, 4, 6, 12];
const LONGEST: usize = ORDERS[DEPTHS - 1];
const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

/// The hash of the last `n` bytes at index `n`.
struct History([u64; LONGEST + 1]);

impl History {
    fn zeros() -> Self {
        let mut history = Self([0; LONGEST + 1]);
        (0..LONGEST).for_each(|_| history.push(0));
        history
    }

    #[inline(always)]
    fn push(&mut self, byte: u8) {
        for n in (1..=LONGEST).rev() {
            self.0[n] = self.0[n - 1].wrapping_add(u64::from(byte) + 1).wrapping_mul(MULTIPLIER);
        }
    }

    /// The keys of the buckets that start at the decision `threshold`.
    #[inline(always)]
    fn keys(&self, threshold: u8) -> [u64; DEPTHS] {
        let mut keys = [0; DEPTHS];
        for (key, order) in keys.iter_mut().zip(ORDERS) {
            *key = self.0[order].wrapping_add(threshold.into()).wrapping_mul(MULTIPLIER);
        }
        keys
    }
}

/// Predicts the decisions of `len` bytes. `answer` gets a byte's place, a threshold and the
/// probability that the byte reaches it, and says whether it does; `put` gets each whole byte.
#[inline(always)]
pub(super) fn run<E>(
    table: &mut Table,
    decisions: &Decisions,
    len: usize,
    mut answer: impl FnMut(usize, u8, u16) -> Result<bool, E>,
    mut put: impl FnMut(usize, u8),
) -> Result<(), E> {
    let Next::AtLeast(root) = decisions.root() else {
        unreachable!("a tree has two leaves or more")
    };
    table.reset(len);
    let (mut weighting, mut history) = (Weighting::new(), History::zeros());
    let (mut threshold, mut keys, mut at) = (root, history.keys(root), 0);
    while at < len {
        // The tree grows by one depth a visit, so contexts seen once cost only one bucket.
        let (mut path, mut depths) = ([0; DEPTHS], 0);
        for key in keys {
            let was_there;
            (path[depths], was_there) = table.find_or_claim(key);
            depths += 1;
            if !was_there {
                break;
            }
        }
        let (path, mut node) = (&path[..depths], 0);
        while node < NODES {
            let bit = answer(at, threshold, weighting.predict(&table.buckets, path, node))?;
            let mut next = 2 * node + 1 + usize::from(bit);
            match decisions.after(threshold, bit) {
                Next::AtLeast(narrower) => threshold = narrower,
                Next::Byte(byte) => {
                    put(at, byte);
                    history.push(byte);
                    if at % (16 << 10) == 0 {
                        crate::interrupt::poll();
                    }
                    (threshold, next, at) = (root, NODES, at + 1);
                }
            }
            if next >= NODES {
                keys = history.keys(threshold);
                keys[2..].iter().for_each(|&key| table.prefetch(key));
            }
            weighting.update(&mut table.buckets, path, node, bit);
            node = next;
        }
    }
    Ok(())
}
