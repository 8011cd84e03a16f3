//! Logarithms and odds by table. Probabilities are in 65536ths, logarithms in 64ths of a bit.

/// No answer is given more, so each one uses up some input.
pub(super) const MAX_PROBABILITY: i32 = 65536 - 16;
/// The largest log-odds that [`squash`] tells apart.
const MAX_LOG_ODDS: i32 = 1023;

/// 2^(32 - x/64), from which both tables follow without floating point.
const POWERS: [u64; 1024] = {
    let mut powers = [1 << 32; 1024];
    let mut x = 1;
    while x < powers.len() {
        // The factor is 2^(32 - 1/64).
        powers[x] = (powers[x - 1] * 4_248_701_965) >> 32;
        x += 1;
    }
    powers
};

/// Indexed by log-odds modulo its length, and flat beyond [`MAX_LOG_ODDS`].
static SQUASH: [u16; 4096] = {
    let mut table = [0; 4096];
    let mut x = 0;
    while x < table.len() / 2 {
        let power = POWERS[if x < POWERS.len() { x } else { POWERS.len() - 1 }];
        let p = (1 << 48) / ((1 << 32) + power);
        table[x] = p as u16;
        table[(table.len() - x) % table.len()] = (65536 - p) as u16;
        x += 1;
    }
    table
};

static COST: [u16; 4096] = {
    let mut table = [0; 4096];
    let (mut step, mut x) = (table.len(), 0);
    while step > 0 {
        step -= 1;
        while POWERS[x] > (2 * step as u64 + 1) << 19 {
            x += 1;
        }
        table[step] = x as u16;
    }
    table
};

static STRETCH: [i16; 4096] = {
    let mut table = [0; 4096];
    let mut step = 0;
    while step < table.len() {
        table[step] = COST[table.len() - 1 - step] as i16 - COST[step] as i16;
        step += 1;
    }
    table
};

/// The probability with which a decision of these log-odds is coded.
#[inline(always)]
pub(super) fn probability(log_odds: i32) -> i32 {
    squash(log_odds).clamp(65536 - MAX_PROBABILITY, MAX_PROBABILITY)
}

/// The probability that has these log-odds.
#[inline(always)]
fn squash(log_odds: i32) -> i32 {
    squash_bounded(log_odds.clamp(-MAX_LOG_ODDS, MAX_LOG_ODDS))
}

/// [`squash`] without its comparisons, for log-odds within ±2047.
#[inline(always)]
pub(super) fn squash_bounded(log_odds: i32) -> i32 {
    debug_assert!(log_odds.abs() < 2048);
    SQUASH[log_odds as usize % SQUASH.len()].into()
}

/// -log2 of `p`, which is in 0..=65535.
#[inline(always)]
pub(super) fn cost(p: i32) -> i32 {
    COST[usize::from(p as u16 >> 4)].into()
}

/// The log-odds of `p`: the inverse of [`squash`].
#[inline(always)]
pub(super) fn stretch(p: i32) -> i32 {
    STRETCH[usize::from(p as u16 >> 4)].into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tables_follow_the_real_functions() {
        for x in -MAX_LOG_ODDS..=MAX_LOG_ODDS {
            let exact = 65536.0 / (1.0 + (-f64::from(x) / 64.0).exp2());
            assert!((f64::from(squash(x)) - exact).abs() < 1.01, "squash({x})");
        }
        for x in -2047..=2047 {
            assert_eq!(squash_bounded(x), squash(x));
        }
        for p in (8..65536).step_by(16) {
            let exact = -64.0 * (f64::from(p) / 65536.0).log2();
            assert!((f64::from(cost(p)) - exact).abs() < 1.01, "cost({p})");
        }
    }
}
