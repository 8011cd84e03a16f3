//! Takes records where they lie, and lends the caller's memory to their jobs.

use super::flow::Feed;
use super::job::{DecodeJob, Payload};
use super::parser::{Event, Parser};
use crate::Result;
use crate::frame::record::MAX_END_LEN;
use crate::frame::{DecodeOptions, Halt};

pub(super) struct Whole<'a> {
    pub input: &'a [u8],
    /// Without it, chunks are decoded into buffers.
    pub output: Option<&'a mut [u8]>,
    /// Whether the end of a frame is a halt.
    pub stops: bool,
    pub halt: Option<Halt>,
}

impl<'a> Whole<'a> {
    /// Uses up the input as far as the end of the next chunk.
    #[inline(always)]
    pub fn feed(
        &mut self,
        parser: &mut Parser,
        options: &DecodeOptions,
        is_idle: bool,
    ) -> Result<Feed<'a>> {
        while self.halt.is_none() && (is_idle || !parser.is_crowded()) {
            let Some(next) = parser.peek(self.input)?.filter(|next| next.len <= self.input.len())
            else {
                self.halt = Some(Halt::NeedsInput);
                break;
            };
            if next.is_extension() && !is_idle {
                // The parser decodes it, so other threads would be woken for nothing.
                break;
            }
            let (len, record) = (next.decoded_len(), &self.input[..next.len]);
            if self.output.as_ref().is_some_and(|free| free.len() < len) {
                self.halt = Some(Halt::NeedsRoom);
                break;
            }
            self.input = &self.input[next.len..];
            match parser.take(next, record, options)? {
                Event::Chunk(chunk) => {
                    let payload = Payload::Lent(&record[record.len() - chunk.head.payload_len..]);
                    let place = self.output.as_mut().and_then(|free| free.split_off_mut(..len));
                    // Other threads have nothing to do if only an end record follows, and are not
                    // worth a start for what may be the frame's one short chunk.
                    let may_be_alone =
                        self.stops && chunk.head.offset == 0 && len < parser.chunk_size();
                    let is_alone =
                        may_be_alone || chunk.decoded.is_some() || self.input.len() <= MAX_END_LEN;
                    let threads = if is_alone { 1 } else { options.threads };
                    return Ok(Feed::Job(DecodeJob::new(chunk, payload, place), threads));
                }
                Event::FrameEnd if self.stops => self.halt = Some(Halt::FrameEnd),
                _ => {}
            }
        }
        Ok(Feed::Wait)
    }
}
