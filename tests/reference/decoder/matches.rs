//! Groups of sequences, and the conversion of x86 addresses.

use super::coverage::{Feature, meet, meet_if};
use super::input::{Input, require};
use super::stream;

/// Decodes `n` bytes. The groups hold their literals, unless these are `given`.
pub fn groups(input: &mut Input, n: usize, given: Option<&[u8]>) -> Option<Vec<u8>> {
    groups_after(input, &[], n, given)
}

/// Returns `past` and the `n` bytes after it.
pub fn groups_after(
    input: &mut Input,
    past: &[u8],
    n: usize,
    mut given: Option<&[u8]>,
) -> Option<Vec<u8>> {
    let (mut decoded, mut offsets, n) = (past.to_vec(), vec![1; 4], past.len() + n);
    while decoded.len() < n {
        meet(if decoded.len() == past.len() { Feature::Matches } else { Feature::SeveralGroups });
        let (s, l) = (input.varint_at_most(1 << 16)?, input.varint_at_most(n)?);
        require(s + l > 0)?;
        meet_if(s == 0, Feature::OnlyLiterals);
        let literals = match &mut given {
            Some(given) => given.split_off(..l)?.to_vec(),
            None => stream::decode(input, l, 0)?,
        };
        let mut literals = &literals[..];
        for [count, len, offset] in sequences(input, s, &mut offsets)? {
            decoded.extend(literals.split_off(..count)?);
            require(offset <= decoded.len() && decoded.len().checked_add(len)? <= n)?;
            meet_if(offset < len, Feature::OverlappingMatch);
            (0..len).for_each(|_| decoded.push(decoded[decoded.len() - offset]));
        }
        decoded.extend(literals);
    }
    (decoded.len() == n && given.is_none_or(<[u8]>::is_empty)).then_some(decoded)
}

/// Each sequence's literal count, length and offset.
fn sequences(input: &mut Input, s: usize, offsets: &mut Vec<usize>) -> Option<Vec<[usize; 3]>> {
    let (tokens, codes) = (numbers(input, s)?, numbers(input, s)?);
    let number =
        |bytes: &[usize], test: fn(usize) -> bool| bytes.iter().filter(|&&b| test(b)).count();
    let mut counts = list(input, number(&tokens, |token| token / 32 == 7), 2)?.into_iter();
    let mut lens = list(input, number(&tokens, |token| token % 32 == 31), 4)?.into_iter();
    let mut lows = numbers(input, number(&codes, |code| code / 16 >= 2))?.into_iter();
    let mut middles = numbers(input, number(&codes, |code| code / 16 >= 4))?.into_iter();
    let pairs = numbers(input, number(&codes, |code| code / 16 % 2 == 1).div_ceil(2))?;
    let mut nibbles = pairs.into_iter().flat_map(|pair| [pair % 16, pair / 16]);

    let mut sequences = Vec::new();
    for (token, code) in tokens.into_iter().zip(codes) {
        let count = token / 32 + if token / 32 == 7 { counts.next()? } else { 0 };
        let len = 2 + token % 32 + if token % 32 == 31 { lens.next()? } else { 0 };
        let digits = code / 16;
        require(count <= 255 && len <= 255 && digits <= 5)?;
        meet(Feature::OffsetDigits(digits));
        let mut value = code % 16;
        if digits % 2 == 1 {
            value = 16 * value + nibbles.next()?;
        }
        if digits >= 4 {
            value = 256 * value + middles.next()?;
        }
        if digits >= 2 {
            value = 256 * value + lows.next()?;
        }
        meet_if(code < 4, Feature::RecentOffset);
        meet_if(code < 4, Feature::OffsetBack(code + 1));
        let own = sequences.len();
        meet_if(code < 4 && code >= own && code + 4 < offsets.len(), Feature::OffsetOfLastGroup);
        meet_if(code < 4 && code + 4 >= offsets.len(), Feature::FirstOffset);
        let offset =
            if code < 4 { offsets[offsets.len() - 1 - code] } else { value.checked_sub(3)? };
        require(offset > 0)?;
        offsets.push(offset);
        sequences.push([count, len, offset]);
    }

    if sequences.iter().any(|sequence| sequence[..2].contains(&255)) {
        meet(Feature::Overflow);
        let len = input.varint_at_most(8 * s)?;
        let bytes = stream::decode(input, len, 0)?;
        let mut overflow = Input::new(&bytes);
        for (i, length) in sequences.iter_mut().flat_map(|sequence| &mut sequence[..2]).enumerate()
        {
            if *length == 255 {
                meet(if i % 2 == 0 { Feature::CountOverflow } else { Feature::LengthOverflow });
                *length += overflow.varint_at_most(1 << 24)?;
            }
        }
        require(overflow.is_empty())?;
    }
    Some(sequences)
}

fn numbers(input: &mut Input, len: usize) -> Option<Vec<usize>> {
    Some(stream::decode(input, len, 0)?.into_iter().map(usize::from).collect())
}

fn list(input: &mut Input, len: usize, k: usize) -> Option<Vec<usize>> {
    if len >= 128 {
        meet(Feature::LongList(k));
        return numbers(input, len);
    }
    meet_if(len > 0, Feature::ShortList(k));
    let mut bits = std::iter::from_fn(|| input.byte())
        .flat_map(|byte| (0..8).map(move |at| usize::from(byte) >> at & 1));
    let entry = |_| {
        let z = bits.position(|bit| bit == 1).filter(|&z| z < 8)?;
        let x: usize = (0..z + k).map(|at| Some(bits.next()? << at)).sum::<Option<_>>()?;
        Some((1 << (z + k)) + x - (1 << k))
    };
    (0..len).map(entry).collect()
}

pub fn make_calls_relative(text: &mut [u8]) {
    meet(Feature::Calls);
    let (mut p, mut first) = (0, 0);
    while p + 5 <= text.len() {
        let is_move = p > first && text[p] & 0xC7 == 5 && [0x89, 0x8B, 0x8D].contains(&text[p - 1]);
        if text[p] != 0xE8 && !is_move {
            p += 1;
            continue;
        }
        let opcode = text[p - usize::from(is_move)];
        let address: &mut [u8; 4] = text[p + 1..].first_chunk_mut().unwrap();
        if address[3] == 0 || address[3] == 0xFF {
            meet(Feature::Address(opcode));
            let relative = (i64::from(u32::from_le_bytes(*address)) - (p as i64 + 1))
                .rem_euclid(1 << 25) as u32;
            *address = (relative | if relative >= 1 << 24 { 0xFF << 24 } else { 0 }).to_le_bytes();
        } else {
            meet(Feature::FarAddress);
        }
        p += 5;
        first = p;
    }
}
