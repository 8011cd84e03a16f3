//! Encoding by approximate triangulation, after Richardson and Urbanke.
//!
//! Most checks can be put in an order in which each fixes one new bit. Only the few left over,
//! about 2% of the length of a (3,6) code, need dense elimination.

use std::collections::BTreeSet;

use super::matrix::Matrix;
use crate::bits::{Bits, Echelon};
use crate::error::{Error, Result, check_range};

/// Bounds the dense part at 64 MiB.
const MAX_DENSE_CHECKS: usize = 8192;

/// A check, and the bit that it fixes once its other bits are known.
#[derive(Clone, Copy, Debug)]
struct Step {
    check: usize,
    bit: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Encoder {
    message_positions: Vec<usize>,
    /// The left-over checks, rewritten so that they name no bit that a step fixes.
    dense: Echelon,
    steps: Vec<Step>,
}

impl Encoder {
    pub fn new(matrix: &Matrix) -> Result<Self> {
        let (steps, left_over) = triangulate(matrix);
        check_range("dense check count", left_over.len(), 0..=MAX_DENSE_CHECKS)?;

        let mut is_parity = vec![false; matrix.width()];
        steps.iter().for_each(|step| is_parity[step.bit] = true);
        let mut dense = Echelon::default();
        for check in left_over {
            let mut row = Bits::zeros(matrix.width());
            matrix.row(check).iter().for_each(|&bit| row.flip(bit));
            for step in steps.iter().rev() {
                if row.get(step.bit) {
                    matrix.row(step.check).iter().for_each(|&bit| row.flip(bit));
                }
            }
            if let Some(pivot) = dense.insert(row) {
                is_parity[pivot] = true;
            }
        }

        let message_positions: Vec<_> = (0..matrix.width()).filter(|&at| !is_parity[at]).collect();
        if message_positions.is_empty() {
            let row = matrix.rows().len() - 1;
            return Err(Error::InvalidMatrix { row, why: "and those before it leave no bit free" });
        }
        Ok(Self { message_positions, dense, steps })
    }

    pub fn message_positions(&self) -> &[usize] {
        &self.message_positions
    }

    pub fn encode(&self, matrix: &Matrix, message: &[bool]) -> Vec<bool> {
        let mut word = vec![false; matrix.width()];
        self.message_positions.iter().zip(message).for_each(|(&at, &bit)| word[at] = bit);
        let mut packed: Bits = word.iter().copied().collect();
        self.dense.solve(&mut packed);
        word.iter_mut().enumerate().for_each(|(at, bit)| *bit = packed.get(at));
        for step in &self.steps {
            word[step.bit] = matrix.row(step.check).iter().fold(false, |sum, &at| sum ^ word[at]);
        }
        word
    }
}

/// Repeatedly takes the check with the fewest open bits, lets it fix one and treats the rest as
/// given. Returns those steps, and the checks whose bits all closed before their turn.
fn triangulate(matrix: &Matrix) -> (Vec<Step>, Vec<usize>) {
    let mut is_open = vec![true; matrix.width()];
    let mut open_bits: Vec<usize> = matrix.rows().map(<[usize]>::len).collect();
    let mut queue: BTreeSet<(usize, usize)> = open_bits.iter().copied().zip(0..).collect();
    let (mut steps, mut left_over) = (Vec::new(), Vec::new());
    while let Some((_, check)) = queue.pop_first() {
        let mut fixed = None;
        for &bit in matrix.row(check) {
            if !std::mem::take(&mut is_open[bit]) {
                continue;
            }
            fixed = Some(bit);
            for &other in matrix.column(bit) {
                if queue.remove(&(open_bits[other], other)) {
                    open_bits[other] -= 1;
                    queue.insert((open_bits[other], other));
                }
            }
        }
        match fixed {
            Some(bit) => steps.push(Step { check, bit }),
            None => left_over.push(check),
        }
    }
    (steps, left_over)
}
