//! The step calls, with any lengths of input and output, and any flushes.

use std::io::Cursor;

use ranza::{Decompressor, Flush, Halt, StepDecoder, StepEncoder};

use crate::shapes::{Piece, Settings, damage, decoding, join, parse};

/// Decodes `stream` through buffers of the lengths in `steps`. Returns the bytes, and where each
/// frame ended unless there is an error.
pub fn decode(stream: &[u8], steps: [u8; 5], threads: usize) -> (Vec<u8>, Option<Vec<usize>>) {
    let mut decoder = StepDecoder::new(&decoding().threads(threads)).unwrap();
    let mut steps = steps.map(|step| 1 + usize::from(step).pow(2) / 4).into_iter().cycle();
    let (mut used, mut decoded, mut ends) = (0, Vec::new(), Vec::new());
    loop {
        let input = &stream[used..stream.len().min(used + steps.next().unwrap())];
        let mut output = vec![0xAA; steps.next().unwrap()];
        let progress = match threads > 1 && !input.is_empty() {
            true => decoder.decode_ahead(input, &mut output),
            false => decoder.decode(input, &mut output),
        };
        let Ok(progress) = progress else {
            assert!(decoder.decode(&[], &mut output).is_err() && !decoder.is_complete());
            return (decoded, None);
        };
        used += progress.used;
        decoded.extend_from_slice(&output[..progress.made]);
        match progress.halt {
            Halt::FrameEnd => ends.push(used),
            Halt::NeedsInput if input.is_empty() => {
                return (decoded, decoder.is_complete().then_some(ends));
            }
            Halt::NeedsInput => assert_eq!(progress.used, input.len()),
            Halt::NeedsRoom => {}
        }
    }
}

pub fn check(input: &[u8]) {
    let Some((settings, threads, steps, calls, hits, pieces)) =
        parse::<(Settings, bool, [u8; 5], [(u8, u8, u8); 7], [(u16, u8); 2], Vec<Piece>)>(input)
    else {
        return;
    };
    let (src, threads) = (join(&pieces, settings.most() / 3), 1 + usize::from(threads));
    let mut encoder = StepEncoder::new(&settings.options().threads(threads)).unwrap();
    let (mut rest, mut stream, mut ends) = (&src[..], Vec::new(), Vec::new());
    for (number, (len, room, flush)) in calls.into_iter().cycle().enumerate() {
        let len = if number < 40 { usize::from(len).pow(2) / 4 } else { usize::MAX };
        let mut part = rest.split_off(..len.min(rest.len())).unwrap();
        let flush = match flush % 8 {
            _ if rest.is_empty() => Flush::End,
            0 => Flush::End,
            1 | 2 => Flush::None,
            _ => Flush::Pause,
        };
        let mut output = vec![0xAA; 1 + usize::from(room).pow(2)];
        let halt = loop {
            let progress = encoder.encode(part, &mut output, flush).unwrap();
            part = &part[progress.used..];
            stream.extend_from_slice(&output[..progress.made]);
            if progress.halt != Halt::NeedsRoom {
                break progress.halt;
            }
        };
        assert!(part.is_empty() && (halt == Halt::FrameEnd) == (flush == Flush::End));
        if flush == Flush::End {
            ends.push(stream.len());
        } else if flush == Flush::Pause && number % 8 == 3 {
            assert!(decode(&stream, [255; 5], threads).0 == src[..src.len() - rest.len()]);
        }
        if rest.is_empty() {
            break;
        }
    }
    assert!(decode(&stream, steps, threads) == (src.clone(), Some(ends)));
    let (start, mut range) = (src.len() / 3, vec![0; src.len() / 2]);
    let mut decompressor = Decompressor::new(&decoding()).unwrap();
    decompressor.decompress_range(&stream, start as u64, &mut range).unwrap();
    assert!(src[start..].starts_with(&range));

    damage(&mut stream, &hits);
    let (decoded, ends) = decode(&stream, steps, threads);
    assert!(src.starts_with(&decoded) && (ends.is_none() || decoded == src));
    let mut saved = Vec::new();
    if let Ok(report) = ranza::salvage(Cursor::new(&stream), &mut saved, &decoding()) {
        assert!(!report.is_complete() || saved == src);
    }
}
