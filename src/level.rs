//! Compression levels.

use crate::{Error, Result};

/// How hard to compress, from 1 (fastest) to 9 (smallest).
///
/// Level 1 codes bytes and arrays with order-0 tables. Levels 2 and 3 add matches. Levels 4 to 8
/// look harder for matches, and train context tables where those win. Level 9 adds adaptive context
/// tree weighting. [`Method`](crate::Method) narrows the choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Level(u8);

impl Level {
    /// Level 1: order-0 tables, at memory speed.
    pub const FAST: Self = Self(1);
    /// The level used when none is named.
    pub const DEFAULT: Self = Self(4);
    /// Level 9: adaptive context tree weighting.
    pub const BEST: Self = Self(9);

    /// The level with this number. Anything outside 1 to 9 is [`Error::InvalidArgument`].
    pub fn new(number: i32) -> Result<Self> {
        match number {
            1..=9 => Ok(Self(number as u8)),
            _ => Err(Error::InvalidArgument(format!("level {number} is not between 1 and 9"))),
        }
    }

    /// The level's number.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// Every level, fastest first.
    pub fn all() -> impl Iterator<Item = Self> {
        (1..=9).map(Self)
    }
}

impl Default for Level {
    fn default() -> Self {
        Self::DEFAULT
    }
}
