//! Reading a message, whole or slice by slice.

use std::fmt;
use std::ops::Range;

use super::bank::Tables;
use super::lane::{LOWEST, Popper};
use super::{Bank, MAX_LANES, check_lengths};
use crate::wire::Reader;
use crate::{Error, Result};

const MISMATCH: Error = Error::Corrupt("the message does not match this bank and these indices");

impl Bank {
    /// Decodes a whole message: one symbol for each index.
    pub fn decode(&self, message: &[u8], indices: &[u32]) -> Result<Vec<i32>> {
        let mut symbols = vec![0; indices.len()];
        self.decode_into(message, indices, &mut symbols)?;
        Ok(symbols)
    }

    /// Like [`decode`](Self::decode), into `symbols`, which must be as long as `indices`.
    pub fn decode_into(&self, message: &[u8], indices: &[u32], symbols: &mut [i32]) -> Result<()> {
        let mut decoder = Decoder::new(self, message)?;
        decoder.decode(indices, symbols)?;
        decoder.finish()
    }
}

/// Decodes a message in slices of any lengths, which the encoder need not know.
///
/// It shares its bank, and owns or borrows its message as `M` does: `Vec<u8>`, `&[u8]` and so on.
#[derive(Clone)]
pub struct Decoder<M> {
    message: M,
    progress: Progress,
}

impl<M: AsRef<[u8]>> Decoder<M> {
    /// Starts at the first symbol of `message`, which must be exactly what the encoder wrote.
    pub fn new(bank: &Bank, message: M) -> Result<Self> {
        Ok(Self { progress: Progress::new(bank, message.as_ref())?, message })
    }

    /// Decodes the next symbols, one for each index.
    ///
    /// After an error, other than for slices of unequal lengths, every later call fails too.
    pub fn decode(&mut self, indices: &[u32], symbols: &mut [i32]) -> Result<()> {
        check_lengths(symbols, indices)?;
        self.progress.check_usable()?;
        let result = self.progress.decode(self.message.as_ref(), indices, symbols);
        self.progress.failed = result.is_err();
        result
    }

    /// Checks that the message ends here. This catches most damage, and most banks or indices
    /// that are not the encoder's, but it is no checksum.
    pub fn finish(&self) -> Result<()> {
        let progress = &self.progress;
        progress.check_usable()?;
        let rest = progress.stack(self.message.as_ref())?;
        // Zeros stand in for the words that the encoder lacked to start its lanes from.
        let only_padding = rest.len() < 2 * progress.lanes && rest.iter().all(|&byte| byte == 0);
        let ended = progress.position >= progress.interleaved && progress.states[0] == LOWEST;
        if ended && only_padding { Ok(()) } else { Err(MISMATCH) }
    }
}

impl<M> fmt::Debug for Decoder<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder").field("position", &self.progress.position).finish_non_exhaustive()
    }
}

/// All of a decoder that does not depend on the message's type.
#[derive(Clone)]
struct Progress {
    bank: Bank,
    lanes: usize,
    states: [u32; MAX_LANES],
    /// Symbols decoded so far.
    position: u64,
    /// Symbols before this position go round the lanes; the others are all on lane 0.
    interleaved: u64,
    /// The unread words, within `merged` if there is one, and else within the message.
    unread: Range<usize>,
    /// The stack once the other lanes have given back the words that they started from.
    merged: Option<Vec<u8>>,
    failed: bool,
}

