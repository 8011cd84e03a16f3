//! The places of a sound frame's parts, so that damage can be aimed and payloads taken out.

use std::ops::Range;

const HEADER_LEN: usize = 6;
const END_TAG: u8 = 0x14;
const EXTENSION_TAGS: [u8; 2] = [0x2c, 0x2d];

pub struct Record {
    pub bytes: Range<usize>,
    /// For a chunk, its decoded length and where its payload starts.
    pub chunk: Option<(usize, usize)>,
}

/// The records of the first frame. The end record is the last, and takes all the bytes left.
pub fn records(frame: &[u8]) -> Vec<Record> {
    let (mut records, mut start) = (Vec::new(), HEADER_LEN);
    while frame[start] != END_TAG {
        if EXTENSION_TAGS.contains(&frame[start]) {
            let mut at = start + 1;
            let [_decoded, body] = [(); 2].map(|()| varint(frame, &mut at));
            records.push(Record { bytes: start..at + 4 + body, chunk: None });
            start = at + 4 + body;
            continue;
        }
        let (kind, width) = (frame[start] >> 2, 1 + usize::from(frame[start] & 3));
        let field = frame[start + 1..][..width].iter().rev();
        let mut at = start + 1 + width + 2;
        let end = at + field.fold(0, |len, &byte| len << 8 | usize::from(byte));
        let chunk = matches!(kind, 1 | 2 | 12 | 13 | 16..=23).then(|| {
            let [_offset, len] = [(); 2].map(|()| varint(frame, &mut at));
            (len, at + 4)
        });
        records.push(Record { bytes: start..end, chunk });
        start = end;
    }
    records.push(Record { bytes: start..frame.len(), chunk: None });
    records
}

fn varint(bytes: &[u8], at: &mut usize) -> usize {
    let len = 1 + bytes[*at..].iter().take_while(|&&byte| byte >= 0x80).count();
    *at += len;
    bytes[*at - len..*at]
        .iter()
        .rev()
        .fold(0, |number, &byte| number << 7 | usize::from(byte & 127))
}
