//! The decoded chunks that a seekable decoder keeps, for reads that come back to them.

use std::ops::Range;

use crate::scratch::Buffer;

const MOST_CHUNKS: usize = 16;
/// Three of the longest chunks fit: two places to come back to, and one to read through.
const MOST_BYTES: usize = 64 << 20;

struct Held {
    place: Range<u64>,
    bytes: Buffer,
    /// Whether a read has jumped to it. One that was only passed through is not worth keeping.
    is_sought: bool,
}

/// From the chunk that was used longest ago to the current one.
#[derive(Default)]
pub(super) struct Recent(Vec<Held>);

impl Recent {
    /// What the current chunk has from `position` on.
    pub fn bytes_at(&self, position: u64) -> &[u8] {
        let current = self.0.last().filter(|held| held.place.contains(&position));
        current.map_or(&[], |Held { place, bytes, .. }| {
            &bytes[(position - place.start) as usize..(place.end - place.start) as usize]
        })
    }

    pub fn has(&self, position: u64) -> bool {
        self.0.iter().any(|held| held.place.contains(&position))
    }

    /// Makes the chunk that holds `position` the current one, if it is kept, and returns its end.
    pub fn recall(&mut self, position: u64, recycle: impl FnMut(Buffer)) -> Option<u64> {
        let number = self.0.iter().rposition(|held| held.place.contains(&position))?;
        if number + 1 < self.0.len() {
            let mut held = self.0.remove(number);
            held.is_sought |= self.leave_for(position, recycle);
            self.0.push(held);
        }
        self.0.last().map(|held| held.place.end)
    }

    /// Adds the chunk at `place`, which was wanted for `position`, as the current one.
    pub fn keep(
        &mut self,
        (place, bytes): (Range<u64>, Buffer),
        position: u64,
        mut recycle: impl FnMut(Buffer),
    ) {
        let is_sought = self.leave_for(position, &mut recycle);
        self.0.push(Held { place, bytes, is_sought });
        while self.0.len() > MOST_CHUNKS
            || self.0.iter().map(|held| held.bytes.len()).sum::<usize>() > MOST_BYTES
        {
            recycle(self.0.remove(0).bytes);
        }
    }

    /// Leaves the current chunk, and says whether going on at `position` is a jump.
    fn leave_for(&mut self, position: u64, mut recycle: impl FnMut(Buffer)) -> bool {
        let is_jump = self.0.last().is_none_or(|current| current.place.end != position);
        if let Some(passed) = self.0.pop_if(|current| !is_jump && !current.is_sought) {
            recycle(passed.bytes);
        }
        is_jump
    }
}
