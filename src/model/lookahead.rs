//! Fetches what the next events will need into the cache. It changes no result.
//!
//! The coming events are taken a step further in batches, and a step reads only what the step
//! before has fetched: first a patient's components, then the ratings that they point to, then the
//! physician whom those name. A mispredicted branch is dear, and so is the page walk of a useless
//! fetch. So an event that does not need something fetches what is at hand in its place, or a
//! step first picks the events that it is for.

use std::hint::select_unpredictable;

use super::events::{ArrivalToken, Kind, OnsetToken};
use super::morbidity::Morbidity;
use super::patient::PatientData;
use super::patient::considered::Choice;
use super::patient::ratings::Ratings;
use super::physician::PhysicianData;
use super::physician::tally::Tally;
use super::roster::Roster;
use crate::engine::buckets::LOOKAHEAD;
use crate::engine::entry::Entry;
use crate::engine::prefetch::{prefetch, prefetch_at, prefetch_if, prefetch_lines};
use crate::engine::rows::Rows;
use crate::strategy::scheduling::Scheduling;
use crate::strategy::treatment::Treatment;
use crate::strategy::visit::VisitKind;

/// Each step is taken for this many events at once. In a large region every step waits for main
/// memory, and fetches that are made together share the wait.
pub(super) const BATCH: usize = 4;

#[inline]
fn is(entry: Entry, kind: Kind) -> bool {
    entry.kind() == kind as u8
}

#[inline]
fn is_in_practice(entry: Entry) -> bool {
    is(entry, Kind::Arrival) | is(entry, Kind::Release)
}

#[inline]
fn seeks_care(entry: Entry) -> bool {
    is(entry, Kind::Onset) | is(entry, Kind::FollowUp)
}

#[inline]
fn may_walk_in(entry: Entry) -> bool {
    is(entry, Kind::Onset) & OnsetToken(entry.token()).likely_walk_in() | is(entry, Kind::FollowUp)
}

/// The entity index of the patient whom an event is about, if it is about one.
#[inline]
fn patient_of(entry: Entry) -> u32 {
    select_unpredictable(is(entry, Kind::Release), entry.token(), entry.subject() as u32)
}

/// Takes `step` for the entries of a batch that are `picked`, without a branch for each.
#[inline(always)]
fn for_picked(
    batch: &[Entry; BATCH],
    picked: fn(Entry) -> bool,
    step: impl Fn(Entry) -> Option<()>,
) {
    let mut bits = (0..BATCH).fold(0, |bits, at| bits | u32::from(picked(batch[at])) << at);
    while bits != 0 {
        step(batch[bits.trailing_zeros() as usize % BATCH]);
        bits &= bits - 1;
    }
}

pub(super) struct Lookahead<'a> {
    pub patients: &'a Rows<'a, PatientData>,
    pub physicians: &'a Rows<'a, PhysicianData>,
    pub morbidity: &'a Morbidity,
    pub roster: &'a Roster,
}

