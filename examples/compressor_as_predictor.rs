//! Any compressor is a predictor: a continuation is as likely as 2^-(its compressed length).
//!
//! `cargo run --release --example compressor_as_predictor [TEXT_FILE]`

use ranza::Result;
use ranza::model::{Alphabet, Predictor};

/// Predicts by compressing the history followed by each letter in turn.
struct ByCompression {
    letters: Alphabet<u8>,
    history: Vec<u8>,
}

impl ByCompression {
    /// A compressed length comes in whole bytes, which is coarse. Its mean over a few starting
    /// points of the history is finer.
    fn bits_with(&self, letter: u8) -> f64 {
        const STARTS: usize = 8;
        let text = [&self.history[..], &[letter]].concat();
        let size = |start: usize| {
            ranza::compress(&text[start.min(self.history.len())..], ranza::Level::BEST)
                .map_or(0, |frame| frame.len())
        };
        8.0 * (0..STARTS).map(size).sum::<usize>() as f64 / STARTS as f64
    }
}

impl Predictor for ByCompression {
    fn alphabet_size(&self) -> usize {
        self.letters.len()
    }

    fn predict(&self, probabilities: &mut [f64]) {
        let bits: Vec<_> =
            self.letters.letters().iter().map(|&letter| self.bits_with(letter)).collect();
        for (probability, own) in probabilities.iter_mut().zip(&bits) {
            *probability = 1.0 / bits.iter().map(|other| (own - other).exp2()).sum::<f64>();
        }
    }

    fn update(&mut self, symbol: usize) -> Result<f64> {
        let letter: Vec<u8> = self.letters.text(&[symbol])?;
        let probability = self.distribution()[symbol];
        self.history.extend(letter);
        Ok(probability)
    }
}

/// The `len` letters after `text`, each the likeliest in its turn.
fn continue_text(text: &[u8], len: usize) -> Result<String> {
    let mut predictor =
        ByCompression { letters: Alphabet::new(text.iter().copied()), history: text.to_vec() };
    for _ in 0..len {
        let likeliest =
            predictor.distribution().into_iter().enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
        predictor.update(likeliest.map_or(0, |(symbol, _)| symbol))?;
    }
    Ok(String::from_utf8_lossy(&predictor.history[text.len()..]).into_owned())
}

fn rhyme() -> Vec<u8> {
    [&b"the rain in spain stays mainly in the plain. ".repeat(12)[..], b"the rain in s"].concat()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let text = std::env::args_os().nth(1).map_or_else(|| Ok(rhyme()), std::fs::read)?;
    let recent = &text[text.len().saturating_sub(2000)..];
    println!(
        "...{}[{}]",
        String::from_utf8_lossy(&recent[recent.len().saturating_sub(50)..]),
        continue_text(recent, 20)?
    );
    Ok(())
}

#[test]
fn it_finishes_the_line() {
    assert_eq!(continue_text(&rhyme(), 10).unwrap(), "pain stays");
}
