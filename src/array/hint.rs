//! What the caller says about the numbers in the input.

use std::{fmt, str::FromStr};

use crate::{Error, Result};

pub(super) const MAX_CHANNELS: usize = 256;
pub(super) const MAX_DIFFERENCES: usize = 3;
pub(super) const MAX_LAG: usize = 1 << 24;

/// The type of an array's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names are Rust's own")]
pub enum Element {
    U8,
    I8,
    U16,
    I16,
    U32,
    I32,
    U64,
    I64,
    /// IEEE 754 half precision.
    F16,
    /// bfloat16: the upper half of an `f32`.
    Bf16,
    F32,
    F64,
}

/// Each element's name, NumPy kind and size. NumPy itself has no bfloat16.
const ELEMENTS: [(Element, &str, char, usize); 12] = [
    (Element::U8, "u8", 'u', 1),
    (Element::I8, "i8", 'i', 1),
    (Element::U16, "u16", 'u', 2),
    (Element::I16, "i16", 'i', 2),
    (Element::U32, "u32", 'u', 4),
    (Element::I32, "i32", 'i', 4),
    (Element::U64, "u64", 'u', 8),
    (Element::I64, "i64", 'i', 8),
    (Element::F16, "f16", 'f', 2),
    (Element::Bf16, "bf16", 'f', 2),
    (Element::F32, "f32", 'f', 4),
    (Element::F64, "f64", 'f', 8),
];

impl Element {
    pub(super) fn width(self) -> usize {
        ELEMENTS[self as usize].3
    }
}

/// Whether and how to treat the input as an array of fixed-width numbers.
///
/// The default looks for numbers in every chunk. Naming an [`Element`] adds a candidate, which is
/// used where it is smaller. A [`row`](Self::row) or a [`delta`](Self::delta) is obeyed, and what is
/// left unsaid is still chosen chunk by chunk. A wrong description never costs data, and decoding
/// needs none.
///
/// The text form is `auto`, `off`, or an element (with `be` appended if big-endian) followed by
/// any of `,channels=N`, `,row=N`, `,offset=N` and `,delta=N`.
///
/// ```
/// use ranza::{Array, Element};
///
/// let stereo = Array::of(Element::I16).channels(2)?.offset(44)?;
/// assert_eq!(stereo, "i16,channels=2,offset=44".parse()?);
/// # Ok::<(), ranza::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Array(pub(super) Mode);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Mode {
    #[default]
    Auto,
    Off,
    Named(Named),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Named {
    pub element: Element,
    pub big_endian: bool,
    pub channels: Option<u16>,
    pub row: Option<u16>,
    pub offset: Option<u64>,
    pub delta: Option<u8>,
}

impl Named {
    /// Whether the caller chose the transform, and did not just describe the numbers.
    pub fn dictates(self) -> bool {
        self.row.is_some() || self.delta.is_some()
    }
}

impl Array {
    /// Look for numbers in every chunk. The default.
    pub const AUTO: Self = Self(Mode::Auto);

    /// Never treat the input as numbers.
    pub const OFF: Self = Self(Mode::Off);

    /// Little-endian numbers of this type.
    pub const fn of(element: Element) -> Self {
        Self::named(element, false)
    }

    /// Big-endian numbers of this type.
    pub const fn of_big_endian(element: Element) -> Self {
        Self::named(element, true)
    }

    /// The array that a NumPy dtype describes, given its `kind`, `itemsize` and byte order.
    /// Complex numbers are two channels of floats, times are integers, and truth values are `u8`.
    /// Other types that are not numbers of 2, 4 or 8 bytes give [`Self::AUTO`].
    pub fn from_dtype(kind: char, size: usize, big_endian: bool) -> Self {
        let (kind, size) = match kind {
            'b' if size == 1 => return Self::of(Element::U8),
            'c' => {
                return Self::from_dtype('f', size / 2, big_endian).channels(2).unwrap_or_default();
            }
            'm' | 'M' => ('i', size),
            _ => (kind, size),
        };
        let found = ELEMENTS.iter().find(|entry| size > 1 && (entry.2, entry.3) == (kind, size));
        found.map_or(Self::AUTO, |entry| Self::named(entry.0, big_endian))
    }

