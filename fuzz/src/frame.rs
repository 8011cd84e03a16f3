//! Arbitrary bytes as frames, with checksums off: every way of reading must tell one story.

use std::io::{Cursor, Read};

use ranza::{Decoder, Decompressor, SeekableDecoder};

use crate::shapes::decoding;

pub fn check(input: &[u8]) {
    crate::ignore_checksums(true);
    let whole = Decompressor::new(&decoding()).unwrap().decompress(input);
    let (mut streamed, mut sought) = (Vec::new(), Vec::new());
    let stream = Decoder::new(input, &decoding()).unwrap().read_to_end(&mut streamed);
    let seek = SeekableDecoder::new(Cursor::new(input), &decoding())
        .and_then(|mut file| file.copy_range(0, u64::MAX, &mut sought));
    let listed = ranza::frame_info(Cursor::new(input))
        .map(|frames| frames.iter().map(|frame| frame.decoded_size).sum::<u64>());
    assert_eq!(whole.is_ok(), stream.is_ok());
    if let Ok(whole) = whole {
        assert!(whole == streamed);
        assert_eq!(ranza::decoded_size(input).unwrap(), whole.len() as u64);
    }
    if let Ok(len) = seek {
        assert_eq!((len, listed.unwrap()), (sought.len() as u64, len));
    }
}
