//! The order-0 loops for every vector backend.
//!
//! They do what [`super::scalar`] does, a vector of lanes at a time. A symbol or slot is first
//! turned into its rank, so that the tables that follow are short enough to stay in registers.

use super::lane::{self, RECIPROCALS};
use super::rows::{DecodeRows, EncodeRows};
use super::{Stop, portable};
use crate::simd::{Engine, Kernel, MAX_RANKS, Native, Simd, Wide, prefetch_span};

/// How many bytes early memory is asked for.
const AHEAD: isize = 2048;

/// Calls `$method` on as many vectors abreast as the lanes allow, and with the fewest blocks of 16
/// entries that hold the table.
macro_rules! specialise {
    ($this:ident.$method:ident($simd:ident)) => {
        match $this.lanes / S::WIDTH {
            4.. if S::ABREAST == 4 => specialise!($this.$method, Wide::<S, 4>($simd)),
            2.. => specialise!($this.$method, Wide::<S, 2>($simd)),
            _ => specialise!($this.$method, $simd),
        }
    };
    ($this:ident.$method:ident, $simd:expr) => {
        match $this.table.ranks.div_ceil(16) {
            1 if S::BLOCK_STEP == 1 => $this.$method::<_, 1>($simd),
            2 if S::BLOCK_STEP == 1 => $this.$method::<_, 2>($simd),
            3 if S::BLOCK_STEP == 1 => $this.$method::<_, 3>($simd),
            ..=4 => $this.$method::<_, 4>($simd),
            5 | 6 if S::BLOCK_STEP == 1 => $this.$method::<_, 6>($simd),
            _ => $this.$method::<_, 8>($simd),
        }
    };
}

impl Kernel for EncodeRows<'_, '_, '_> {
    type Output = Result<(), Stop>;

    #[inline(always)]
    fn run<S: Native>(self, simd: S) -> Self::Output {
        specialise!(self.encode(simd))
    }
}

impl EncodeRows<'_, '_, '_> {
    /// `None` if the lanes are too few for anything but the scalar kernel.
    pub fn on(self, engine: Engine) -> Option<Result<(), Stop>> {
        match engine {
            Engine::Scalar if self.lanes >= portable::BLOCK => Some(self.portable()),
            _ => engine.run(self.lanes, self),
        }
    }

    #[inline(always)]
    fn encode<S: Simd, const BLOCKS: usize>(self, simd: S) -> Result<(), Stop> {
        let Self { table, lanes, states, .. } = self;
        let mut reciprocals = [[0; MAX_RANKS]; 2];
        for (rank, &frequency) in table.frequency[..table.ranks].iter().enumerate() {
            let reciprocal = RECIPROCALS[usize::from(frequency)];
            [reciprocals[0][rank], reciprocals[1][rank]] = reciprocal.to_be_bytes();
        }
        let symbols = simd.set::<true>(self.symbols);
        let (starts, frequencies) = (simd.table(&table.start), simd.table(&table.frequency));
        let (highs, lows) = (simd.table(&reciprocals[0]), simd.table(&reciprocals[1]));
        let has_escape = table.has_escape();
        let (mut out, mut escapes) = (self.out.fork(), self.escapes.fork());
        let (mut first, mut state) = (0, states.load(simd, 0));
        for bytes in self.rows.chunks_exact(S::WIDTH) {
            prefetch_span(out.buffer, out.len as isize + AHEAD, S::WIDTH);
            let bytes = simd.load(bytes);
            let rank = simd.rank::<true>(&symbols, bytes);
            let escaped = simd.equal(rank, simd.splat(0));
            if has_escape {
                lane::put(simd, escaped, bytes, &mut escapes).ok_or(Stop::Full)?;
            } else if simd.count(escaped) != 0 {
                return Err(Stop::Misled);
            }
            let start = simd.lookup::<BLOCKS>(&starts, rank);
            let frequency = simd.lookup::<BLOCKS>(&frequencies, rank);
            let reciprocal =
                [simd.lookup::<BLOCKS>(&highs, rank), simd.lookup::<BLOCKS>(&lows, rank)];
            state = lane::push(simd, state, [start, frequency], reciprocal, &mut out)
                .ok_or(Stop::Full)?;
            if lanes > S::WIDTH {
                states.store(simd, first, state);
                first = (first + S::WIDTH) & (lanes - 1);
                state = states.load(simd, first);
            }
        }
        states.store(simd, first, state);
        (self.out.len, self.escapes.len) = (out.len, escapes.len);
        Ok(())
    }
}

impl Kernel for DecodeRows<'_, '_> {
    type Output = Option<()>;

    #[inline(always)]
    fn run<S: Native>(self, simd: S) -> Self::Output {
        specialise!(self.decode(simd))
    }
}

impl DecodeRows<'_, '_> {
    /// As [`EncodeRows::on`].
    pub fn on(self, engine: Engine) -> Option<Option<()>> {
        match engine {
            Engine::Scalar if self.lanes >= portable::BLOCK => Some(self.portable()),
            _ => engine.run(self.lanes, self),
        }
    }

    #[inline(always)]
    fn decode<S: Simd, const BLOCKS: usize>(self, simd: S) -> Option<()> {
        let Self { table, lanes, states, .. } = self;
        let (slots, symbols) = (simd.set::<false>(self.starts), simd.table(&table.symbol));
        let (starts, frequencies) = (simd.table(&table.start), simd.table(&table.frequency));
        let has_escape = table.has_escape();
        let [mut stack, mut escapes] = *self.stacks;
        let mut first = lanes - S::WIDTH;
        let mut state = states.load(simd, first);
        for target in self.rows.rchunks_exact_mut(S::WIDTH) {
            // The CPU's own prefetcher is poor at going backwards.
            prefetch_span(stack.bytes, stack.len as isize - AHEAD, S::WIDTH);
            prefetch_span(target, -AHEAD, S::WIDTH);
            let [hi, slot] = state;
            let rank = simd.rank::<false>(&slots, slot);
            let bias = simd.sub(slot, simd.lookup::<BLOCKS>(&starts, rank));
            let frequency = simd.lookup::<BLOCKS>(&frequencies, rank);
            state = lane::pop(simd, hi, [bias, frequency], &mut stack)?;
            let mut bytes = simd.lookup::<BLOCKS>(&symbols, rank);
            if has_escape {
                bytes = escapes.take(simd, simd.equal(rank, simd.splat(0)), bytes)?;
            }
            simd.store(target, bytes);
            if lanes > S::WIDTH {
                states.store(simd, first, state);
                first = first.wrapping_sub(S::WIDTH) & (lanes - 1);
                state = states.load(simd, first);
            }
        }
        states.store(simd, first, state);
        *self.stacks = [stack, escapes];
        Some(())
    }
}
