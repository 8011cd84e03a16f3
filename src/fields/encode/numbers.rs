//! Reads values as patterns and integers.

use super::cost::{self, Bits};
use super::index::Index;
use crate::fields::pattern::{
    CLASSES, Clock, LIMIT, MAX_LEN, MAX_PATTERNS, Notation, Slots, class,
};
use crate::fields::span::{Span, fetch_ahead, mix, window};
use crate::memory;
use crate::simd::{DIGITS, DigitKernel, Digits, Engine, Hex, Sources, Text, equal_bits};

/// Values that decide where the digits go.
const PROBES: usize = 64;

pub(super) struct Pattern {
    /// The first value that had it.
    pub text: Span,
    pub slots: Slots,
    sources: Sources,
}

/// Distinct values as numbers.
pub(super) struct Numbers {
    /// The first has digits.
    pub patterns: Vec<Pattern>,
    pub notation: Notation,
    /// These have an item for each value. The integer of one without digits is 0.
    pub integers: Vec<i64>,
    pub pattern_of: Vec<u16>,
    class_of: Vec<u16>,
}

/// Which digits of a value make its integer.
#[derive(Clone, Copy)]
struct Alignment {
    /// Values with just one of these are aligned at it. Others are aligned at their end.
    point: Option<u8>,
    /// How many digits after that place count. If it is negative, some before it do not.
    scale: i32,
    notation: Notation,
}

impl Numbers {
    /// Unless they have too many patterns, or few have digits.
    pub fn read(engine: Engine, text: &[u8], values: &[Span]) -> Option<Self> {
        let probes =
            values.iter().step_by(values.len().div_ceil(PROBES).max(1)).map(|value| value.of(text));
        if let Some(ten) = letter_for_ten(probes.clone()) {
            let alignment = Alignment { point: None, scale: 0, notation: Notation::Hex(ten) };
            return engine.run_digits(Reading { text, values, alignment });
        }
        let has_digits =
            |value: &&[u8]| value.len() <= MAX_LEN && value.iter().any(u8::is_ascii_digit);
        let numeric: Vec<_> = probes.clone().filter(has_digits).collect();
        if 4 * numeric.len() <= 3 * probes.len() - 3.min(probes.len()) {
            return None;
        }
        engine.run_digits(Reading { text, values, alignment: Alignment::of(&numeric) })
    }

    pub fn has_digits(&self, entry: u32) -> bool {
        self.patterns[usize::from(self.pattern_of[entry as usize])].slots.bits != 0
    }

    /// The pattern that most of `ids` have in each class, and each one's symbol: 0 where that is
    /// right, or else one more than its pattern.
    pub fn guess(&self, ids: &[u32]) -> (Vec<u16>, Vec<u32>) {
        if self.patterns.len() == 1 {
            return (Vec::new(), Vec::new());
        }
        let (mut guesses, mut leads) = (vec![0; CLASSES], [0u32; CLASSES]);
        let both =
            |id: u32| (usize::from(self.class_of[id as usize]), self.pattern_of[id as usize]);
        for (class, pattern) in ids.iter().filter(|&&id| self.has_digits(id)).map(|&id| both(id)) {
            if leads[class] == 0 {
                guesses[class] = pattern;
            }
            leads[class] =
                if guesses[class] == pattern { leads[class] + 1 } else { leads[class] - 1 };
        }
        let miss = |(class, pattern): (usize, u16)| {
            u32::from(guesses[class] != pattern) * (u32::from(pattern) + 1)
        };
        let mut misses = memory::collect(ids.iter().map(|&id| miss(both(id))));
        if misses.iter().all(|&miss| miss == 0) {
            misses = Vec::new();
        }
        (guesses, misses)
    }

    /// Of the patterns of `total` values like `ids`.
    pub fn pattern_bits(&self, ids: &[u32], total: usize) -> Bits {
        let mut counts = [0; 256];
        for miss in self.guess(ids).1 {
            counts[usize::from(crate::fields::symbols::first_byte(miss))] += 1;
        }
        cost::of_symbols(&counts, total) + 48.0 * self.patterns.len() as Bits
    }

    /// What each of `total` values like `ids` takes.
    pub fn bits_each(&self, ids: &[u32], total: usize) -> Bits {
        let integers = memory::collect(ids.iter().map(|&id| self.integers[id as usize]));
        cost::of_integers(&integers) + self.pattern_bits(ids, total) / total as Bits
    }

