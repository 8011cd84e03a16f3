//! The tables and nodes of adaptive chunks.

use std::iter::successors;
use std::sync::LazyLock;

static P: LazyLock<Vec<i64>> = LazyLock::new(|| {
    let powers = successors(Some(1u64 << 32), |p| Some((p * 4_248_701_965) >> 32));
    powers.take(1024).map(|p| p as i64).collect()
});

pub fn squash(x: i64) -> i64 {
    let share = (1 << 48) / ((1 << 32) + P[x.abs().min(1023) as usize]);
    if x > 0 { share } else { 65536 - share }
}

pub fn cost(p: i64) -> i64 {
    P.partition_point(|&power| power > (2 * (p >> 4) + 1) << 19) as i64
}

pub fn stretch(p: i64) -> i64 {
    cost(65535 - p) - cost(p)
}

pub fn chance(p: i64, answer: bool) -> i64 {
    if answer { p } else { 65535 - p }
}

#[derive(Clone, Copy, Default)]
pub struct Node {
    pub p: i64,
    pub beta: i64,
    pub state: i64,
}

impl Node {
    /// The node that an unseen one becomes, after a decision made with probability `q`.
    pub fn first(q: i64, answer: bool) -> Self {
        let c = chance(q, answer);
        Self { p: chance(c + (((65535 - c) * 3) >> 2), answer), beta: 0, state: 1 }
    }

    fn is_run(self) -> bool {
        self.state <= 15
    }

    fn count(self) -> i64 {
        if self.is_run() { self.state } else { self.state - 14 }
    }

    pub fn class(self) -> usize {
        let (first_class, least_counts): (usize, &[i64]) = if self.is_run() {
            (0, &[1, 2, 3, 4, 5, 7, 15])
        } else {
            (7, &[2, 3, 4, 5, 7, 10, 16, 28, 49])
        };
        first_class + least_counts.partition_point(|&least| least <= self.count()) - 1
    }

    pub fn learn(self, evidence: i64, answer: bool) -> Self {
        let count = self.count();
        let rate =
            (1 << 18) / (4 * count + if self.is_run() { 8 } else { 12 } + (count.pow(4) >> 20));
        let miss = 65535 - chance(self.p, answer);
        Self {
            p: chance(65535 - ((miss * (65536 - rate)) >> 16), answer),
            beta: ((62 * self.beta + 24 * evidence + 32) >> 6).clamp(-511, 511),
            state: match self.state {
                _ if miss >= 49152 => 16 + (count - 1) * 7 / 8,
                _ if miss >= 32768 && self.is_run() => 15 + count,
                15 | 63 => self.state,
                _ => self.state + 1,
            },
        }
    }
}
