//! Tables end to end, as the lanes read them.

use bytemuck::{Pod, Zeroable};

use super::frequencies::{Frequencies, information};
use super::interval::{Interval, escape_bits};
use super::lookup::{Entry, Lookup};
use super::tiers::Tiers;
use crate::memory;
use crate::pool::Lazy;
use crate::{Error, Result};

/// The most tables in a bank.
const MAX_TABLES: usize = 1 << 16;
/// The most values that a bank's tables span together.
const MAX_VALUES: usize = 1 << 24;
/// Costs count bits in units of one over this.
pub(super) const COST_OF_A_BIT: u64 = 1 << 24;

#[derive(Default)]
pub(super) struct Tables {
    pub spans: Vec<Span>,
    /// For each table, the interval of each value that it spans and then the escape's. A value
    /// without slots has a copy of the escape's.
    pub intervals: Vec<Interval>,
    /// The information in each of `intervals`.
    costs: Vec<u32>,
    /// Built by the first decoder, so that loading and encoding do not pay for it.
    lookup: Lazy<Lookup>,
    tails: Option<Box<Tails>>,
}

/// The second tiers of some of the tables.
#[derive(Default, PartialEq)]
struct Tails {
    tables: Tables,
    /// By the head's index: the tail's index and its shift.
    links: Vec<Option<(u32, u32)>>,
}

/// What codes the values that escape one table.
pub(super) struct Tail<'a> {
    pub tables: &'a Tables,
    pub index: u32,
    pub shift: u32,
}

/// The values of one table. It is one aligned vector, for the kernel's sake.
#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(C, align(16))]
pub(super) struct Span {
    pub first: i32,
    pub len: u32,
    /// Where the table's `len + 1` intervals begin.
    pub base: u32,
    /// What escaped values are measured from.
    pub middle: i32,
}

impl Span {
    /// Where the interval that codes `value` is.
    #[inline(always)]
    pub fn locate(&self, value: i32) -> usize {
        (self.base + (value.wrapping_sub(self.first) as u32).min(self.len)) as usize
    }
}

impl Tables {
    pub fn push(&mut self, table: &Frequencies) -> Result<()> {
        let values = self.intervals.len() - self.spans.len() + table.each.len();
        check_limit("table count", MAX_TABLES, self.spans.len() + 1)?;
        check_limit("total length of the tables", MAX_VALUES, values)?;
        let (len, base) = (table.each.len() as u32, self.intervals.len() as u32);
        memory::reserve(&mut self.intervals, table.each.len() + 1);
        memory::reserve(&mut self.costs, table.each.len() + 1);
        memory::push(
            &mut self.spans,
            Span { first: table.first, len, base, middle: table.middle() },
        );

        let (escape, mut start) = (Interval::escape(table.sum()), 0);
        for frequency in table.each.iter().copied().map(u32::from) {
            self.intervals.push(if frequency > 0 {
                Interval::new(start, frequency)
            } else {
                escape
            });
            start += frequency;
        }
        self.intervals.push(escape);
        let cost = |each: &Interval| (information(each.frequency()) * COST_OF_A_BIT as f64) as u32;
        self.costs.extend(self.intervals[base as usize..].iter().map(cost));
        Ok(())
    }

    /// A copy of tables that have no tiers.
    pub fn copied(&self) -> Self {
        let (spans, intervals) = (memory::copied(&self.spans), memory::copied(&self.intervals));
        Self { spans, intervals, costs: memory::copied(&self.costs), ..Self::default() }
    }

    pub fn push_tiers(&mut self, tiers: &Tiers) -> Result<()> {
        let tails = self.tails.get_or_insert_default();
        memory::resize(&mut tails.links, self.spans.len(), None);
        memory::push(&mut tails.links, Some((tails.tables.spans.len() as u32, tiers.shift)));
        tails.tables.push(&tiers.tail)?;
        self.push(&tiers.head)
    }

    /// What [`Self::push`] got for table `index`, which must exist.
    pub fn frequencies(&self, index: u32) -> Frequencies {
        let span = &self.spans[index as usize];
        let own = |each: &Interval| if each.is_escape() { 0 } else { each.frequency() as u16 };
        Frequencies { first: span.first, each: self.intervals_of(span).iter().map(own).collect() }
    }

    /// What [`Self::push_tiers`] got for table `index`, if that made it.
    pub fn tiers(&self, index: u32) -> Option<Tiers> {
        let Tail { tables, index: tail, shift } = self.tail(index)?;
        Some(Tiers { head: self.frequencies(index), tail: tables.frequencies(tail), shift })
    }

    #[inline(always)]
    pub fn tail(&self, index: u32) -> Option<Tail<'_>> {
        let tails = self.tails.as_deref()?;
        let (index, shift) = (*tails.links.get(index as usize)?)?;
        Some(Tail { tables: &tails.tables, index, shift })
    }

    #[inline(always)]
    pub fn span(&self, index: u32) -> Result<&Span> {
        match self.spans.get(index as usize) {
            Some(span) => Ok(span),
            None => Err(self.no_such_table(index)),
        }
    }

    #[cold]
    fn no_such_table(&self, index: u32) -> Error {
        let len = self.spans.len();
        Error::InvalidArgument(format!("index {index} is outside the bank of {len} tables"))
    }

    /// The information in `value`, with all that follows an escape.
    #[inline]
    pub fn cost(&self, index: u32, value: i32) -> Result<u64> {
        let span = self.span(index)?;
        let at = span.locate(value);
        let escaped = match self.intervals[at].is_escape().then(|| self.tail(index)) {
            None => 0,
            Some(None) => u64::from(escape_bits(value, span.middle)) * COST_OF_A_BIT,
            Some(Some(Tail { tables, index, shift })) => {
                tables.cost(index, value >> shift)? + u64::from(shift) * COST_OF_A_BIT
            }
        };
        Ok(u64::from(self.costs[at]) + escaped)
    }

    /// The intervals of a table's values, without the escape's that follows them.
    fn intervals_of(&self, span: &Span) -> &[Interval] {
        &self.intervals[span.base as usize..][..span.len as usize]
    }

    pub fn lookup(&self) -> &Lookup {
        self.lookup.get_or_init(|| Lookup::new(self.spans.iter().map(|span| self.entries(span))))
    }

    fn entries(&self, span: &Span) -> impl Iterator<Item = Entry> {
        let values = self.intervals_of(span).iter().zip(span.first..=i32::MAX);
        let values = values.map(|(&interval, value)| Entry { interval, value });
        let interval = self.intervals[(span.base + span.len) as usize];
        let escape = Entry { interval, value: span.middle };
        values.filter(|entry| !entry.interval.is_escape()).chain([escape])
    }
}

impl PartialEq for Tables {
    fn eq(&self, other: &Self) -> bool {
        self.spans == other.spans && self.intervals == other.intervals && self.tails == other.tails
    }
}

fn check_limit(what: &'static str, limit: usize, found: usize) -> Result<()> {
    if found > limit {
        return Err(Error::LimitExceeded { what, limit: limit as u64, found: found as u64 });
    }
    Ok(())
}