    /// Whether the values are several numbers each, whose widths vary. One integer then mixes them up.
    pub fn are_compound(&self) -> bool {
        let runs =
            |pattern: &&Pattern| (pattern.slots.bits & !(pattern.slots.bits << 1)).count_ones();
        self.patterns.iter().filter(|pattern| runs(pattern) >= 3).count() >= 8
    }

    /// Counts in sixties wherever every value allows it, and enough of them show that it is no chance.
    fn wind_clock(&mut self) {
        let count_of = |clock: Clock, unit, integer: i64| {
            clock.count(integer.unsigned_abs(), unit).map(|count| count as i64 * integer.signum())
        };
        let clocks = [2, 1]
            .into_iter()
            .flat_map(|pairs| [0, 3, 6, 9, 1, 2, 4, 7].map(|after| Clock { pairs, after }));
        let probes: Vec<_> =
            self.integers.iter().step_by(self.integers.len().div_ceil(PROBES)).copied().collect();
        let clock = clocks.filter(|_| probes.len() >= 16).find(|&clock| {
            let (unit, minute) = (clock.unit(), 100 * clock.unit() as i64);
            probes.iter().all(|&integer| count_of(clock, unit, integer).is_some())
                && probes.iter().any(|integer| integer / minute != probes[0] / minute)
                && probes.iter().any(|integer| integer % minute >= minute / 3)
                && self.integers.iter().all(|&integer| count_of(clock, unit, integer).is_some())
        });
        if let Some(clock) = clock {
            let unit = clock.unit();
            self.integers
                .iter_mut()
                .for_each(|integer| *integer = count_of(clock, unit, *integer).unwrap_or(0));
            self.notation = Notation::Decimal(clock);
        }
    }
}

/// If `values` are short, and use nearly all of one case's hex letters and hardly any others.
fn letter_for_ten<'a>(values: impl Iterator<Item = &'a [u8]>) -> Option<u8> {
    let mut letters = 0u64;
    for value in values {
        let found = value.iter().take(MAX_LEN + 1).filter(|byte| byte.is_ascii_alphabetic());
        letters = found.fold(letters, |letters, &letter| letters | 1 << (letter - b'A'));
        if value.len() > MAX_LEN {
            return None;
        }
    }
    [b'a', b'A'].into_iter().find(|ten| {
        let hex = (letters >> (ten - b'A') & 63).count_ones();
        hex >= 5 && letters.count_ones() <= hex + 2
    })
}

impl Alignment {
    fn of(probes: &[&[u8]]) -> Self {
        let digits =
            |bytes: &[u8]| bytes.iter().filter(|byte| byte.is_ascii_digit()).count() as i32;
        let fractions = |point: u8| {
            probes.iter().filter_map(move |value| {
                let mut parts = value.split(|&byte| byte == point).skip(1);
                parts.next().filter(|_| parts.next().is_none())
            })
        };
        // A comma before every three digits is no decimal one.
        let commas = fractions(b',').filter(|fraction| digits(fraction) != 3).count();
        let mut point = Some(if 2 * commas > fractions(b'.').count() { b',' } else { b'.' });
        let mut lens: Vec<_> = point.into_iter().flat_map(fractions).map(digits).collect();
        lens.sort_unstable();
        let mut scale =
            lens.get(lens.len().saturating_sub(1 + probes.len() / 48)).copied().unwrap_or(0);
        if scale > 12 || scale == 0 {
            (point, scale) = (None, 0);
        }
        // Last digits that never change, such as a time zone's, stay in the pattern.
        let tail = |value: &[u8]| -> Vec<u8> {
            value.iter().rev().copied().filter(u8::is_ascii_digit).collect()
        };
        let model = probes.first().map_or(Vec::new(), |value| tail(value));
        let shared = |value: &&[u8]| {
            let theirs = value.iter().rev().filter(|byte| byte.is_ascii_digit());
            (theirs.zip(&model).take_while(|(a, b)| a == b).count() as i32).min(digits(value) - 1)
        };
        if probes.len() >= 16
            && (point.is_none() || (lens.len() == probes.len() && lens[0] == scale))
        {
            scale -= probes.iter().map(shared).min().unwrap_or(0);
        }
        Self { point, scale, notation: Notation::Decimal(Clock::default()) }
    }

