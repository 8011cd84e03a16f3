//! Writing a message, and foretelling its size.
//!
//! rANS codes backwards. The end of the message goes on lane 0 alone, until it has pushed a word
//! for each other lane to start from. A lane then wastes about one byte instead of three.

use super::lane::{LOWEST, MAX_SYMBOL_BYTES, Pusher};
use super::layout::{COST_OF_A_BIT, Tables};
use super::vector::{BATCH, Push, SLACK};
use super::{Aligned, Bank, MAX_LANES, POLL_EVERY, TIERED, check_lengths};
use crate::memory;
use crate::wire::Writer;
use crate::{Error, Result, floats, interrupt};

/// The symbols that go round the lanes come to a multiple of this, so that vectors take most.
const GROUP: usize = 8;
/// The first byte and a varint.
const MAX_HEADER: usize = 11;

/// A buffer length that holds the message of any `symbol_count` symbols, under any bank.
pub const fn encode_bound(symbol_count: usize) -> usize {
    symbol_count.saturating_mul(MAX_SYMBOL_BYTES).saturating_add(MAX_HEADER + 4 * MAX_LANES)
}

impl Bank {
    /// Codes each symbol with the table that its index names.
    ///
    /// The message holds neither the indices nor their number.
    pub fn encode(&self, symbols: &[i32], indices: &[u32]) -> Result<Vec<u8>> {
        let plan = Plan::new(self.tables(true), symbols, indices)?;
        memory::fallibly(|| {
            let mut message = memory::with_capacity(plan.rough_len + plan.rough_len / 8 + 16);
            self.write(plan.lanes, symbols, indices, &mut |bytes| {
                memory::extend(&mut message, bytes)
            })?;
            Ok(message)
        })
    }

    /// Like [`encode`](Self::encode), into the front of `dst` and without allocating. Returns the
    /// message's length.
    ///
    /// [`encode_bound`] is always enough. [`Error::BufferTooSmall`] gives the exact length.
    pub fn encode_into(&self, symbols: &[i32], indices: &[u32], dst: &mut [u8]) -> Result<usize> {
        let plan = Plan::new(self.tables(true), symbols, indices)?;
        let mut len = 0;
        self.write(plan.lanes, symbols, indices, &mut |bytes| {
            if let Some(room) = dst.get_mut(len..len + bytes.len()) {
                room.copy_from_slice(bytes);
            }
            len += bytes.len();
        })?;
        if len > dst.len() {
            return Err(Error::BufferTooSmall { needed: len as u64, available: dst.len() as u64 });
        }
        Ok(len)
    }

    /// How many bytes [`encode`](Self::encode) would return. It takes as long, but no memory.
    pub fn estimate(&self, symbols: &[i32], indices: &[u32]) -> Result<usize> {
        let (plan, mut len) = (Plan::new(self.tables(true), symbols, indices)?, 0);
        self.write(plan.lanes, symbols, indices, &mut |bytes| len += bytes.len())?;
        Ok(len)
    }

    fn write(
        &self,
        lanes: usize,
        symbols: &[i32],
        indices: &[u32],
        out: &mut dyn FnMut(&[u8]),
    ) -> Result<()> {
        let tables = self.tables(true);
        let mut scratch = [0; BATCH * MAX_SYMBOL_BYTES + SLACK];
        let mut stack = Pusher { bytes: &mut scratch, len: 0 };
        let mut states = Aligned([LOWEST; MAX_LANES]);
        let states = &mut states.0[..lanes];
        let mut end = symbols.len();

        let mut header = [0; MAX_HEADER];
        header[0] = lanes.ilog2() as u8 | if self.tiered.is_some() { TIERED } else { 0 };
        let mut header = Writer { buffer: &mut header, len: 1 };
        if lanes > 1 {
            // An end with next to no information is not worth a long crawl on one lane.
            let earliest = end - end / 32;
            while (stack.len < 2 * (lanes - 1) && end > earliest) || !end.is_multiple_of(GROUP) {
                end -= 1;
                states[0] = stack.symbol(tables, states[0], indices[end], symbols[end])?;
            }
            for state in &mut states[1..] {
                *state += u32::from(stack.pop().unwrap_or(0));
            }
            header.varint(end as u64).expect("the header has room for any varint");
        }
        out(&header.buffer[..header.len]);
        out(&stack.bytes[..stack.len]);

        let batches = symbols[..end].chunks(BATCH).zip(indices[..end].chunks(BATCH));
        for (batch, (symbols, indices)) in batches.enumerate().rev() {
            if (batch + 1).is_multiple_of(POLL_EVERY / BATCH) {
                interrupt::poll();
            }
            stack.len = 0;
            let push = Push { stack: &mut stack, tables, states, symbols, indices };
            // The vectors divide as floats.
            floats::standard(|| self.engine.run_words(lanes, push))
                .unwrap_or_else(|| stack.symbols(tables, states, symbols, indices))?;
            out(&stack.bytes[..stack.len]);
        }
        states.iter().for_each(|state| out(&state.to_le_bytes()));
        Ok(())
    }
}

/// What a sample of the symbols says about their message.
struct Plan {
    rough_len: usize,
    lanes: usize,
}

impl Plan {
    /// A lane wastes a little over a byte: a quarter of a percent of this.
    const BYTES_A_LANE: usize = 448;
    /// A long message with very little information gets lanes too, for speed.
    const SYMBOLS_A_LANE: usize = 1 << 14;
    /// Those lanes cost up to four bytes each. Beyond the few that scalar code can overlap, each
    /// needs this many bytes of message.
    const BYTES_A_FAST_LANE: usize = 32;
    const SCALAR_LANES: usize = 4;
    /// Enough to hide the latency of a step.
    const MOST_LANES: usize = 32;

    fn new(tables: &Tables, symbols: &[i32], indices: &[u32]) -> Result<Self> {
        check_lengths(symbols, indices)?;
        let len = symbols.len();
        let stride = (len / 1024).max(16);
        let mut sampled = 0;
        for sample in 0..len / stride {
            // A scattered place in each stride, so that periodic data cannot alias.
            let scatter = u64::from((sample as u32).wrapping_mul(0x9e37_79b9));
            let at = sample * stride + ((scatter * stride as u64) >> 32) as usize;
            sampled += tables.cost(indices[at], symbols[at])?;
        }
        let rough_len = ((sampled / COST_OF_A_BIT) * stride as u64 / 8) as usize;
        let fast = (rough_len / Self::BYTES_A_FAST_LANE).max(Self::SCALAR_LANES);
        let affordable = (rough_len / Self::BYTES_A_LANE).max(fast.min(len / Self::SYMBOLS_A_LANE));
        // A few outliers in the sample must not burden a short message.
        let most = (len / 128).clamp(1, Self::MOST_LANES);
        Ok(Self { rough_len, lanes: 1 << affordable.clamp(1, most).ilog2() })
    }
}
