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
use super::patient::considered::Choice;
use super::patient::ratings::Ratings;
use super::physician::tally::{Tally, Workload};
use super::physician::waiting_room::WaitingRoom;
use super::physician::{Book, PhysicianData};
use super::roster::Roster;
use crate::engine::buckets::{Entry, LOOKAHEAD};
use crate::engine::prefetch::{prefetch, prefetch_at, prefetch_if, prefetch_lines};
use crate::engine::rows::Rows;
use crate::strategy::visit::VisitKind;

/// Each step is taken for this many events at once. In a large region every step waits for main
/// memory, and fetches that are made together share the wait.
const BATCH: usize = 4;

#[inline]
fn is(entry: Entry, kind: Kind) -> bool {
    entry.kind() == kind as u8
}

#[inline]
fn is_in_practice(entry: Entry) -> bool {
    is(entry, Kind::Arrival) | is(entry, Kind::Release)
}

/// The entity index of the patient that an event is about, if it is about one.
#[inline]
fn patient_of(entry: Entry) -> u32 {
    select_unpredictable(is(entry, Kind::Release), entry.token(), entry.subject() as u32)
}

pub(super) struct Lookahead<'a> {
    pub patients: &'a Rows<'a, PatientData>,
    pub physicians: &'a Rows<'a, PhysicianData>,
    pub morbidity: &'a Morbidity,
    pub roster: &'a Roster,
    pub is_small_region: bool,
}

