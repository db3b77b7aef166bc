//! Fetches what the next events will need into the cache. It changes no result.
//!
//! The coming events are taken a step further in batches, and a step reads only what the step
//! before has fetched: first a patient's components, then the ratings that they point to, then the
//! physician whom those name. A mispredicted branch is dear, and so is the page walk of a useless
//! fetch. So an event that does not need something fetches what is at hand in its place, or a
//! step first picks the events that it is for.

mod physicians;

use std::hint::select_unpredictable;

use super::events::{ArrivalToken, Kind, OnsetToken};
use super::morbidity::Morbidity;
use super::patient::PatientData;
use super::patient::considered::Choice;
use super::patient::ratings::Ratings;
use super::physician::PhysicianData;
use super::roster::Roster;
use super::scale::Scale;
use crate::engine::buckets::LOOKAHEAD;
use crate::engine::entry::Entry;
use crate::engine::prefetch::{prefetch, prefetch_at, prefetch_if, prefetch_item, prefetch_lines};
use crate::engine::rows::Rows;
use crate::model::strategy::visit::VisitKind;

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
fn needs_ratings(entry: Entry) -> bool {
    !(is(entry, Kind::Recovery) | is(entry, Kind::Arrival))
}

#[inline]
fn walks_in(entry: Entry) -> bool {
    is(entry, Kind::Arrival) & (ArrivalToken(entry.token()).kind() == VisitKind::WalkIn)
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
fn for_picked<const BATCH: usize>(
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
    #[inline(never)]
    pub(super) fn fetch_for_small_region(&self, ahead: &[Entry; LOOKAHEAD]) -> Option<()> {
        let (batches, _) = ahead.as_chunks::<{ Scale::Small.batch() }>();
        // An arrival fetches the ratings for its release, which is not among the coming events here.
        for &entry in &batches[2] {
            self.first_components(entry, entry.subject() as u32, !is(entry, Kind::Recovery));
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
    pub(super) fn fetch_for_medium_region(&self, ahead: &[Entry; LOOKAHEAD]) -> Option<()> {
        let (batches, _) = ahead.as_chunks::<{ Scale::Medium.batch() }>();
        self.patients(&batches[2], &batches[1]);
        for_picked(&batches[1], |entry| is(entry, Kind::Release), |entry| self.rating(entry));
        Some(())
    }

    #[inline(never)]
    pub(super) fn fetch_for_large_region(&self, ahead: &[Entry; LOOKAHEAD]) -> Option<()> {
        let (batches, _) = ahead.as_chunks::<{ Scale::Large.batch() }>();
        self.patients(&batches[3], &batches[2]);
        for_picked(&batches[1], is_in_practice, |entry| self.practice(entry));
        for_picked(&batches[1], seeks_care, |entry| self.books(entry));
        for_picked(&batches[0], is_in_practice, |entry| self.within_practice(entry));
        for_picked(&batches[0], seeks_care, |entry| self.within_books(entry));
        Some(())
    }

    /// The first step for one batch, and the second for another.
    #[inline(always)]
    fn patients<const BATCH: usize>(
        &self,
        first: &[Entry; BATCH],
        second: &[Entry; BATCH],
    ) -> Option<()> {
        for &entry in first {
            self.first_components(entry, patient_of(entry), needs_ratings(entry));
        }
        let (.., anyone) = self.patients.peek(0)?;
        for &entry in second {
            let (_, illnesses, appointments, ratings) = self.patients.peek(patient_of(entry))?;
            let ratings = select_unpredictable(needs_ratings(entry), ratings, anyone);
            for choice in ratings.best {
                prefetch_item(&ratings.considered, choice.index());
            }
            prefetch_if(!walks_in(entry), appointments, anyone);
            prefetch_if(!is(entry, Kind::Arrival), illnesses, anyone);
        }
        for_picked(second, may_walk_in, |entry| self.walk_in_search(entry));
        Some(())
    }

    #[inline(always)]
    fn first_components(&self, entry: Entry, patient: u32, with_ratings: bool) {
        let (whereabouts, _, _, ratings) = self.patients.addresses(patient);
        prefetch(whereabouts);
        prefetch_if(with_ratings, ratings, whereabouts);
        let position = OnsetToken(entry.token()).position();
        let position = select_unpredictable(is(entry, Kind::Onset), position, 0);
        prefetch_item(&self.morbidity.coming, position);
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

    /// The rating that a release will change.
    #[inline(always)]
    fn rating(&self, entry: Entry) -> Option<()> {
        let (room, ..) = self.physicians.peek(entry.subject() as u32)?;
        let visit = room.in_treatment()?;
        let (.., Ratings { considered, walk_in, .. }) = self.patients.peek(entry.token())?;
        prefetch_item(considered, visit.choice.into());
        let rating = walk_in.address(considered.len(), visit.half_day, Choice(visit.choice));
        prefetch_if(visit.kind == VisitKind::WalkIn, rating, room);
        Some(())
    }
}
