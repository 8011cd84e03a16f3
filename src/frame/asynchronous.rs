//! The steps behind tokio's `AsyncWrite` and `AsyncRead`.

use std::io;
use std::ops::Range;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::{DecodeOptions, Flush, Halt, Options, StepDecoder, StepEncoder};
use crate::{Error, Result};

const BUFFER_LEN: usize = 16 << 10;

/// An [`Encoder`](crate::Encoder) for tokio. `shutdown` completes the frame, and then shuts the
/// inner writer down. Needs the feature `tokio`.
///
/// A write that fills a chunk codes it before it returns, so a server should keep chunks small.
///
/// ```
/// use ranza::{AsyncEncoder, Level, Options};
/// use tokio::io::AsyncWriteExt;
///
/// # tokio::runtime::Builder::new_current_thread().build()?.block_on(async {
/// let options = Options::new().level(Level::new(3)?).chunk_size(256 << 10).threads(1);
/// let mut encoder = AsyncEncoder::new(Vec::new(), &options)?;
/// encoder.write_all(b"abracadabra").await?;
/// encoder.shutdown().await?;
/// assert_eq!(ranza::decompress(encoder.get_ref())?, b"abracadabra");
/// # Ok::<(), ranza::Error>(()) })?;
/// # Ok::<(), ranza::Error>(())
/// ```
#[derive(Debug)]
pub struct AsyncEncoder<W> {
    writer: W,
    step: StepEncoder,
    /// Whether the frame's end has been asked for, and whether all of it has been written.
    ending: Option<bool>,
}

impl<W: AsyncWrite + Unpin> AsyncEncoder<W> {
    /// Fails if an option is out of range or this CPU lacks the backend. The header goes out with
    /// the first write or flush.
    pub fn new(writer: W, options: &Options) -> Result<Self> {
        Ok(Self { writer, step: StepEncoder::new(options)?, ending: None })
    }

    /// The inner writer.
    pub fn get_ref(&self) -> &W {
        &self.writer
    }

    /// Returns the inner writer. Before `shutdown`, that leaves the frame cut short.
    pub fn into_inner(self) -> W {
        self.writer
    }

    fn pass_on(&mut self, context: &mut Context) -> Poll<io::Result<()>> {
        while !self.step.held().is_empty() {
            match ready!(Pin::new(&mut self.writer).poll_write(context, self.step.held()))? {
                0 => return Poll::Ready(Err(io::ErrorKind::WriteZero.into())),
                len => self.step.consume(len),
            }
        }
        Poll::Ready(Ok(()))
    }

    /// Passes on all that `flush` makes.
    fn drain(&mut self, context: &mut Context, flush: Flush) -> Poll<io::Result<()>> {
        while self.ending != Some(true) {
            ready!(self.pass_on(context))?;
            match self.step.encode(&[], &mut [], flush)?.halt {
                Halt::NeedsRoom => {}
                Halt::NeedsInput => break,
                Halt::FrameEnd => self.ending = Some(true),
            }
        }
        Poll::Ready(Ok(()))
    }
}

impl<W: AsyncWrite + Unpin> AsyncWrite for AsyncEncoder<W> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        if self.ending.is_some() {
            return Poll::Ready(Err(Error::InvalidArgument("the frame has ended".into()).into()));
        }
        loop {
            ready!(self.pass_on(context))?;
            let used = self.step.encode(bytes, &mut [], Flush::None)?.used;
            if used > 0 || bytes.is_empty() {
                // What cannot go now, for whatever reason, is tried again by the next call.
                _ = self.pass_on(context);
                return Poll::Ready(Ok(used));
            }
        }
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        let flush = if self.ending.is_some() { Flush::End } else { Flush::Pause };
        ready!(self.drain(context, flush))?;
        Pin::new(&mut self.writer).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        self.ending.get_or_insert(false);
        ready!(self.drain(context, Flush::End))?;
        Pin::new(&mut self.writer).poll_shutdown(context)
    }
}

/// A [`Decoder`](crate::Decoder) for tokio. Input that ends within a frame is
/// [`Error::Truncated`]. Needs the feature `tokio`.
#[derive(Debug)]
pub struct AsyncDecoder<R> {
    reader: R,
    step: StepDecoder,
    buffer: Vec<u8>,
    unread: Range<usize>,
}

impl<R: AsyncRead + Unpin> AsyncDecoder<R> {
    /// Fails if this CPU lacks the backend. Reads nothing yet.
    pub fn new(reader: R, options: &DecodeOptions) -> Result<Self> {
        let (step, buffer) = (StepDecoder::new(options)?, vec![0; BUFFER_LEN]);
        Ok(Self { reader, step, buffer, unread: 0..0 })
    }

    /// The inner reader.
    pub fn get_ref(&self) -> &R {
        &self.reader
    }

    /// Returns the inner reader. What was read ahead is lost.
    pub fn into_inner(self) -> R {
        self.reader
    }
}

impl<R: AsyncRead + Unpin> AsyncRead for AsyncDecoder<R> {
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context,
        output: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        let Self { reader, step, buffer, unread } = self.get_mut();
        // The output may be uninitialised, and filling it with zeros would cost as much as the copy.
        while step.held().is_empty() && output.remaining() > 0 {
            let progress = step.decode(&buffer[unread.clone()], &mut [])?;
            unread.start += progress.used;
            if progress.halt != Halt::NeedsInput {
                continue;
            }
            let mut input = ReadBuf::new(buffer);
            ready!(Pin::new(&mut *reader).poll_read(context, &mut input))?;
            *unread = 0..input.filled().len();
            if unread.end == 0 {
                let end = if step.is_complete() { Ok(()) } else { Err(Error::Truncated.into()) };
                return Poll::Ready(end);
            }
        }
        let len = step.held().len().min(output.remaining());
        output.put_slice(&step.held()[..len]);
        step.consume(len);
        Poll::Ready(Ok(()))
    }
}