// Without this crate's allocator, all components of one patient compete for one set of the cache,
// and most of their fetches get lost. So they are spread over the steps.
impl Lookahead<'_> {
    /// Where the physicians stay in the cache, and so do the patients in their practices.
    #[inline(never)]
    pub(super) fn fetch_for_small_region(&self, ahead: &[Entry; LOOKAHEAD]) -> Option<()> {
        let (batches, _) = ahead.as_chunks::<BATCH>();
        for &entry in &batches[2] {
            self.first_components(entry, entry.subject() as u32);
        }
        let (.., anyone) = self.patients.peek(0)?;
        for &entry in &batches[1] {
            let (_, illnesses, appointments, ratings) =
                self.patients.peek(entry.subject() as u32)?;
            prefetch(illnesses);
            let ratings = select_unpredictable(is(entry, Kind::Recovery), anyone, ratings);
            prefetch_at::<3, _>(&ratings.considered, 0);
            prefetch(appointments);
        }
        for_picked(&batches[1], may_walk_in, |entry| self.walk_in_search(entry));
        Some(())
    }

    #[inline(never)]
    pub(super) fn fetch_for_large_region(&self, ahead: &[Entry; LOOKAHEAD]) -> Option<()> {
        let (batches, _) = ahead.as_chunks::<BATCH>();
        for &entry in &batches[3] {
            self.first_components(entry, patient_of(entry));
        }
        let (.., anyone) = self.patients.peek(0)?;
        for &entry in &batches[2] {
            let (_, illnesses, appointments, ratings) = self.patients.peek(patient_of(entry))?;
            let ratings = select_unpredictable(is(entry, Kind::Recovery), anyone, ratings);
            let visited = [ArrivalToken(entry.token()).choice(); 2];
            for choice in select_unpredictable(is(entry, Kind::Arrival), visited, ratings.best) {
                prefetch_at::<1, _>(&ratings.considered, choice.index());
            }
            prefetch(appointments);
            prefetch_if(!is(entry, Kind::Arrival), illnesses, appointments);
        }
        for_picked(&batches[2], may_walk_in, |entry| self.walk_in_search(entry));
        for_picked(&batches[1], is_in_practice, |entry| self.practice(entry));
        for_picked(&batches[1], seeks_care, |entry| self.books(entry));
        for_picked(&batches[0], is_in_practice, |entry| self.within_practice(entry));
        for_picked(&batches[0], seeks_care, |entry| self.within_books(entry));
        Some(())
    }

    #[inline(always)]
    fn first_components(&self, entry: Entry, patient: u32) {
        let (whereabouts, _, _, ratings) = self.patients.addresses(patient);
        prefetch(whereabouts);
        prefetch_if(!is(entry, Kind::Recovery), ratings, whereabouts);
        let position = OnsetToken(entry.token()).position();
        let position = select_unpredictable(is(entry, Kind::Onset), position, 0);
        prefetch_at::<1, _>(&self.morbidity.coming, position);
    }

    #[inline(always)]
    fn walk_in_search(&self, entry: Entry) -> Option<()> {
        let (.., Ratings { considered, walk_in, .. }) =
            self.patients.peek(entry.subject() as u32)?;
        for half_day in self.roster.outlook(entry.time()).half_days {
            prefetch_lines::<2, _>(walk_in.address(considered.len(), half_day, Choice(0)));
        }
        prefetch_at::<4, _>(considered, 0);
        Some(())
    }

    /// The entity index of the physician with this position in the roster.
    #[inline(always)]
    fn entity_index(&self, number: usize) -> u32 {
        self.roster.entities[0].index_u32().wrapping_add(number as u32)
    }

    /// The position in the roster of the physician in whose practice an event takes place.
    #[inline(always)]
    fn host(&self, entry: Entry) -> Option<usize> {
        let is_release = is(entry, Kind::Release);
        // A release names the physician, so any entry that is at hand will do for it.
        let visitor = (entry.subject() as u32, ArrivalToken(entry.token()).choice());
        let (patient, choice) = select_unpredictable(is_release, (0, Choice(0)), visitor);
        let visited = self.patients.peek(patient)?.3.considered.get(choice.index())?.physician();
        let named = (entry.subject() as u32).wrapping_sub(self.entity_index(0)) as usize;
        Some(select_unpredictable(is_release, named, visited.index()))
    }

    /// The same for those whom a patient is likely to ask for an appointment.
    #[inline(always)]
    fn asked(&self, entry: Entry) -> Option<[usize; 2]> {
        let (.., Ratings { considered, best, .. }) = self.patients.peek(entry.subject() as u32)?;
        let number = |choice: Choice| Some(considered.get(choice.index())?.physician().index());
        Some([number(best[0])?, number(best[1])?])
    }

    #[inline(always)]
    fn practice(&self, entry: Entry) -> Option<()> {
        let number = self.host(entry)?;
        let (room, book, workload, tally, _) = self.physicians.addresses(self.entity_index(number));
        prefetch_lines::<4, _>(room);
        prefetch_lines::<4, _>(book);
        prefetch_lines::<2, _>(tally);
        prefetch(workload);
        prefetch_at::<1, _>(&self.roster.listings, number);
        Some(())
    }

    #[inline(always)]
    fn books(&self, entry: Entry) -> Option<()> {
        for number in self.asked(entry)? {
            let (room, book, _, tally, _) = self.physicians.addresses(self.entity_index(number));
            prefetch(room);
            prefetch_lines::<4, _>(book);
            prefetch(tally.wrapping_byte_add(std::mem::offset_of!(Tally, booked)));
        }
        Some(())
    }

    #[inline(always)]
    fn within_books(&self, entry: Entry) -> Option<()> {
        for number in self.asked(entry)? {
            self.physicians.peek(self.entity_index(number))?.1.0.prefetch(entry.time());
        }
        Some(())
    }

    /// What the physician's components point to, and the ratings that a release will change.
    #[inline(always)]
    fn within_practice(&self, entry: Entry) -> Option<()> {
        let number = self.host(entry)?;
        let (room, book, ..) = self.physicians.peek(self.entity_index(number))?;
        book.0.prefetch(entry.time());
        room.treatment.prefetch();
        prefetch_at::<1, _>(self.roster.listings.get(number)?.hours.sessions(), 0);

        let visit = room.in_treatment().filter(|_| is(entry, Kind::Release))?;
        let (.., Ratings { considered, walk_in, .. }) = self.patients.peek(entry.token())?;
        prefetch_at::<1, _>(considered, visit.choice.into());
        let rating = walk_in.address(considered.len(), visit.half_day, Choice(visit.choice));
        prefetch_if(visit.kind == VisitKind::WalkIn, rating, room);
        Some(())
    }
}
