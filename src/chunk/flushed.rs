//! The choice for bytes that a flush adds to a chunk, whose matches may reach into its past.
//!
//! No flush could repay a model. So from level 4 a stream trains one on what it has already written,
//! each time its length has doubled and then every 1 MiB, if that promises to pay.

use super::choose::{Node, Scope};
use super::encoder::Tally;
use super::plan::{Plan, Plans};
use super::{ChunkEncoder, Recipe, tag};
use crate::matches::{BriefEncoder, Effort, Search};
use crate::memory;
use crate::nest::room_for;
use crate::wire::{Full, Writer};

/// Up to this length, brief matches are tried and the plans that need more to work on are not.
const LONGEST_BRIEF: usize = 8 << 10;
/// Groups cannot beat brief matches that take fewer bytes than this.
const LEAST_FOR_GROUPS: usize = 384;
/// A parser goes over its prefix again each time, so that is kept in proportion, or to this.
const LEAST_PREFIX: usize = 32 << 10;

/// The bytes of an open chunk so far.
#[derive(Default)]
pub(crate) struct Past {
    text: Vec<u8>,
    brief: BriefEncoder,
}

impl Past {
    pub fn len(&self) -> usize {
        self.text.len()
    }

    /// Keeps only its last `len` bytes, with which a new chunk starts.
    pub fn restart(&mut self, len: usize) {
        *self = Self { text: memory::copied(&self.text[self.len() - len..]), ..Self::default() };
    }
}

pub(crate) struct Flushed<'a> {
    pub payload: &'a [u8],
    /// Whether it is brief matches, which have no tag.
    pub is_brief: bool,
    /// If so, it copies nothing from the past.
    pub uses_model: bool,
}

/// What a node knows of the bytes before its own.
pub(super) struct Reach<'a> {
    /// Those that groups may copy from, and then its own.
    text: &'a [u8],
    brief: Option<&'a [u8]>,
}

impl ChunkEncoder {
    /// Adds `src` to `past`, and codes it in `room`.
    pub fn encode_flushed<'a>(
        &mut self,
        past: &mut Past,
        src: &[u8],
        recipe: &Recipe,
        room: &'a mut [u8],
    ) -> Flushed<'a> {
        let (start, mut scope) = (past.len(), Scope::new(recipe));
        memory::extend(&mut past.text, src);
        let (dst, spare) = room.split_at_mut(src.len() + 1);
        let mut reach = None;
        if start > 0 && scope.plans.has(Plan::Matches) {
            // These would hand on other bytes than those that follow the past.
            let apart = Plans::FILTERS.union(Plans::MORE_TABLES).with(Plan::LongMatches);
            scope.plans = scope.plans.minus(apart);
            let mut brief = None;
            if src.len() <= LONGEST_BRIEF {
                use Plan::{Adaptive, Deeper, Deepest, Fields, Training};
                let slow = Plans::of(&[Fields, Training, Deeper, Deepest, Adaptive]);
                scope.plans = scope.plans.minus(slow);
                let mut out = Writer::new(&mut spare[..src.len()]);
                brief = past
                    .brief
                    .encode(&past.text, start, &mut out)
                    .ok()
                    .map(|()| out.into_written());
            }
            let text = &past.text[start.saturating_sub(LEAST_PREFIX.max(4 * src.len()))..];
            reach = Some(Reach { text, brief });
        }
        let mut out = Writer::new(dst);
        self.tally = Tally { room: room_for(src.len()), uses_model: false };
        let node = Node::new(self, src, Scope { reach: reach.as_ref(), ..scope });
        node.choose(&mut out).expect("a payload grows by one byte at most");
        self.lines.clear();
        let payload = out.into_written();
        let is_brief = reach.is_some_and(|reach| reach.brief == Some(payload));
        Flushed { payload, is_brief, uses_model: self.tally.uses_model && !is_brief }
    }

    /// The room that [`Self::encode_flushed`] needs.
    pub fn room_for_flushed(len: usize) -> usize {
        2 * len + 1
    }
}

impl Node<'_> {
    /// Writes matches in the shorter of their two forms.
    pub(super) fn write_reaching(
        &mut self,
        &Reach { text, brief }: &Reach,
        effort: Effort,
        out: &mut Writer,
    ) -> Result<(), Full> {
        let search = Search { prefix: text.len() - self.src.len(), ..Search::new(effort) };
        let mut groups = |out: &mut Writer| {
            out.byte(tag::MATCHES)?;
            self.shop.matches.encode(text, search, None, &mut self.shop.streams, out)
        };
        match brief {
            None => groups(out),
            Some(brief) if brief.len() >= LEAST_FOR_GROUPS && out.attempt(brief.len(), groups) => {
                Ok(())
            }
            Some(brief) => out.bytes(brief),
        }
    }
}