impl Progress {
    fn new(bank: &Bank, message: &[u8]) -> Result<Self> {
        let mut input = Reader::new(message);
        let lanes = match input.byte()? {
            log if u32::from(log) <= MAX_LANES.ilog2() => 1 << log,
            kind => return Err(Error::Unsupported { what: "message kind", found: kind.into() }),
        };
        let interleaved = if lanes > 1 { input.varint()? } else { 0 };
        if lanes > 1 && interleaved == 0 {
            return Err(Error::Corrupt("a message has lanes but no symbols on them"));
        }
        let start = input.position;
        let words = input.rest().len().checked_sub(4 * lanes).filter(|len| len.is_multiple_of(2));
        let unread = start..start + words.ok_or(Error::Truncated)?;
        let mut states = [LOWEST; MAX_LANES];
        for (state, bytes) in states.iter_mut().zip(message[unread.end..].as_chunks().0) {
            *state = u32::from_le_bytes(*bytes);
        }
        if states.iter().any(|&state| state < LOWEST) {
            return Err(Error::Corrupt("a lane's state is out of range"));
        }
        let bank = bank.clone();
        Ok(Self {
            bank,
            lanes,
            states,
            position: 0,
            interleaved,
            unread,
            merged: None,
            failed: false,
        })
    }

    fn check_usable(&self) -> Result<()> {
        if self.failed {
            return Err(Error::InvalidArgument("the decoder has already failed".to_owned()));
        }
        Ok(())
    }

    fn stack<'a>(&'a self, message: &'a [u8]) -> Result<&'a [u8]> {
        self.merged.as_deref().unwrap_or(message).get(self.unread.clone()).ok_or(Error::Truncated)
    }

    fn decode(&mut self, message: &[u8], indices: &[u32], symbols: &mut [i32]) -> Result<()> {
        let wide =
            self.interleaved.saturating_sub(self.position).min(indices.len() as u64) as usize;
        if wide > 0 {
            self.pop(self.lanes, message, &indices[..wide], &mut symbols[..wide])?;
            if self.position == self.interleaved {
                self.merge_lanes(message)?;
            }
        }
        self.pop(1, message, &indices[wide..], &mut symbols[wide..])
    }

    fn merge_lanes(&mut self, message: &[u8]) -> Result<()> {
        let mut merged = self.stack(message)?.to_vec();
        for &state in self.states[1..self.lanes].iter().rev() {
            merged.extend(u16::try_from(state - LOWEST).map_err(|_| MISMATCH)?.to_le_bytes());
        }
        self.unread = 0..merged.len();
        self.merged = Some(merged);
        Ok(())
    }

    fn pop(
        &mut self,
        lanes: usize,
        message: &[u8],
        indices: &[u32],
        symbols: &mut [i32],
    ) -> Result<()> {
        let bytes = self.merged.as_deref().unwrap_or(message);
        let mut stack = Popper(bytes.get(self.unread.clone()).ok_or(Error::Truncated)?);
        let lane = self.position as usize & (lanes - 1);
        self.bank.pop(&mut self.states[..lanes], lane, indices, symbols, &mut stack)?;
        self.unread.end = self.unread.start + stack.0.len();
        self.position += indices.len() as u64;
        Ok(())
    }
}

impl Bank {
    /// Decodes symbols of which the first is on `lane`.
    fn pop(
        &self,
        states: &mut [u32],
        lane: usize,
        indices: &[u32],
        symbols: &mut [i32],
        stack: &mut Popper,
    ) -> Result<()> {
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = super::avx2::token(self.engine, states.len()) {
            return super::avx2::pop(simd, &self.tables, states, lane, indices, symbols, stack);
        }
        self.engine.vectorize(
            #[inline(always)]
            || pop_scalar(&self.tables, states, lane, indices, symbols, stack),
        )
    }
}

/// Decodes symbols on lanes in rotation from `lane`. The lanes' number is a power of two.
#[inline(always)]
pub(super) fn pop_scalar(
    tables: &Tables,
    states: &mut [u32],
    lane: usize,
    indices: &[u32],
    symbols: &mut [i32],
    stack: &mut Popper,
) -> Result<()> {
    // A local copy stays in registers.
    let mut local = *stack;
    let (lookup, last_lane) = (tables.lookup(), states.len() - 1);
    for (at, (symbol, &index)) in symbols.iter_mut().zip(indices).enumerate() {
        tables.span(index)?;
        let state = &mut states[(lane + at) & last_lane];
        (*state, *symbol) = local.symbol(lookup, *state, index)?;
    }
    *stack = local;
    Ok(())
}
