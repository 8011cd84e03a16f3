//! Makes the relative addresses in x86 code absolute, so that calls of one function look alike.

use crate::simd::{Engine, equal_bits};

/// Addresses are converted modulo 2^25, sign-extended, so that their top byte stays 00 or FF.
const UNUSED_BITS: u32 = 7;
const BLOCK: usize = 64;

/// Converts `text` in place.
pub(crate) fn make_absolute(engine: Engine, text: &mut [u8]) {
    convert(engine, text, i32::wrapping_add);
}

/// The inverse of [`make_absolute`].
pub(crate) fn make_relative(engine: Engine, text: &mut [u8]) {
    convert(engine, text, i32::wrapping_sub);
}

/// Whether, in a sample, enough more addresses repeat when they are absolute.
pub(crate) fn would_help(engine: Engine, text: &[u8]) -> bool {
    const RUNS: usize = 8;
    let (mut seen, mut repeats) = ([[0; 1024]; 2], [0usize; 2]);
    let (part, run) = (text.len() / RUNS, (text.len() / RUNS).min(8 << 10));
    for start in (0..RUNS).map(|number| number * part) {
        let (bytes, mut scan) = (&text[start..start + run], Scan::default());
        engine.vectorize(
            #[inline(always)]
            || {
                while let Some((at, address)) = scan.next(bytes) {
                    let forms = [address, address.wrapping_add((start + at) as i32)];
                    for ((seen, repeats), form) in seen.iter_mut().zip(&mut repeats).zip(forms) {
                        let slot =
                            &mut seen[(form as u32).wrapping_mul(0x9e37_79b1) as usize >> 22];
                        *repeats += usize::from(std::mem::replace(slot, form) == form);
                    }
                }
            },
        );
    }
    repeats[1] > repeats[0] + 4 + RUNS * run / 512
}

fn convert(engine: Engine, text: &mut [u8], shift: impl Fn(i32, i32) -> i32) {
    let mut scan = Scan::default();
    engine.vectorize(
        #[inline(always)]
        || {
            while let Some((at, address)) = scan.next(text) {
                let address = shift(address, at as i32) << UNUSED_BITS >> UNUSED_BITS;
                text[at..at + 4].copy_from_slice(&address.to_le_bytes());
            }
        },
    );
}

/// Finds the addresses that follow a call, or a load, store or `lea` relative to the instruction.
/// The four bytes after those are passed over whatever they hold, so a converted text has its
/// addresses in the same places.
#[derive(Default)]
struct Scan {
    /// The end of the block that `opcodes` describe.
    end: usize,
    /// A bit for each byte that may come right before an address.
    opcodes: u64,
    /// The first byte after the last address.
    resume: usize,
}

impl Scan {
    /// The place and value of the next address that is small enough to convert.
    #[inline(always)]
    fn next(&mut self, text: &[u8]) -> Option<(usize, i32)> {
        loop {
            while self.opcodes == 0 {
                self.opcodes = match text.get(self.end..)?.first_chunk() {
                    Some(block) => opcodes(block),
                    None => u64::MAX,
                };
                self.end += BLOCK;
            }
            let at = self.end - BLOCK + self.opcodes.trailing_zeros() as usize;
            self.opcodes &= self.opcodes - 1;
            let &[opcode, a, b, c, d] = text.get(at..)?.first_chunk()?;
            let is_call = (opcode == 0xe8) & (at >= self.resume);
            let is_move = matches!(text[at.saturating_sub(1)], 0x89 | 0x8b | 0x8d);
            if is_call | (is_move & (opcode & 0xc7 == 5) & (at > self.resume)) {
                self.resume = at + 5;
                if matches!(d, 0 | 0xff) {
                    return Some((at + 1, i32::from_le_bytes([a, b, c, d])));
                }
            }
        }
    }
}

/// Has a bit for every call and relative move that ends in `block`, and a few more.
#[inline(always)]
fn opcodes(block: &[u8; BLOCK]) -> u64 {
    let (mut calls, mut moves, mut relative) = (0, 0, 0);
    for (quarter, &bytes) in block.as_chunks::<16>().0.iter().enumerate() {
        let having = |mask: u8, bits: u8| {
            u64::from(equal_bits(bytes.map(|byte| byte & mask), [bits; 16])) << (16 * quarter)
        };
        calls |= having(0xff, 0xe8);
        moves |= having(0xf9, 0x89);
        relative |= having(0xc7, 5);
    }
    calls | relative & (moves << 1 | 1)
}
