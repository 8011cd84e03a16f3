//! Bits and small numbers whose probabilities adapt, for the stored formats.

use super::binary::BitCoder;

/// A probability that adapts, quickly at first.
#[derive(Clone, Copy)]
pub(crate) struct Flag {
    /// In 1..=65535.
    p_one: u16,
    uses: u8,
    shift: u8,
}

impl Flag {
    pub const NEW: Self = Self { p_one: 1 << 15, uses: 0, shift: 1 };
    const SLOWEST: u8 = 7;

    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl BitCoder, bit: bool) -> bool {
        let Self { p_one, shift, .. } = *self;
        let bit = coder.code(bit, p_one);
        let up = p_one + (p_one.wrapping_neg() >> shift);
        self.p_one = if bit { up } else { p_one - (p_one >> shift) };
        if shift < Self::SLOWEST {
            self.uses += 1;
            self.shift += u8::from(self.uses + 2 == 2 << shift);
        }
        bit
    }
}

/// An adaptive Elias gamma code for 1..=255.
#[derive(Clone, Copy)]
pub(crate) struct Number {
    longer: [Flag; 7],
    /// The bit below the leading one, by length. The lower bits are left unpredicted.
    second: [Flag; 7],
}

impl Number {
    pub const NEW: Self = Self { longer: [Flag::NEW; 7], second: [Flag::NEW; 7] };

    #[inline(always)]
    pub fn code(&mut self, coder: &mut impl BitCoder, value: u8) -> u8 {
        let mut bits = 0;
        while bits < 7 && self.longer[bits].code(coder, value >> bits > 1) {
            bits += 1;
        }
        let Some(below) = bits.checked_sub(1) else { return 1 };
        let mut coded = 2 + u8::from(self.second[below].code(coder, value >> below & 1 != 0));
        for place in (0..below).rev() {
            coded = 2 * coded + u8::from(coder.code(value >> place & 1 != 0, 1 << 15));
        }
        coded
    }
}
