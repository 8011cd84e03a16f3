//! The loop that copies spans into rows.
#![allow(unsafe_code)]

use crate::fields::span::Span;

/// Every copy moves at least this many bytes. What it writes past its end, the next overwrites.
pub(super) const COPY: usize = 32;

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
        let Self { text, spans, copies, starts, cursors } = self;
        // Places under these have room for a long copy's last block.
        let [text_room, dst_room] = [text.len(), dst.len()].map(|len| len.saturating_sub(2 * COPY));
        let mut first = 0;
        for run in shapes.chunk_by(u32::eq) {
            let shape = run[0] as usize;
            let copies = &copies[starts[shape] as usize..starts[shape + 1] as usize];
            for row in 0..run.len() {
                let (start, spans) = (at, &spans[row..]);
                for copy in copies {
                    let span = spans[cursors[copy.cursor as usize] as usize];
                    let from = u64::from(span.start.wrapping_add(copy.shift.start));
                    // An echo that skips more than there is has a length that nothing can hold.
                    let len = u64::from(span.len.wrapping_add(copy.shift.len));
                    if from + len < text_room as u64 && at as u64 + len < dst_room as u64 {
                        // SAFETY: both slices go on for `len + 2 * COPY` bytes, and one is borrowed
                        // uniquely.
                        unsafe {
                            blocks(
                                text.as_ptr().add(from as usize),
                                dst.as_mut_ptr().add(at),
                                len as usize,
                            )
                        };
                    } else {
                        exactly(text, from as usize, dst, at, len as usize)?;
                    }
                    at += len as usize;
                }
                if let Some((base, ends)) = &mut ends {
                    ends[first + row] = Span::new(*base + start, *base + at);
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

/// # Safety
///
/// Both must be valid for `len + 2 * COPY` bytes, which do not overlap.
#[inline(always)]
unsafe fn blocks(from: *const u8, to: *mut u8, len: usize) {
    // SAFETY: each block starts under `len` or at 0, and has at most `2 * COPY` bytes.
    unsafe {
        from.copy_to_nonoverlapping(to, COPY);
        let mut done = COPY;
        while done < len {
            from.add(done).copy_to_nonoverlapping(to.add(done), 2 * COPY);
            // The compiler would otherwise make the loop a call.
            done = crate::simd::one_by_one((done + 2 * COPY) as u64) as usize;
        }
    }
}

#[cold]
fn exactly(text: &[u8], from: usize, dst: &mut [u8], at: usize, len: usize) -> Option<()> {
    dst.get_mut(at..)?.get_mut(..len)?.copy_from_slice(text.get(from..)?.get(..len)?);
    Some(())
}
