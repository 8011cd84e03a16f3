//! The `Write` and `Read` adapters.

use std::io::{self, Cursor, Read, Write};

use ranza::{DecodeOptions, Decoder, Encoder, Error, SeekableDecoder};

use crate::data::{self, Random};
use crate::{compress, level};

/// Hands out a few bytes at a time, and is often interrupted.
struct Trickle<'a>(&'a [u8], Random);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.1.below(4) == 0 {
            return Err(io::ErrorKind::Interrupted.into());
        }
        let len = buffer.len().min(1 + (self.1.below(5000) >> self.1.below(13)));
        self.0.read(&mut buffer[..len])
    }
}

#[test]
fn any_split_gives_the_one_call_frame() {
    let src = [data::text(150_000, 1), data::audio(50_000, 1)].concat();
    for (number, parity) in [(1, 0), (1, 5), (4, 0), (9, 0)] {
        let options = level(number).chunk_size(16 << 10).parity(parity);
        let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
        io::copy(&mut Trickle(&src, Random(1)), &mut encoder).unwrap();
        let (frame, mut decoded) = (encoder.finish().unwrap(), Vec::new());
        assert!(frame == compress(&src, &options));
        Decoder::new(Trickle(&frame, Random(2)), &DecodeOptions::new())
            .unwrap()
            .read_to_end(&mut decoded)
            .unwrap();
        assert!(decoded == src);
    }
}

#[test]
fn each_batch_gets_the_model_that_suits_it() {
    let (text, dna) = (data::text(1 << 20, 2), data::dna(1 << 20, 2));
    let src = [text.repeat(8), data::noise(4 << 20, 2), dna.repeat(4), text.clone()].concat();
    let options = level(2).method(ranza::Method::Tables);
    let mut encoder = Encoder::new(Vec::new(), &options).unwrap();
    encoder.copy_from(&src[..]).unwrap();
    let frame = encoder.finish().unwrap();
    assert!(frame == crate::round_trip(&src, &options));
    // The first two batches are the same, so one record serves both.
    assert_eq!(ranza::frame_info(Cursor::new(&frame)).unwrap()[0].embedded_models, 3);
    let apart =
        9 * compress(&text, &options).len() + (4 << 20) + 4 * compress(&dna, &options).len();
    assert!(frame.len() < apart + apart / 100);
    let (mut part, start) = (Vec::new(), (16 << 20) - 5);
    SeekableDecoder::new(Cursor::new(&frame), &DecodeOptions::new())
        .unwrap()
        .copy_range(start as u64, 10, &mut part)
        .unwrap();
    assert_eq!(part, src[start..start + 10]);
}

#[test]
fn a_flush_hands_over_all_that_was_written_and_a_drop_does_not_pass_for_the_end() {
    let mut encoder = Encoder::new(Vec::new(), &level(4)).unwrap();
    encoder.write_all(b"hello").and_then(|()| encoder.flush()).unwrap();
    let (mut decoder, mut word) =
        (Decoder::new(&encoder.get_ref()[..], &DecodeOptions::new()).unwrap(), [0; 5]);
    decoder.read_exact(&mut word).unwrap();
    assert_eq!(&word, b"hello");
    assert!(matches!(decoder.read(&mut word).map_err(Error::from), Err(Error::Truncated)));
    assert!(decoder.read(&mut word).is_err());
}

#[test]
fn a_failed_write_fails_the_encoder_for_good() {
    let mut room = [0; 100];
    let mut encoder = Encoder::new(&mut room[..], &level(1).chunk_size(1 << 10)).unwrap();
    assert!(encoder.write_all(&data::noise(100_000, 3)).is_err());
    assert!(matches!(encoder.finish(), Err(Error::Io(_))));
}

