//! A bank as bytes, so that a decoder need not rebuild it from floating-point numbers.

use twox_hash::XxHash3_64;

use super::table::{MAX_SPAN, fits};
use super::{Bank, SLOTS, Table};
use crate::wire::{Reader, Writer};
use crate::{Error, Result, checksum};

const MAGIC: [u8; 4] = *b"\x8fRNT";
const VERSION: u8 = 1;

impl Bank {
    /// The bank's tables, exactly.
    pub fn to_bytes(&self) -> Vec<u8> {
        let tables = &*self.tables;
        let mut body = vec![0; 8 * tables.spans.len() + 3 * tables.intervals.len()];
        let mut out = Writer::new(&mut body);
        for span in &tables.spans {
            let intervals = tables.intervals_of(span).iter();
            let frequencies =
                intervals.map(|each| if each.is_escape() { 0 } else { each.frequency() });
            for number in [super::lane::zigzag(span.first), span.len].into_iter().chain(frequencies)
            {
                out.varint(number.into()).expect("the buffer holds the longest form");
            }
        }
        let body = &out.buffer[..out.len];
        [&MAGIC[..], &[VERSION], &XxHash3_64::oneshot(body).to_le_bytes(), body].concat()
    }

    /// The inverse of [`Self::to_bytes`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let rest = bytes.strip_prefix(&MAGIC).ok_or(Error::Corrupt("not a Ranza bank"))?;
        let (&version, rest) = rest.split_first().ok_or(Error::Truncated)?;
        if version != VERSION {
            return Err(Error::Unsupported { what: "bank version", found: version.into() });
        }
        let (&hash, body) = rest.split_first_chunk().ok_or(Error::Truncated)?;
        if body.is_empty() || !checksum::agree(u64::from_le_bytes(hash), XxHash3_64::oneshot(body))
        {
            return Err(Error::Corrupt("the bank fails its checksum"));
        }
        let mut input = Reader::new(body);
        Self::collect(std::iter::from_fn(|| {
            (!input.rest().is_empty()).then(|| read_table(&mut input))
        }))
    }
}

fn read_table(input: &mut Reader) -> Result<Table> {
    let first = super::lane::unzigzag(input.count(u32::MAX as usize)? as u32);
    let len = input.count(MAX_SPAN)?;
    let frequencies =
        (0..len).map(|_| input.count(SLOTS as usize).map(|frequency| frequency as u16));
    let frequencies: Vec<_> = frequencies.collect::<Result<_>>()?;
    let sum: u32 = frequencies.iter().map(|&frequency| u32::from(frequency)).sum();
    if len == 0 || !fits(first, len) || sum >= SLOTS {
        return Err(Error::Corrupt("an invalid table in a bank"));
    }
    Ok(Table { first, frequencies })
}
