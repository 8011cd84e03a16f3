//! Numbers the letters of any alphabet.

use std::fmt::Debug;

use crate::{Error, Result};

/// A set of letters of any ordered type. A letter's symbol is its rank in the set.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Alphabet<T> {
    /// Ascending, each once.
    letters: Vec<T>,
}

impl<T: Ord + Clone + Debug> Alphabet<T> {
    /// The distinct letters of `text`.
    pub fn new(text: impl IntoIterator<Item = T>) -> Self {
        let mut set = std::collections::BTreeSet::new();
        for letter in text {
            set.insert(letter);
        }
        Self { letters: set.into_iter().collect() }
    }

    /// The number of letters.
    pub fn len(&self) -> usize {
        self.letters.len()
    }

    /// Whether there are no letters.
    pub fn is_empty(&self) -> bool {
        self.letters.is_empty()
    }

    /// The letters, indexed by symbol.
    pub fn letters(&self) -> &[T] {
        &self.letters
    }

    /// The symbol of `letter`, if the alphabet has it.
    pub fn symbol(&self, letter: &T) -> Option<usize> {
        self.letters.binary_search(letter).ok()
    }

    /// The symbols of `text`. The error names the first letter that the alphabet lacks.
    pub fn symbols(&self, text: impl IntoIterator<Item = T>) -> Result<Vec<usize>> {
        let missing = |letter| Error::InvalidArgument(format!("{letter:?} is not in the alphabet"));
        text.into_iter().map(|letter| self.symbol(&letter).ok_or_else(|| missing(letter))).collect()
    }

    /// The text of `symbols`, in any collection: a `String`, for an alphabet of `char`.
    pub fn text<C: FromIterator<T>>(&self, symbols: &[usize]) -> Result<C> {
        let letter = |&symbol: &usize| {
            self.letters.get(symbol).cloned().ok_or_else(|| Error::outside_support(symbol))
        };
        symbols.iter().map(letter).collect()
    }
}