#[test]
fn a_stream_past_4_gib() {
    const LEN: u64 = (4 << 30) + 12_345;
    let zeros = vec![0; 16 << 20];
    // A level for each chunk size.
    for number in [1, 3, 4, 9] {
        let mut encoder = Encoder::new(Vec::new(), &level(number)).unwrap();
        (0..256).for_each(|_| encoder.write_all(&zeros).unwrap());
        encoder.write_all(&data::text(12_345, 4)).unwrap();
        let (frame, mut tail) = (encoder.finish().unwrap(), Vec::new());
        assert_eq!(ranza::decoded_size(&frame).unwrap(), LEN);
        // The zeros are coded alike at every level, so once is enough to decode them all.
        if number == 1 {
            let mut decoder = Decoder::new(&frame[..], &DecodeOptions::new()).unwrap();
            assert_eq!(decoder.copy_to(io::sink()).unwrap(), LEN);
        }
        SeekableDecoder::new(Cursor::new(&frame), &DecodeOptions::new())
            .unwrap()
            .copy_range(4 << 30, LEN, &mut tail)
            .unwrap();
        assert!(tail == data::text(12_345, 4));
    }
}

/// Fails with `WouldBlock` between short reads, and for good once its bytes are used up.
struct Nonblocking<'a>(Trickle<'a>, u32);

impl Read for Nonblocking<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.1 += u32::from(self.0.0.is_empty());
        if self.0.0.is_empty() || self.0.1.below(3) == 0 {
            return Err(io::ErrorKind::WouldBlock.into());
        }
        self.0.read(buffer)
    }
}

#[test]
fn flushed_data_comes_out_before_more_is_asked_for_however_often_the_reader_would_block() {
    let src = data::text(300_000, 6);
    for (threads, len) in [(1, 300_000), (0, 300_000), (0, 64 << 10), (0, 5)] {
        let mut encoder = Encoder::new(Vec::new(), &level(4).chunk_size(32 << 10)).unwrap();
        encoder.write_all(&src[..len]).and_then(|()| encoder.flush()).unwrap();
        let reader = Nonblocking(Trickle(encoder.get_ref(), Random(3)), 0);
        let mut decoder = Decoder::new(reader, &DecodeOptions::new().threads(threads)).unwrap();
        let mut decoded = Vec::new();
        while let Err(error) =
            (&mut decoder).take((len - decoded.len()) as u64).read_to_end(&mut decoded)
        {
            assert_eq!(error.kind(), io::ErrorKind::WouldBlock);
        }
        assert!(decoded == src[..len]);
        assert_eq!(decoder.get_ref().1, 0, "it asked for what was never written");
    }
}

#[test]
fn every_whole_chunk_comes_out_before_a_cut_is_reported() {
    let src = data::noise(10 << 16, 7);
    let frame = compress(&src, &level(1).chunk_size(1 << 16));
    let (cut, mut decoded) = (&frame[..(7 << 16) + 999], Vec::new());
    let error = Decoder::new(cut, &DecodeOptions::new()).unwrap().copy_to(&mut decoded);
    assert!(matches!(error, Err(Error::Truncated)) && decoded == src[..7 << 16]);
}

#[test]
fn a_decoder_that_meets_the_end_of_a_growing_file_goes_on_and_loses_nothing() {
    let src = data::text(400_000, 8);
    let frame = compress(&src, &level(2).chunk_size(1 << 16));
    let (file, mut decoded) = (std::collections::VecDeque::new(), Vec::new());
    let mut decoder = Decoder::new(file, &DecodeOptions::new()).unwrap();
    for part in frame.chunks(frame.len() / 7) {
        let outcome = decoder.read_to_end(&mut decoded).map_err(Error::from);
        assert!(matches!(outcome, Err(Error::Truncated)));
        decoder.get_mut().extend(part);
    }
    decoder.read_to_end(&mut decoded).unwrap();
    assert!(decoded == src);
}

#[test]
fn zeros_where_a_frame_was_lost_do_not_pass_for_the_end() {
    let frame = compress(b"monday", &level(1));
    for zeros in [1, 5, 6, 512, 40_000] {
        let (file, options) = ([frame.clone(), vec![0; zeros]].concat(), DecodeOptions::new());
        for error in [
            ranza::decompress(&file).err(),
            Decoder::new(&file[..], &options).unwrap().copy_to(io::sink()).err(),
            SeekableDecoder::new(Cursor::new(&file), &options).err(),
            ranza::frame_info(Cursor::new(&file)).err(),
        ] {
            assert!(
                matches!(error, Some(Error::TrailingData { offset }) if offset == frame.len() as u64)
            );
        }
    }
}
