//! The loop that copies spans into rows.
#![allow(unsafe_code)]

use crate::fields::span::Span;
use crate::memory;

/// Every copy moves at least this many bytes. What it writes past its end, the next overwrites.
pub(super) const COPY: usize = 32;
/// What is left of a long value is moved in blocks.
const BLOCK: usize = 2 * COPY;
/// A run of so many rows repays looking up its cursors once.
const LONG_RUN: usize = 4;

/// Copies a column's span with `shift` added to it. Glue is a shift of an empty span.
#[derive(Clone, Copy)]
pub(super) struct Copying {
    pub cursor: u32,
    /// Whether the column moves on for it, which it does not for an echo or for glue.
    pub takes: bool,
    pub shift: Span,
}

pub(super) struct Tile<'a> {
    pub text: &'a [u8],
    /// An empty one for each row, and then those of the columns.
    pub spans: &'a [Span],
    /// The copies of all shapes, and where those of each start.
    pub copies: &'a [Copying],
    pub starts: &'a [u32],
    /// Each column's next span. The last stays at the empty ones.
    pub cursors: &'a mut [u32],
    /// Room for a shape's copies, each with the place of its next span.
    pub aimed: &'a mut Vec<(usize, Span)>,
}

impl Tile<'_> {
    /// Writes rows of these `shapes` from `at` on, and returns where they end. `ends` gets each
    /// row's span, counted from a base.
    ///
    /// The cursors move only after a run of one shape: a store between the copies doubles their time.
    #[inline(always)]
    pub fn write(
        self,
        shapes: &[u32],
        dst: &mut [u8],
        mut at: usize,
        mut ends: Option<(usize, &mut [Span])>,
    ) -> Option<usize> {
        let Self { text, spans, copies, starts, cursors, aimed } = self;
        let mut first = 0;
        for run in runs(shapes) {
            let shape = run[0] as usize;
            let copies = &copies[starts[shape] as usize..starts[shape + 1] as usize];
            let place = |copy: &Copying| cursors[copy.cursor as usize] as usize;
            if run.len() >= LONG_RUN && ends.is_none() {
                aimed.clear();
                memory::reserve(aimed, copies.len());
                aimed.extend(copies.iter().map(|copy| (place(copy), copy.shift)));
                assert!(aimed.iter().all(|&(place, _)| place + run.len() <= spans.len()));
                for row in 0..run.len() {
                    for &(place, shift) in &*aimed {
                        // SAFETY: each place has a span for every row, as was just asserted.
                        let span = unsafe { *spans.get_unchecked(place + row) };
                        at = copy(text, span, shift, dst, at)?;
                    }
                }
            } else {
                for row in 0..run.len() {
                    let start = at;
                    for it in copies {
                        at = copy(text, spans[place(it) + row], it.shift, dst, at)?;
                    }
                    if let Some((base, ends)) = &mut ends {
                        ends[first + row] = Span::new(*base + start, *base + at);
                    }
                }
            }
            for copy in copies {
                cursors[copy.cursor as usize] += u32::from(copy.takes) * run.len() as u32;
            }
            first += run.len();
        }
        Some(at)
    }
}

/// Returns where the copy ends.
#[inline(always)]
fn copy(text: &[u8], span: Span, shift: Span, dst: &mut [u8], at: usize) -> Option<usize> {
    let from = span.start.wrapping_add(shift.start) as usize;
    // An echo that skips more than there is has a length that nothing can hold.
    let len = span.len.wrapping_add(shift.len) as usize;
    let [text_room, dst_room] = [text.len(), dst.len()].map(|len| len.saturating_sub(BLOCK));
    if from >= text_room || at >= dst_room {
        return exactly(text, from, dst, at, len);
    }
    // SAFETY: both slices go on for a block, and one is borrowed uniquely.
    unsafe { text.as_ptr().add(from).copy_to_nonoverlapping(dst.as_mut_ptr().add(at), COPY) };
    if len > COPY {
        if len > (text_room - from).min(dst_room - at) {
            return exactly(text, from, dst, at, len);
        }
        let mut done = COPY;
        while done < len {
            // SAFETY: both go on for a block after `len` bytes, and this one starts before that.
            unsafe {
                let to = dst.as_mut_ptr().add(at + done);
                text.as_ptr().add(from + done).copy_to_nonoverlapping(to, BLOCK);
            }
            // The compiler would otherwise make the loop a call.
            done = crate::simd::one_by_one((done + BLOCK) as u64) as usize;
        }
    }
    Some(at + len)
}

#[cold]
fn exactly(text: &[u8], from: usize, dst: &mut [u8], at: usize, len: usize) -> Option<usize> {
    dst.get_mut(at..)?.get_mut(..len)?.copy_from_slice(text.get(from..)?.get(..len)?);
    Some(at + len)
}

/// Fills `spans` with the `entries` at `ids`.
#[inline(never)]
pub(super) fn gather(entries: &[Span], ids: &[u32], spans: &mut [Span]) {
    let ids = &ids[..spans.len()];
    let ((blocks, rest), (id_blocks, rest_ids)) =
        (spans.as_chunks_mut::<8>(), ids.as_chunks::<8>());
    for (block, ids) in blocks.iter_mut().zip(id_blocks) {
        block.iter_mut().zip(ids).for_each(|(span, &id)| *span = entries[id as usize]);
    }
    rest.iter_mut().zip(rest_ids).for_each(|(span, &id)| *span = entries[id as usize]);
}

/// The runs of equal `shapes`.
#[inline(always)]
pub(super) fn runs(mut shapes: &[u32]) -> impl Iterator<Item = &[u32]> {
    std::iter::from_fn(move || {
        let (&first, mut len) = (shapes.first()?, 1);
        if shapes.get(1) == Some(&first) {
            let blocks = shapes.as_chunks::<8>().0.iter();
            len = 8 * blocks.take_while(|&&block| block == [first; 8]).count();
            len += shapes[len..].iter().take_while(|&&shape| shape == first).count();
        }
        shapes.split_off(..len)
    })
}
