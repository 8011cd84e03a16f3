//! Numbers as people store them: decimals, multiples, few distinct values, runs and gaps.
//!
//! A *column* is a list of 64-bit integers. It is coded by one [`Step`], which leaves simpler
//! columns to be coded in turn, until what is left goes into byte planes.

mod decimal;
mod decode;
mod dictionary;
mod encode;
mod factor;
mod marks;
mod plan;
mod sample;
mod shape;
mod step;
#[cfg(test)]
mod tests;
mod window;

pub(super) use decode::ColumnDecoder;
pub(super) use encode::ColumnEncoder;
pub(super) use shape::{Column, Shape};

/// The most numbers in a column. It bounds the scratch space.
const PIECE: usize = 1 << 17;
/// How deep columns nest, and how many one piece has in all. They bound a decoder's work.
const MAX_DEPTH: usize = 12;
const MAX_COLUMNS: usize = 128;

/// What one step holds while the columns inside it are coded.
#[derive(Default)]
struct Room {
    bytes: Buffer,
    numbers: Buffer<u64>,
}

/// Runs `$work` with `$engine`'s CPU features.
macro_rules! vectorized {
    ($engine:expr, $work:expr) => {
        $engine.vectorize(
            #[inline(always)]
            || $work,
        )
    };
}

use vectorized;

use crate::scratch::Buffer;
