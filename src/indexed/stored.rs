//! A bank as bytes, so that a decoder need not rebuild it from floating-point numbers.

use super::table::{MAX_SPAN, fits};
use super::{Bank, SLOTS, Table};
use crate::envelope::Envelope;
use crate::wire::{Reader, Writer};
use crate::{Error, Result};

const STORED: Envelope = Envelope {
    magic: *b"\x8fRNT",
    version: 1,
    version_name: "bank version",
    foreign: "not a Ranza bank",
    damaged: "the bank fails its checksum",
};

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
        STORED.seal(&out.buffer[..out.len])
    }

    /// The inverse of [`Self::to_bytes`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let mut input = Reader::new(STORED.open(bytes)?);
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
