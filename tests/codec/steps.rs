//! The steps that take bytes and give bytes, and what a stream holds between them.

use std::io::{self, Write};

use ranza::{DecodeOptions, Encoder, Error, Flush, Halt, StepDecoder, StepEncoder};

use crate::data::{self, Random};
use crate::{compress, level, repeats};

/// Encodes all of `src` through an output of `room` bytes.
fn encode(encoder: &mut StepEncoder, mut src: &[u8], room: usize, flush: Flush) -> Vec<u8> {
    let (mut bytes, mut output) = (Vec::new(), vec![0; room]);
    loop {
        let progress = encoder.encode(src, &mut output, flush).unwrap();
        src = &src[progress.used..];
        bytes.extend_from_slice(&output[..progress.made]);
        if progress.halt != Halt::NeedsRoom {
            assert!(src.is_empty() && (progress.halt == Halt::FrameEnd) == (flush == Flush::End));
            return bytes;
        }
    }
}

#[test]
fn steps_of_any_size_make_the_one_call_frame_again_and_again() {
    let src = data::text(100_000, 1);
    for (threads, step, room) in [(1, 1000, 1), (2, 70_001, 333), (2, 100_000, 1 << 20)] {
        let options = level(3).chunk_size(16 << 10).threads(threads);
        let mut encoder = StepEncoder::new(&options).unwrap();
        for src in [&src[..], &[], &src[..5]] {
            let parts =
                src.chunks(step).flat_map(|part| encode(&mut encoder, part, room, Flush::None));
            let frame =
                [parts.collect::<Vec<_>>(), encode(&mut encoder, &[], room, Flush::End)].concat();
            assert!(frame == compress(src, &options));
            assert_eq!(encode(&mut encoder, &[], room, Flush::Pause), b"");
        }
    }
}

#[test]
fn a_decoder_stops_at_the_end_of_a_frame_and_says_how_much_it_used() {
    let src = data::text(50_000, 2);
    let mut encoder = StepEncoder::new(&level(3).chunk_size(4096)).unwrap();
    let parts =
        [(0..30_000, Flush::Pause), (30_000..30_100, Flush::Pause), (30_100..50_000, Flush::End)];
    let frame = parts.map(|(part, flush)| encode(&mut encoder, &src[part], 999, flush)).concat();
    let message = [&frame[..], &frame[..], b"and more"].concat();
    for (step, room) in [(1, 100_000), (777, 1), (100_000, 5000), (100_000, 100_000)] {
        let mut decoder = StepDecoder::new(&DecodeOptions::new()).unwrap();
        let (mut used, mut decoded, mut output) = (0, Vec::new(), vec![0; room]);
        loop {
            assert!(!decoder.is_complete());
            let input = &message[used..message.len().min(used + step)];
            let progress = decoder.decode(input, &mut output).unwrap();
            used += progress.used;
            decoded.extend_from_slice(&output[..progress.made]);
            if progress.halt == Halt::FrameEnd {
                break;
            }
        }
        assert!(used == frame.len() && decoded == src && decoder.is_complete());
    }
}

/// Takes a few bytes at a time, and would often block.
struct Congested(Vec<u8>, Random);

impl Write for Congested {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.flush()?;
        let len = bytes.len().min(1 + self.1.below(300));
        self.0.write(&bytes[..len])
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.1.below(2) == 0 { Err(io::ErrorKind::WouldBlock.into()) } else { Ok(()) }
    }
}

fn insist<T>(mut call: impl FnMut() -> io::Result<T>) -> T {
    loop {
        match call() {
            Err(error) => assert_eq!(error.kind(), io::ErrorKind::WouldBlock),
            Ok(outcome) => return outcome,
        }
    }
}

#[test]
fn an_encoder_resumes_after_its_writer_would_block() {
    let src = data::text(60_000, 3);
    for (threads, seed) in [(1, 1), (1, 2), (2, 3), (2, 4)] {
        let options = level(2).chunk_size(4096).threads(threads);
        let mut smooth = Encoder::new(Vec::new(), &options).unwrap();
        let mut encoder = Encoder::new(Congested(Vec::new(), Random(seed)), &options).unwrap();
        for mut part in src.chunks(9000) {
            smooth.write_all(part).and_then(|()| smooth.flush()).unwrap();
            while !part.is_empty() {
                part = &part[insist(|| encoder.write(part))..];
            }
            insist(|| encoder.flush());
            assert!(encoder.get_ref().0 == *smooth.get_ref());
        }
        insist(|| Ok(encoder.try_finish()?));
        assert!(encoder.write(b"late").is_err());
        assert!(encoder.get_ref().0 == smooth.finish().unwrap());
    }
}

#[test]
fn a_writer_puts_down_its_header_when_it_opens() {
    let encoder = Encoder::new(Vec::new(), &level(3)).unwrap();
    assert_eq!(encoder.get_ref()[..], compress(&[], &level(3))[..6]);
    assert!(matches!(ranza::decompress(encoder.get_ref()), Err(Error::Truncated)));
}

#[test]
fn idle_streams_hold_what_they_were_given_and_no_scratch_space() {
    const STREAMS: i64 = 20;
    let src = repeats::records(300_000, 4);
    let options = level(3).chunk_size(256 << 10).threads(1);
    let held_after = |len: usize, flush| {
        let mut streams = Vec::new();
        let mut open = || {
            let mut encoder = StepEncoder::new(&options).unwrap();
            let mut decoder = StepDecoder::new(&DecodeOptions::new().threads(1)).unwrap();
            let (bytes, mut output) =
                (encode(&mut encoder, &src[..len], 4096, flush), vec![0; 1000]);
            let mut rest = &bytes[..];
            loop {
                let progress = decoder.decode(rest, &mut output).unwrap();
                rest = &rest[progress.used..];
                if progress.halt == Halt::NeedsInput {
                    return streams.push((encoder, decoder));
                }
            }
        };
        open();
        allocation_counter::measure(|| (0..STREAMS).for_each(|_| open())).bytes_current / STREAMS
    };
    // Other tests borrow the same scratch space, so now and then new space is counted here.
    assert!((0..5).any(|_| held_after(100, Flush::Pause) < 150_000));
    assert!((0..5).any(|_| held_after(300_000, Flush::None) < 400_000));
}