    /// `digits` and `points` have a bit for each such byte of a value.
    #[inline(always)]
    fn slots(self, mut digits: u32, points: u32) -> Slots {
        let fraction =
            if points.is_power_of_two() { (digits & !(points - 1)).count_ones() } else { 0 };
        let hidden = self.scale - fraction as i32;
        for _ in hidden..0 {
            digits &= (u32::MAX >> 1).unbounded_shr(digits.leading_zeros());
        }
        let hidden = hidden.max(0) as u32;
        let is_hex = matches!(self.notation, Notation::Hex(_));
        for _ in if is_hex { LIMIT.ilog(16) } else { DIGITS as u32 }..digits.count_ones() + hidden {
            digits &= digits.wrapping_sub(1);
        }
        Slots { bits: digits, hidden: if digits == 0 { 0 } else { hidden as u8 } }
    }
}

#[inline(always)]
fn equal_bytes(a: &Text, b: &Text) -> u32 {
    let [[a, b], [c, d]]: [[[u8; 16]; 2]; 2] = bytemuck::cast([*a, *b]);
    equal_bits(a, c) | equal_bits(b, d) << 16
}

struct Reading<'a> {
    text: &'a [u8],
    values: &'a [Span],
    alignment: Alignment,
}

impl DigitKernel for Reading<'_> {
    type Output = Option<Numbers>;

    #[inline(always)]
    fn run<D: Digits>(self, simd: D) -> Option<Numbers> {
        match self.alignment.notation {
            Notation::Decimal(_) => self.with(simd).map(|mut numbers| {
                numbers.wind_clock();
                numbers
            }),
            Notation::Hex(ten) => self.with(Hex(simd, ten)),
        }
    }
}

impl Reading<'_> {
    #[inline(always)]
    fn with(self, simd: impl Digits) -> Option<Numbers> {
        let Self { text, values, alignment } = self;
        let (mut index, mut patterns, mut last) = (Index::default(), Vec::<Pattern>::new(), 0);
        let (mut integers, mut pattern_of, mut class_of) = (
            memory::with_capacity(values.len()),
            memory::with_capacity(values.len()),
            memory::with_capacity(values.len()),
        );
        for (count, &value) in values.iter().enumerate() {
            fetch_ahead(text, values, count);
            let bytes: Text = window(text, value.start());
            let within = if value.len() > MAX_LEN { 0 } else { ((1u64 << value.len) - 1) as u32 };
            let points = alignment.point.map_or(0, |point| equal_bytes(&bytes, &[point; MAX_LEN]));
            let slots = alignment.slots(simd.digit_bits(&bytes) & within, points & within);
            let is_it = |pattern: &Pattern| {
                let same =
                    equal_bytes(&bytes, &window(text, pattern.text.start())) | slots.bits | !within;
                (pattern.text.len, pattern.slots, same) == (value.len, slots, u32::MAX)
                    && (value.len() <= MAX_LEN || pattern.text.is_like(value, text))
            };
            if !patterns.get(last).is_some_and(is_it) {
                let (mut hash, mut others) =
                    (mix(value.len.into(), slots.bits.into()), within & !slots.bits);
                while others != 0 {
                    hash = mix(hash, bytes[others.trailing_zeros() as usize % MAX_LEN].into());
                    others &= others - 1;
                }
                let hash = if within == 0 { value.hash(text) } else { mix(hash, 0) as u32 };
                last = index.number(hash, |at| is_it(&patterns[at]));
                if last == patterns.len() {
                    if last >= MAX_PATTERNS || last > (values.len() / 4).min(count / 4 + 96) + 2 {
                        return None;
                    }
                    memory::push(
                        &mut patterns,
                        Pattern { text: value, slots, sources: slots.sources() },
                    );
                }
            }
            let shown = simd.read(&bytes, &patterns[last].sources);
            let is_negative = bytes[0] == b'-' && shown > 0;
            integers.push(if is_negative { -(shown as i64) } else { shown as i64 });
            class_of.push(class(is_negative, simd.spell(shown).1) as u16);
            pattern_of.push(last as u16);
        }
        let first = patterns.iter().position(|pattern| pattern.slots.bits != 0)?;
        if first > 0 {
            patterns.swap(0, first);
            let swapped = |pattern: u16| {
                if pattern == 0 {
                    first as u16
                } else if pattern == first as u16 {
                    0
                } else {
                    pattern
                }
            };
            pattern_of.iter_mut().for_each(|pattern| *pattern = swapped(*pattern));
        }
        Some(Numbers { patterns, notation: alignment.notation, integers, pattern_of, class_of })
    }
}
