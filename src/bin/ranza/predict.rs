//! `ranza predict` and `ranza generate`.

use std::fmt::Debug;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::value_parser;
use ranza::model::{Alphabet, Ctw, Dirichlet, Lz78, Markov, Ppm, Predictor};
use serde_json::json;

use crate::input::Input;
use crate::needs::read_model;
use crate::report::{self, name};
use crate::text;

/// Text beyond this would overfill a predictor's memory long before it was learned.
const MAX_TEXT: u64 = 64 << 20;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Kind {
    Ctw,
    Ppm,
    Markov,
    Lz78,
    Dirichlet,
}

impl Kind {
    pub fn build(self, letters: usize, order: usize) -> Result<Box<dyn Predictor>> {
        let alpha = 1.0 / letters as f64;
        Ok(match self {
            Self::Ctw => Box::new(Ctw::new(letters, order)?.with_alpha(alpha)?),
            Self::Ppm => Box::new(Ppm::new(letters, order)?),
            Self::Markov => Box::new(Markov::new(letters, order)?.with_alpha(alpha)?),
            Self::Lz78 => Box::new(Lz78::new(letters)?),
            Self::Dirichlet => Box::new(Dirichlet::kt(letters)?),
        })
    }

    pub fn label(self, order: usize) -> String {
        match self {
            Self::Ctw => format!("CTW, depth {order}"),
            Self::Ppm => format!("PPM, order {order}"),
            Self::Markov => format!("Markov, order {order}"),
            Self::Lz78 => "LZ78".to_owned(),
            Self::Dirichlet => "Dirichlet (KT)".to_owned(),
        }
    }
}

/// Has `predictor` read `text`, and returns the bits that it would take. A symbol takes eight bytes,
/// so only a few are made at a time.
pub fn learn<T: Ord + Clone + Debug>(
    predictor: &mut dyn Predictor,
    alphabet: &Alphabet<T>,
    mut text: impl Iterator<Item = T>,
) -> Result<f64> {
    let mut bits = 0.0;
    loop {
        match &alphabet.symbols(text.by_ref().take(1 << 16))?[..] {
            [] => return Ok(bits),
            symbols => bits += predictor.code_length(symbols)?,
        }
    }
}

#[derive(clap::Args)]
struct Source {
    /// Use this model from `ranza train`, which predicts bytes
    #[arg(long, value_name = "FILE", required_unless_present = "text", conflicts_with_all = ["text", "predictor", "order"])]
    model: Option<PathBuf>,
    /// Learn from this text file, letter by letter
    #[arg(long, value_name = "FILE")]
    text: Option<PathBuf>,
    /// The predictor that learns the text
    #[arg(long, value_name = "NAME", default_value = "ppm")]
    predictor: Kind,
    /// Its longest context, in letters
    #[arg(long, value_name = "N", default_value_t = 5, alias = "depth")]
    order: usize,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// A predictor that has read its text, with the prompt in its own symbols.
struct Primed {
    predictor: Box<dyn Predictor>,
    /// `None` if the symbols are bytes.
    letters: Option<Alphabet<char>>,
    prompt: Vec<usize>,
}

impl Source {
    fn prime(&self, prompt: &str) -> Result<Primed> {
        let prompt = text::plain_line_ends(prompt.to_owned());
        if let Some(path) = &self.model {
            let mut predictor = Box::new(read_model(path)?.0.predictor());
            let mut chance = |history: &[u8], next: u8| {
                let history: Vec<_> = history.iter().map(|&byte| byte.into()).collect();
                predictor
                    .set_history(&history)
                    .map(|()| predictor.distribution()[usize::from(next)])
            };
            let is_wide = chance(b"e", 0)? > 0.5 && chance(b" ", 0)? > 0.5;
            ensure!(
                !is_wide,
                "{}: trained on UTF-16 or binary data; train it on UTF-8",
                name(path)
            );
            if chance(b"\r", b'\n')? > 0.5 {
                report::note(format_args!(
                    "ranza: {}: trained on CRLF line ends, which it will predict",
                    name(path)
                ));
            }
            return Ok(Primed {
                predictor,
                letters: None,
                prompt: prompt.bytes().map(usize::from).collect(),
            });
        }
        let path = self.text.as_deref().context("name a --model or a --text")?;
        let read = || {
            let text = text::read(&Input::open(report::named(path))?, MAX_TEXT)?;
            let text = text.context("over 64 MiB; use `ranza train` and --model")?;
            ensure!(!text.is_empty(), "there is no text to learn from");
            Ok(text)
        };
        let text = read().with_context(|| name(path))?;
        let letters = Alphabet::new(text.chars().chain(prompt.chars()));
        let mut predictor = self.predictor.build(letters.len(), self.order)?;
        learn(&mut *predictor, &letters, text.chars())?;
        Ok(Primed { predictor, prompt: letters.symbols(prompt.chars())?, letters: Some(letters) })
    }
}

impl Primed {
    fn spell(&self, symbols: &[usize]) -> Result<String> {
        Ok(match &self.letters {
            Some(letters) => letters.text(symbols)?,
            None => {
                String::from_utf8_lossy(&symbols.iter().map(|&byte| byte as u8).collect::<Vec<_>>())
                    .into_owned()
            }
        })
    }
}

/// List the likeliest continuations of a prompt
#[derive(clap::Args)]
pub struct Predict {
    #[arg(default_value = "", hide_default_value = true)]
    prompt: String,
    /// How many to list
    #[arg(short = 'n', long, value_name = "N", default_value_t = 10, value_parser = value_parser!(u16).range(1..=1000))]
    count: u16,
    /// Symbols in each; past one, a beam search finds them
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = value_parser!(u16).range(1..=200))]
    length: u16,
    #[command(flatten)]
    source: Source,
}

