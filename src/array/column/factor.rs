//! Integers that are a base plus a multiple of one factor.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Factor {
    pub base: u64,
    pub factor: u64,
}

impl Factor {
    /// The factor that nearly all of `distinct`, which rise, have in common.
    pub fn find(distinct: &[u64]) -> Option<Self> {
        // An outlier spoils its own group's divisor only.
        const GROUPS: usize = 4;
        const GROUP: usize = 6;
        let groups = (distinct.len() / GROUP).clamp(1, GROUPS);
        let candidates = distinct.chunks(distinct.len().div_ceil(groups)).filter_map(|group| {
            let group = &group[group.len().saturating_sub(GROUP) / 2..];
            let gaps = group.windows(2).take(GROUP).map(|pair| pair[1].wrapping_sub(pair[0]));
            let factor = gaps.fold(0, gcd);
            (2..1 << 62)
                .contains(&factor)
                .then(|| Self { base: (group[0] as i64).rem_euclid(factor as i64) as u64, factor })
        });
        let hits = candidates.map(|candidate| {
            let divider = candidate.divider();
            (distinct.iter().filter(|&&number| divider.take(number).1).count(), candidate)
        });
        let (hits, best) = hits.max_by_key(|&(hits, candidate)| (hits, candidate.factor))?;
        (4 * hits >= 3 * distinct.len()).then_some(best)
    }

    /// The factor must be from 1 to 2^62.
    #[inline(always)]
    pub fn divider(self) -> Divider {
        let twos = self.factor.trailing_zeros();
        let odd = self.factor >> twos;
        // An odd number is its own inverse in three bits, and each round doubles those.
        let newton =
            |inverse: u64| inverse.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(inverse)));
        let inverse = (0..5).fold(odd, |inverse, _| newton(inverse));
        Divider { base: self.base, inverse, twos, limit: i64::MAX as u64 / self.factor }
    }

    #[inline(always)]
    pub fn undo(self, quotient: u64) -> u64 {
        quotient.wrapping_mul(self.factor).wrapping_add(self.base)
    }
}

/// Divides by multiplying with the inverse modulo 2^64. That maps the multiples onto the small
/// numbers, and so everything else onto large ones.
#[derive(Clone, Copy)]
pub(super) struct Divider {
    base: u64,
    inverse: u64,
    twos: u32,
    /// The largest quotient, either way.
    limit: u64,
}

impl Divider {
    /// The quotient, and whether it is exact.
    #[inline(always)]
    pub fn take(self, number: u64) -> (u64, bool) {
        let product = number.wrapping_sub(self.base).wrapping_mul(self.inverse);
        let raised = product.wrapping_add(self.limit << self.twos).rotate_right(self.twos);
        (raised.wrapping_sub(self.limit), raised <= 2 * self.limit)
    }
}

fn gcd(mut a: u64, mut b: u64) -> u64 {
    while a > 1 {
        (a, b) = (b % a, a);
    }
    if a == 1 { 1 } else { b }
}
