//! Ids as symbols. Ids count a dictionary's entries in the order of their first use.
//!
//! Each id has a *key*, such as the id of another column in its row, and each key remembers its
//! last few ids. A symbol names one of those, or says "the next new id", or gives an old one.

use std::hint::select_unpredictable;

use super::INVALID;
use crate::wire::Reader;
use crate::{Result, memory};

pub(super) const MAX_RECENT: usize = 16;
pub(super) const MAX_KEY_BITS: u8 = 18;
/// In a key's memory, it stands for the id before.
const EMPTY: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Key {
    #[default]
    None,
    /// The id before.
    Previous,
    /// The row's shape.
    Shape,
    /// The id or the integer of this column in the same row.
    Column(u32),
    Columns(u32, u32),
}

impl Key {
    /// Of two columns.
    #[inline(always)]
    pub fn joined(first: u32, second: u32) -> u32 {
        first.wrapping_add(second.wrapping_mul(40_503))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Recall {
    /// How many ids a key remembers.
    pub recent: usize,
    /// Whether old ids are counted back from the newest.
    pub is_backwards: bool,
    pub key: Key,
    /// How many of a key's low bits count.
    pub key_bits: u8,
}

impl Recall {
    pub fn write(self, head: &mut Vec<u8>) {
        let (kind, columns) = match self.key {
            Key::None => (0, &[][..]),
            Key::Previous => (1, &[][..]),
            Key::Shape => (2, &[][..]),
            Key::Column(column) => (3, &[column][..]),
            Key::Columns(first, second) => (4, &[first, second][..]),
        };
        memory::push(head, (self.recent as u8) << 1 | u8::from(self.is_backwards));
        if self.recent > 0 {
            memory::push(head, self.key_bits << 3 | kind);
            columns.iter().for_each(|&column| super::push_varint(head, column.into()));
        }
    }

    pub fn read(head: &mut Reader) -> Result<Self> {
        let first = head.byte()?;
        let (recent, is_backwards) = (usize::from(first >> 1), first & 1 == 1);
        let second = if recent > 0 { head.byte()? } else { 0 };
        let mut column = || head.count(super::MAX_COLUMNS).map(|column| column as u32);
        let key = match second & 7 {
            0 => Key::None,
            1 => Key::Previous,
            2 => Key::Shape,
            3 => Key::Column(column()?),
            4 => Key::Columns(column()?, column()?),
            _ => return Err(INVALID),
        };
        let recall = Self { recent, is_backwards, key, key_bits: second >> 3 };
        (recent <= MAX_RECENT && recall.key_bits <= MAX_KEY_BITS).then_some(recall).ok_or(INVALID)
    }

    /// The ids that all keys remember.
    pub fn cells(self) -> usize {
        self.recent << self.key_bits
    }

    /// Calls `emit` with each id's symbol forwards and backwards. `keys` is empty unless the key is
    /// from the row.
    #[inline(always)]
    pub fn name(self, ids: &[u32], keys: &[u32], mut emit: impl FnMut([u32; 2])) {
        let (mut memory, recent) = (memory::filled(EMPTY, self.cells()), self.recent);
        let (mask, mut count, mut previous) = ((1 << self.key_bits) - 1, 0, 0);
        let own = if self.key == Key::Previous { u32::MAX } else { 0 };
        for (at, &id) in ids.iter().enumerate() {
            let key = (keys.get(at).unwrap_or(&(previous & own)) & mask) as usize;
            let is_it = |known: u32| select_unpredictable(known == EMPTY, previous, known) == id;
            let place = match recent {
                0 => 0,
                1 => usize::from(!is_it(std::mem::replace(&mut memory[key], id))),
                _ => {
                    let known = &mut memory[key * recent..][..recent];
                    let place = known.iter().position(|&known| is_it(known)).unwrap_or(recent);
                    move_to_front(known, place, id);
                    place
                }
            };
            let is_new = id == count;
            let [place, recent] = [place as u32, recent as u32];
            let is_near = is_new | (place < recent);
            let near = select_unpredictable(is_new, recent, place);
            let far = [recent + 1 + id, recent + count - id];
            emit(far.map(|far| select_unpredictable(is_near, near, far)));
            (count, previous) = (count + u32::from(is_new), id);
        }
    }

    /// Turns symbols into ids, and returns how many were new. That they are all under this count is
    /// left to the caller to check.
    #[inline(always)]
    pub fn resolve(self, symbols: &mut [u32], keys: &[u32], memory: &mut [u32]) -> usize {
        memory.fill(EMPTY);
        match self.is_backwards {
            true => self.resolve_with::<true>(symbols, keys, memory),
            false => self.resolve_with::<false>(symbols, keys, memory),
        }
    }

    #[inline(always)]
    fn resolve_with<const BACKWARDS: bool>(
        self,
        symbols: &mut [u32],
        keys: &[u32],
        memory: &mut [u32],
    ) -> usize {
        let (recent, mut count, mut previous) = (self.recent as u32, 0u32, 0);
        // Wrong for a symbol that names a recent id. A wild one stays wild, and is never `EMPTY`.
        let id_of = |symbol: u32, count: u32| match BACKWARDS {
            true => (count + recent).wrapping_sub(symbol) & (EMPTY >> 1),
            false => select_unpredictable(symbol == recent, count, symbol.wrapping_sub(recent + 1)),
        };
        if recent == 0 {
            let (blocks, rest) = symbols.as_chunks_mut::<BLOCK>();
            let one_by_one = |symbols: &mut [u32], count: &mut u32| {
                for symbol in symbols {
                    (*symbol, *count) = (id_of(*symbol, *count), *count + u32::from(*symbol == 0));
                }
            };
            for block in blocks {
                match block.iter().copied().fold(u32::MAX, u32::min) {
                    0 => one_by_one(block, &mut count),
                    _ => block.iter_mut().for_each(|symbol| *symbol = id_of(*symbol, count)),
                }
            }
            one_by_one(rest, &mut count);
            return count as usize;
        }
        let mut named = |symbol: u32| {
            let id = id_of(symbol, count);
            count += u32::from(symbol == recent);
            id
        };
        let mask = (1 << self.key_bits) - 1;
        match (self.recent, self.key) {
            (1, Key::None) => {
                for block in symbols.chunks_mut(BLOCK) {
                    if is_as_expected(block) {
                        block.fill(previous);
                        continue;
                    }
                    for symbol in block {
                        previous = select_unpredictable(*symbol == 0, previous, named(*symbol));
                        *symbol = previous;
                    }
                }
            }
            (1, _) if !keys.is_empty() => {
                let memory = &mut memory[..=mask];
                for (block, keys) in symbols.chunks_mut(BLOCK).zip(keys.chunks(BLOCK)) {
                    if is_as_expected(block) {
                        let mut most = 0;
                        for (id, &key) in block.iter_mut().zip(keys) {
                            *id = memory[key as usize & mask];
                            most = most.max(*id);
                        }
                        if most != EMPTY {
                            previous = block[BLOCK - 1];
                            continue;
                        }
                        block.fill(0);
                    }
                    for (symbol, &key) in block.iter_mut().zip(keys) {
                        let known = &mut memory[key as usize & mask];
                        let id = select_unpredictable(*symbol == 0, *known, named(*symbol));
                        previous = select_unpredictable(id == EMPTY, previous, id);
                        (*symbol, *known) = (previous, previous);
                    }
                }
            }
            (recent, key) => {
                let own = if key == Key::Previous { u32::MAX } else { 0 };
                for (at, symbol) in symbols.iter_mut().enumerate() {
                    let key = *keys.get(at).unwrap_or(&(previous & own)) as usize & mask;
                    let (known, place) = (&mut memory[key * recent..][..recent], *symbol as usize);
                    let id = known[place.min(recent - 1)];
                    let id = select_unpredictable(place < recent, id, named(*symbol));
                    previous = select_unpredictable(id == EMPTY, previous, id);
                    move_to_front(known, place, previous);
                    *symbol = previous;
                }
            }
        }
        count as usize
    }
}

/// Symbols in a row that are resolved at once if they are all 0, since they then change no memory.
const BLOCK: usize = 32;

#[inline(always)]
fn is_as_expected(block: &[u32]) -> bool {
    block.first_chunk::<BLOCK>().is_some_and(|block| block.iter().fold(0, |any, it| any | it) == 0)
}

/// Takes out what is at `place`, or else the last, and puts `id` first.
#[inline(always)]
fn move_to_front(known: &mut [u32], place: usize, id: u32) {
    let mut carried = id;
    for (at, known) in known.iter_mut().enumerate() {
        let was = *known;
        *known = select_unpredictable(at <= place, carried, was);
        carried = was;
    }
}
