//! Gathers records that arrive in pieces.

use std::io::Read;
use std::mem;

use super::flow::Feed;
use super::job::{DecodeJob, Payload};
use super::parser::{Event, Parser};
use crate::Result;
use crate::frame::DecodeOptions;
use crate::frame::header::MAX_CHUNK_SIZE;
use crate::frame::record::MAX_CHUNK_HEAD_LEN;
use crate::scratch::{Buffer, scratch};

/// Room for a longer record is made only once this much of it has come.
const TRUSTED_LEN: usize = MAX_CHUNK_HEAD_LEN + MAX_CHUNK_SIZE + 1;

#[derive(Default)]
pub(super) struct Intake {
    record: Buffer,
    pub gathered: usize,
    /// How much of the record there is room for, and known to be.
    expected: usize,
    /// Chunks since the last pause.
    streak: u64,
    /// Where the writer paused, nothing more is taken until all before has come out.
    pub pause: Option<Pause>,
}

pub(super) enum Pause {
    Flush,
    FrameEnd,
}

impl Intake {
    pub fn is_empty(&self) -> bool {
        self.gathered == 0 && self.pause.is_none()
    }

    /// Where the next bytes of input belong.
    pub fn vacancy(&mut self) -> &mut [u8] {
        &mut self.record[self.gathered..self.expected]
    }

    /// Uses up `input` as far as the end of the next chunk.
    pub fn feed(
        &mut self,
        input: &mut &[u8],
        parser: &mut Parser,
        options: &DecodeOptions,
        spare: &mut Vec<Buffer>,
        is_idle: bool,
    ) -> Result<Feed<'static>> {
        while self.pause.is_none() && (is_idle || !parser.is_crowded()) {
            if self.gathered == 0 && input.is_empty() {
                return Ok(Feed::Starved);
            }
            let seen = if self.gathered == 0 { *input } else { &self.record[..self.gathered] };
            let next = parser.peek(seen)?;
            let len = next.as_ref().map_or(seen.len() + 1, |next| next.len);
            self.expect(len, spare);
            self.gathered += input.read(self.vacancy())?;
            if self.gathered < self.expected {
                return Ok(Feed::Starved);
            }
            let Some(next) = next.filter(|_| self.gathered == len) else { continue };
            (self.gathered, self.expected) = (0, 0);
            match parser.take(next, &self.record[..len], options)? {
                Event::Chunk(chunk) => {
                    self.streak += 1;
                    if chunk.head.kind.is_open() {
                        (self.pause, self.streak) = (Some(Pause::Flush), 0);
                    }
                    // A first chunk that is short is likely the last for now.
                    let is_full = chunk.head.decoded_len >= parser.chunk_size().min(1 << 20);
                    let threads = if self.streak > 1 || (is_full && self.streak > 0) {
                        options.threads
                    } else {
                        1
                    };
                    let place = len - chunk.head.payload_len..len;
                    let payload = Payload::Owned(mem::take(&mut self.record), place);
                    return Ok(Feed::Job(DecodeJob::new(chunk, payload, None), threads));
                }
                Event::Flush => (self.pause, self.streak) = (Some(Pause::Flush), 0),
                Event::FrameEnd => (self.pause, self.streak) = (Some(Pause::FrameEnd), 0),
                Event::Other => {}
            }
        }
        Ok(Feed::Wait)
    }

    fn expect(&mut self, len: usize, spare: &mut Vec<Buffer>) {
        if self.record.is_empty() {
            self.record = spare.pop().unwrap_or_default();
        }
        let expected = if self.gathered < TRUSTED_LEN { len.min(TRUSTED_LEN) } else { len };
        if self.record.len() < expected {
            let (short, gathered) = (mem::take(&mut self.record), ..self.gathered);
            scratch(&mut self.record, expected)[gathered].copy_from_slice(&short[gathered]);
        }
        self.expected = expected;
    }
}
