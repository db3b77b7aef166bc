//! Fetches what the next events will need into the cache. It changes no result.
//!
//! Every event takes each of a few later ones one step further, and a step reads only what the
//! step before has fetched: first a patient's components, then the ratings that they point to,
//! then the physician whom those name. A mispredicted branch is dear, and so is the page walk of a
//! useless fetch. So an event that does not need something fetches what is at hand in its place.

use std::hint::select_unpredictable;

use super::events::{ArrivalToken, Kind, OnsetToken};
use super::morbidity::Morbidity;
use super::patient::PatientData;
use super::patient::ratings::Choice;
use super::physician::PhysicianData;
use super::roster::Roster;
use crate::engine::buckets::{Entry, LOOKAHEAD};
use crate::engine::prefetch::{prefetch, prefetch_at, prefetch_if, prefetch_lines};
use crate::engine::rows::Rows;

#[inline]
fn is(entry: Entry, kind: Kind) -> bool {
    entry.kind() == kind as u8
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
    pub(super) fn fetch(&self, ahead: &[Entry; LOOKAHEAD]) {
        // Equally long components of one patient compete for one set of the cache, and all but
        // the first of their fetches get lost. So they are spread over three steps.
        self.first_components(ahead[10]);
        self.ratings(ahead[7]);
        if let Some((_, _, appointments, ..)) = self.patients.peek(patient_of(ahead[5])) {
            prefetch(appointments);
        }
        if !self.is_small_region {
            self.practices(ahead);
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
        let Some((_, illnesses, _, ratings, habits)) = self.patients.peek(patient_of(entry)) else {
            return;
        };
        prefetch(illnesses);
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

    #[inline(never)]
    fn practices(&self, ahead: &[Entry; LOOKAHEAD]) {
        let first_index = self.roster.entities[0].index_u32();
        let peek = |number: usize| self.physicians.peek(first_index.wrapping_add(number as u32));
        let in_practice = |entry| is(entry, Kind::Arrival) | is(entry, Kind::Release);

        if let Some(numbers) = self.physicians_of(ahead[4]) {
            for number in numbers {
                prefetch_at::<1, _>(&self.roster.listings, number);
                prefetch_at::<1, _>(&self.roster.entities, number);
                let Some((room, book, workload, tally)) = peek(number) else { return };
                prefetch_lines::<3, _>(room);
                prefetch(book);
                prefetch(workload);
                prefetch_lines::<2, _>(tally);
            }
        }
        if let Some(numbers) = self.physicians_of(ahead[2]) {
            for number in numbers {
                let Some((room, book, ..)) = peek(number) else { return };
                prefetch_lines::<3, _>(&*book.0);
                if let Some(listing) = self.roster.listings.get(number) {
                    prefetch_at::<1, _>(listing.hours.sessions(), 0);
                }
                if in_practice(ahead[2]) {
                    prefetch_lines::<2, _>(&*room.treatment);
                    prefetch(&*room.admission);
                }
            }
            if is(ahead[2], Kind::Release)
                && let Some((room, ..)) = peek(numbers[0])
                && let Some(visit) = room.in_treatment()
                && let Some((_, _, _, ratings, _)) = self.patients.peek(ahead[2].token())
            {
                prefetch_at::<1, _>(&ratings.considered, visit.choice.into());
                prefetch_lines::<1, _>(ratings.walk_in.address(
                    ratings.considered.len(),
                    visit.half_day.index(),
                    Choice(visit.choice),
                ));
            }
        }
        if let Some([first, second]) = self.physicians_of(ahead[0])
            && let Some((room, book, ..)) = peek(first)
        {
            book.0.prefetch(ahead[0].time());
            if in_practice(ahead[0]) {
                room.treatment.prefetch();
            } else if let Some((_, book, ..)) = peek(second) {
                book.0.prefetch(ahead[0].time());
            }
        }
    }
}
