//! Writing a message, and foretelling its size.
//!
//! rANS codes backwards. The end of the message goes on lane 0 alone, until it has pushed a word
//! for each other lane to start from. A lane then wastes about one byte instead of three.

use super::bank::{COST_OF_A_BIT, Tables};
use super::lane::{LOWEST, MAX_SYMBOL_BYTES, Pusher, escape_bits};
use super::{Aligned, Bank, GROUP, MAX_LANES, check_lengths};
use crate::wire::{Writer, varint_len};
use crate::{Error, Result};

/// Symbols coded between two copies to the output: a multiple of every lane count.
pub(super) const BATCH: usize = 256;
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
        let plan = Plan::new(&self.tables, symbols, indices)?;
        let mut message = Vec::with_capacity(plan.rough_len + plan.rough_len / 8 + 16);
        self.write(plan.lanes, symbols, indices, &mut |bytes| message.extend_from_slice(bytes))?;
        Ok(message)
    }

    /// Like [`encode`](Self::encode), into the front of `dst` and without allocating. Returns the
    /// message's length.
    ///
    /// [`encode_bound`] is always enough. [`Error::BufferTooSmall`] gives the exact length.
    pub fn encode_into(&self, symbols: &[i32], indices: &[u32], dst: &mut [u8]) -> Result<usize> {
        let plan = Plan::new(&self.tables, symbols, indices)?;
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

    /// About how many bytes [`encode`](Self::encode) would return: the symbols' information under
    /// the quantised tables, with their escapes and the message's overhead.
    pub fn estimate(&self, symbols: &[i32], indices: &[u32]) -> Result<usize> {
        let lanes = Plan::new(&self.tables, symbols, indices)?.lanes;
        let mut total = 0;
        for (&value, &index) in symbols.iter().zip(indices) {
            total += u128::from(cost(&self.tables, index, value)?);
        }
        let header = 1 + if lanes > 1 { varint_len(symbols.len() as u64) } else { 0 };
        // Lane 0 starts with two idle bytes, and a last state leaves one unused on average.
        Ok((total / u128::from(8 * COST_OF_A_BIT)) as usize + header + 3 + lanes)
    }

    pub(super) fn write(
        &self,
        lanes: usize,
        symbols: &[i32],
        indices: &[u32],
        out: &mut dyn FnMut(&[u8]),
    ) -> Result<()> {
        // A vector is stored whole, so it needs room past the last word.
        let mut scratch = [0; BATCH * MAX_SYMBOL_BYTES + 2 * GROUP];
        let mut stack = Pusher { bytes: &mut scratch, len: 0 };
        let mut states = Aligned([LOWEST; MAX_LANES]);
        let states = &mut states.0[..lanes];
        let mut end = symbols.len();

        let mut header = [0; MAX_HEADER];
        header[0] = lanes.ilog2() as u8;
        let mut header = Writer { buffer: &mut header, len: 1 };
        if lanes > 1 {
            // An end with next to no information is not worth a long crawl on one lane.
            let earliest = end - end / 32;
            while (stack.len < 2 * (lanes - 1) && end > earliest) || !end.is_multiple_of(GROUP) {
                end -= 1;
                states[0] = stack.symbol(&self.tables, states[0], indices[end], symbols[end])?;
            }
            for state in &mut states[1..] {
                *state += u32::from(stack.pop().unwrap_or(0));
            }
            header.varint(end as u64).expect("the header has room for any varint");
        }
        out(&header.buffer[..header.len]);
        out(&stack.bytes[..stack.len]);

        for (symbols, indices) in
            symbols[..end].chunks(BATCH).zip(indices[..end].chunks(BATCH)).rev()
        {
            stack.len = 0;
            self.push_batch(states, symbols, indices, &mut stack)?;
            out(&stack.bytes[..stack.len]);
        }
        states.iter().for_each(|state| out(&state.to_le_bytes()));
        Ok(())
    }

    /// Codes symbols of which the first is on lane 0.
    fn push_batch(
        &self,
        states: &mut [u32],
        symbols: &[i32],
        indices: &[u32],
        stack: &mut Pusher,
    ) -> Result<()> {
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = super::avx2::token(self.engine, states.len()) {
            return super::avx2::push(simd, &self.tables, states, symbols, indices, stack);
        }
        push_scalar(&self.tables, states, symbols, indices, stack)
    }
}

/// Codes the symbols, last first, on lanes in rotation. The lanes' number is a power of two.
#[inline(never)]
pub(super) fn push_scalar(
    tables: &Tables,
    states: &mut [u32],
    symbols: &[i32],
    indices: &[u32],
    stack: &mut Pusher,
) -> Result<()> {
    // A local copy stays in registers.
    let mut local = Pusher { bytes: stack.bytes, len: stack.len };
    let last_lane = states.len() - 1;
    for (at, (&value, &index)) in symbols.iter().zip(indices).enumerate().rev() {
        let state = &mut states[at & last_lane];
        *state = local.symbol(tables, *state, index, value)?;
    }
    stack.len = local.len;
    Ok(())
}

#[inline(always)]
fn cost(tables: &Tables, index: u32, value: i32) -> Result<u64> {
    let span = tables.span(index)?;
    let at = span.locate(value);
    let mut cost = u64::from(tables.costs[at]);
    if tables.intervals[at].is_escape() {
        cost += u64::from(escape_bits(value, span.middle)) * COST_OF_A_BIT;
    }
    Ok(cost)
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
            sampled += cost(tables, indices[at], symbols[at])?;
        }
        let rough_len = ((sampled / COST_OF_A_BIT) * stride as u64 / 8) as usize;
        let affordable = (rough_len / Self::BYTES_A_LANE).max(len / Self::SYMBOLS_A_LANE);
        // A few outliers in the sample must not burden a short message.
        let most = (len / 128).clamp(1, Self::MOST_LANES);
        Ok(Self { rough_len, lanes: 1 << affordable.clamp(1, most).ilog2() })
    }
}
