//! A model's dictionary, and the sections that are coded with it.

use super::coverage::{Feature, meet, meet_if};
use super::input::{Input, bit_count, require};

const COUNT_BITS: [usize; 16] = [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 3, 4, 7, 15];
#[rustfmt::skip]
const LENGTH_BITS: [usize; 32] = [
    0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 5, 6, 7, 8, 10, 15,
];

pub struct Dictionary {
    text: Vec<u8>,
    /// For literals, tokens and sources.
    codes: [Vec<Code>; 3],
}

/// Each symbol after its word's length, in the order of the words.
struct Code(Vec<(usize, usize)>);

impl Code {
    fn read(input: &mut Input, symbols: usize) -> Option<Self> {
        let bytes = input.bytes(symbols.div_ceil(2))?;
        let lengths = bytes.iter().flat_map(|byte| [byte % 16, byte / 16]).map(usize::from);
        let mut words = Vec::from_iter(lengths.zip(0..symbols));
        words.sort();
        let total: usize = words.iter().map(|word| 1 << (15 - word.0)).sum();
        (words[0].0 > 0 && total == 1 << 15).then_some(Self(words))
    }

    fn symbol(&self, bits: &mut Bits) -> Option<usize> {
        let (mut found, mut length, mut word) = (0, 0, 0);
        for &(next_length, symbol) in &self.0 {
            found = found << (next_length - length) | bits.number(next_length - length)?;
            (word, length) = (word << (next_length - length), next_length);
            if found == word {
                meet_if(length > 11, Feature::LongWord);
                return Some(symbol);
            }
            word += 1;
        }
        None
    }
}

struct Bits<'a> {
    bytes: &'a [u8],
    position: usize,
}

impl Bits<'_> {
    fn number(&mut self, count: usize) -> Option<usize> {
        (0..count).try_fold(0, |number, _| {
            let bit = self.bytes.get(self.position / 8)? >> (7 - self.position % 8) & 1;
            self.position += 1;
            Some(2 * number + usize::from(bit))
        })
    }

    /// A number of class `class`, where class 0 starts at `least`.
    fn classed(&mut self, extra_bits: &[usize], least: usize, class: usize) -> Option<usize> {
        let skipped: usize = extra_bits[..class].iter().map(|bits| 1 << bits).sum();
        Some(least + skipped + self.number(extra_bits[class])?)
    }
}

impl Dictionary {
    pub fn read(input: &mut Input) -> Option<Self> {
        let d = input.varint_at_most(1 << 18).filter(|&d| d > 0)?;
        let text = input.bytes(d)?.to_vec();
        let mut family = |symbols| {
            let count = input.varint_at_most(8).filter(|&count| count > 0)?;
            (0..count).map(|_| Code::read(input, symbols)).collect::<Option<Vec<_>>>()
        };
        Some(Self { text, codes: [family(256)?, family(512)?, family(58 + d.div_ceil(512))?] })
    }

    pub fn sections(&self, input: &mut Input, n: usize) -> Option<Vec<u8>> {
        let mut decoded = Vec::new();
        meet_if(n > 32768, Feature::SeveralSections);
        while decoded.len() < n {
            let mut bits = Bits { bytes: input.rest(), position: 0 };
            decoded.extend(self.section(&mut bits, (n - decoded.len()).min(32768))?);
            input.bytes(bits.position.div_ceil(8))?;
        }
        Some(decoded)
    }

    fn section(&self, bits: &mut Bits, m: usize) -> Option<Vec<u8>> {
        let mut code = |alphabet: usize| self.codes[alphabet].get(bits.number(3)?);
        let (literal_code, token_code, source_code) = (code(0)?, code(1)?, code(2)?);
        let l = bits.number(bit_count(m)).filter(|&l| l <= m)?;
        let literals = literals(bits, literal_code, l)?;
        let (d, mut literals) = (self.text.len(), Input::new(&literals));
        let distance_bits = Vec::from_iter((0..56usize).map(|class| (class / 4).saturating_sub(1)));
        let (mut window, mut recent) = (self.text.clone(), [d, 1]);
        while window.len() + literals.rest().len() < d + m {
            let token = token_code.symbol(bits)?;
            window.extend(literals.bytes(bits.classed(&COUNT_BITS, 0, token / 32)?)?);
            let length = bits.classed(&LENGTH_BITS, 3, token % 32)?;
            let source = source_code.symbol(bits)?;
            let distance = match source {
                0 | 1 => recent[source],
                2..58 => bits.classed(&distance_bits, 1, source - 2)?,
                _ => window.len().checked_sub(512 * (source - 58) + bits.number(9)?)?,
            };
            meet(Feature::Source([0, 1, 2, 58].into_iter().rfind(|&first| first <= source)?));
            if source != 0 {
                recent = [distance, recent[0]];
            }
            let from = window.len().checked_sub(distance).filter(|_| distance > 0)?;
            require(from >= d || from + length <= d)?;
            (from..from + length).for_each(|at| window.push(window[at]));
        }
        window.extend(literals.rest());
        (window.len() == d + m).then(|| window.split_off(d))
    }
}

fn literals(bits: &mut Bits, code: &Code, l: usize) -> Option<Vec<u8>> {
    let (q, mut sizes, mut literals) = (l.div_ceil(4), Vec::new(), Vec::new());
    if l >= 128 {
        meet(Feature::LiteralQuarters);
        for _ in 0..3 {
            sizes.push(bits.number(bit_count(15 * q))?);
        }
    }
    let mut read = |bits: &mut Bits, count: usize| {
        (0..count).try_for_each(|_| code.symbol(bits).map(|symbol| literals.push(symbol as u8)))
    };
    for size in &sizes {
        let start = bits.position;
        read(bits, q)?;
        require(bits.position == start + size)?;
    }
    read(bits, l - q * sizes.len())?;
    Some(literals)
}