impl Lookahead<'_> {
    #[inline(always)]
    pub(super) fn fetch(&self, ahead: &[Entry; LOOKAHEAD], steps: usize) {
        if steps.is_multiple_of(BATCH) {
            self.fetch_batch(ahead);
        }
    }

    #[inline(never)]
    fn fetch_batch(&self, ahead: &[Entry; LOOKAHEAD]) {
        let batch = |number: usize| ahead[number * BATCH..][..BATCH].iter().copied();
        // Equally long components of one patient compete for one set of the cache, and all but
        // the first of their fetches get lost. So they are spread over the steps.
        if self.is_small_region {
            batch(2).for_each(|entry| self.first_components(entry));
            batch(1).for_each(|entry| self.illnesses(entry));
            batch(1).for_each(|entry| self.ratings(entry));
            batch(1).for_each(|entry| self.appointments(entry));
            return;
        }
        batch(0).for_each(|entry| _ = self.pages(entry));
        batch(4).for_each(|entry| self.first_components(entry));
        batch(3).for_each(|entry| self.appointments(entry));
        batch(2).filter(|&entry| !is(entry, Kind::Arrival)).for_each(|entry| self.illnesses(entry));
        batch(3).for_each(|entry| self.ratings(entry));
        batch(2).for_each(|entry| _ = self.practices(entry));
        batch(1).for_each(|entry| _ = self.strategies(entry));
    }

    #[inline(always)]
    fn illnesses(&self, entry: Entry) {
        if let Some((_, illnesses, ..)) = self.patients.peek(patient_of(entry)) {
            prefetch(illnesses);
        }
    }

    #[inline(always)]
    fn appointments(&self, entry: Entry) {
        if let Some((_, _, appointments, ..)) = self.patients.peek(patient_of(entry)) {
            prefetch(appointments);
        }
    }

    #[inline(always)]
    fn first_components(&self, entry: Entry) {
        let Some((whereabouts, _, _, ratings, _)) = self.patients.peek(patient_of(entry)) else {
            return;
        };
        prefetch(whereabouts);
        prefetch_if(!is(entry, Kind::Recovery), ratings, whereabouts);
        let coming =
            select_unpredictable(is(entry, Kind::Onset), OnsetToken(entry.token()).position(), 0);
        prefetch_at::<1, _>(&self.morbidity.coming, coming);
    }

    #[inline(always)]
    fn ratings(&self, entry: Entry) {
        let Some((_, _, _, ratings, habits)) = self.patients.peek(patient_of(entry)) else {
            return;
        };
        prefetch(habits);
        let Some((_, _, _, anyone, _)) = self.patients.peek(0) else { return };
        let ratings = select_unpredictable(is(entry, Kind::Recovery), anyone, ratings);
        let (considered, arrives) = (&ratings.considered, is(entry, Kind::Arrival));
        let visit = ArrivalToken(entry.token());
        for choice in select_unpredictable(arrives, [visit.choice(); 2], ratings.best) {
            prefetch_at::<1, _>(considered, choice.index());
        }
        let walk_in =
            ratings.walk_in.address(considered.len(), visit.half_day_index(), visit.choice());
        prefetch_if(arrives & visit.is_walk_in(), walk_in, habits);

        if is(entry, Kind::Onset) & OnsetToken(entry.token()).likely_walk_in()
            | is(entry, Kind::FollowUp)
        {
            prefetch_at::<4, _>(considered, 5);
            for half_day in self.roster.outlook(entry.time().of_week()).half_days {
                prefetch_lines::<2, _>(ratings.walk_in.address(
                    considered.len(),
                    half_day.index(),
                    Choice(0),
                ));
            }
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
        let (whereabouts, _, appointments, ratings, _) = self.patients.peek(patient_of(entry))?;
        if is(entry, Kind::Recovery) {
            return appointments.acute.map(|_| [appointments.acute_physician.index(); 2]);
        }
        let one = select_unpredictable(
            is(entry, Kind::Arrival),
            ArrivalToken(entry.token()).choice(),
            whereabouts.attending,
        );
        let choices = select_unpredictable(is(entry, Kind::Onset), ratings.best, [one; 2]);
        let last = ratings.considered.len().checked_sub(1)?;
        Some(choices.map(|choice| ratings.considered[choice.index().min(last)].physician.index()))
    }

    #[inline(always)]
    fn physician(&self, number: usize) -> Option<(&WaitingRoom, &Book, &Workload, &Tally)> {
        self.physicians.peek(self.roster.entities[0].index_u32().wrapping_add(number as u32))
    }

    #[inline(always)]
    fn practices(&self, entry: Entry) -> Option<()> {
        let [first, second] = self.physicians_of(entry)?;
        let (room, book, workload, tally) = self.physician(first)?;
        prefetch(book);
        prefetch_lines::<2, _>(tally);
        prefetch_lines::<3, _>(room);
        if is_in_practice(entry) {
            prefetch(workload);
        } else {
            let (room, book, ..) = self.physician(second)?;
            prefetch_lines::<3, _>(room);
            prefetch(book);
        }
        for number in [first, second] {
            prefetch_at::<1, _>(&self.roster.listings, number);
            prefetch_at::<1, _>(&self.roster.entities, number);
        }
        Some(())
    }

    #[inline(always)]
    fn strategies(&self, entry: Entry) -> Option<()> {
        let numbers = self.physicians_of(entry)?;
        for number in numbers {
            prefetch_lines::<3, _>(&*self.physician(number)?.1.0);
            prefetch_at::<1, _>(self.roster.listings.get(number)?.hours.sessions(), 0);
        }
        let (room, ..) = self.physician(numbers[0]).filter(|_| is_in_practice(entry))?;
        prefetch_lines::<2, _>(&*room.treatment);
        prefetch(&*room.admission);

        let visit = room.in_treatment().filter(|_| is(entry, Kind::Release))?;
        let (_, _, _, Ratings { considered, walk_in, .. }, _) =
            self.patients.peek(entry.token())?;
        prefetch_at::<1, _>(considered, visit.choice.into());
        let rating =
            walk_in.address(considered.len(), visit.half_day.index(), Choice(visit.choice));
        prefetch_if(visit.kind == VisitKind::WalkIn, rating, room);
        Some(())
    }

    /// What the strategies themselves point to.
    #[inline(always)]
    fn pages(&self, entry: Entry) -> Option<()> {
        let [first, second] = self.physicians_of(entry)?;
        let (room, book, ..) = self.physician(first)?;
        book.0.prefetch(entry.time());
        if is_in_practice(entry) {
            room.treatment.prefetch();
        } else {
            self.physician(second)?.1.0.prefetch(entry.time());
        }
        Some(())
    }
}
