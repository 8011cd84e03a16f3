//! Arbitrary frames, read into buffers, by ranges, and from readers that stall or fail. Four bytes
//! before the frames say how.

use std::io::{self, BufRead, Cursor, ErrorKind, Read, Seek, SeekFrom};

use ranza::{DecodeOptions, Decoder, Decompressor, Error, Model, SeekableDecoder};

use crate::shapes::decoding;

/// Gives `step` bytes at most, and `trouble` in place of every `period`th answer.
struct Moody<'a> {
    file: Cursor<&'a [u8]>,
    step: usize,
    trouble: ErrorKind,
    period: usize,
    calls: usize,
}

impl Read for Moody<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.calls += 1;
        if self.calls.is_multiple_of(self.period) {
            return Err(self.trouble.into());
        }
        let len = buffer.len().min(self.step);
        self.file.read(&mut buffer[..len])
    }
}

impl Seek for Moody<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}

pub fn check(input: &[u8]) {
    let Some((&[way, flags, a, b], frames)) = input.split_first_chunk() else { return };
    let (checks_sums, a, b) = (flags & 1 == 1, usize::from(a), usize::from(b));
    crate::ignore_checksums(!checks_sums);
    let options = match flags >> 1 & 3 {
        0 => DecodeOptions::new().threads(1).max_decoded_size(1 << 18),
        1 => decoding().model(other_model()),
        2 => decoding().max_decoded_size(16 * a as u64),
        _ => decoding().threads(2),
    };
    let moody = |trouble| Moody {
        file: Cursor::new(frames),
        step: 1 + a * a,
        trouble,
        period: 2 + b,
        calls: 0,
    };
    let mut decompressor = Decompressor::new(&options).unwrap();
    let whole = decompressor.decompress(frames).ok();
    match way % 5 {
        0 => into_buffers(&mut decompressor, frames, a * b, whole),
        1 => {
            let trouble = [ErrorKind::WouldBlock, ErrorKind::Interrupted][usize::from(flags >> 7)];
            assert!(in_steps(Decoder::new(moody(trouble), &options).unwrap()) == whole);
        }
        2 => {
            let decoded = in_steps(Decoder::new(moody(ErrorKind::Other), &options).unwrap());
            assert!(decoded.is_none() || decoded == whole);
        }
        3 => {
            // With checksums off, the index may tell another story than the records.
            let truth = whole.as_deref().filter(|_| checks_sums);
            let trouble = [ErrorKind::Other, ErrorKind::Interrupted][usize::from(flags >> 7)];
            if let Ok(file) = SeekableDecoder::new(moody(trouble), &options) {
                by_ranges(file, a * b, truth);
            }
        }
        _ => {
            let mut saved = Vec::new();
            if let Ok(report) = ranza::salvage(moody(ErrorKind::Other), &mut saved, &options) {
                assert_eq!(report.len, saved.len() as u64);
                assert!(!checks_sums || !report.is_complete() || whole.is_none_or(|w| w == saved));
            }
        }
    }
}

fn other_model() -> Model {
    static MODEL: std::sync::LazyLock<Model> =
        std::sync::LazyLock::new(|| Model::train(["another model"]).unwrap());
    MODEL.clone()
}

/// `decompressor` has read the frames once, and perhaps failed.
fn into_buffers(
    decompressor: &mut Decompressor,
    frames: &[u8],
    room: usize,
    whole: Option<Vec<u8>>,
) {
    let (mut buffer, mut written) = (vec![0xa5; room], Vec::new());
    match (decompressor.decompress_into(frames, &mut buffer), &whole) {
        (Ok(len), Some(whole)) => assert!(buffer[..len] == *whole),
        (Err(Error::BufferTooSmall { needed, .. }), Some(whole)) => {
            assert!(needed == whole.len() as u64 && room < whole.len())
        }
        (outcome, _) => assert!(outcome.is_err() && whole.is_none()),
    }
    let outcome = decompressor.decompress_to_writer(frames, &mut written, drop);
    assert!(outcome.ok().map(|_| written) == whole);
}

fn in_steps(mut decoder: Decoder<Moody>) -> Option<Vec<u8>> {
    let mut decoded = Vec::new();
    loop {
        let len = match decoder.fill_buf() {
            Ok([]) => return Some(decoded),
            Ok(bytes) => Read::take(bytes, 700).read_to_end(&mut decoded).unwrap(),
            Err(error) if error.kind() == ErrorKind::WouldBlock => continue,
            Err(_) => {
                // An error must never turn into a clean end.
                assert!(decoder.read(&mut [0]).is_err());
                assert_eq!(decoder.read(&mut []).unwrap(), 0);
                return None;
            }
        };
        decoder.consume(len);
    }
}

fn by_ranges(mut file: SeekableDecoder<Moody>, distance: usize, truth: Option<&[u8]>) {
    let (size, step) = (file.decoded_size(), distance as i64);
    assert!(truth.is_none_or(|truth| truth.len() as u64 == size));
    for to in [SeekFrom::Start(step as u64), SeekFrom::Current(-step / 2), SeekFrom::End(-step)] {
        let Ok(start) = file.seek(to) else { continue };
        let mut part = vec![0; 1500];
        let Ok(len) = file.read(&mut part) else { continue };
        assert_eq!(len == 0, start >= size);
        part.truncate(len);
        part.extend(file.fill_buf().unwrap_or_default());
        file.consume(part.len() - len);
        assert_eq!(file.stream_position().unwrap(), start + part.len() as u64);
        assert!(truth.is_none_or(|truth| truth[start.min(size) as usize..].starts_with(&part)));
    }
}
