//! The loop that all decoders share: chunks go in as they are found, and come out decoded, checked
//! and in order.

use super::job::{DecodeJob, Payload};
use crate::chunk::ChunkDecoder;
use crate::frame::pipeline::{Crew, Pipeline};
use crate::pool::Spawn;
use crate::scratch::Buffer;
use crate::{Error, Result};

/// What a decoder has for the flow.
#[allow(clippy::large_enum_variant, reason = "a warm decoder allocates nothing")]
pub(super) enum Feed<'a> {
    /// A chunk, and the threads that it is worth taking on for it and those that follow.
    Job(DecodeJob<'a>, usize),
    /// Nothing, at least until earlier chunks have come out.
    Wait,
    /// Nothing until more input is fetched, which is better done while the other threads work.
    Starved,
}

pub(super) struct Flow<'a> {
    pipeline: Pipeline<DecodeJob<'a>>,
    /// The longest chunk that has needed a buffer.
    longest: usize,
    /// It follows the chunks before it, so that threads do not change the outcome.
    fault: Option<Error>,
    /// Those of chunks that have come out.
    payloads: Vec<Buffer>,
}

impl<'a> Flow<'a> {
    pub fn new() -> Self {
        Self { pipeline: Pipeline::new(), longest: 0, fault: None, payloads: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.pipeline.is_empty() && self.fault.is_none()
    }

    /// Gives up its spare buffers.
    pub fn rest(&mut self, crew: &Crew<ChunkDecoder>) {
        if let Some(spares) = &crew.payloads {
            self.payloads.drain(..).for_each(|buffer| spares.put(buffer));
        }
    }

    /// Drops the chunks on their way, and lets the other threads go.
    pub fn cancel(&mut self) {
        (self.pipeline, self.fault) = (Pipeline::new(), None);
    }

    /// Takes what `feed` has, as far as there is room, and returns the oldest chunk. After an error
    /// the flow must be cancelled.
    ///
    /// `feed` gets spare buffers for payloads, and whether all earlier chunks have come out.
    #[inline(always)]
    pub fn next(
        &mut self,
        crew: &mut Crew<ChunkDecoder>,
        spawner: &impl Spawn<'a>,
        mut feed: impl FnMut(&mut Vec<Buffer>, bool) -> Result<Feed<'a>>,
    ) -> Result<Option<DecodeJob<'a>>> {
        while self.fault.is_none() && !self.pipeline.is_full(self.longest) {
            if self.payloads.is_empty() {
                self.payloads.extend(crew.payloads.as_ref().and_then(|spares| spares.take()));
            }
            match feed(&mut self.payloads, self.pipeline.is_empty()) {
                Ok(Feed::Job(mut job, threads)) => {
                    if job.place.is_none() {
                        job.buffer = crew.buffer();
                        self.longest = self.longest.max(job.chunk.head.decoded_len);
                    }
                    self.pipeline.widen(threads);
                    self.pipeline.push(job, crew, spawner);
                }
                Ok(Feed::Wait) => break,
                Ok(Feed::Starved) => return Ok(None),
                Err(error) => self.fault = Some(error),
            }
        }
        let Some(mut job) = self.pipeline.pop(crew) else {
            return self.fault.take().map_or(Ok(None), Err);
        };
        if let Payload::Owned(buffer, _) = &mut job.payload {
            self.payloads.push(std::mem::take(buffer));
        }
        job.fault.take().map_or(Ok(Some(job)), Err)
    }
}
