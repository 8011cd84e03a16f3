//! Sparse parity-check matrices.

use crate::error::{Error, Result, check_range};

/// The most bits, and the most checks.
pub(super) const MAX_LEN: usize = 1 << 16;
/// Keeps the product of a bit's messages within the range of `f64`.
pub(super) const MAX_CHECKS_PER_BIT: usize = 32;

/// The positions of the ones, by row (check) and by column (bit).
#[derive(Clone, Debug)]
pub(super) struct Matrix {
    /// The bits of every check, end to end.
    edges: Vec<usize>,
    /// Where each check begins in `edges`, and then where the last one ends.
    starts: Vec<usize>,
    columns: Vec<Vec<usize>>,
}

impl Matrix {
    pub fn new(width: usize, rows: &[impl AsRef<[usize]>]) -> Result<Self> {
        check_range("codeword length", width, 2..=MAX_LEN)?;
        check_range("check count", rows.len(), 1..=MAX_LEN)?;
        let mut matrix = Self { edges: vec![], starts: vec![0], columns: vec![vec![]; width] };
        for (row, bits) in rows.iter().map(AsRef::as_ref).enumerate() {
            let invalid = |why| Err(Error::InvalidMatrix { row, why });
            if bits.is_empty() {
                return invalid("is empty");
            }
            for &bit in bits {
                match matrix.columns.get_mut(bit) {
                    None => return invalid("names a bit beyond the codeword"),
                    Some(column) if column.last() == Some(&row) => {
                        return invalid("names a bit twice");
                    }
                    Some(column) if column.len() == MAX_CHECKS_PER_BIT => {
                        return invalid("names a bit that is already in 32 checks");
                    }
                    Some(column) => column.push(row),
                }
            }
            matrix.edges.extend(bits);
            matrix.starts.push(matrix.edges.len());
        }
        Ok(matrix)
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }

    pub fn edge_count(&self) -> usize {
        self.edges.len()
    }

    pub fn row(&self, check: usize) -> &[usize] {
        &self.edges[self.starts[check]..self.starts[check + 1]]
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[usize]> {
        self.starts.windows(2).map(|bounds| &self.edges[bounds[0]..bounds[1]])
    }

    pub fn column(&self, bit: usize) -> &[usize] {
        &self.columns[bit]
    }
}
