//! Streams: runs of stored, constant, rANS, pairs and sparse segments.

use super::coverage::{Feature, meet, meet_if};
use super::input::{Input, require};
use super::rans;

const LANES: [usize; 15] = [1, 2, 4, 6, 8, 10, 12, 16, 20, 24, 32, 64, 128, 256, 512];

pub fn decode(input: &mut Input, n: usize, depth: usize) -> Option<Vec<u8>> {
    let mut decoded = Vec::new();
    while decoded.len() < n {
        let left = n - decoded.len();
        let tag = input.byte()?;
        let (method, has_length, a) = (tag & 7, tag & 8 != 0, usize::from(tag >> 4));
        let m = if has_length { input.varint_at_most(left - 1)? } else { left };
        require(m >= 1)?;
        require(method < 2 || (depth < 8 && m <= 1 << 20))?;
        meet_if(has_length, Feature::SeveralSegments);
        decoded.extend(match (method, a) {
            (0, 0) => stored(input, m)?,
            (1, 0) => constant(input, m)?,
            (2, 0..=9) => rans::seeded(input, m, 1 << a, depth)?,
            (3, _) => pairs(input, m, a + 1, depth)?,
            (4, 0) => sparse(input, m, depth)?,
            (4, _) => rans::segment(input, m, LANES[a - 1], depth)?,
            _ => return None,
        });
    }
    Some(decoded)
}

fn stored(input: &mut Input, m: usize) -> Option<Vec<u8>> {
    meet(Feature::Stored);
    Some(input.bytes(m)?.to_vec())
}

fn constant(input: &mut Input, m: usize) -> Option<Vec<u8>> {
    meet(Feature::Constant);
    Some(vec![input.byte()?; m])
}

fn pairs(input: &mut Input, m: usize, symbols: usize, depth: usize) -> Option<Vec<u8>> {
    meet(Feature::Pairs);
    let mut alphabet = input.bytes(symbols)?.to_vec();
    alphabet.resize(16, 0);
    let packed = decode(input, m.div_ceil(2), depth + 1)?;
    let entries = packed.iter().flat_map(|byte| [byte & 15, byte >> 4]);
    Some(entries.take(m).map(|entry| alphabet[usize::from(entry)]).collect())
}

fn sparse(input: &mut Input, m: usize, depth: usize) -> Option<Vec<u8>> {
    meet(Feature::Sparse);
    let common = input.byte()?;
    let bitmap = decode(input, m.div_ceil(8), depth + 1)?;
    let is_set = |i: usize| bitmap[i / 8] >> (i % 8) & 1 == 1;
    require(!(m..8 * bitmap.len()).any(is_set))?;
    let mut others = decode(input, (0..m).filter(|&i| is_set(i)).count(), depth + 1)?.into_iter();
    (0..m).map(|i| if is_set(i) { others.next() } else { Some(common) }).collect()
}
