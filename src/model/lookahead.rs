//! Fetches what the next events will need into the cache. It changes no result.
//!
//! The coming events are taken a step further in batches, and a step reads only what the step
//! before has fetched: first a patient's components, then the ratings that they point to, then the
//! physician whom those name. A mispredicted branch is dear, and so is the page walk of a useless
//! fetch. So an event that does not need something fetches what is at hand in its place.

use std::hint::select_unpredictable;

use super::events::{ArrivalToken, Kind, OnsetToken};
use super::morbidity::Morbidity;
use super::patient::PatientData;
use super::patient::appointments::{Appointments, Whereabouts};
use super::patient::considered::Choice;
use super::patient::illnesses::Illnesses;
use super::patient::ratings::Ratings;
use super::physician::tally::{Tally, Workload};
use super::physician::waiting_room::WaitingRoom;
use super::physician::{Book, PhysicianData};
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
fn may_walk_in(entry: Entry) -> bool {
    is(entry, Kind::Onset) & OnsetToken(entry.token()).likely_walk_in() | is(entry, Kind::FollowUp)
}

#[inline]
fn batch(ahead: &[Entry; LOOKAHEAD], number: usize) -> impl Iterator<Item = Entry> {
    ahead[number * BATCH..][..BATCH].iter().copied()
}

/// The physicians whom a patient will turn to; the same one twice if there is only one.
#[inline(always)]
fn choices(entry: Entry, whereabouts: &Whereabouts, ratings: &Ratings) -> [Choice; 2] {
    let visited = ArrivalToken(entry.token()).choice();
    let one = select_unpredictable(is(entry, Kind::Arrival), visited, whereabouts.attending);
    select_unpredictable(is(entry, Kind::Onset), ratings.best, [one; 2])
}

type Patient<'a> = (&'a Whereabouts, &'a Illnesses, &'a Appointments, &'a Ratings);

pub(super) struct Lookahead<'a> {
    pub patients: &'a Rows<'a, PatientData>,
    pub physicians: &'a Rows<'a, PhysicianData>,
    pub morbidity: &'a Morbidity,
    pub roster: &'a Roster,
}

