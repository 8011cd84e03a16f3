//! Far copies: spans of a source, fixes and the rest.

use super::coverage::{Feature, meet, meet_if};
use super::input::{Input, require};
use super::model::Model;
use super::payload::Nesting;

pub struct Span {
    pub start: usize,
    pub len: usize,
    /// 0 for a copy.
    pub w: usize,
    shift: u64,
}

pub struct Chunk {
    pub bytes: Vec<u8>,
    pub spans: Vec<Span>,
}

fn unzigzag(v: u64) -> u64 {
    if v.is_multiple_of(2) { v / 2 } else { !(v / 2) }
}

/// Uses up `input`. `source` gives the byte at an origin, if the source has it.
pub fn decode(
    mut input: Input,
    (n, offset): (usize, u64),
    model: Option<&Model>,
    source: impl Fn(u64) -> Option<u8>,
) -> Option<Chunk> {
    let mut nesting = Nesting::new(n, model);
    let lengths = (0..6).map(|_| input.varint_at_most(1 << 24)).collect::<Option<Vec<_>>>()?;
    let lists = lengths.iter().map(|&m| nesting.side(&mut input, m)).collect::<Option<Vec<_>>>()?;
    let spans = spans([0, 1, 2].map(|list| Input::new(&lists[list])), n, offset)?;
    let mut rest =
        nesting.side(&mut input, n - spans.iter().map(|span| span.len).sum::<usize>())?;

    let mut bytes = vec![None; n];
    for span in &spans {
        for (i, byte) in bytes.iter_mut().enumerate().skip(span.start).take(span.len) {
            *byte = Some(source((i as u64).wrapping_add(span.shift))?);
        }
    }
    rest.reverse();
    let mut bytes =
        bytes.into_iter().map(|it| it.or_else(|| rest.pop())).collect::<Option<Vec<_>>>()?;

    for w in [1, 2, 4, 8] {
        let of_this_size = spans.iter().filter(|span| span.w == w);
        let differences = nesting.side(&mut input, of_this_size.clone().map(|it| it.len).sum())?;
        let mut differences = Input::new(&differences);
        for i in of_this_size.flat_map(|span| (span.start..span.start + span.len).step_by(w)) {
            add(&mut bytes[i..i + w], differences.number(w)?)?;
        }
    }
    fix([3, 4, 5].map(|list| Input::new(&lists[list])), &spans, &mut bytes)?;
    input.is_empty().then_some(Chunk { bytes, spans })
}

fn add(number: &mut [u8], term: u64) -> Option<()> {
    let total = Input::new(number).number(number.len())?.wrapping_add(term);
    number.copy_from_slice(&total.to_le_bytes()[..number.len()]);
    Some(())
}

fn spans(
    [mut gaps, mut lengths, mut shifts]: [Input; 3],
    n: usize,
    offset: u64,
) -> Option<Vec<Span>> {
    let (mut spans, mut end, mut recent) = (Vec::new(), 0, vec![offset; 8]);
    while !gaps.is_empty() {
        let start = end + gaps.varint_at_most(n)?;
        let (w, len) = match lengths.varint_at_most(n + 3)? {
            c @ 4.. => (0, c - 3),
            c => (1 << c, lengths.varint_at_most(n)? << c),
        };
        end = start + len;
        require(len >= 1 && end <= n)?;
        let s = shifts.varint()?;
        let shift = match s {
            ..8 => recent.remove(s as usize),
            _ => recent[0].wrapping_add(unzigzag(s - 8)),
        };
        recent.insert(0, shift);
        recent.truncate(8);
        meet(Feature::FarSpan(w));
        meet(if s < 8 { Feature::RecentShift } else { Feature::NewShift });
        spans.push(Span { start, len, w, shift });
    }
    (lengths.is_empty() && shifts.is_empty()).then_some(spans)
}

fn fix(
    [mut steps, mut names, mut values]: [Input; 3],
    spans: &[Span],
    bytes: &mut [u8],
) -> Option<()> {
    let copies = spans.iter().filter(|span| span.w == 0);
    let mut copied =
        copies.flat_map(|span| (span.start..span.start + span.len).map(move |i| (i, span)));
    let (mut relative, mut absolute, mut recent) = (vec![0u32; 4096], vec![0; 4096], vec![0; 64]);
    while !steps.is_empty() {
        let step = steps.varint_at_most(bytes.len())?;
        let (i, span) = copied.nth(step)?;
        require(i + 4 <= span.start + span.len)?;
        copied.nth(2)?;
        meet_if(step > i - span.start, Feature::FixInLaterCopy);

        let old = Input::new(&bytes[i..]).number(4)? as u32;
        let o = (i as u64).wrapping_add(span.shift) as u32;
        let moved = (i as u32).wrapping_sub(o);
        let (r, a) = (old.wrapping_add(o) as usize / 4096 % 4096, old as usize / 1024 % 4096);
        let name = names.byte()?;
        let value = match name {
            0 => relative[r].wrapping_sub(moved),
            1 => absolute[a],
            2..=65 => recent.remove(usize::from(name - 2)),
            66 => unzigzag(values.varint()?) as u32,
            _ => return None,
        };
        if name >= 2 {
            recent.insert(0, value);
            recent.truncate(64);
        }
        if name != 1 {
            relative[r] = value.wrapping_add(moved);
        }
        if name != 0 {
            absolute[a] = value;
        }
        meet(Feature::FixName(if name == 66 { name } else { name.min(2) }));
        add(&mut bytes[i..i + 4], value.into())?;
    }
    require(names.is_empty() && values.is_empty())
}
