//! Tables, JSON and logs as columns.

use super::{offer, share};
use crate::chunk::choose::Node;
use crate::chunk::plan::{Plan, Plans};
use crate::chunk::tag;
use crate::fields::{FieldEncoder, Records};
use crate::matches::{Effort, Search};
use crate::nest::Offer;
use crate::scratch::scratch;
use crate::wire::{Full, Writer};

const DECODING: f32 = 1.5;
const SETTING_UP: [f32; 2] = [1_000_000.0, 30_000.0];
/// A text of this length can hope to lose half its size.
const HALF_HOPE: usize = 48 << 10;
/// Of what the best other plan offers for the same bytes.
const USUAL_SHARE: f32 = 0.6;

impl Node<'_> {
    /// What columns will take shows only once their dictionaries have seen all the rows. So records
    /// whose sample has few shapes are coded first, and the others' offers must beat the result.
    pub(in crate::chunk) fn offer_fields(&mut self) -> Option<Offer> {
        if !self.could_repay_fields() || self.is_dense_throughout() {
            return None;
        }
        let (engine, src, row) = (self.shop.engine, self.src, &self.scope.recipe.row);
        let records =
            self.desk.facts.records.get_or_insert_with(|| Records::find(engine, src, row.fields));
        let covered = records.as_ref()?.len();
        let rival = self.leader.map_or(src.len(), |leader| leader.size);
        let size = share(rival, 1.0 - (1.0 - USUAL_SHARE) * covered as f32 / src.len() as f32);
        Some(match row.favours_fields {
            true => Offer { decoding: DECODING * covered as f32, ..Offer::default() },
            false => offer(size, size, src.len(), [row.fields.work, DECODING]),
        })
    }

    /// A short text has too few rows to gain much, and takes as long to plan as a long one.
    fn could_repay_fields(&self) -> bool {
        let (len, row) = (self.src.len(), &self.scope.recipe.row);
        let Some(leader) = self.leader.filter(|_| !row.favours_fields) else { return true };
        let hope = share(leader.size, len as f32 / (len + HALF_HOPE) as f32);
        let setting_up = offer(0, 0, 1, SETTING_UP);
        self.is_promising(offer(leader.size, hope, len, [row.fields.work, DECODING]) + setting_up)
    }

    /// Whether it is all noise, or numbers that leave more than text in columns would.
    fn is_dense_throughout(&mut self) -> bool {
        (0..self.stretches().len()).all(|number| {
            let stretch = self.desk.facts.stretches[number].clone();
            stretch.order0 > stretch.range.len() / 3 * 2 && self.is_numbers_or_noise(&stretch)
        })
    }

    pub(in crate::chunk) fn write_fields(&mut self, out: &mut Writer) -> Result<(), Full> {
        let records = self.desk.facts.records.take().flatten().ok_or(Full)?;
        let (engine, src, row) = (self.shop.engine, self.src, &self.scope.recipe.row);
        let size = self.taken.size.max(src.len() / 32);
        out.byte(tag::FIELDS)?;
        let mut fields = self.shop.fields.take().unwrap_or_else(|| FieldEncoder::new(engine));
        let haste = std::mem::replace(&mut self.shop.streams.haste, row.fields.haste);
        let outcome =
            fields.encode(src, records, row.fields, &mut self.side(Plan::Fields, size), out);
        (self.shop.fields, self.shop.streams.haste) = (Some(fields), haste);
        outcome?;
        if row.favours_fields {
            self.open = Plans::of(&[]);
        } else if self.open.has(Plan::Matches) && !self.open.has(Plan::Deeper) {
            self.firm_up_matches(out.len);
        }
        Ok(())
    }

    /// On records a glimpse tells little of matches, so their offer could always beat `size` at best.
    /// Unless it is far behind, the quickest parser finds out, in a fraction of the lazy one's time.
    fn firm_up_matches(&mut self, size: usize) {
        /// What the lazy parser usually takes and takes at best, of the quickest one's size.
        const SHARES: [f32; 2] = [0.85, 0.68];
        let usual: usize = self.by_matches().iter().map(|sizes| sizes[0]).sum();
        let mut quick = usual;
        if size > share(usual, 0.45) {
            let search = Search::new(Effort::Fastest);
            let mut out = Writer::new(scratch(&mut self.desk.handed, self.src.len()));
            let outcome =
                self.shop.matches.encode(self.src, search, None, &mut self.shop.streams, &mut out);
            quick = outcome.map_or(self.src.len(), |()| out.len);
        }
        for sizes in &mut self.desk.facts.by_matches {
            *sizes = SHARES.map(|part| share(sizes[0], part * quick as f32 / usual.max(1) as f32));
        }
    }
}
