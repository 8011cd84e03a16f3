//! Hand-made input on each side of the limits that neither the encoder nor a mutation reaches.

use allocation_counter::measure;
use ranza::block::{BlockDecoder, BlockOptions};
use ranza::{Level, Method};

use crate::decoder::{self, input::varint};
use crate::differential::{assert_frames_agree, encode_block};
use crate::forge::Forge;
use crate::{fields, samples};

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

/// In a frame, the library names the cause in `words`, and has taken little memory by then.
#[track_caller]
fn assert_refused((payload, len): (Vec<u8>, usize), words: &str) {
    let (mut forge, mut message) = (Forge::new(14), String::new());
    forge.chunk(1, &vec![0; len], &payload, 1);
    let frame = forge.end();
    let used = measure(|| message = ranza::decompress(&frame).unwrap_err().to_string());
    assert!(message.contains(words) && used.bytes_max < 8 << 20, "{message}, {used:?}");
}

#[track_caller]
fn assert_frame_limit(limit: usize, fill: impl Fn(&mut Forge, usize)) {
    for (value, is_allowed) in [(limit, true), (limit + 1, false)] {
        let mut forge = Forge::new(0);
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
fn decoders_agree_on_the_limits_of_matches() {
    // One literal, and then a group whose sequences all copy two bytes from one back.
    assert_block_limit(1 << 16, |s| {
        ([&[0x16, 0, 1, 1, 7][..], &varint(s as u64), &[0, 1, 0, 1, 0]].concat(), 1 + 2 * s)
    });
    // Three literals, and a match from that far back.
    assert_block_limit(3, |offset| (vec![0x16, 1, 3, 1, 7, 1, 3 << 5, 1, offset as u8 + 3], 5));
    // Long matches whose literals are all there is.
    assert_block_limit(9, |m| (vec![0x26, m as u8, 2, 1, 7, 0, 9], 9));
}

#[test]
fn decoders_agree_on_the_limits_of_nesting() {
    assert_block_limit(6, |depth| ([vec![0x36; depth], vec![1, 7]].concat(), 9));
    assert_block_limit(6, |depth| ([[0x56, 0, 18].repeat(depth), vec![1, 7]].concat(), 9));
    assert_refused((vec![0x36; 1 << 20], 1 << 20), "nested too deeply");
    // Two parts, of which the first shrinks.
    assert_block_limit(976, |second| {
        let part = |len: usize| [varint(2 * len as u64), vec![1, 7]].concat();
        ([vec![0x56, 0], part(2000 - second), part(second)].concat(), 2000)
    });
}

/// Fields with one row: a long value, and then `count` columns whose `lists` yield nothing.
fn row(count: usize, lists: &[u8], pool: &[u8]) -> (Vec<u8>, usize) {
    const LEN: usize = 400_000;
    let shape = [[1, 2].repeat(1 + count), vec![1, 0]].concat();
    let [shape_len, len] = [shape.len(), LEN].map(|number| varint(number as u64));
    let head = [&[1, 0, 0], &shape_len[..], &[0, 0, 1], &len, &[0, 1], lists].concat();
    (fields::payload(LEN, &head, &[&shape, pool].concat(), &[1, b'x']), LEN)
}

#[test]
fn decoders_agree_on_the_limits_of_fields() {
    const EMPTY: [u8; 5] = [0, 1, 0, 0, 0];
    let wide = |count: usize| row(count - 1, &EMPTY.repeat(count - 1), &[]);
    assert_block_limit(32_768, wide);
    assert_refused(wide(32_769), "too many columns");
    // Each list but the last is a table of one column.
    let deep = |levels: usize| {
        let lists = [&[0, 4, 0, 0, 0, 4, 0].repeat(levels - 1)[..], &EMPTY].concat();
        row(1, &lists, &[1, 2, 1, 0].repeat(levels - 1))
    };
    assert_block_limit(6, deep);
    assert_refused(deep(10_000), "nested too deeply");
}

#[test]
fn a_payload_may_hold_many_models_but_none_too_large_for_its_part() {
    let (text, count) = (samples::text(20_000, 1), 400);
    let options = BlockOptions::new().level(Level::new(8).unwrap()).method(Method::Tables);
    let part = encode_block(&options, &text);
    assert_eq!(part[0], 0x46);
    let parts = [vec![0x56, 0], [varint(40_000), part.clone()].concat().repeat(count)].concat();
    let (mut library, mut decoded) =
        (BlockDecoder::new(&options).unwrap(), vec![0; count * 20_000]);
    let used = measure(|| library.decode(&parts, &mut decoded).unwrap());
    assert!(decoded == text.repeat(count) && used.bytes_max < 2 << 20, "{used:?}");
    let packed_len = decoder::input::Input::new(&part[1..]).varint().unwrap();
    let len = packed_len as usize + 3;
    assert_refused((part[..len].to_vec(), len), "too many states");
}

#[test]
fn decoders_agree_on_the_limits_of_open_chunks() {
    let is_accepted = |size: u8, first: usize, more: usize| {
        let mut forge = Forge::new(size);
        forge.chunk(12, &vec![7; first], &[1, 7], 1);
        forge.extension(0x2C, &vec![7; more], &[1, 7]);
        forge.index(|content| content);
        let frame = forge.end();
        assert_frames_agree(&frame);
        ranza::decompress(&frame).is_ok()
    };
    assert!(is_accepted(8, 1 << 16, 1 << 16) && is_accepted(0, 1000, 24));
    assert!(!is_accepted(8, 65_537, 1) && !is_accepted(8, 1, 65_537) && !is_accepted(0, 1000, 25));
}

/// A column of one number that is `count` columns in all, nested as little as can be.
fn columns(count: usize) -> Vec<u8> {
    match count {
        1 => vec![0, 0, 0],
        2 => [vec![2, 0], columns(1)].concat(),
        _ => [vec![6, 1], columns((count - 1) / 2), columns(count / 2)].concat(),
    }
}

#[test]
fn decoders_agree_on_the_limits_of_arrays() {
    assert_block_limit(4096, |parts| ([vec![5, 0, 0x80], [2, 1, 7].repeat(parts)].concat(), parts));
    let array = |outer: &[u8], inner: Vec<u8>| ([&[5, 3, 0x40], outer, &inner].concat(), 8);
    assert_block_limit(128, |count| array(&[], columns(count)));
    assert_block_limit(11, |depth| array(&[2, 0].repeat(depth), columns(1)));
    assert_block_limit(8, |planes| array(&[0, planes as u8, 0], [1, 7].repeat(planes)));
    for (step, limit) in [(4, 63), (4, 128 + 31), (5, 22), (5, 128 + 32 + 22)] {
        assert_block_limit(limit, |byte| array(&[step, byte as u8], columns(1)));
    }
    assert_block_limit(2, |result| array(&[5, 64 * result as u8], columns(1)));
    assert_block_limit(1, |entries| array(&[6, entries as u8], columns(1).repeat(2)));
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
