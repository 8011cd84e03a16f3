//! The mixer of adaptive chunks with matches.

use super::node::{Node, stretch};

pub struct Mixer {
    /// `A`, `B` and `C`, 256 sets apart.
    sets: Vec<[i64; 8]>,
    count: i64,
    guess: u8,
    trust: usize,
    x: [i64; 8],
    used: [usize; 3],
}

impl Mixer {
    pub fn new() -> Self {
        let mut sets = vec![[0; 8]; 768];
        sets[..256].fill([57344, 0, 0, 0, 0, 0, 0, 0]);
        Self { sets, count: 0, guess: 0, trust: 0, x: [0; 8], used: [0; 3] }
    }

    pub fn start_byte(&mut self, guess: u8, trust: usize) {
        (self.count, self.guess, self.trust) = (self.count + 1, guess, trust);
    }

    pub fn predict(&mut self, u: i64, v: i64, node: &[Node], class: usize, t: u8) -> i64 {
        let sign = match self.trust {
            0 => 0,
            _ if self.guess >= t => 1,
            _ => -1,
        };
        let y = |i: usize| node.get(i).map_or(0, |node| stretch(node.p) - u);
        self.x = [u, v - u, 128 * sign, y(0), y(1), y(2), y(3), 64];
        let agreement = [0, 256].iter().filter(|&&least| sign * u > least).count();
        self.used =
            [16 * node.len() + class, 256 + 3 * self.trust + agreement, 512 + usize::from(t)];
        let weight = |k: usize| self.used.iter().map(|&set| self.sets[set][k]).sum::<i64>() >> 4;
        ((0..8).map(|k| weight(k) * self.x[k]).sum::<i64>() + 2048) >> 12
    }

    pub fn learn(&mut self, t: u8, answer: bool, error: i64) {
        if answer != (self.guess >= t) {
            self.trust = 0;
        }
        if error.abs() >= 64 {
            let e = (error * (8 + 3_145_728 / (65536 + self.count))) >> 4;
            for set in self.used {
                for (weight, x) in self.sets[set].iter_mut().zip(self.x) {
                    *weight = (*weight + ((x * e + 16384) >> 15)).clamp(-(1 << 18), 1 << 18);
                }
            }
        }
    }
}
