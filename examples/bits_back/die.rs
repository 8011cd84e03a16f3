//! The die model: a die has 10 to 60 sides, and each bit says whether a throw showed 5 or less.

use ranza::Result;
use ranza::coder::{AnsStack, Bernoulli, Categorical, LatentModel, Scheme, Uniform};

pub const SCHEMES: [(Scheme, &str); 3] =
    [(Scheme::Independent, "independent"), (Scheme::Map, "MAP"), (Scheme::BitsBack, "bits-back")];

/// The hidden value is the number of sides less 10.
pub struct Die;

const DICE: usize = 51;

fn chance_of_one(latent: usize) -> f64 {
    5.0 / (latent + 10) as f64
}

fn log_chance(message: &[bool], p: f64) -> f64 {
    message.iter().map(|&bit| if bit { p } else { 1.0 - p }.log2()).sum()
}

/// The most probable die, log2 of the message's chance under it, and each die's relative chance.
fn evidence(message: &[bool]) -> (usize, f64, Vec<f64>) {
    let logs: Vec<_> = (0..DICE).map(|latent| log_chance(message, chance_of_one(latent))).collect();
    let best = (0..DICE).max_by(|&a, &b| logs[a].total_cmp(&logs[b])).unwrap_or(0);
    (best, logs[best], logs.iter().map(|log| (log - logs[best]).exp2()).collect())
}

impl Die {
    pub fn marginal_one() -> f64 {
        (0..DICE).map(chance_of_one).sum::<f64>() / DICE as f64
    }
}

impl LatentModel for Die {
    type Latent = usize;
    type Prior = Uniform;
    type Posterior = Categorical;
    type Likelihood = Bernoulli;

    fn prior(&self) -> Result<Uniform> {
        Uniform::new(DICE)
    }

    fn likelihood(&self, latent: usize, _: usize) -> Result<Bernoulli> {
        Bernoulli::new(chance_of_one(latent))
    }

    fn marginal(&self, _: usize) -> Result<Bernoulli> {
        Bernoulli::new(Self::marginal_one())
    }

    fn posterior(&self, message: &[bool]) -> Result<(Categorical, usize)> {
        let (best, _, weights) = evidence(message);
        Ok((Categorical::new(&weights)?, best))
    }
}

/// The first `len` bits of one message from each die.
pub fn messages(len: usize) -> impl Iterator<Item = Vec<bool>> {
    let lines = include_str!("../../tests/vectors/die-messages.txt").lines();
    lines.map(move |line| line.bytes().take(len).map(|digit| digit == b'1').collect())
}

/// Bits a message on one stack, in whole words.
pub fn spent(scheme: Scheme, len: usize) -> Result<f64> {
    let mut stack = AnsStack::new();
    messages(len).try_for_each(|message| scheme.push(&mut stack, &Die, &message))?;
    Ok(32.0 * stack.word_count() as f64 / DICE as f64)
}

/// Bits a message that `scheme` would ideally take.
pub fn information(scheme: Scheme, len: usize) -> f64 {
    let bits = |message: Vec<bool>| {
        let (_, log_best, weights) = evidence(&message);
        match scheme {
            Scheme::Independent => -log_chance(&message, Die::marginal_one()),
            Scheme::Map => (DICE as f64).log2() - log_best,
            _ => (DICE as f64 / weights.iter().sum::<f64>()).log2() - log_best,
        }
    };
    messages(len).map(bits).sum::<f64>() / DICE as f64
}
