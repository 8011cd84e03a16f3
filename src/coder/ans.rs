//! Asymmetric numeral systems as a stack of symbols.

use super::distribution::{PRECISION, SLOTS};
use super::{Decode, Distribution, Encode, Interval};
use crate::{Error, Result};

/// A stack of symbols, each with its own distribution: the last one pushed is the first popped.
///
/// Its words are those of the `constriction` library's default ANS coder.
///
/// ```
/// use ranza::coder::{AnsStack, Categorical, Encode};
///
/// let distribution = Categorical::new(&[0.3, 0.4, 0.2, 0.1])?;
/// let mut stack = AnsStack::new();
/// stack.encode_all(&[1, 3, 2, 1, 3], &distribution)?;
/// stack.encode_all(&[3, 0, 1, 0, 2, 3, 2, 2], &distribution)?;
/// assert_eq!(stack.words(), [3521629398, 430756]);
/// assert_eq!(AnsStack::from_words(stack.words())?.pop(&distribution)?, 3);
/// # Ok::<(), ranza::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "unstable-serde", derive(serde::Serialize, serde::Deserialize))]
pub struct AnsStack {
    shed: Vec<u32>,
    /// At least 2^32, unless `shed` is empty.
    state: u64,
}

impl AnsStack {
    /// An empty stack.
    pub fn new() -> Self {
        Self::default()
    }

    /// Resumes from [`Self::words`], which never end in a zero.
    pub fn from_words(words: impl Into<Vec<u32>>) -> Result<Self> {
        let mut shed = words.into();
        if shed.last() == Some(&0) {
            return Err(Error::Corrupt("an ANS stack's last word is zero"));
        }
        let top = shed.split_off(shed.len().saturating_sub(2));
        Ok(Self {
            shed,
            state: top.iter().rev().fold(0, |state, &word| state << 32 | u64::from(word)),
        })
    }

    /// The stack's contents, from the bottom up.
    pub fn words(&self) -> Vec<u32> {
        let top = [self.state as u32, (self.state >> 32) as u32];
        [&self.shed, &top[..self.word_count() - self.shed.len()]].concat()
    }

    /// The length of [`Self::words`].
    pub fn word_count(&self) -> usize {
        self.shed.len() + (u64::BITS - self.state.leading_zeros()).div_ceil(32) as usize
    }

    /// Whether the stack holds no information.
    pub fn is_empty(&self) -> bool {
        self.state == 0
    }

    /// Puts a symbol on top. After an error the stack is unchanged.
    #[inline]
    pub fn push<D: Distribution>(&mut self, symbol: D::Symbol, distribution: &D) -> Result<()> {
        self.encode(symbol, distribution)
    }

    /// Takes the top symbol off. Any stack yields a symbol, even an empty one, and pushing that
    /// back restores the stack.
    #[inline]
    pub fn pop<D: Distribution>(&mut self, distribution: &D) -> Result<D::Symbol> {
        let slot = self.state as u32 % SLOTS;
        let (symbol, interval) = distribution.find(slot);
        self.state = (self.state >> PRECISION) * u64::from(interval.frequency)
            + u64::from(interval.bias(slot)?);
        if self.state >> 32 == 0
            && let Some(word) = self.shed.pop()
        {
            self.state = self.state << 32 | u64::from(word);
        }
        Ok(symbol)
    }
}

#[inline(always)]
fn pushed(mut state: u64, interval: Interval, shed: &mut Vec<u32>) -> u64 {
    let frequency = u64::from(interval.frequency);
    if state >> (64 - PRECISION) >= frequency {
        shed.push(state as u32);
        state >>= 32;
    }
    ((state / frequency) << PRECISION) + state % frequency + u64::from(interval.start)
}

impl Encode for AnsStack {
    const IS_STACK: bool = true;

    #[inline]
    fn encode_interval(&mut self, interval: Interval) -> Result<()> {
        self.state = pushed(self.state, interval, &mut self.shed);
        Ok(())
    }

    /// After an error the stack is unchanged.
    #[inline]
    fn encode_all<D: Distribution>(
        &mut self,
        symbols: &[D::Symbol],
        distribution: &D,
    ) -> Result<()> {
        let (mut state, len) = (self.state, self.shed.len());
        for &symbol in symbols.iter().rev() {
            let interval =
                distribution.interval(symbol).inspect_err(|_| self.shed.truncate(len))?;
            state = pushed(state, interval, &mut self.shed);
        }
        self.state = state;
        Ok(())
    }
}

impl Decode for AnsStack {
    #[inline]
    fn decode<D: Distribution>(&mut self, distribution: &D) -> Result<D::Symbol> {
        self.pop(distribution)
    }
}