    /// The numbers belong in turn to this many channels, from 1 to 256.
    pub fn channels(self, count: usize) -> Result<Self> {
        let count = within("channels", count, 1, MAX_CHANNELS)?;
        self.with(|named| named.channels = Some(count as u16))
    }

    /// The array is an image or a table with this many points in a row, from 2 to 65,535, where a
    /// point is one number of each channel. Each row is then predicted from the one before.
    pub fn row(self, points: usize) -> Result<Self> {
        let points = within("row", points, 2, u16::MAX.into())?;
        self.with(|named| named.row = Some(points as u16))
    }

    /// The numbers begin after a header of this many bytes.
    pub fn offset(self, bytes: u64) -> Result<Self> {
        self.with(|named| named.offset = Some(bytes))
    }

    /// Take differences along each channel this many times, from 0 to 3.
    pub fn delta(self, order: usize) -> Result<Self> {
        let order = within("delta", order, 0, MAX_DIFFERENCES)?;
        self.with(|named| named.delta = Some(order as u8))
    }

    /// Whether the caller named a transform, which is then not left to estimates.
    pub(crate) fn is_named(self) -> bool {
        matches!(self.0, Mode::Named(named) if named.dictates())
    }

    const fn named(element: Element, big_endian: bool) -> Self {
        let (channels, row, offset, delta) = (None, None, None, None);
        Self(Mode::Named(Named { element, big_endian, channels, row, offset, delta }))
    }

    fn with(mut self, change: impl FnOnce(&mut Named)) -> Result<Self> {
        let Mode::Named(named) = &mut self.0 else {
            return Err(invalid(format!("{self} takes no settings: name an element, such as i16")));
        };
        change(named);
        Ok(self)
    }
}

fn invalid(why: String) -> Error {
    Error::InvalidArgument(format!("array: {why}"))
}

fn within(name: &str, value: usize, least: usize, most: usize) -> Result<usize> {
    if (least..=most).contains(&value) {
        return Ok(value);
    }
    Err(invalid(format!("{name} must be from {least} to {most}, not {value}")))
}

fn parse_element(word: &str) -> Result<Array> {
    let name = word.strip_suffix("be").or(word.strip_suffix("le")).unwrap_or(word);
    let Some(entry) = ELEMENTS.iter().find(|entry| entry.1 == name) else {
        let names = ELEMENTS.map(|entry| entry.1).join(", ");
        return Err(invalid(format!("unknown element {word:?}: use auto, off or one of {names}")));
    };
    Ok(Array::named(entry.0, word.ends_with("be")))
}

impl FromStr for Array {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut parts = text.split(',').map(str::trim);
        let array = match parts.next().unwrap_or_default() {
            "auto" => Self::AUTO,
            "off" => Self::OFF,
            word => parse_element(word)?,
        };
        parts.try_fold(array, |array, part| {
            let setting = part.split_once('=').map(|(key, value)| (key, value.parse::<usize>()));
            match setting {
                Some(("channels", Ok(count))) => array.channels(count),
                Some(("row", Ok(points))) => array.row(points),
                Some(("offset", Ok(bytes))) => array.offset(bytes as u64),
                Some(("delta", Ok(order))) => array.delta(order),
                _ => Err(invalid(format!(
                    "unknown setting {part:?}: use channels=N, row=N, offset=N or delta=N"
                ))),
            }
        })
    }
}

impl fmt::Display for Array {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let named = match self.0 {
            Mode::Auto => return f.write_str("auto"),
            Mode::Off => return f.write_str("off"),
            Mode::Named(named) => named,
        };
        let order = if named.big_endian { "be" } else { "" };
        write!(f, "{}{order}", ELEMENTS[named.element as usize].1)?;
        let settings = [
            ("channels", named.channels.map(u64::from)),
            ("row", named.row.map(u64::from)),
            ("offset", named.offset),
            ("delta", named.delta.map(u64::from)),
        ];
        for (key, value) in settings {
            if let Some(value) = value {
                write!(f, ",{key}={value}")?;
            }
        }
        Ok(())
    }
}