impl Predict {
    pub fn run(&self) -> Result<()> {
        let mut primed = self.source.prime(&self.prompt)?;
        let mut beam = vec![(1.0, primed.prompt.clone())];
        for _ in 0..self.length {
            let mut longer = Vec::new();
            for (number, (probability, history)) in beam.iter().enumerate() {
                primed.predictor.set_history(history)?;
                let next = primed.predictor.distribution().into_iter().enumerate();
                longer.extend(next.map(|(symbol, chance)| (probability * chance, number, symbol)));
            }
            longer.sort_by(|a: &(f64, usize, usize), b| b.0.total_cmp(&a.0));
            longer.truncate(4 * usize::from(self.count) + 64);
            beam = longer
                .iter()
                .map(|&(probability, number, symbol)| {
                    (probability, [&beam[number].1[..], &[symbol]].concat())
                })
                .collect();
        }
        let mut found = Vec::new();
        for (probability, symbols) in beam.iter().take(self.count.into()) {
            let text = primed.spell(&symbols[primed.prompt.len()..])?;
            if !self.source.json {
                report::print(format_args!("{probability:.6} {text:?}"))?;
            }
            found.push(json!({ "text": text, "probability": probability }));
        }
        if self.source.json {
            report::print(json!({ "prompt": self.prompt, "continuations": found }))
        } else {
            Ok(())
        }
    }
}

/// Sample text that follows a prompt
#[derive(clap::Args)]
pub struct Generate {
    #[arg(default_value = "", hide_default_value = true)]
    prompt: String,
    /// Symbols to sample
    #[arg(short = 'n', long, value_name = "N", default_value_t = 500, value_parser = value_parser!(u32).range(..=100_000_000))]
    length: u32,
    /// The same seed gives the same text
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    source: Source,
}

impl Generate {
    pub fn run(&self) -> Result<()> {
        let mut primed = self.source.prime(&self.prompt)?;
        primed.predictor.set_history(&primed.prompt)?;
        let symbols = primed.predictor.sample(self.length as usize, self.seed)?;
        let text = primed.spell(&symbols)?;
        match self.source.json {
            true => {
                report::print(json!({ "prompt": self.prompt, "seed": self.seed, "text": text }))
            }
            // A model may yield any byte, and a terminal would obey some.
            false => report::print(format_args!(
                "{}{}",
                self.prompt,
                text.replace(|c: char| c.is_control() && !c.is_whitespace(), "\u{fffd}")
            )),
        }
    }
}
