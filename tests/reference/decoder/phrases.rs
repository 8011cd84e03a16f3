//! Phrases, and the records that are coded with them.

use super::coverage::{Feature, meet};
use super::input::{Input, require};
use super::model::Parts;
use super::rans::Owner;

pub struct Phrases {
    quote: u8,
    end: u8,
    texts: Vec<Vec<u8>>,
}

impl Phrases {
    pub fn read(input: &mut Input) -> Option<Self> {
        let (quote, end, more) = (input.byte()?, input.byte()?, input.bytes(256)?);
        require(quote != end && more[usize::from(quote)] == 0 && more[usize::from(end)] == 0)?;
        let text = |(token, &more): (u8, &u8)| match more {
            0 => Some(vec![token]),
            1..32 => Some(input.bytes(usize::from(more) + 1)?.to_vec()),
            _ => None,
        };
        Some(Self { quote, end, texts: (0..=255).zip(more).map(text).collect::<Option<_>>()? })
    }

    fn unfold(&self, tokens: &[u8]) -> Option<Vec<u8>> {
        let (mut tokens, mut text) = (Input::new(tokens), Vec::new());
        while let Some(token) = tokens.byte() {
            require(token != self.end)?;
            if token == self.quote {
                meet(Feature::Quote);
                text.push(tokens.byte()?);
            } else {
                text.extend(&self.texts[usize::from(token)]);
            }
        }
        Some(text)
    }

    pub fn record(&self, bytes: &[u8], parts: &Parts) -> Option<Vec<u8>> {
        let (tables, fingerprint) = (&parts.tables, parts.fingerprint);
        let mut stack = bytes.strip_suffix(&[0xFE]).unwrap_or(bytes).to_vec();
        let refill = |x: usize, stack: &mut Vec<u8>| match x < 65536 {
            true => stack.pop().map_or(x, |byte| 256 * x + usize::from(byte)),
            false => x,
        };
        let mut x = 256 * usize::from(stack.pop()?) + usize::from(stack.pop()?);
        x = refill(x, &mut stack);
        let (mut tokens, mut check, mut is_quoted) = (Vec::new(), fingerprint, false);
        let mut history = vec![0; 64];
        loop {
            let (owner, start, f) = tables.table_within(&history).owner(x % 256);
            x = refill(f * (x / 256) + x % 256 - start, &mut stack);
            let token = match owner {
                Owner::Symbol(token) => token,
                Owner::Escape if x < 65536 && !is_quoted => {
                    meet(Feature::EndByEscape);
                    break;
                }
                Owner::Escape => {
                    meet(Feature::EscapedToken);
                    history.clear();
                    let token = x as u8;
                    x = refill(x / 256, &mut stack);
                    token
                }
            };
            require(x >= 256)?;
            if token == self.end && !is_quoted {
                meet(Feature::EndMark);
                break;
            }
            is_quoted = token == self.quote && !is_quoted;
            check = (check ^ u64::from(token)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            tokens.push(token);
            history.push(token);
        }
        require(stack.is_empty() && x == 256 + (check >> 56) as usize)?;
        self.unfold(&tokens)
    }
}
