//! Fetches what the next events will need into the cache.
//!
//! The coming events are taken a step further in batches, and a step reads only what the step
//! before has fetched: first a patient's components, then the ratings that they point to. A
//! mispredicted branch is dear, and so is the page walk of a useless fetch. So an event that does
//! not need something fetches what is at hand in its place, or a step first picks its events.

use std::hint::select_unpredictable;

use bevy_ecs::entity::Entity;

use crate::engine::queue::buckets::LOOKAHEAD;
use crate::engine::queue::entry::Entry;
use crate::engine::raw::prefetch::{
    prefetch, prefetch_at, prefetch_if, prefetch_item, prefetch_lines,
};
use crate::engine::time::Time;
use crate::model::agents::ratings::Ratings;
use crate::model::context::{Model, PatientMut, Patients};
use crate::model::decisions::{Attendance, VisitMode};
use crate::model::events::{Arrival, Event, Kind, Onset, Release};
use crate::model::strategy::visit::{Visit, VisitKind};

/// Each step is taken for this many events at once. Fetches that are made together share the
/// wait for memory, but what is fetched too early is pushed out again.
const BATCH: usize = 3;

#[inline(always)]
pub(crate) fn before_event(model: &mut Model<'_>, patients: &Patients<'_>) {
    if model.queue.buckets.is_time_to_look(BATCH) {
        let lookahead = Lookahead { model, patients };
        if model.rules.tuning.is_small_region {
            lookahead.small()
        } else {
            lookahead.large()
        };
    }
}

/// In a small region, releases bypass the coming events. So an arrival fetches the rating.
#[inline(always)]
pub(crate) fn before_patient_event(model: &Model<'_>, patient: &PatientMut<'_>, kind: Kind) {
    if kind == Kind::Arrival
        && model.rules.tuning.is_small_region
        && let Some(walk_in) = &patient.whereabouts.walk_in
    {
        let Ratings { considered, walk_in: ratings, .. } = &*patient.ratings;
        prefetch(ratings.address(considered.len(), walk_in.half_day, walk_in.with.position));
    }
}

/// And the patient is fetched when they are called in.
#[inline(always)]
pub(crate) fn after_physician_event(model: &Model<'_>, patients: &Patients<'_>, physician: Entity) {
    if model.rules.tuning.is_small_region
        && let Some((room, ..)) = model.physicians.0.peek(physician.index_u32())
    {
        let next = room.in_treatment().map_or(physician, |visit| visit.patient);
        let (whereabouts, illnesses, appointments, ratings, _) =
            patients.0.addresses(next.index_u32());
        prefetch(whereabouts);
        prefetch(illnesses);
        prefetch(appointments);
        prefetch(ratings);
    }
}

impl Model<'_> {
    /// Plans the end of a treatment.
    #[inline(always)]
    pub(crate) fn plan_release(&mut self, time: Time, visit: &Visit) {
        let release = Release { patient_index: visit.patient.index_u32() }.about(visit.physician);
        if self.rules.tuning.is_small_region {
            self.queue.schedule_imminent(time, release);
        } else {
            self.queue.schedule(time, release);
        }
    }
}

#[inline]
fn is(entry: Entry, kind: Kind) -> bool {
    entry.kind() == kind as u8
}

#[inline]
fn needs_ratings(entry: Entry) -> bool {
    !(is(entry, Kind::Recovery) | is(entry, Kind::Arrival))
}

#[inline]
fn walks_in(entry: Entry) -> bool {
    is(entry, Kind::Arrival) & (Arrival::of_token(entry.token()).0 == VisitKind::WalkIn)
}

#[inline]
fn may_walk_in(entry: Entry) -> bool {
    is(entry, Kind::Onset) & Onset::of_token(entry.token()).likely_walk_in
        | is(entry, Kind::FollowUp)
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

struct Lookahead<'a> {
    model: &'a Model<'a>,
    patients: &'a Patients<'a>,
}

