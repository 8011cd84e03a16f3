//! Frames that need a base.

use ranza::{Base, DecodeOptions, Decompressor};

use crate::checkpoints::{pair, safetensors};
use crate::decoder::coverage::Feature::BaseSpan;
use crate::decoder::frames_against;
use crate::decoder::input::sum;
use crate::forge::Forge;
use crate::mutation::mutants;
use crate::samples::noise;
use crate::{assert_met, compress, level};

#[test]
fn frames_decode_with_their_base_alone() {
    let (old, new) = pair(3000);
    // Long enough for its fingerprint to skip bytes.
    let long = noise(4_300_001);
    for (base, data) in
        [(safetensors(&old), safetensors(&new)), (long.clone(), long[..9999].to_vec())]
    {
        let frame = compress(&level(1).chunk_size(8192).base(Base::new(base.clone())), &data);
        assert!(frames_against(&frame, None, Some(&base)) == Some(data));
        assert_eq!(frames_against(&frame, None, None), None);
        assert_eq!(frames_against(&frame, None, Some(&base[1..])), None);
    }
    assert_met(&[1, 2, 4, 8].map(BaseSpan));
}

#[test]
fn decoders_agree_on_mutated_pieces_and_spans() {
    let bytes = noise(200);
    let base = Base::new(bytes.clone());
    let mut library = Decompressor::new(&DecodeOptions::new().base(base.clone())).unwrap();
    // Pieces of 40 and 60 zeros. Spans of 10 numbers of 4 bytes from 3, and of 50 bytes from 150.
    let pieces_and_spans = [40, 2, 1, 0, 60, 2, 1, 0, 0, 42, 3, 10, 200, 1, 150, 1];
    let (data, mut accepted) = ([&bytes[3..43], &[0; 10], &bytes[150..]].concat(), 0);
    for rest in mutants(&pieces_and_spans, 3000).chain([pieces_and_spans.to_vec()]) {
        let mut payload = [&base.fingerprint().to_le_bytes()[..], &rest].concat();
        payload.extend((sum(&payload, 0) as u32).to_le_bytes());
        let mut forge = Forge::new();
        forge.chunk(7, &data, &payload, 1);
        let frame = forge.end();
        let reference = frames_against(&frame, None, Some(&bytes));
        assert_eq!(reference, library.decompress(&frame).ok(), "{rest:?}");
        accepted += usize::from(reference.is_some());
    }
    assert!((1..1500).contains(&accepted), "{accepted}");
}
