//! The classic coders and bits-back, on arbitrary distributions and arbitrary codes.

use ranza::Result;
use ranza::coder::*;
use ranza::model::{Ctw, Lz78, Ppm, Predictor};

use crate::shapes::parse;

#[derive(arbitrary::Arbitrary)]
struct Case<'a> {
    which: u8,
    weights: Vec<f64>,
    bell: (f64, f64, i32, u16),
    words: Vec<u32>,
    bytes: &'a [u8],
}

pub fn check(input: &[u8]) {
    let Some(Case { which, weights, bell: (mean, scale, first, span), words, bytes }) =
        parse(input)
    else {
        return;
    };
    let (stack, weights): (_, Vec<_>) = (
        AnsStack::from_words(words).unwrap_or_default(),
        weights.iter().map(|weight| weight.abs()).collect(),
    );
    let symbols: Vec<_> =
        bytes.iter().map(|&byte| usize::from(byte) % weights.len().max(1)).collect();
    let possible: Vec<_> = symbols
        .iter()
        .copied()
        .filter(|&symbol| weights.get(symbol).is_some_and(|&weight| weight > 0.0))
        .collect();
    let values: Vec<_> = bytes
        .iter()
        .map(|&byte| first.saturating_add(i32::from(byte) * i32::from(span) / 255))
        .collect();
    let support = first..=first.saturating_add(span.into());
    // Invalid numbers are refused; whatever is accepted must work.
    let _ = match which % 7 {
        0 => Categorical::new(&weights)
            .map(|distribution| streams(stack, &possible, &distribution, bytes)),
        1 => Quantised::gaussian(mean, scale, support)
            .map(|distribution| streams(stack, &values, &distribution, bytes)),
        2 => Quantised::laplace(mean, scale, support)
            .map(|distribution| streams(stack, &values, &distribution, bytes)),
        3 => PrefixCode::huffman_limited(&weights, span as u8 % 70)
            .map(|code| prefix(&code, &possible, bytes)),
        4 => PrefixCode::shannon_fano_elias(&weights).map(|code| prefix(&code, &possible, bytes)),
        5 => Categorical::new(&weights)
            .map(|posterior| latent(stack, &Mixture(posterior, weights.len()), bytes)),
        _ => predicted(weights.len(), usize::from(span), &symbols),
    };
    for code in [Elias::Gamma, Elias::Delta, Elias::Omega] {
        let (mut reader, mut again) = (BitReader::new(bytes), Bits::new());
        while let Ok(number) = code.decode(&mut reader) {
            code.encode(number, &mut again).unwrap();
        }
        assert_eq!(again.as_bytes()[..again.len() / 8], bytes[..again.len() / 8]);
    }
}

fn streams<D: Distribution<Symbol: PartialEq>>(
    before: AnsStack,
    symbols: &[D::Symbol],
    distribution: &D,
    garbage: &[u8],
) {
    let (mut stack, mut encoder) = (before.clone(), RangeEncoder::new(Vec::new()));
    stack.encode_all(symbols, distribution).unwrap();
    assert!(stack.decode_all(symbols.len(), distribution).unwrap() == symbols && stack == before);
    let borrowed = stack.decode_all(20, distribution).unwrap();
    stack.encode_all(&borrowed, distribution).unwrap();
    assert_eq!(stack, before);
    encoder.encode_all(symbols, distribution).unwrap();
    assert!(
        RangeDecoder::new(&encoder.finish().unwrap()[..])
            .unwrap()
            .decode_all(symbols.len(), distribution)
            .unwrap()
            == symbols
    );
    let found =
        RangeDecoder::new(garbage).unwrap().decode_all(20, distribution).unwrap_or_default();
    assert!(found.into_iter().all(|symbol| distribution.interval(symbol).is_ok()));
}

fn prefix(code: &PrefixCode, symbols: &[usize], garbage: &[u8]) {
    assert!(PrefixCode::kraft_sum(code.lengths()) <= 1.0 + 1e-12);
    let mut bits = Bits::new();
    symbols.iter().for_each(|&symbol| code.encode(symbol, &mut bits).unwrap());
    let mut reader = bits.reader();
    assert!(
        symbols.iter().all(|&symbol| code.decode(&mut reader).unwrap() == symbol)
            && reader.remaining() == 0
    );
    assert!(
        code.decode(&mut BitReader::new(garbage)).map_or(true, |symbol| code.lengths()[symbol] > 0)
    );
}

/// Coins of several biases, with a posterior that has nothing to do with the message.
struct Mixture(Categorical, usize);

impl LatentModel for Mixture {
    type Latent = usize;
    type Prior = Uniform;
    type Posterior = Categorical;
    type Likelihood = Bernoulli;

    fn prior(&self) -> Result<Uniform> {
        Uniform::new(self.1)
    }

    fn likelihood(&self, latent: usize, _: usize) -> Result<Bernoulli> {
        Bernoulli::new(1.0 / (latent + 2) as f64)
    }

    fn marginal(&self, _: usize) -> Result<Bernoulli> {
        Bernoulli::new(0.3)
    }

    fn posterior(&self, _: &[bool]) -> Result<(Categorical, usize)> {
        Ok((self.0.clone(), self.0.mode()))
    }
}

fn latent(before: AnsStack, model: &Mixture, bytes: &[u8]) {
    let bits: Vec<_> = bytes.iter().map(|byte| byte % 4 == 0).collect();
    for scheme in [Scheme::Independent, Scheme::Map, Scheme::BitsBack] {
        let mut stack = before.clone();
        bits.chunks(7).for_each(|message| scheme.push(&mut stack, model, message).unwrap());
        assert!(
            bits.chunks(7)
                .rev()
                .all(|message| scheme.pop(&mut stack, model, message.len()).unwrap() == message)
        );
        assert_eq!(stack, before);
    }
}

fn predicted(size: usize, knob: usize, symbols: &[usize]) -> Result<()> {
    let fresh = || -> Result<Box<dyn Predictor>> {
        Ok(match knob % 3 {
            0 => Box::new(Ctw::new(size, knob % 11)?.with_memory_limit(knob)),
            1 => Box::new(Ppm::new(size, knob % 11)?.with_memory_limit(knob)),
            _ => Box::new(Lz78::new(size)?.with_memory_limit(knob)),
        })
    };
    let mut stack = AnsStack::new();
    stack.encode_predicted(symbols, &mut fresh()?).unwrap();
    assert_eq!(stack.decode_predicted(symbols.len(), &mut fresh()?).unwrap(), symbols);
    Ok(())
}
