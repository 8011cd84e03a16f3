//! What one context knows about one decision.

/// States below this count a run of one answer; the rest belong to nodes that have seen both.
const MIXED: usize = 16;
const STATES: usize = 64;
/// How many levels of confidence the states fall into.
pub(super) const CLASSES: usize = 16;
/// Bounding beta lets a context that predicted badly for long win its weight back.
const MAX_LOG_BETA: i32 = 511;

/// From the top: the estimated probability of a one (16 bits), log beta (10 bits, signed) and the
/// state (6 bits). All zeros is a node not yet seen.
#[derive(Clone, Copy, Default, bytemuck::Zeroable)]
pub(super) struct Node(u32);

#[derive(Clone, Copy)]
#[repr(align(8))]
struct State {
    /// The share of its error by which the estimate moves, in 65536ths.
    rate: u16,
    class: u8,
    /// The next state, by the quarter in which the estimate of the answer lay.
    next: [u8; 4],
}

static STATE: [State; STATES] = {
    let mut states = [State { rate: 0, class: 0, next: [0; 4] }; STATES];
    let mut state = 1;
    while state < STATES {
        let run = state < MIXED;
        let count = if run { state } else { state - MIXED + 2 };
        let class = match (run, count) {
            (true, ..=4) => count - 1,
            (true, ..=6) => 4,
            (true, ..=14) => 5,
            (true, _) => 6,
            (false, ..=4) => count + 5,
            (false, ..=6) => 10,
            (false, ..=9) => 11,
            (false, ..=15) => 12,
            (false, ..=27) => 13,
            (false, ..=48) => 14,
            (false, _) => 15,
        };
        let up = if state == MIXED - 1 || state == STATES - 1 { state } else { state + 1 };
        let miss = if run { MIXED + count - 1 } else { up };
        let shock = MIXED + (count - 1) * 7 / 8;
        let rate = (1 << 18) / (4 * count + if run { 8 } else { 12 } + (count.pow(4) >> 20));
        let next = [shock as u8, miss as u8, up as u8, up as u8];
        states[state] = State { rate: rate as u16, class: class as u8, next };
        state += 1;
    }
    states
};

impl Node {
    /// Stands in where a path has no seen node.
    pub const EVEN: Self = Self(1 << 31);

    #[inline(always)]
    fn pack(p_one: i32, log_beta: i32, state: u8) -> Self {
        Self((p_one << 16 | (log_beta & 0x3ff) << 6) as u32 | u32::from(state))
    }

    /// A node after its first answer. It inherits what the shorter contexts gave that answer,
    /// `p_answer`, where KT would start from one half.
    #[inline(always)]
    pub fn first(p_answer: i32, flip: i32) -> Self {
        Self::pack((p_answer + (((65535 - p_answer) * 3) >> 2)) ^ flip, 0, 1)
    }

    #[inline(always)]
    pub fn p_one(self) -> i32 {
        (self.0 >> 16) as i32
    }

    #[inline(always)]
    pub fn log_beta(self) -> i32 {
        i32::from(self.0 as i16 >> 6)
    }

    #[inline(always)]
    pub fn state(self) -> usize {
        self.0 as usize % STATES
    }

    #[inline(always)]
    pub fn class(self) -> usize {
        usize::from(STATE[self.state()].class) % CLASSES
    }

    /// The node after an answer that it predicted better than the longer contexts by `evidence`,
    /// a log ratio.
    #[inline(always)]
    pub fn updated(self, flip: i32, evidence: i32) -> Self {
        let state = &STATE[self.state()];
        let miss = (self.p_one() ^ flip ^ 65535) as u32;
        let left = (miss * (65536 - u32::from(state.rate))) >> 16;
        // Old evidence fades, so that the weights follow a source that changes.
        let log_beta = (62 * self.log_beta() + 24 * evidence + 32) >> 6;
        Self::pack(
            left as i32 ^ 65535 ^ flip,
            log_beta.clamp(-MAX_LOG_BETA, MAX_LOG_BETA),
            state.next[(miss as usize >> 14 & 3) ^ 3],
        )
    }
}
