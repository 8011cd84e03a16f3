//! Finds the way on after damage.

use std::io::Write;

use super::scan::{Found, Item};
use super::{Walk, is_unmet_need};
use crate::frame::header::{HEADER_LEN, MAX_CHUNK_SIZE, MIN_CHUNK_SIZE};
use crate::frame::read::source::Source;
use crate::{Error, Result};

impl<S: Source, W: Write> Walk<'_, S, W> {
    /// The first real header or record from `from` on, unless the present frame goes on soon after.
    /// Then that one lay inside a damaged chunk, which held a compressed file as its data.
    pub(super) fn search(&mut self, from: u64) -> Result<Option<Found>> {
        let Some(first) = self.next_real(from, u64::MAX, None)? else { return Ok(None) };
        let chunk_len = match self.frame.torn {
            Some(torn) if first.at < torn.end() => torn.len,
            _ => self.frame.header.map_or(MAX_CHUNK_SIZE, |header| header.chunk_size),
        };
        let horizon = first.at + self.patience.min(2 * chunk_len as u64 + 4096);
        // A run is records that agree on their shift. A header or chunk that does not fit makes it foreign.
        let (mut found, mut run, mut foreign) = (first, first, None);
        while foreign == Some(found.shift) || !self.frame.goes_on_with(&found) {
            if !matches!(found.item, Item::Other(_)) {
                foreign = Some(found.shift);
            }
            let is_whole = found.is_header() || self.scanner.successor(&found)?.is_some();
            let from = if is_whole { found.end() } else { found.at + 1 };
            let Some(next) = self.next_real(from, horizon, foreign)? else {
                let looked = horizon.min(self.scanner.file.len()) - first.at;
                self.patience = self.patience.saturating_sub(looked);
                return Ok(Some(first));
            };
            run = if next.shift == found.shift { run } else { next };
            found = next;
        }
        Ok(Some(run))
    }

    fn next_real(
        &mut self,
        mut from: u64,
        stop: u64,
        foreign: Option<u16>,
    ) -> Result<Option<Found>> {
        while let Some(found) = self.scanner.next(from, stop)? {
            if self
                .is_real(&found, found.shift == self.frame.shift || Some(found.shift) == foreign)?
            {
                return Ok(Some(found));
            }
            from = found.at + 1;
        }
        Ok(None)
    }

    /// A few places in a hundred look like a record even in noise. So one is believed on two signs
    /// that chance seldom gives, or on one sign and its checksum.
    fn is_real(&mut self, found: &Found, is_sealed: bool) -> Result<bool> {
        let head = match found.item {
            Item::Header(_) | Item::NewerHeader(_) => return Ok(true),
            Item::End(end) => {
                let fits = self.frame.believes(end, found.at) && self.frame.goes_on_with(found);
                // One that was cut short may read on into the next header.
                return Ok(fits && !self.scanner.has_header_within(found)?);
            }
            Item::Chunk(head) => Some(head),
            Item::Other(_) => None,
        };
        let successor = self.scanner.successor(found)?;
        let is_expected = head.is_some_and(|head| self.frame.expects(head.offset));
        if successor.is_some_and(|next| is_sealed || found.leads_to(&next)) {
            return Ok(true);
        }
        // Where a chunk most often lies: right after the header, or a round number of bytes in.
        let is_likely = head.is_some_and(|head| match head.offset {
            // Extensions follow it, so it has no successor to speak for it.
            _ if head.kind.is_open() => true,
            0 => found.shift == (found.at as u16).wrapping_sub(HEADER_LEN as u16),
            offset => is_expected || offset.is_multiple_of(MIN_CHUNK_SIZE as u64),
        });
        let cost = (found.len + head.map_or(0, |head| head.decoded_len)) as u64;
        if !(is_sealed || successor.is_some() || is_likely)
            || found.end() > self.scanner.file.len()
            || cost > self.patience
        {
            return Ok(false);
        }
        self.patience -= cost;
        let outcome = match found.item {
            Item::Chunk(head) => self.decode(found, head),
            Item::Other(head) => {
                self.scanner.file.read_content(found.at, head, &mut self.record).map(drop)
            }
            _ => Ok(()),
        };
        match outcome {
            Err(error @ Error::Io(_)) => Err(error),
            Err(error) => Ok(is_unmet_need(&error) || matches!(error, Error::ChangedBase { .. })),
            Ok(()) => Ok(true),
        }
    }
}
