//! Bitmaps that mark some of a column's numbers, in words of 64.

use super::step::INVALID;
use crate::Result;
use crate::rans::{StreamDecoder, StreamEncoder};
use crate::scratch::{Buffer, scratch};
use crate::wire::{Full, Reader, Writer};

pub(super) const BLOCK: usize = 64;

pub(super) type Marks = [[u8; 8]];

/// Room for the marks of `count` numbers.
pub(super) fn room_for(bytes: &mut Buffer, count: usize) -> &mut Marks {
    scratch(bytes, 8 * count.div_ceil(BLOCK)).as_chunks_mut().0
}

pub(super) fn write(
    marks: &Marks,
    count: usize,
    streams: &mut StreamEncoder,
    out: &mut Writer,
) -> Result<(), Full> {
    streams.encode(&marks.as_flattened()[..count.div_ceil(8)], out)
}

pub(super) fn read<'a>(
    bytes: &'a mut Buffer,
    count: usize,
    streams: &mut StreamDecoder,
    input: &mut Reader,
) -> Result<&'a Marks> {
    let marks = room_for(bytes, count);
    let last = marks.len() - 1;
    marks[last] = [0; 8];
    streams.decode(input, &mut marks.as_flattened_mut()[..count.div_ceil(8)])?;
    match u64::from_le_bytes(marks[last]) >> ((count - 1) % BLOCK) {
        0 | 1 => Ok(marks),
        _ => Err(INVALID),
    }
}

/// The places of the set bits, from the lowest.
#[inline(always)]
pub(super) fn places(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (word != 0).then_some(word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        place
    })
}

/// A word with a bit for each of up to 64 flags.
#[inline(always)]
pub(super) fn word(flags: impl Iterator<Item = bool>) -> u64 {
    let mut word = 0;
    for (place, flag) in flags.enumerate() {
        word |= u64::from(flag) << place;
    }
    word
}

/// Marks the bytes that are 255.
#[inline(always)]
pub(super) fn mark_escapes(bytes: &[u8], marks: &mut Marks) {
    const ONES: u64 = u64::MAX / 255;
    let (groups, rest) = bytes.as_chunks();
    let (whole, after) = marks.as_flattened_mut().split_at_mut(groups.len());
    for (bits, &group) in whole.iter_mut().zip(groups) {
        let group = u64::from_le_bytes(group);
        let tops = ((group & (0x7f * ONES)) + ONES) & group & (0x80 * ONES);
        // The product lines the eight top bits up in the highest byte.
        *bits = (tops.wrapping_mul(0x0002_0408_1020_4081) >> 56) as u8;
    }
    after.fill(0);
    if let Some(bits) = after.first_mut() {
        *bits = word(rest.iter().map(|&byte| byte == u8::MAX)) as u8;
    }
}

/// Copies the numbers of `block` that `word` marks to the front of `kept`, and counts them.
#[inline(always)]
pub(super) fn gather(word: u64, block: &[u64], kept: &mut [u64]) -> usize {
    if word == u64::MAX {
        kept[..BLOCK].copy_from_slice(block);
    } else {
        kept.iter_mut().zip(places(word)).for_each(|(kept, place)| *kept = block[place]);
    }
    word.count_ones() as usize
}

/// Deals listed numbers out to the marked places, tile after tile.
pub(super) struct Dealer<'a> {
    pub marks: std::slice::Iter<'a, [u8; 8]>,
    pub listed: &'a [u64],
}

impl Dealer<'_> {
    #[inline(always)]
    pub fn deal(&mut self, tile: &mut [u64], put: impl Fn(&mut u64, u64)) {
        for (block, &word) in tile.chunks_mut(BLOCK).zip(&mut self.marks) {
            let word = u64::from_le_bytes(word);
            let listed;
            (listed, self.listed) = self.listed.split_at(word.count_ones() as usize);
            if word == u64::MAX {
                block.iter_mut().zip(listed).for_each(|(number, &listed)| put(number, listed));
            } else {
                listed
                    .iter()
                    .zip(places(word))
                    .for_each(|(&listed, at)| put(&mut block[at], listed));
            }
        }
    }
}
