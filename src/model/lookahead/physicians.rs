//! The further steps for a region whose physicians do not stay in the cache.

use std::hint::select_unpredictable;

use super::{Lookahead, is};
use crate::engine::entry::Entry;
use crate::engine::prefetch::{prefetch, prefetch_at, prefetch_lines, prefetch_whole};
use crate::model::events::{ArrivalToken, Kind};
use crate::model::patient::considered::Choice;
use crate::model::patient::ratings::Ratings;
use crate::model::physician::tally::Tally;
use crate::model::strategy::scheduling::Scheduling;
use crate::model::strategy::treatment::Treatment;

impl Lookahead<'_> {
    /// The entity index of the physician with this position in the roster.
    #[inline(always)]
    fn entity_index(&self, number: usize) -> u32 {
        self.roster.entities[0].index_u32().wrapping_add(number as u32)
    }

    /// The position in the roster of the physician in whose practice an event takes place.
    #[inline(always)]
    fn host(&self, entry: Entry) -> usize {
        let named = (entry.subject() as u32).wrapping_sub(self.entity_index(0)) as usize;
        let visited = ArrivalToken(entry.token()).physician().index();
        select_unpredictable(is(entry, Kind::Release), named, visited)
    }

    /// The same for those whom a patient is likely to ask for an appointment.
    #[inline(always)]
    fn asked(&self, entry: Entry) -> Option<[usize; 2]> {
        let (.., Ratings { considered, best, .. }) = self.patients.peek(entry.subject() as u32)?;
        let number = |choice: Choice| Some(considered.get(choice.index())?.physician().index());
        Some([number(best[0])?, number(best[1])?])
    }

    #[inline(always)]
    pub(super) fn practice(&self, entry: Entry) -> Option<()> {
        let number = self.host(entry);
        let (room, book, workload, tally, _) = self.physicians.addresses(self.entity_index(number));
        prefetch_whole(room);
        prefetch_whole(book);
        prefetch_lines::<2, _>(tally);
        prefetch(workload);
        prefetch_at::<1, _>(&self.roster.listings, number);
        Some(())
    }

    #[inline(always)]
    pub(super) fn books(&self, entry: Entry) -> Option<()> {
        for number in self.asked(entry)? {
            let (room, book, _, tally, _) = self.physicians.addresses(self.entity_index(number));
            prefetch(room);
            prefetch_whole(book);
            prefetch(tally.wrapping_byte_add(std::mem::offset_of!(Tally, booked)));
        }
        Some(())
    }

    #[inline(always)]
    pub(super) fn within_books(&self, entry: Entry) -> Option<()> {
        for number in self.asked(entry)? {
            self.physicians.peek(self.entity_index(number))?.1.0.prefetch(entry.time());
        }
        Some(())
    }

    /// What the physician's components point to.
    #[inline(always)]
    pub(super) fn within_practice(&self, entry: Entry) -> Option<()> {
        let number = self.host(entry);
        let (room, book, ..) = self.physicians.peek(self.entity_index(number))?;
        book.0.prefetch(entry.time());
        room.treatment.prefetch();
        prefetch_at::<1, _>(self.roster.listings.get(number)?.hours.sessions(), 0);
        is(entry, Kind::Release).then(|| self.rating(entry))?
    }
}
