//! What is asked of copies, which depends on how well the last ones have fitted.

/// What a copy must gain.
#[derive(Clone, Copy)]
pub(super) struct Demands {
    /// In literals: what a new shift must gain within a few blocks, and what a copy must save.
    pub shift: i32,
    pub copy: i64,
    /// The bits that a fix is taken to cost besides its digits, if its value was not seen lately.
    pub new_fix: i64,
}

/// In a patch, or in a new version of a frame's earlier bytes, short copies and fixes pay.
const TRUSTING: Demands = Demands { shift: 24, copy: 16, new_fix: 10 };
/// In new data they save little over matches within the chunk, and leave holes that cut later ones.
const WARY: Demands = Demands { shift: 200, copy: 1000, new_fix: 36 };
/// The lead that shows a new version, and the most that is remembered.
const ENOUGH: usize = 32 << 10;
const MOST: usize = 1 << 20;

/// By how many of the latest bytes those that fitted a copy lead the others.
pub(super) struct Trust(Option<usize>);

impl Trust {
    /// A base was named because it is alike.
    pub const GIVEN: Self = Self(None);
    pub const UNEARNED: Self = Self(Some(0));

    pub fn note(&mut self, len: usize, fits: bool) {
        if let Some(lead) = &mut self.0 {
            *lead = if fits { MOST.min(*lead + len) } else { lead.saturating_sub(len) };
        }
    }

    pub fn is_wary(&self) -> bool {
        self.0.is_some_and(|lead| lead < ENOUGH)
    }

    pub fn demands(&self) -> Demands {
        if self.is_wary() { WARY } else { TRUSTING }
    }
}
