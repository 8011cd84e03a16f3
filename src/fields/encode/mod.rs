//! Cuts a text into sections, and writes each as a table.
//!
//! A [`sample`] of a region gives the [`rules`] by which [`split`] deals all of it to columns. Each
//! [`column`] is judged alone, [`plan`] links them, and [`write`] hands their streams on.

mod column;
mod cost;
mod draft;
mod effort;
mod index;
mod keys;
mod links;
mod numbers;
mod plan;
mod rules;
mod sample;
mod split;
mod write;

pub(crate) use effort::Effort;

use draft::Draft;
use keys::Keys;
use split::{Rows, Splitter, Table};
use write::Lister;

use super::Allowance;
use super::span::Span;
use super::syntax::{Region, Syntax, survey};
use crate::memory;
use crate::nest::{Content, Nest};
use crate::scratch::{Buffer, scratch};
use crate::simd::Engine;
use crate::wire::{Full, Writer};

/// The regions of a text that have records, each with the rules that its sample gave.
pub(crate) struct Records(Vec<(Region, Keys)>);

impl Records {
    /// Other data costs only a short look every 64 KiB.
    pub fn find(engine: Engine, src: &[u8], effort: Effort) -> Option<Self> {
        /// With more of a sample's bytes in shapes than this, its rows have too little in common.
        const MOST_IN_SHAPES: f32 = 0.4;
        let (regions, least) = (survey(engine, src), src.len() / effort.least_part);
        if regions.iter().map(|region| region.span.len()).sum::<usize>() <= least {
            return None;
        }
        let regions = regions.into_iter().filter_map(|Region { span, mut syntax }| {
            let lister = Lister { engine, text: src, effort, syntax: &syntax.clone(), depth: 0 };
            let (keys, in_shapes) = sample::learn(lister, &mut syntax, &[span], Rows::After(0));
            (in_shapes <= MOST_IN_SHAPES).then_some((Region { span, syntax }, keys))
        });
        Some(Self(regions.collect())).filter(|records| records.len() > least)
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
                let lister =
                    Lister { engine: *engine, text: src, effort, syntax: &syntax, depth: 0 };
                let (gap, len) = (&src[done..span.start()], end - span.start());
                // A section that does not shrink, or asks too much for its length, joins the rest.
                let is_kept = sections.attempt(len, |out| {
                    out.varint(gap.len() as u64)?;
                    section(lister, table, scratch(body, len), nest, out)
                });
                if is_kept {
                    memory::extend(&mut rest, gap);
                    done = end;
                }
                span = Span::new(end, span.end());
            }
        }
        if done == 0 {
            return Err(Full);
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

/// `body` is room for the payloads, as long as what the table yields.
fn section(
    lister: Lister,
    table: Table,
    body: &mut [u8],
    nest: &mut dyn Nest,
    out: &mut Writer,
) -> Result<(), Full> {
    let (len, rows) = (body.len(), table.rows.len());
    let (body, allowance) = (Writer::new(body), Allowance::new(len));
    let mut draft = Draft { head: Vec::new(), pool: Vec::new(), body, nest, allowance };
    draft.count(rows);
    draft.allowance.spend_cells(rows)?;
    lister.table(table, len, &mut draft)?;
    if draft.head.len() > len || rows > len {
        return Err(Full);
    }
    out.varint(len as u64)?;
    for stream in [&draft.head, &draft.pool] {
        out.varint(stream.len() as u64)?;
        draft.nest.encode(stream, Content::Symbols, out)?;
    }
    out.bytes(draft.body.into_written())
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
