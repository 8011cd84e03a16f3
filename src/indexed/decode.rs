//! Reading a message, whole or slice by slice.

use std::fmt;
use std::ops::Range;

use super::lane::{LOWEST, Popper};
use super::vector::Pop;
use super::{Bank, MAX_LANES, POLL_EVERY, TIERED, check_lengths};
use crate::memory;
use crate::wire::Reader;
use crate::{Error, Result, interrupt};

const MISMATCH: Error = Error::Corrupt("the message does not match this bank and these indices");

impl Bank {
    /// Decodes a whole message: one symbol for each index.
    pub fn decode(&self, message: &[u8], indices: &[u32]) -> Result<Vec<i32>> {
        let mut symbols = bytemuck::try_zeroed_vec(indices.len()).map_err(|()| memory::error())?;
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
#[cfg_attr(feature = "unstable-serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Decoder<M> {
    message: M,
    progress: Progress,
}

impl<M: AsRef<[u8]>> Decoder<M> {
    /// Starts at the first symbol of `message`, which must be exactly what the encoder wrote.
    pub fn new(bank: &Bank, message: M) -> Result<Self> {
        let decoder = Self::in_parts(bank, message)?;
        if decoder.progress.in_tiers && bank.tiered.is_none() {
            return Err(Error::Corrupt("the message needs a bank whose wide tables have tiers"));
        }
        Ok(decoder)
    }

    /// Like [`new`](Self::new), where `part` has only some of the encoder's tables.
    #[doc(hidden)]
    pub fn in_parts(part: &Bank, message: M) -> Result<Self> {
        Ok(Self { progress: Progress::new(part, message.as_ref())?, message })
    }

    /// From here on, indices count in `part`, which has other tables of the encoder's.
    #[doc(hidden)]
    pub fn switch_to(&mut self, part: &Bank) {
        self.progress.bank = part.clone();
    }

    /// Decodes the next symbols, one for each index.
    ///
    /// After an error, other than for slices of unequal lengths, every later call fails too.
    pub fn decode(&mut self, indices: &[u32], symbols: &mut [i32]) -> Result<()> {
        check_lengths(symbols, indices)?;
        self.progress.check_usable()?;
        self.progress.failed = true;
        for (indices, symbols) in indices.chunks(POLL_EVERY).zip(symbols.chunks_mut(POLL_EVERY)) {
            if indices.len() == POLL_EVERY {
                interrupt::poll();
            }
            memory::fallibly(|| self.progress.decode(self.message.as_ref(), indices, symbols))?;
        }
        self.progress.failed = false;
        Ok(())
    }

    /// Checks that the message ends here. This catches most damage, and most banks or indices
    /// that are not the encoder's, but it is no checksum.
    pub fn finish(&self) -> Result<()> {
        let progress = &self.progress;
        progress.check_usable()?;
        let rest = progress.stack(self.message.as_ref())?;
        // Zeros stand in for the words that the encoder lacked to start its lanes from.
        let only_padding = rest.len() < 2 * progress.lanes && rest.iter().all(|&byte| byte == 0);
        let ended = progress.position >= progress.interleaved && progress.states[0][0] == LOWEST;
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
#[cfg_attr(feature = "unstable-serde", derive(serde::Serialize, serde::Deserialize))]
struct Progress {
    bank: Bank,
    in_tiers: bool,
    lanes: usize,
    /// In two halves, as serde takes no longer arrays.
    states: [[u32; MAX_LANES / 2]; 2],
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
        let kind = input.byte()?;
        let lanes = match kind & !TIERED {
            log if u32::from(log) <= MAX_LANES.ilog2() => 1 << log,
            _ => return Err(Error::Unsupported { what: "message kind", found: kind.into() }),
        };
        let in_tiers = kind & TIERED != 0;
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
            in_tiers,
            lanes,
            states: bytemuck::cast(states),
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
        let stack = self.stack(message)?;
        let mut merged = memory::with_capacity(stack.len() + 2 * self.lanes);
        merged.extend_from_slice(stack);
        for &state in self.states.as_flattened()[1..self.lanes].iter().rev() {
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
        let (engine, tables) = (self.bank.engine, self.bank.tables(self.in_tiers));
        let states = &mut self.states.as_flattened_mut()[..lanes];
        let widest = if tables.lookup().blocks.is_empty() { 0 } else { lanes };
        engine
            .run_words(
                widest,
                Pop { stack: &mut stack, engine, tables, states, lane, indices, symbols },
            )
            .unwrap_or_else(|| stack.symbols(engine, tables, states, lane, indices, symbols))?;
        self.unread.end = self.unread.start + stack.0.len();
        self.position += indices.len() as u64;
        Ok(())
    }
}
