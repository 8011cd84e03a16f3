//! A bank as bytes, so that a decoder need not rebuild it from floating-point numbers.

use super::frequencies::{Frequencies, MAX_SPAN, fits};
use super::interval::{unzigzag, zigzag};
use super::tiers::Tiers;
use super::{Bank, SLOTS, Table};
use crate::envelope::Envelope;
use crate::wire::{Reader, Writer};
use crate::{Error, Result};

const INVALID: Error = Error::Corrupt("an invalid table in a bank");

const PLAIN: Envelope = Envelope {
    magic: *b"\x8fRNT",
    version: 1,
    version_name: "bank version",
    foreign: "not a Ranza bank",
    damaged: "the bank fails its checksum",
};
const WITH_TIERS: Envelope = Envelope { version: 2, ..PLAIN };

impl Bank {
    /// The bank's tables, exactly.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut body = Vec::new();
        for index in 0..self.table_count() as u32 {
            write_frequencies(&self.plain.frequencies(index), &mut body);
            match self.tiered.as_ref().map(|tiered| tiered.tiers(index)) {
                None => {}
                Some(None) => body.push(0),
                Some(Some(Tiers { head, tail, shift })) => {
                    body.push(shift as u8 + 1);
                    write_frequencies(&head, &mut body);
                    write_frequencies(&tail, &mut body);
                }
            }
        }
        if self.tiered.is_some() { WITH_TIERS } else { PLAIN }.seal(&body)
    }

    /// The inverse of [`Self::to_bytes`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let has_tiers = bytes.get(PLAIN.magic.len()) == Some(&WITH_TIERS.version);
        let mut input = Reader::new(if has_tiers { WITH_TIERS } else { PLAIN }.open(bytes)?);
        let bank = Self::collect(std::iter::from_fn(|| {
            (!input.rest().is_empty()).then(|| read_table(&mut input, has_tiers))
        }))?;
        // Tiers that are over the limits were dropped, and no such bank is ever written.
        if has_tiers && bank.tiered.is_none() {
            return Err(Error::Corrupt("a bank's tiers are missing or too large"));
        }
        Ok(bank)
    }
}

fn write_frequencies(table: &Frequencies, body: &mut Vec<u8>) {
    let mut bytes = vec![0; 8 + 3 * table.each.len()];
    let mut out = Writer::new(&mut bytes);
    let each = table.each.iter().copied().map(u32::from);
    for number in [zigzag(table.first), table.each.len() as u32].into_iter().chain(each) {
        out.varint(number.into()).expect("the buffer holds the longest form");
    }
    body.extend_from_slice(&out.buffer[..out.len]);
}

fn read_table(input: &mut Reader, has_tiers: bool) -> Result<Table> {
    let plain = read_frequencies(input)?;
    let tiers = match if has_tiers { input.byte()? } else { 0 } {
        0 => None,
        code @ 1..=32 => {
            let (head, tail) = (read_frequencies(input)?, read_frequencies(input)?);
            Some(Tiers { head, tail, shift: u32::from(code) - 1 })
        }
        _ => return Err(INVALID),
    };
    Ok(Table { plain, tiers })
}

fn read_frequencies(input: &mut Reader) -> Result<Frequencies> {
    let first = unzigzag(input.count(u32::MAX as usize)? as u32);
    let len = input.count(MAX_SPAN)?;
    let each = (0..len).map(|_| input.count(SLOTS as usize).map(|frequency| frequency as u16));
    let table = Frequencies { first, each: each.collect::<Result<_>>()? };
    if len == 0 || !fits(first, len) || table.sum() >= SLOTS {
        return Err(INVALID);
    }
    Ok(table)
}

#[cfg(feature = "unstable-serde")]
mod state {
    use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

    use super::Bank;

    impl Serialize for Bank {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            self.to_bytes().serialize(serializer)
        }
    }

    impl<'de> Deserialize<'de> for Bank {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            Self::from_bytes(&Vec::deserialize(deserializer)?).map_err(de::Error::custom)
        }
    }
}
