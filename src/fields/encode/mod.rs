//! Cuts a text into sections, and writes each as a table.
//!
//! A [`sample`] of a region gives the [`rules`] by which [`split`] deals all of it to columns. Each
//! [`column`] is judged alone, [`plan`] links them, and [`write`] hands their streams on.

mod column;
mod cost;
mod draft;
mod index;
mod keys;
mod numbers;
mod plan;
mod rules;
mod sample;
mod split;
mod write;

use draft::Draft;
use keys::Keys;
use split::{Rows, Splitter};
use write::Lister;

use super::Allowance;
use super::span::Span;
use super::syntax::{Region, Syntax, survey};
use crate::memory;
use crate::nest::{Content, Nest};
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::wire::{Full, Writer};

/// How hard the encoder looks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Effort {
    /// About how many cycles a byte takes.
    pub work: f32,
    /// Values that the search for keys may visit, for each byte.
    search: f32,
    /// Keys that are tried in full for a column, and partners for the best of them.
    keys: usize,
    pairs: usize,
    /// Ids that are counted for a try.
    counted: usize,
    /// How many ids a key may remember, besides one.
    recents: &'static [usize],
    /// The bits that a cycle of decoding is worth.
    cycle_price: f32,
    /// The least bytes of text that are tried as a table of their parts.
    least_parted: usize,
}

impl Effort {
    pub const QUICK: Self = Self {
        work: 20.0,
        search: 0.25,
        keys: 2,
        pairs: 0,
        counted: 16 << 10,
        recents: &[],
        cycle_price: 0.01,
        least_parted: 32 << 10,
    };
    pub const CAREFUL: Self = Self {
        work: 40.0,
        search: 1.0,
        keys: 3,
        pairs: 4,
        counted: 64 << 10,
        recents: &[2, 4],
        cycle_price: 0.006,
        least_parted: 8 << 10,
    };
    pub const THOROUGH: Self = Self {
        work: 80.0,
        search: 4.0,
        keys: 4,
        pairs: 8,
        counted: 1 << 20,
        recents: &[2, 4, 8, 16],
        cycle_price: 0.002,
        least_parted: 2 << 10,
    };
}

/// The regions of a text that have records, each with the rules that its sample gave.
pub(crate) struct Records(Vec<(Region, Keys)>);

impl Records {
    /// Other data costs only a short look every 64 KiB.
    pub fn find(engine: Engine, src: &[u8]) -> Option<Self> {
        /// With more of a sample's bytes in shapes than this, its rows have too little in common.
        const MOST_IN_SHAPES: f32 = 0.4;
        let regions = survey(engine, src).into_iter().filter_map(|mut region| {
            let (keys, in_shapes) = sample::learn(
                engine,
                src,
                &mut region.syntax,
                &[region.span],
                Rows::After(0),
                true,
            );
            (in_shapes <= MOST_IN_SHAPES).then_some((region, keys))
        });
        let records = Self(regions.collect());
        (records.len() > src.len() / 16).then_some(records)
    }

    /// The bytes that they cover.
    pub fn len(&self) -> usize {
        self.0.iter().map(|(region, _)| region.span.len()).sum()
    }
}

pub(crate) struct FieldEncoder {
    engine: Engine,
    body: Buffer,
    sections: Buffer,
}

impl FieldEncoder {
    pub fn new(engine: Engine) -> Self {
        Self { engine, body: Buffer::default(), sections: Buffer::default() }
    }

    /// Writes what follows the payload's tag.
    pub fn encode(
        &mut self,
        src: &[u8],
        records: Records,
        effort: Effort,
        nest: &mut dyn Nest,
        out: &mut Writer,
    ) -> Result<(), Full> {
        let Self { engine, body, sections } = self;
        let mut sections = Writer::new(scratch(sections, out.buffer.len() - out.len));
        let (mut rest, mut done) = (Vec::new(), 0);
        for (Region { mut span, syntax }, mut keys) in records.0 {
            let mut plain = first_row(src, &syntax, span);
            while span.len > 0 {
                let rows = Rows::After(std::mem::take(&mut plain));
                let (table, end) = Splitter::table(*engine, src, &syntax, &mut keys, &[span], rows);
                let len = end - span.start();
                memory::extend(&mut rest, &src[done..span.start()]);
                sections.varint((span.start() - done) as u64)?;
                sections.varint(len as u64)?;

                let (body, allowance) = (Writer::new(scratch(body, len)), Allowance::new(len));
                let mut draft = Draft { head: Vec::new(), pool: Vec::new(), body, nest, allowance };
                draft.count(table.rows.len());
                draft.allowance.spend_cells(table.rows.len())?;
                Lister { engine: *engine, text: src, effort, syntax: &syntax, depth: 0 }
                    .table(table, len, &mut draft)?;
                if draft.head.len() > len {
                    return Err(Full);
                }
                for stream in [&draft.head, &draft.pool] {
                    sections.varint(stream.len() as u64)?;
                    draft.nest.encode(stream, Content::Symbols, &mut sections)?;
                }
                sections.bytes(draft.body.into_written())?;
                (span, done) = (Span::new(end, span.end()), end);
            }
        }
        if done < src.len() {
            memory::extend(&mut rest, &src[done..]);
            sections.varint((src.len() - done) as u64)?;
            sections.varint(0)?;
        }
        out.varint(rest.len() as u64)?;
        nest.encode(&rest, Content::Unknown, out)?;
        out.bytes(sections.into_written())
    }
}

/// The bytes at the start of `region` that are not like its rows: a header, or the end of a row
/// that was cut.
fn first_row(text: &[u8], syntax: &Syntax, region: Span) -> usize {
    let near = Span { len: region.len.min(128 << 10), ..region };
    let len = syntax.row_start(text, near) - region.start();
    let starts_well =
        matches!(syntax, Syntax::Json(_)) && matches!(text[region.start()], b'{' | b'[');
    if starts_well || len == near.len() { 0 } else { len }
}
