//! Arbitrary bytes as a section of fields, in a block, which has no checksum. Its head and its pool
//! are stored, so that a mutation reaches the tables. Three numbers of two bytes give the decoded
//! length and those two's; the other side payloads follow them.

use ranza::block::{BlockDecoder, BlockOptions};

use crate::block::decode_everywhere;

pub fn check(input: &[u8]) {
    let Some((lens, rest)) = input.split_first_chunk::<6>() else { return };
    let [len, head, pool] =
        [0, 2, 4].map(|at| usize::from(u16::from_le_bytes([lens[at], lens[at + 1]])));
    let Some((head, rest)) = rest.split_at_checked(head) else { return };
    let Some((pool, rest)) = rest.split_at_checked(pool) else { return };
    let stored = |bytes: &[u8]| [&varint(bytes.len()), &[0][..bytes.len().min(1)], bytes].concat();
    decode_everywhere(&[&start(len), &stored(head), &stored(pool), rest].concat(), len);
}

/// Of a payload that is one section.
fn start(len: usize) -> Vec<u8> {
    [vec![0x66, 0, 0], varint(len)].concat()
}

fn varint(number: usize) -> Vec<u8> {
    match number {
        ..0x80 => vec![number as u8],
        _ => [vec![number as u8 | 0x80], varint(number >> 7)].concat(),
    }
}

/// The input that stands for `block`, if that is one section.
pub fn seed(len: u16, block: &[u8]) -> Option<Vec<u8>> {
    let mut rest = block.strip_prefix(&start(len.into())[..])?;
    let mut decoder = BlockDecoder::new(&BlockOptions::new()).ok()?;
    let mut side = || {
        let len = (0..=0xffff).find(|&len| rest.starts_with(&varint(len)))?;
        let (payload, mut bytes) = (&rest[varint(len).len()..], vec![0; len]);
        let end =
            (0..=payload.len()).find(|&end| decoder.decode(&payload[..end], &mut bytes).is_ok())?;
        rest = &payload[end..];
        Some(bytes)
    };
    let (head, pool) = (side()?, side()?);
    let lens = [len, head.len() as u16, pool.len() as u16].map(u16::to_le_bytes);
    Some([lens.as_flattened(), &head, &pool, rest].concat())
}
