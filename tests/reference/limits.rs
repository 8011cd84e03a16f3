//! Hand-made input on each side of the limits that neither the encoder nor a mutation reaches.

use ranza::block::{BlockDecoder, BlockOptions};

use crate::decoder;
use crate::differential::assert_frames_agree;
use crate::forge::{Forge, varint};

/// `make` builds a block and its decoded length, which both decoders allow at `limit` but not past it.
#[track_caller]
fn assert_block_limit(limit: usize, make: impl Fn(usize) -> (Vec<u8>, usize)) {
    for (value, is_allowed) in [(limit, true), (limit + 1, false)] {
        let (block, len) = make(value);
        let mut decoded = vec![0; len];
        let library = BlockDecoder::new(&BlockOptions::new()).unwrap().decode(&block, &mut decoded);
        assert_eq!(library.is_ok(), is_allowed, "{library:?} at {value}");
        assert!(decoder::block(&block, len, None) == is_allowed.then_some(decoded), "at {value}");
    }
}

#[track_caller]
fn assert_frame_limit(limit: usize, fill: impl Fn(&mut Forge, usize)) {
    for (value, is_allowed) in [(limit, true), (limit + 1, false)] {
        let mut forge = Forge::new();
        fill(&mut forge, value);
        let frame = forge.end();
        assert_eq!(decoder::frames(&frame, None).is_some(), is_allowed, "at {value}");
        assert_frames_agree(&frame);
    }
}

#[test]
fn decoders_agree_on_the_limits_of_blocks() {
    const CONSTANT: [u8; 2] = [1, 0];
    const PAIRS: [u8; 2] = [3, 7];
    assert_block_limit(1 << 24, |len| (CONSTANT.to_vec(), len));
    assert_block_limit(1 << 20, |len| ([PAIRS, CONSTANT].concat(), len));
    assert_block_limit(8, |depth| ([PAIRS.repeat(depth), CONSTANT.to_vec()].concat(), 1000));
    let array_with_a_lag = [5, 0, 1, 0, 0];
    assert_block_limit(1 << 24, |lag| {
        ([&array_with_a_lag[..], &varint(lag as u64), &CONSTANT].concat(), 50)
    });
}

#[test]
fn decoders_agree_on_the_limits_of_frames() {
    let chunks =
        |forge: &mut Forge, count| (0..count).for_each(|_| forge.chunk(1, &[7], &[1, 7], 1));
    assert_frame_limit(1, chunks);
    assert_frame_limit(1024, |forge, count| {
        chunks(forge, count);
        forge.index(|content| content);
    });
    assert_frame_limit(1024, |forge, count| (0..count).for_each(|_| forge.record(33, &[5], 1)));
    assert_frame_limit(1 << 25, |forge, length| forge.record(63, &vec![0; length - 4], 4));
}
