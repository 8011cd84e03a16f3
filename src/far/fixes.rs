//! The values of fixes. A fix adds a number to four bytes of a copy, so a moved address is one fix.
//! Addresses that point to nearby places have mostly moved alike, and so a *name* says which earlier
//! fix tells this one's value.

use crate::scratch::Buffer;

const BITS: u32 = 12;
const RELATIVE: u8 = 0;
const ABSOLUTE: u8 = 1;
const FIRST_RECENT: u8 = 2;
const RECENT: usize = 64;
/// The name of a value that is written out.
pub(super) const NEW: u8 = FIRST_RECENT + RECENT as u8;

/// What is known of a fix before its value.
#[derive(Clone, Copy)]
pub(super) struct Site {
    /// The four bytes in the source.
    pub old: u32,
    /// Their positions in the source and in the chunk, modulo 2^32.
    pub origin: u32,
    pub at: u32,
}

pub(super) struct Names {
    /// How far each region has moved, as addresses that count from their own place have told.
    relative: Buffer<u32>,
    /// The last value that was added to a number of about each size.
    absolute: Buffer<u32>,
    recent: [u32; RECENT],
}

impl Default for Names {
    fn default() -> Self {
        Self { relative: Buffer::default(), absolute: Buffer::default(), recent: [0; RECENT] }
    }
}

impl Site {
    fn slots(self) -> (usize, usize) {
        let slot = |address: u32, low| (address >> low) as usize % (1 << BITS);
        (slot(self.old.wrapping_add(self.origin), 12), slot(self.old, 10))
    }

    fn moved(self) -> u32 {
        self.at.wrapping_sub(self.origin)
    }
}

impl Names {
    pub fn reset(&mut self) {
        self.relative.zero(1 << BITS);
        self.absolute.zero(1 << BITS);
        self.recent.fill(0);
    }

    #[inline(always)]
    pub fn name(&mut self, site: Site, value: u32) -> u8 {
        let (relative, absolute) = site.slots();
        let name = if value == self.relative[relative].wrapping_sub(site.moved()) {
            RELATIVE
        } else if value == self.absolute[absolute] {
            ABSOLUTE
        } else {
            self.recent.iter().position(|&it| it == value).map_or(NEW, |it| it as u8 + FIRST_RECENT)
        };
        self.learn(site, name, value);
        name
    }

    /// The value that `name` stands for, unless that is [`NEW`] or no name at all.
    #[inline(always)]
    pub fn value(&self, site: Site, name: u8) -> Option<u32> {
        let (relative, absolute) = site.slots();
        match name {
            RELATIVE => Some(self.relative[relative].wrapping_sub(site.moved())),
            ABSOLUTE => Some(self.absolute[absolute]),
            _ => self.recent.get(usize::from(name - FIRST_RECENT)).copied(),
        }
    }

    #[inline(always)]
    pub fn learn(&mut self, site: Site, name: u8, value: u32) {
        let (relative, absolute) = site.slots();
        if name != ABSOLUTE {
            self.relative[relative] = value.wrapping_add(site.moved());
        }
        if name != RELATIVE {
            self.absolute[absolute] = value;
        }
        if name >= FIRST_RECENT {
            self.recent.copy_within(..usize::from(name - FIRST_RECENT).min(RECENT - 1), 1);
            self.recent[0] = value;
        }
    }
}
