//! Context tree weighting of one decision.

use super::T;
use super::logistic::{cost, squash, stretch};
use super::node::{CLASSES, Node};
use super::table::Bucket;

/// Nodes on a full path from the root of the context tree.
pub(super) const DEPTHS: usize = 7;
/// No answer is given less than this many 65536ths, so each one uses up some input.
pub(super) const MIN_PROBABILITY: i32 = 16;

pub(super) struct Weighting {
    priors: [[i32; CLASSES * CLASSES]; DEPTHS],
    gains: [[[i32; 2]; CLASSES]; DEPTHS + 1],
    nodes: [Node; DEPTHS],
    prior_at: [u8; DEPTHS],
    log_odds: [i32; DEPTHS],
    deeper: [i32; DEPTHS],
    seen: usize,
    class: usize,
    st: [i32; 2],
    p: i32,
}

impl Weighting {
    pub fn new() -> Self {
        Self {
            priors: [[T(8) << 16; CLASSES * CLASSES]; DEPTHS],
            gains: [[[T(13) << 12, 0]; CLASSES]; DEPTHS + 1],
            nodes: Default::default(),
            prior_at: [0; DEPTHS],
            log_odds: [0; DEPTHS],
            deeper: [0; DEPTHS],
            seen: 0,
            class: 0,
            st: [0; 2],
            p: 0,
        }
    }

    #[inline(always)]
    pub fn predict(&mut self, buckets: &[Bucket], path: &[usize], slot: usize) -> u16 {
        let mut seen = 0;
        for &index in path.iter().take(DEPTHS) {
            let node = buckets[index].nodes[slot];
            if node.state() == 0 {
                break;
            }
            self.nodes[seen] = node;
            seen += 1;
        }
        self.seen = seen;
        if seen == 0 {
            self.p = 32768;
            return 32768;
        }
        let leaf = self.nodes[seen - 1];
        let (mut p, mut class) = (leaf.p_one(), leaf.class());
        self.class = class;
        for depth in (0..seen - 1).rev() {
            let node = self.nodes[depth];
            let at = node.class() * CLASSES + class;
            class = node.class();
            let log_odds = node.log_beta() + (self.priors[depth][at] >> 16);
            self.prior_at[depth] = at as u8;
            self.log_odds[depth] = log_odds;
            self.deeper[depth] = p;
            p += ((node.p_one() - p) * (squash(log_odds) >> 1)) >> 15;
        }
        self.st = [stretch(p), stretch(leaf.p_one())];
        let g = self.gains[seen][self.class];
        self.p = squash((self.st[0] * g[0] + self.st[1] * g[1] + 32768) >> 16)
            .clamp(MIN_PROBABILITY, 65536 - MIN_PROBABILITY);
        self.p as u16
    }

    #[inline(always)]
    pub fn update(&mut self, buckets: &mut [Bucket], path: &[usize], slot: usize, bit: bool) {
        let flip = if bit { 0 } else { 65535 };
        let seen = self.seen.min(DEPTHS);
        if let Some(&index) = path.get(seen) {
            buckets[index].nodes[slot] = Node::first(self.p ^ flip, flip);
        }
        if seen == 0 {
            return;
        }
        let error = (i32::from(bit) << 16) - self.p;
        let g = &mut self.gains[seen][self.class];
        g[0] = (g[0] + ((error * self.st[0] + (1 << T(9) >> 1)) >> T(9))).clamp(-1 << 18, 1 << 18);
        g[1] =
            (g[1] + ((error * self.st[1] + (1 << T(10) >> 1)) >> T(10))).clamp(-1 << 18, 1 << 18);
        buckets[path[seen - 1]].nodes[slot] = self.nodes[seen - 1].updated(flip, 0);
        if error.abs() < T(12) {
            return;
        }
        let mut reach = T(11) << 8;
        for depth in 0..seen - 1 {
            let node = self.nodes[depth];
            let evidence = cost(self.deeper[depth] ^ flip) - cost(node.p_one() ^ flip);
            let (before, after) =
                (squash(self.log_odds[depth]), squash(self.log_odds[depth] + evidence));
            let prior = &mut self.priors[depth][usize::from(self.prior_at[depth])];
            *prior = (*prior + (((after - before) * reach) >> 8)).clamp(-1 << 25, 1 << 25);
            reach -= (reach * after) >> 16;
            buckets[path[depth]].nodes[slot] = node.updated(flip, evidence);
        }
    }
}