impl Lookahead<'_> {
    /// Where the physicians stay in the cache, and so do the patients in their practices.
    #[inline(never)]
    pub(super) fn fetch_for_small_region(&self, ahead: &[Entry; LOOKAHEAD]) -> Option<()> {
        let (.., anyone) = self.patients.peek(0)?;
        // Without this crate's allocator, all components of one patient compete for one set of the
        // cache, and most of their fetches get lost. So they are spread over the steps.
        for entry in batch(ahead, 2) {
            let (whereabouts, _, _, ratings) = self.patients.peek(entry.subject() as u32)?;
            prefetch(whereabouts);
            prefetch_if(!is(entry, Kind::Recovery), ratings, anyone);
            self.coming_illness(entry);
        }
        for entry in batch(ahead, 1) {
            let (_, illnesses, appointments, ratings) =
                self.patients.peek(entry.subject() as u32)?;
            prefetch(illnesses);
            let ratings = select_unpredictable(is(entry, Kind::Recovery), anyone, ratings);
            prefetch_at::<3, _>(&ratings.considered, 0);
            if may_walk_in(entry) {
                self.walk_in_search(entry, ratings);
            }
            prefetch(appointments);
        }
        Some(())
    }

    #[inline(never)]
    pub(super) fn fetch_for_large_region(&self, ahead: &[Entry; LOOKAHEAD]) {
        batch(ahead, 0).for_each(|entry| _ = self.pages(entry));
        batch(ahead, 3).for_each(|entry| _ = self.first_components(entry));
        batch(ahead, 2).for_each(|entry| _ = self.appointments(entry));
        batch(ahead, 1).for_each(|entry| _ = self.illnesses(entry));
        batch(ahead, 2).for_each(|entry| _ = self.ratings(entry));
        batch(ahead, 1).for_each(|entry| _ = self.practices(entry));
    }

    /// The patient whom an event is about, if it is about one.
    #[inline(always)]
    fn patient(&self, entry: Entry) -> Option<Patient<'_>> {
        let is_release = is(entry, Kind::Release);
        self.patients.peek(select_unpredictable(is_release, entry.token(), entry.subject() as u32))
    }

    #[inline(always)]
    fn first_components(&self, entry: Entry) -> Option<()> {
        let (whereabouts, _, _, ratings) = self.patient(entry)?;
        prefetch(whereabouts);
        prefetch_if(!is(entry, Kind::Recovery), ratings, whereabouts);
        self.coming_illness(entry);
        Some(())
    }

    #[inline(always)]
    fn coming_illness(&self, entry: Entry) {
        let position = OnsetToken(entry.token()).position();
        let position = select_unpredictable(is(entry, Kind::Onset), position, 0);
        prefetch_at::<1, _>(&self.morbidity.coming, position);
    }

    #[inline(always)]
    fn illnesses(&self, entry: Entry) -> Option<()> {
        let (whereabouts, illnesses, ..) = self.patient(entry)?;
        prefetch_if(!is(entry, Kind::Arrival), illnesses, whereabouts);
        Some(())
    }

    #[inline(always)]
    fn appointments(&self, entry: Entry) -> Option<()> {
        self.patient(entry).map(|(_, _, appointments, _)| prefetch(appointments))
    }

    #[inline(always)]
    fn ratings(&self, entry: Entry) -> Option<()> {
        let ((whereabouts, .., ratings), (.., anyone)) =
            (self.patient(entry)?, self.patients.peek(0)?);
        let ratings = select_unpredictable(is(entry, Kind::Recovery), anyone, ratings);
        for choice in choices(entry, whereabouts, ratings) {
            prefetch_at::<1, _>(&ratings.considered, choice.index());
        }
        if may_walk_in(entry) {
            prefetch_at::<3, _>(&ratings.considered, 0);
            self.walk_in_search(entry, ratings);
        }
        Some(())
    }

    #[inline(always)]
    fn walk_in_search(&self, entry: Entry, Ratings { considered, walk_in, .. }: &Ratings) {
        prefetch_at::<1, _>(considered, 16);
        for half_day in self.roster.outlook(entry.time()).half_days {
            prefetch_lines::<2, _>(walk_in.address(considered.len(), half_day, Choice(0)));
        }
    }

    /// The physicians whom an event will concern; the same one twice if there is only one.
    #[inline(always)]
    fn physicians_of(&self, entry: Entry) -> Option<[usize; 2]> {
        // In a large region a useless read costs far more than a mispredicted branch.
        if is(entry, Kind::Release) {
            let first = self.roster.entities[0].index_u32();
            return Some([(entry.subject() as u32).wrapping_sub(first) as usize; 2]);
        }
        let (whereabouts, _, appointments, ratings) = self.patients.peek(entry.subject() as u32)?;
        if is(entry, Kind::Recovery) {
            return appointments.acute.map(|_| [appointments.acute_physician.index(); 2]);
        }
        let choices = choices(entry, whereabouts, ratings);
        let last = ratings.considered.len().checked_sub(1)?;
        Some(choices.map(|choice| ratings.considered[choice.index().min(last)].physician().index()))
    }

    #[inline(always)]
    fn physician(&self, number: usize) -> Option<(&WaitingRoom, &Book, &Workload, &Tally)> {
        self.physicians.peek(self.roster.entities[0].index_u32().wrapping_add(number as u32))
    }

    #[inline(always)]
    fn practices(&self, entry: Entry) -> Option<()> {
        let [first, second] = self.physicians_of(entry)?;
        let (room, book, workload, tally) = self.physician(first)?;
        prefetch_lines::<4, _>(book);
        prefetch_at::<1, _>(&self.roster.entities, first);
        if is_in_practice(entry) {
            prefetch_lines::<4, _>(room);
            prefetch_lines::<2, _>(tally);
            prefetch(workload);
            prefetch_at::<1, _>(&self.roster.listings, first);
        } else {
            prefetch(room);
            prefetch(&tally.booked);
            let (room, book, ..) = self.physician(second)?;
            prefetch(room);
            prefetch_lines::<4, _>(book);
            prefetch_at::<1, _>(&self.roster.entities, second);
        }
        Some(())
    }

    /// What the physicians' components point to.
    #[inline(always)]
    fn pages(&self, entry: Entry) -> Option<()> {
        let [first, second] = self.physicians_of(entry)?;
        let (room, book, ..) = self.physician(first)?;
        book.0.prefetch(entry.time());
        if !is_in_practice(entry) {
            self.physician(second)?.1.0.prefetch(entry.time());
            return None;
        }
        room.treatment.prefetch();
        prefetch_at::<1, _>(self.roster.listings.get(first)?.hours.sessions(), 0);

        let visit = room.in_treatment().filter(|_| is(entry, Kind::Release))?;
        let (.., Ratings { considered, walk_in, .. }) = self.patients.peek(entry.token())?;
        prefetch_at::<1, _>(considered, visit.choice.into());
        let rating = walk_in.address(considered.len(), visit.half_day, Choice(visit.choice));
        prefetch_if(visit.kind == VisitKind::WalkIn, rating, room);
        Some(())
    }
}
