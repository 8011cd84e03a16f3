//! Floats that are an integer over a power of ten.
//!
//! Only IEEE 754's exactly rounded operations are used, and in decoding they never meet a NaN, an
//! overflow or a subnormal. So every CPU gives the same bits, even one set to flush subnormals.

use super::sample::flag_bits;

/// The powers of ten that a double holds exactly.
const POWERS: [f64; 23] = {
    let (mut powers, mut digits) = ([1.0; 23], 1);
    while digits < powers.len() {
        powers[digits] = 10.0 * powers[digits - 1];
        digits += 1;
    }
    powers
};
const HALF_RANGE: u64 = 1 << 51;
/// Adding this leaves the nearest integer in a double's low bits: AVX2 has no such conversion.
const ROUNDER: f64 = (3 * HALF_RANGE) as f64;
/// What an exception is taken to cost more than a number that fits, besides its mark.
const EXCEPTION_BITS: f32 = 24.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Precision {
    Double,
    Single,
    /// Rounded to a single, and stored as a double.
    Widened,
}

impl Precision {
    /// Given enough digits, any float passes for a decimal.
    #[inline(always)]
    fn holds(self, integer: u64) -> bool {
        let limit = if self == Self::Double { HALF_RANGE } else { 1 << 24 };
        integer.wrapping_add(limit) < 2 * limit
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Decimal {
    pub digits: u8,
    /// The integer was multiplied by 0.01, say, which rounds otherwise than dividing by 100.
    pub multiplies: bool,
    pub precision: Precision,
}

/// Evaluates `$work` with a copy of `$decimal` whose kind is a constant, so that a loop has no
/// branches left.
macro_rules! specialised {
    ($decimal:ident => $work:expr) => {
        specialised!($decimal => $work; Double true, Double false, Single true, Single false,
            Widened true, Widened false)
    };
    ($decimal:ident => $work:expr; $($precision:ident $multiplies:literal),*) => {{
        use $crate::array::column::decimal::{Decimal, Precision};
        // Dividing by one is multiplying by it, only slower.
        match ($decimal.precision, $decimal.multiplies || $decimal.digits == 0) {
            $((Precision::$precision, $multiplies) => {
                let (precision, multiplies) = (Precision::$precision, $multiplies);
                let $decimal = Decimal { precision, multiplies, ..$decimal }.scaler();
                $work
            })*
        }
    }};
}

pub(super) use specialised;

impl Decimal {
    pub fn to_byte(self) -> u8 {
        self.digits | u8::from(self.multiplies) << 5 | (self.precision as u8) << 6
    }

    pub fn from_byte(byte: u8) -> Option<Self> {
        let precisions = [Precision::Double, Precision::Single, Precision::Widened];
        let (digits, precision) = (byte & 31, *precisions.get(usize::from(byte >> 6))?);
        let multiplies = byte & 32 != 0;
        (usize::from(digits) < POWERS.len()).then_some(Self { digits, multiplies, precision })
    }

    #[inline(always)]
    pub fn scaler(self) -> Scaler {
        let power = POWERS[usize::from(self.digits)];
        Scaler { decimal: self, power, reciprocal: 1.0 / power }
    }

    /// The scale that suits most of `probes`, which are floats of `width` bytes.
    #[inline(always)]
    pub fn find(probes: &[u64], width: usize) -> Option<Self> {
        let widened = probes.iter().filter(|bits| bits.trailing_zeros() >= 29).count();
        let precisions: &[_] = match width {
            4 => &[Precision::Single],
            _ if 4 * widened >= 3 * probes.len() => &[Precision::Double, Precision::Widened],
            _ => &[Precision::Double],
        };
        let mut best = (f32::MAX, None);
        for digits in 0..POWERS.len() as u8 {
            let digit_bits = std::f32::consts::LOG2_10 * f32::from(digits);
            let is_too_long = |bits: &&u64| {
                let scaler = Self { digits, multiplies: true, precision: precisions[0] }.scaler();
                !precisions[0].holds(scaler.take(**bits).0)
            };
            if digit_bits >= best.0 || 2 * probes.iter().filter(is_too_long).count() > probes.len()
            {
                break;
            }
            for (&precision, multiplies) in precisions.iter().flat_map(|p| [(p, false), (p, true)])
            {
                let decimal = Self { digits, multiplies, precision };
                let scaler = decimal.scaler();
                let mut misses = 0;
                for &bits in probes {
                    let (integer, fits) = scaler.take(bits);
                    misses += usize::from(!fits | !precision.holds(integer));
                }
                let share = misses as f32 / probes.len() as f32;
                let bits = digit_bits + flag_bits(share) + share * EXCEPTION_BITS;
                if share < 0.4 && bits < best.0 {
                    best = (bits, Some(decimal));
                }
            }
        }
        best.1
    }
}

#[derive(Clone, Copy)]
pub(super) struct Scaler {
    decimal: Decimal,
    power: f64,
    reciprocal: f64,
}

impl Scaler {
    /// The integer for a float's `bits`, and whether it gives them back.
    #[inline(always)]
    pub fn take(self, bits: u64) -> (u64, bool) {
        let value = match self.decimal.precision {
            Precision::Single => f32::from_bits(bits as u32).into(),
            _ => f64::from_bits(bits),
        };
        let integer = (value * self.power + ROUNDER).to_bits().wrapping_sub(ROUNDER.to_bits());
        // The range check keeps a NaN's bits, which differ between CPUs, out of the result.
        let is_in_range = integer.wrapping_add(HALF_RANGE) < 2 * HALF_RANGE;
        (integer, is_in_range & (self.undo(integer) == bits))
    }

    /// The float's bits, from the low 52 bits of `integer`.
    #[inline(always)]
    pub fn undo(self, integer: u64) -> u64 {
        let whole = f64::from_bits(integer & (2 * HALF_RANGE - 1) ^ ROUNDER.to_bits()) - ROUNDER;
        let value =
            if self.decimal.multiplies { whole * self.reciprocal } else { whole / self.power };
        match self.decimal.precision {
            Precision::Double => value.to_bits(),
            Precision::Single => (value as f32).to_bits() as i32 as u64,
            Precision::Widened => f64::from(value as f32).to_bits(),
        }
    }
}
