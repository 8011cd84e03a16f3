//! Streams cut at arbitrary places.

use std::io::{self, Read, Write};

use ranza::{Compressor, Decoder, Encoder};

use crate::shapes::{Piece, Settings, decoding, join, parse};

/// Reads as many bytes as the next step says.
struct Stepped<'a, I>(&'a [u8], I);

impl<I: Iterator<Item = usize>> Read for Stepped<'_, I> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = buffer.len().min(self.1.next().unwrap());
        self.0.read(&mut buffer[..len])
    }
}

pub fn check(input: &[u8]) {
    let Some((settings, flushes, threads, steps, pieces)) =
        parse::<(Settings, bool, bool, [u8; 6], Vec<Piece>)>(input)
    else {
        return;
    };
    // Long enough for a flushed stream to learn a model.
    let src = join(&pieces, (settings.most() / 3).max(12_000));
    let threads = 1 + usize::from(threads);
    let steps = steps.map(|step| 1 + usize::from(step).pow(2) / 8).into_iter().cycle();
    let streamed = |threads| {
        let mut encoder = Encoder::new(Vec::new(), &settings.options().threads(threads)).unwrap();
        let mut rest = &src[..];
        for (number, step) in steps.clone().enumerate() {
            encoder.write_all(rest.split_off(..step.min(rest.len())).unwrap()).unwrap();
            if flushes && step % 2 == 0 && number < 40 {
                encoder.flush().unwrap();
            }
            if rest.is_empty() {
                break;
            }
        }
        encoder.finish().unwrap()
    };
    let frame = streamed(threads);
    if !flushes {
        assert!(frame == Compressor::new(&settings.options()).unwrap().compress(&src).unwrap());
    } else if threads > 1 {
        assert!(frame == streamed(1));
    }
    let (mut decoder, mut decoded) = (
        Decoder::new(Stepped(&frame, steps.clone()), &decoding().threads(threads)).unwrap(),
        Vec::new(),
    );
    steps
        .take_while(|&step| {
            decoder.by_ref().take(step as u64).read_to_end(&mut decoded).unwrap() > 0
        })
        .for_each(drop);
    assert!(decoded == src);
}
