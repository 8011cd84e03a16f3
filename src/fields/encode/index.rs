//! Numbers things in the order of their first appearance.

use crate::fields::span::{Span, fetch_ahead};
use crate::memory;

/// A search gives up after so many slots, so that no input makes it slow. The thing then counts as
/// new, which costs only size.
const MAX_PROBES: usize = 32;

pub(super) struct Index {
    /// A hash, and one more than its number. At most a quarter are in use.
    slots: Vec<[u32; 2]>,
    len: usize,
}

impl Default for Index {
    fn default() -> Self {
        Self { slots: vec![[0; 2]; 64], len: 0 }
    }
}

impl Index {
    /// The number of the thing that `is_it` accepts, or else the next number.
    #[inline(always)]
    pub fn number(&mut self, hash: u32, is_it: impl Fn(usize) -> bool) -> usize {
        match self.search(hash, is_it) {
            Ok(number) => number,
            Err(free) => {
                self.len += 1;
                self.slots[free] = [hash, self.len as u32];
                if 4 * self.len > self.slots.len() {
                    self.grow();
                }
                self.len - 1
            }
        }
    }

    #[inline(always)]
    pub fn search(&self, hash: u32, is_it: impl Fn(usize) -> bool) -> Result<usize, usize> {
        let (mask, mut at) = (self.slots.len() - 1, hash as usize);
        for _ in 0..MAX_PROBES {
            match self.slots[at & mask] {
                [_, 0] => break,
                [found, next] if found == hash && is_it(next as usize - 1) => {
                    return Ok(next as usize - 1);
                }
                _ => at = at.wrapping_add(1),
            }
        }
        Err(at & mask)
    }

    #[cold]
    fn grow(&mut self) {
        let larger = memory::filled([0; 2], self.slots.len() * if self.len < 4096 { 4 } else { 2 });
        for slot in
            std::mem::replace(&mut self.slots, larger).into_iter().filter(|slot| slot[1] > 0)
        {
            let (Ok(free) | Err(free)) = self.search(slot[0], |_| false);
            self.slots[free] = slot;
        }
    }
}

/// A list as its distinct values, and which of them each value is.
#[derive(Default)]
pub(super) struct Distinct {
    pub ids: Vec<u32>,
    pub entries: Vec<Span>,
}

impl Distinct {
    pub fn of(text: &[u8], values: &[Span]) -> Self {
        /// If hardly one of so many values has come twice, the others are not looked up.
        const PATIENCE: usize = 16 << 10;
        let (mut index, mut entries) = (Index::default(), Vec::<Span>::new());
        let (mut ids, mut is_unique) = (memory::with_capacity(values.len()), false);
        for block in values.chunks(PATIENCE) {
            is_unique |= entries.len() > ids.len() - ids.len() / 256;
            ids.extend(block.iter().enumerate().map(|(at, &value)| {
                fetch_ahead(text, block, at);
                let id = match is_unique {
                    true => entries.len(),
                    false => index.number(value.hash(text), |id| entries[id].is_like(value, text)),
                };
                if id == entries.len() {
                    memory::push(&mut entries, value);
                }
                id as u32
            }));
        }
        Self { ids, entries }
    }

    pub fn values(&self) -> impl ExactSizeIterator<Item = Span> + Clone {
        self.ids.iter().map(|&id| self.entries[id as usize])
    }

    /// Whether enough values come again for a dictionary to pay.
    pub fn has_repeats(&self) -> bool {
        self.entries.len() + self.ids.len() / 16 + 2 < self.ids.len()
    }
}
