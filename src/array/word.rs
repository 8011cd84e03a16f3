//! The unsigned integers that arrays are read as.

/// An integer of `W` bytes, whose arithmetic wraps.
pub(super) trait Word<const W: usize>: Copy {
    const ZERO: Self;
    /// 0x80 in every byte.
    const BIAS: Self;

    /// From little-endian bytes.
    fn load(bytes: [u8; W]) -> Self;
    fn store(self) -> [u8; W];
    /// With copies of the sign above.
    fn widen(self) -> u64;
    fn narrow(wide: u64) -> Self;
    fn swap(self) -> Self;
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn sign_to_bottom(self) -> Self;
    fn sign_to_top(self) -> Self;
    fn zigzag(self) -> Self;
    fn unzigzag(self) -> Self;
    /// The position of the highest set bit, counting from 1.
    fn bit_len(self) -> u32;
    /// The byte of weight `256^plane`.
    fn byte(self, plane: usize) -> u8;
    /// Sets a byte that was zero.
    fn with_byte(self, plane: usize, byte: u8) -> Self;
}

macro_rules! words {
    ($($word:ty, $signed:ty, $width:literal;)*) => {$(
        impl Word<$width> for $word {
            const ZERO: Self = 0;
            const BIAS: Self = Self::from_le_bytes([0x80; $width]);

            #[inline(always)]
            fn load(bytes: [u8; $width]) -> Self {
                Self::from_le_bytes(bytes)
            }
            #[inline(always)]
            fn store(self) -> [u8; $width] {
                self.to_le_bytes()
            }
            #[inline(always)]
            fn widen(self) -> u64 {
                self as $signed as u64
            }
            #[inline(always)]
            fn narrow(wide: u64) -> Self {
                wide as Self
            }
            #[inline(always)]
            fn swap(self) -> Self {
                self.swap_bytes()
            }
            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }
            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                self.wrapping_sub(other)
            }
            #[inline(always)]
            fn sign_to_bottom(self) -> Self {
                self.rotate_left(1)
            }
            #[inline(always)]
            fn sign_to_top(self) -> Self {
                self.rotate_right(1)
            }
            #[inline(always)]
            fn zigzag(self) -> Self {
                self << 1 ^ (self as $signed >> (Self::BITS - 1)) as Self
            }
            #[inline(always)]
            fn unzigzag(self) -> Self {
                self >> 1 ^ (self & 1).wrapping_neg()
            }
            #[inline(always)]
            fn bit_len(self) -> u32 {
                Self::BITS - self.leading_zeros()
            }
            #[inline(always)]
            fn byte(self, plane: usize) -> u8 {
                (self >> (8 * plane)) as u8
            }
            #[inline(always)]
            fn with_byte(self, plane: usize, byte: u8) -> Self {
                self | Self::from(byte) << (8 * plane)
            }
        }
    )*};
}

words! {
    u8, i8, 1;
    u16, i16, 2;
    u32, i32, 4;
    u64, i64, 8;
}

/// Calls `function::<T, W>(arguments)` for the word of `width` bytes, with `engine`'s CPU features.
macro_rules! for_width {
    ($engine:expr, $width:expr, $function:ident($($argument:expr),*)) => {
        $engine.vectorize(
            #[inline(always)]
            || match $width {
                1 => $function::<u8, 1>($($argument),*),
                2 => $function::<u16, 2>($($argument),*),
                4 => $function::<u32, 4>($($argument),*),
                _ => $function::<u64, 8>($($argument),*),
            },
        )
    };
}

pub(super) use for_width;