// Without this crate's allocator, all components of one patient compete for one set of the cache,
// and most of their fetches get lost. So they are spread over the steps.
impl Lookahead<'_> {
    /// The batch for the second step, and the later one for the first.
    #[inline(always)]
    fn batches(&self) -> Option<[&[Entry; BATCH]; 2]> {
        let ahead: &[Entry; LOOKAHEAD] = self.model.queue.buckets.ahead()?;
        let (batches, _) = ahead.as_chunks();
        Some([&batches[1], &batches[2]])
    }

    #[inline(never)]
    fn small(&self) -> Option<()> {
        let ([second, first], patients) = (self.batches()?, &self.patients.0);
        for &entry in first {
            self.first_components(entry, entry.subject() as u32, !is(entry, Kind::Recovery));
        }
        let (.., anyone, _) = patients.peek(0)?;
        for &entry in second {
            let (_, illnesses, appointments, ratings, _) = patients.peek(entry.subject() as u32)?;
            prefetch(illnesses);
            let ratings = select_unpredictable(is(entry, Kind::Recovery), anyone, ratings);
            prefetch_at::<3, _>(&ratings.considered, 0);
            prefetch(appointments);
        }
        self.walk_in_searches(second);
        self.queries(first);
        Some(())
    }

    #[inline(never)]
    fn large(&self) -> Option<()> {
        let ([second, first], patients) = (self.batches()?, &self.patients.0);
        for &entry in first {
            self.first_components(entry, patient_of(entry), needs_ratings(entry));
        }
        let (.., anyone, _) = patients.peek(0)?;
        for &entry in second {
            let (_, illnesses, appointments, ratings, _) = patients.peek(patient_of(entry))?;
            let ratings = select_unpredictable(needs_ratings(entry), ratings, anyone);
            for position in ratings.ranking.best {
                prefetch_item(&ratings.considered, position.into());
            }
            prefetch_if(!walks_in(entry), appointments, anyone);
            prefetch_if(!is(entry, Kind::Arrival), illnesses, anyone);
        }
        self.walk_in_searches(second);
        self.queries(first);
        for_picked(second, |entry| is(entry, Kind::Release), |entry| self.rating(entry));
        Some(())
    }

    #[inline(always)]
    fn first_components(&self, entry: Entry, patient: u32, with_ratings: bool) {
        let (whereabouts, _, _, ratings, registration) = self.patients.0.addresses(patient);
        prefetch(whereabouts);
        prefetch_if(with_ratings, ratings, whereabouts);
        if self.model.rules.has_lists {
            prefetch(registration);
        }
        let position = Onset::of_token(entry.token()).position;
        let position = select_unpredictable(is(entry, Kind::Onset), position, 0);
        prefetch_item(&self.model.morbidity.coming, position);
    }

    #[inline(always)]
    fn walk_in_searches(&self, batch: &[Entry; BATCH]) {
        if self.model.rules.tuning.timetable.is_some() {
            for_picked(batch, may_walk_in, |entry| self.walk_in_search(entry));
        }
    }

    /// A plugin that decides about a visit mostly asks who the patient is.
    #[inline(always)]
    fn queries(&self, batch: &[Entry; BATCH]) {
        let outbox = &self.model.queue.outbox;
        if outbox.is_heard::<Attendance>() || outbox.is_heard::<VisitMode>() {
            let fetch = |entry: Entry| {
                prefetch_lines::<2, _>(self.patients.1.address(entry.subject() as u32));
                self.patients.0.load_record(entry.subject() as u32);
                Some(())
            };
            for_picked(batch, |entry| is(entry, Kind::Arrival), fetch);
        }
    }

    #[inline(always)]
    fn walk_in_search(&self, entry: Entry) -> Option<()> {
        let (.., Ratings { considered, walk_in, .. }, _) =
            self.patients.0.peek(entry.subject() as u32)?;
        prefetch_at::<4, _>(considered, 0);
        for half_day in self.model.rules.tuning.timetable.as_ref()?.outlook(entry.time()).half_days
        {
            prefetch_lines::<2, _>(walk_in.address(considered.len(), half_day, 0));
        }
        Some(())
    }

    /// The rating that a release will change.
    #[inline(always)]
    fn rating(&self, entry: Entry) -> Option<()> {
        let (room, ..) = self.model.physicians.0.peek(entry.subject() as u32)?;
        let visit = room.in_treatment()?;
        let (.., Ratings { considered, walk_in, .. }, _) = self.patients.0.peek(entry.token())?;
        prefetch_item(considered, visit.with.position.into());
        let rating = walk_in.address(considered.len(), visit.half_day, visit.with.position);
        prefetch_if(visit.kind == VisitKind::WalkIn, rating, room);
        Some(())
    }
}
