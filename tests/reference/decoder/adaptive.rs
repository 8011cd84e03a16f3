//! Adaptive chunks: the decision tree, the buckets, and each decision.

use std::iter::Peekable;
use std::vec::IntoIter;

use super::coverage::{Feature, meet};
use super::input::{Input, require};
use super::matcher::Matcher;
use super::mixer::Mixer;
use super::node::{Node, chance, cost, squash, stretch};
use super::range::{EVEN, RangeDecoder};

const M: u64 = 0x9E37_79B9_7F4A_7C15;

pub fn decode(input: &mut Input, n: usize, with_matches: bool) -> Option<Vec<u8>> {
    meet(if with_matches { Feature::AdaptiveMatches } else { Feature::Adaptive });
    require(n / 32768 <= input.rest().len())?;
    let mut code = RangeDecoder::start(input)?;
    let tree = Tree::read(&mut code)?;
    let mut predictor = Predictor::new(n, with_matches);
    let decoded = match with_matches {
        true => predictor.bytes_with_matches(&mut code, &tree, n)?,
        false => (0..n).map(|_| predictor.byte(&mut code, &tree)).collect::<Option<_>>()?,
    };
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
    mixer: Option<Mixer>,
}

impl Predictor {
    fn new(n: usize, with_matches: bool) -> Self {
        let mut predictor = Self {
            buckets: vec![Bucket::default(); 2 * (n + 256).min(1 << 20)],
            hashes: [0; 13],
            prior: [[[-96 * 65536; 16]; 16]; 6],
            gain: [[[57344, 0]; 16]; 8],
            mixer: with_matches.then(Mixer::new),
        };
        (0..12).for_each(|_| predictor.take_in(0));
        predictor
    }

    fn take_in(&mut self, v: u8) {
        for i in (1..=12).rev() {
            self.hashes[i] = self.hashes[i - 1].wrapping_add(u64::from(v) + 1).wrapping_mul(M);
        }
    }

    fn key(&self, order: usize, value: u8) -> u64 {
        self.hashes[order].wrapping_add(value.into()).wrapping_mul(M)
    }

    fn bytes_with_matches(
        &mut self,
        code: &mut RangeDecoder,
        tree: &Tree,
        n: usize,
    ) -> Option<Vec<u8>> {
        let (mut matcher, mut bytes) = (Matcher::new(n), Vec::new());
        while bytes.len() < n {
            let guess = matcher.guess(&bytes, |value| self.key(3, value));
            let (value, c) = guess.as_ref().map_or((0, 0), |guess| (guess.value, guess.c));
            if c >= 65024 && code.decode(c.min(65520))? {
                meet(Feature::AdaptiveSureHit);
                self.take_in(value);
                bytes.push(value);
            } else {
                let trust = match guess {
                    None => 0,
                    Some(_) if c >= 65024 => {
                        meet(Feature::AdaptiveSureMiss);
                        1
                    }
                    Some(_) => {
                        2 + ((stretch(c) >> 6) + 3).clamp(0, 9)
                            + 10 * i64::from(matcher.length >= 16)
                    }
                };
                self.mixer.as_mut()?.start_byte(value, trust as usize);
                bytes.push(self.byte(code, tree)?);
            }
            matcher.learn(guess, &bytes, |order| self.key(order, 0));
        }
        Some(bytes)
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
                    let answer = usize::from(self.decide(code, &path, j, *threshold)?);
                    (tree, j, decisions) = (&subtrees[answer], 2 * j + 1 + answer, decisions + 1);
                }
            }
        }
    }

    fn look_up(&mut self, t: u8) -> Vec<usize> {
        let orders: &[usize] =
            if self.mixer.is_some() { &[1, 2, 3, 5, 12] } else { &[0, 1, 2, 3, 4, 6, 12] };
        let mut path = Vec::with_capacity(orders.len());
        for &order in orders {
            let (key, buckets) = (self.key(order, t), &mut self.buckets);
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

    fn decide(&mut self, code: &mut RangeDecoder, path: &[usize], j: usize, t: u8) -> Option<bool> {
        let copies = path.iter().map(|&bucket| self.buckets[bucket].nodes[j]);
        let node: Vec<Node> = copies.take_while(|node| node.state != 0).collect();
        let seen = node.len();
        let mut store = |i: usize, node: Node| self.buckets[path[i]].nodes[j] = node;
        let leaf = node.last().copied().unwrap_or(Node { p: EVEN, beta: 0, state: 1 });
        let (mut odds, mut longer, mut w) = ([0; 6], [0; 6], leaf.p);
        for i in (0..seen.max(1) - 1).rev() {
            odds[i] = node[i].beta + (self.prior[i][node[i].class()][node[i + 1].class()] >> 16);
            longer[i] = w;
            w += ((node[i].p - w) * (squash(odds[i]) >> 1)) >> 15;
        }
        let (u, v, g) = (stretch(w), stretch(leaf.p), &mut self.gain[seen][leaf.class()]);
        let log_odds = match &mut self.mixer {
            Some(mixer) => mixer.predict(u, v, &node, leaf.class(), t),
            None if seen == 0 => 0,
            None => (u * g[0] + v * g[1] + 32768) >> 16,
        };
        let q = squash(log_odds).clamp(16, 65520);
        let answer = code.decode(q)?;

        if seen < path.len() {
            store(seen, Node::first(q, answer));
        }
        let error = 65536 * i64::from(answer) - q;
        if let Some(mixer) = &mut self.mixer {
            mixer.learn(t, answer, error);
        }
        if seen == 0 {
            return Some(answer);
        }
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
