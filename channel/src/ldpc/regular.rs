//! Random regular parity-check matrices.
//!
//! Starts from a valid but orderly matrix and exchanges bits between checks. An exchange keeps
//! every weight and is refused if it would repeat a bit, so there is no dead end to back out of.

use super::matrix::{MAX_CHECKS_PER_BIT, MAX_LEN};
use crate::error::{Error, Result, check_range};
use crate::random::SplitMix64;

const MAX_BITS_PER_CHECK: usize = 256;
/// A short or dense code cannot lose all its 4-cycles, so the attempts are limited.
const UNTANGLING_PASSES: usize = 32;

/// The bits of every check, end to end.
pub(super) fn edges(
    len: usize,
    checks_per_bit: usize,
    bits_per_check: usize,
    seed: u64,
) -> Result<Vec<usize>> {
    check_range("codeword length", len, 2..=MAX_LEN)?;
    check_range("checks per bit", checks_per_bit, 1..=MAX_CHECKS_PER_BIT.min(len - 1))?;
    let widths = checks_per_bit + 1..=MAX_BITS_PER_CHECK.min(len);
    check_range("bits per check", bits_per_check, widths)?;
    if !(len * checks_per_bit).is_multiple_of(bits_per_check) {
        return Err(Error::InvalidArgument(
            "the codeword length times the checks per bit must be a multiple of the bits per check",
        ));
    }

    let mut edges: Vec<usize> = (0..len * checks_per_bit).map(|edge| edge % len).collect();
    let mut random = SplitMix64::new(seed);
    let mut to_move: Vec<usize> = (0..edges.len()).collect();
    for _ in 0..=UNTANGLING_PASSES {
        for edge in to_move {
            let other = random.below(edges.len() as u64) as usize;
            let check_of = |edge| &edges[edge - edge % bits_per_check..][..bits_per_check];
            if !check_of(edge).contains(&edges[other]) && !check_of(other).contains(&edges[edge]) {
                edges.swap(edge, other);
            }
        }
        to_move = edges_closing_four_cycles(&edges, len, bits_per_check);
        if to_move.is_empty() {
            break;
        }
    }
    Ok(edges)
}

/// The edges by which a check shares a second bit with an earlier one. Such a pair of checks
/// feeds a bit's belief straight back to it, which misleads the decoder.
fn edges_closing_four_cycles(edges: &[usize], len: usize, bits_per_check: usize) -> Vec<usize> {
    let mut earlier_checks = vec![Vec::new(); len];
    let mut last_met_by = vec![None; edges.len() / bits_per_check];
    let mut closing = Vec::new();
    for (edge, &bit) in edges.iter().enumerate() {
        let check = edge / bits_per_check;
        let mut closes = false;
        for &earlier in &earlier_checks[bit] {
            closes |= Option::replace(&mut last_met_by[earlier], check) == Some(check);
        }
        if closes {
            closing.push(edge);
        }
        earlier_checks[bit].push(check);
    }
    closing
}
