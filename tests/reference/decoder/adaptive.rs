//! Adaptive chunks: the decision tree, the buckets, and each decision.

use std::iter::Peekable;
use std::vec::IntoIter;

use super::coverage::{Feature, meet};
use super::input::{Input, require};
use super::node::{Node, chance, cost, squash, stretch};
use super::range::{EVEN, RangeDecoder};

const M: u64 = 0x9E37_79B9_7F4A_7C15;
const ORDERS: [usize; 7] = [0, 1, 2, 3, 4, 6, 12];

pub fn decode(input: &mut Input, n: usize) -> Option<Vec<u8>> {
    meet(Feature::Adaptive);
    require(n / 32768 <= input.rest().len())?;
    let mut code = RangeDecoder::start(input)?;
    let tree = Tree::read(&mut code)?;
    let mut predictor = Predictor::new(n);
    let decoded = (0..n).map(|_| predictor.byte(&mut code, &tree)).collect::<Option<_>>()?;
    code.finish()?;
    Some(decoded)
}

enum Tree {
    Leaf(u8),
    Decision { threshold: u8, subtrees: Box<[Tree; 2]> },
}

impl Tree {
    fn read(code: &mut RangeDecoder) -> Option<Self> {
        let mut values = Vec::new();
        let mut in_use = false;
        for value in 0..=255 {
            in_use = code.decode(if in_use { 61440 } else { 4096 })?;
            values.extend(in_use.then_some(value));
        }
        require(values.len() >= 2)?;
        let mut values = values.into_iter().peekable();
        let tree = Self::read_shape(code, &mut values, 0)?;
        require(values.next().is_none())?;
        Some(tree)
    }

    fn read_shape(
        code: &mut RangeDecoder,
        values: &mut Peekable<IntoIter<u8>>,
        depth: usize,
    ) -> Option<Self> {
        // A deeper tree needs more leaves than there are values.
        require(depth < 256)?;
        if !code.decode(EVEN)? {
            return Some(Self::Leaf(values.next()?));
        }
        let for_zero = Self::read_shape(code, values, depth + 1)?;
        let threshold = *values.peek()?;
        let for_one = Self::read_shape(code, values, depth + 1)?;
        Some(Self::Decision { threshold, subtrees: Box::new([for_zero, for_one]) })
    }
}

#[derive(Clone, Default)]
struct Bucket {
    check: u32,
    nodes: [Node; 15],
}

struct Predictor {
    buckets: Vec<Bucket>,
    hashes: [u64; 13],
    prior: [[[i64; 16]; 16]; 6],
    gain: [[[i64; 2]; 16]; 8],
}

impl Predictor {
    fn new(n: usize) -> Self {
        let mut predictor = Self {
            buckets: vec![Bucket::default(); 2 * (n + 256).min(1 << 20)],
            hashes: [0; 13],
            prior: [[[-96 * 65536; 16]; 16]; 6],
            gain: [[[57344, 0]; 16]; 8],
        };
        (0..12).for_each(|_| predictor.take_in(0));
        predictor
    }

    fn take_in(&mut self, v: u8) {
        for i in (1..=12).rev() {
            self.hashes[i] = self.hashes[i - 1].wrapping_add(u64::from(v) + 1).wrapping_mul(M);
        }
    }

    fn byte(&mut self, code: &mut RangeDecoder, mut tree: &Tree) -> Option<u8> {
        let (mut path, mut j, mut decisions) = (Vec::new(), 0, 0);
        loop {
            match tree {
                &Tree::Leaf(value) => {
                    self.take_in(value);
                    return Some(value);
                }
                Tree::Decision { threshold, subtrees } => {
                    if decisions % 4 == 0 {
                        (path, j) = (self.look_up(*threshold), 0);
                    }
                    let answer = usize::from(self.decide(code, &path, j)?);
                    (tree, j, decisions) = (&subtrees[answer], 2 * j + 1 + answer, decisions + 1);
                }
            }
        }
    }

    fn look_up(&mut self, t: u8) -> Vec<usize> {
        let buckets = &mut self.buckets;
        let mut path = Vec::with_capacity(ORDERS.len());
        for order in ORDERS {
            let key = self.hashes[order].wrapping_add(t.into()).wrapping_mul(M);
            let check = key as u32 | 1;
            let home = (((key >> 32) * buckets.len() as u64) >> 32) as usize;
            if let Some(found) = [home, home ^ 1].into_iter().find(|&b| buckets[b].check == check) {
                path.push(found);
            } else {
                let state = |b: usize| buckets[b].nodes[0].state;
                let taken = if state(home ^ 1) < state(home) { home ^ 1 } else { home };
                buckets[taken] = Bucket { check, ..Bucket::default() };
                path.push(taken);
                break;
            }
        }
        path
    }

    fn decide(&mut self, code: &mut RangeDecoder, path: &[usize], j: usize) -> Option<bool> {
        let copies = path.iter().map(|&bucket| self.buckets[bucket].nodes[j]);
        let node: Vec<Node> = copies.take_while(|node| node.state != 0).collect();
        let seen = node.len();
        let mut store = |i: usize, node: Node| self.buckets[path[i]].nodes[j] = node;
        let Some(&leaf) = node.last() else {
            let answer = code.decode(EVEN)?;
            store(0, Node::first(EVEN, answer));
            return Some(answer);
        };

        let (mut odds, mut longer, mut w) = ([0; 6], [0; 6], leaf.p);
        for i in (0..seen - 1).rev() {
            odds[i] = node[i].beta + (self.prior[i][node[i].class()][node[i + 1].class()] >> 16);
            longer[i] = w;
            w += ((node[i].p - w) * (squash(odds[i]) >> 1)) >> 15;
        }
        let (u, v, g) = (stretch(w), stretch(leaf.p), &mut self.gain[seen][leaf.class()]);
        let q = squash((u * g[0] + v * g[1] + 32768) >> 16).clamp(16, 65520);
        let answer = code.decode(q)?;

        if seen < path.len() {
            store(seen, Node::first(q, answer));
        }
        let error = 65536 * i64::from(answer) - q;
        g[0] = (g[0] + ((error * u + 8192) >> 14)).clamp(-(1 << 18), 1 << 18);
        g[1] = (g[1] + ((error * v + 16384) >> 15)).clamp(-(1 << 18), 1 << 18);
        store(seen - 1, leaf.learn(0, answer));
        if error.abs() >= 512 {
            let mut reach = 5632;
            for i in 0..seen - 1 {
                let evidence = cost(chance(longer[i], answer)) - cost(chance(node[i].p, answer));
                let after = squash(odds[i] + evidence);
                let prior = &mut self.prior[i][node[i].class()][node[i + 1].class()];
                *prior += ((after - squash(odds[i])) * reach) >> 8;
                *prior = (*prior).clamp(-(1 << 25), 1 << 25);
                reach -= (reach * after) >> 16;
                store(i, node[i].learn(evidence, answer));
            }
        }
        Some(answer)
    }
}
