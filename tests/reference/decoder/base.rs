//! Chunks coded against a base.

use super::coverage::{Feature, meet, meet_if};
use super::input::{Input, hash, require, sum};
use super::{far, payload};

pub fn fingerprint(base: &[u8]) -> u64 {
    let starts = (0..base.len()).step_by(base.len().div_ceil(64).max(65_536));
    starts.fold(base.len() as u64, |f, start| hash(&base[start..base.len().min(start + 65_536)], f))
}

/// What lies between the fingerprint and the sum.
fn unsealed<'a>(bytes: &'a [u8], base: &[u8]) -> Option<Input<'a>> {
    let (body, checksum) = bytes.split_at(bytes.len().checked_sub(4)?);
    require(Input::new(checksum).number(4)? == sum(body, 0))?;
    let mut input = Input::new(body);
    require(input.number(8)? == fingerprint(base))?;
    Some(input)
}

pub fn copies(bytes: &[u8], (n, offset): (usize, u64), base: &[u8]) -> Option<Vec<u8>> {
    let source = |origin| base.get(usize::try_from(origin).ok()?).copied();
    far::decode(unsealed(bytes, base)?, (n, offset), None, source).map(|chunk| chunk.bytes)
}

pub fn differences(bytes: &[u8], n: usize, base: &[u8]) -> Option<Vec<u8>> {
    let (mut input, mut decoded) = (unsealed(bytes, base)?, Vec::new());
    while decoded.len() < n {
        let m = input.varint_at_most(n - decoded.len())?;
        require(m >= 1)?;
        meet_if(m < n, Feature::BasePieces);
        let length = input.length_field(m + 1)?;
        decoded.extend(payload::whole(input.bytes(length)?, m, None)?);
    }

    let mut at = 0;
    while !input.is_empty() {
        let gap = input.varint_at_most(n)?;
        meet_if(gap > 0, Feature::BaseGap);
        at += gap;
        let shape = input.varint_at_most(4 * n + 3)?;
        let (count, w) = (shape / 4, 1 << (shape % 4));
        let mut terms = Input::new(base.get(input.varint_at_most(base.len())?..)?);
        require(count >= 1)?;
        meet(Feature::BaseSpan(w));
        for _ in 0..count {
            let number = decoded.get_mut(at..at + w)?;
            let total = Input::new(number).number(w)?.wrapping_add(terms.number(w)?);
            number.copy_from_slice(&total.to_le_bytes()[..w]);
            at += w;
        }
    }
    Some(decoded)
}
