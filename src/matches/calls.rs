//! Makes the relative addresses in x86 code absolute, so that calls of one function look alike.

use std::hint::select_unpredictable as pick;

use crate::scratch::{ROOM_LEN, Room};
use crate::simd::{Engine, equal_bits};

/// Addresses are converted modulo 2^25, sign-extended, so that their top byte stays 00 or FF.
const UNUSED_BITS: u32 = 7;
const CALL: u8 = 0xe8;
const BLOCK: usize = 64;
const PAGE: usize = 2048;

/// Converts `text` in place.
pub(crate) fn make_absolute(engine: Engine, text: &mut [u8]) {
    convert(engine, text, i32::wrapping_add);
}

/// The inverse of [`make_absolute`].
pub(crate) fn make_relative(engine: Engine, text: &mut [u8]) {
    convert(engine, text, i32::wrapping_sub);
}

/// Whether `text` should be smaller once converted.
pub(crate) fn would_help(engine: Engine, text: &[u8]) -> bool {
    targets_repeat(engine, text) && !has_many_copies(engine, text)
}

/// Whether, in a sample, enough more addresses repeat when they are absolute.
fn targets_repeat(engine: Engine, text: &[u8]) -> bool {
    const RUNS: usize = 8;
    let (mut seen, mut repeats) = ([[0; 1024]; 2], [0usize; 2]);
    let (part, run) = (text.len() / RUNS, (text.len() / RUNS).min(8 << 10));
    for start in (0..RUNS).map(|number| number * part) {
        let (bytes, mut scan) = (&text[start..start + run], Scan::new());
        while engine.vectorize(
            #[inline(always)]
            || scan.gather(bytes),
        ) {
            for &at in scan.places() {
                let address = bytes[at as usize..].first_chunk().copied().map(i32::from_le_bytes);
                let Some(address) = address.filter(|&address| is_small(address)) else { continue };
                let forms = [address, address.wrapping_add(start as i32 + at as i32)];
                for ((seen, repeats), form) in seen.iter_mut().zip(&mut repeats).zip(forms) {
                    let slot = &mut seen[(form as u32).wrapping_mul(0x9e37_79b1) as usize >> 22];
                    *repeats += usize::from(std::mem::replace(slot, form) == form);
                }
            }
        }
    }
    repeats[1] > repeats[0] + 4 + RUNS * run / 512
}

/// Whether a quarter of the addresses lie in copies of earlier code, as in several builds of one
/// program. Each would end a match once it is absolute, which costs more than the others gain.
fn has_many_copies(engine: Engine, text: &[u8]) -> bool {
    const SLOTS: usize = ROOM_LEN / 2;
    // Places are sampled by their bytes, so that both copies are seen. Code has one in 20 bytes or so.
    let threshold = u64::MAX / (1 + text.len() / (8 * SLOTS)) as u64;
    let (mut room, mut scan, mut sampled, mut copies) = (Room::new(), Scan::new(), 0, 0);
    let seen = room.as_chunks_mut::<2>().0;
    while engine.vectorize(
        #[inline(always)]
        || scan.gather(text),
    ) {
        for &at in scan.places() {
            let Some(&bytes) = text[at as usize..].first_chunk() else { break };
            let hash = u64::from_le_bytes(bytes).wrapping_mul(0x9e37_79b1_85eb_ca87);
            if hash <= threshold && is_small(u64::from_le_bytes(bytes) as i32) {
                let mixed = (hash ^ hash >> 32).wrapping_mul(0x9e37_79b1_85eb_ca87);
                let tag = ((mixed >> 32) as u16 | 1).to_le_bytes();
                let old = std::mem::replace(&mut seen[(mixed >> 48) as usize % SLOTS], tag);
                (sampled, copies) = (sampled + 1, copies + usize::from(old == tag));
            }
        }
    }
    copies > sampled / 4
}

fn convert(engine: Engine, text: &mut [u8], shift: impl Fn(i32, i32) -> i32) {
    engine.vectorize(
        #[inline(always)]
        || {
            let mut scan = Scan::new();
            while scan.gather(text) {
                for &at in scan.places() {
                    let Some(bytes) = text[at as usize..].first_chunk_mut() else { break };
                    let address = i32::from_le_bytes(*bytes);
                    let shifted = shift(address, at as i32) << UNUSED_BITS >> UNUSED_BITS;
                    *bytes = pick(is_small(address), shifted, address).to_le_bytes();
                }
            }
        },
    );
}

#[inline(always)]
fn is_small(address: i32) -> bool {
    address << UNUSED_BITS >> UNUSED_BITS == address
}

/// Finds the addresses that follow a call, or a load, store or `lea` relative to the instruction.
/// The four bytes after those are passed over whatever they hold, so a converted text has its
/// addresses in the same places. It works in passes, which leaves few branches to mispredict.
struct Scan {
    /// Where the next page starts.
    next: usize,
    /// The first byte after the last address.
    resume: usize,
    places: [u32; PAGE + 8],
    count: usize,
}

impl Scan {
    fn new() -> Self {
        Self { next: 0, resume: 0, places: [0; PAGE + 8], count: 0 }
    }

    /// Where the page's addresses start. The last may run past the text's end.
    #[inline(always)]
    fn places(&self) -> &[u32] {
        &self.places[..self.count]
    }

    /// Moves on to the next page, if there is one.
    #[inline(always)]
    fn gather(&mut self, text: &[u8]) -> bool {
        let (start, end) = (self.next, text.len().min(self.next + PAGE));
        let (blocks, rest) = text[start..end].as_chunks();
        let (mut count, mut after_move) = (0, start > 0 && is_move(text[start - 1]));
        let mut last = [0; BLOCK];
        last[..rest.len()].copy_from_slice(rest);
        for (number, block) in blocks.iter().chain((!rest.is_empty()).then_some(&last)).enumerate()
        {
            let (mut bits, first) = (opcodes(block, after_move), (start + number * BLOCK) as u32);
            let mut slot = count;
            (count, after_move) = (count + bits.count_ones() as usize, is_move(block[BLOCK - 1]));
            while bits != 0 {
                for place in &mut self.places[slot..slot + 6] {
                    (*place, bits) = (first + bits.trailing_zeros(), bits & bits.wrapping_sub(1));
                }
                slot += 6;
            }
        }
        self.count = 0;
        for index in 0..count {
            let at = self.places[index] as usize;
            // A move's first byte must not lie in the address before it.
            let counts = at >= self.resume + usize::from(text[at] != CALL);
            self.places[self.count] = at as u32 + 1;
            self.count += usize::from(counts);
            self.resume = pick(counts, at + 5, self.resume);
        }
        self.next = end;
        start < end
    }
}

#[inline(always)]
fn is_move(byte: u8) -> bool {
    matches!(byte, 0x89 | 0x8b | 0x8d)
}

/// Has a bit for every call and relative move that ends in `block`.
#[inline(always)]
fn opcodes(block: &[u8; BLOCK], after_move: bool) -> u64 {
    let (mut calls, mut moves, mut relative) = (0, 0, 0);
    for (quarter, &bytes) in block.as_chunks::<16>().0.iter().enumerate() {
        let having = |mask: u8, bits: u8| {
            u64::from(equal_bits(bytes.map(|byte| byte & mask), [bits; 16])) << (16 * quarter)
        };
        calls |= having(0xff, CALL);
        moves |= having(0xfd, 0x89) | having(0xff, 0x8d);
        relative |= having(0xc7, 5);
    }
    calls | relative & (moves << 1 | u64::from(after_move))
}
