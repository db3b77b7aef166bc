//! Fetches what the next events will need into the cache. It changes no result.
//!
//! Each step reads only what the step before has fetched: first a patient's components, then
//! the ratings that they point to, then the physician whom those name.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::agents::{Agents, PatientMut};
use super::events::{Arrival, FollowUp, Onset, Recovery};
use super::onset::Morbidity;
use super::patient::ratings::Choice;
use super::roster::Roster;
use crate::engine::buckets::Entry;
use crate::engine::dispatch::{AnyEvent, set_lookahead};
use crate::engine::pinned::{Pinned, Write};
use crate::engine::prefetch::{prefetch, prefetch_all};
use crate::engine::queue::{Due, EventQueue, entity_of};
use crate::engine::time::{Span, Time};
use crate::scenario::hours::HalfDay;
use crate::strategy::visit::VisitKind;

/// Patients who will wait longer than this mostly get an appointment.
const LIKELY_WALK_IN: Span = Span::from_millis(4 * Span::DAY.millis());

pub(super) fn plugin(app: &mut App) {
    set_lookahead(app.world_mut(), fetch_ahead);
}

/// The numbers of the kinds of event that are about a patient.
#[derive(Clone, Copy)]
struct Kinds {
    onset: u8,
    arrival: u8,
    follow_up: u8,
    all: u64,
}

impl Kinds {
    fn of(queue: &EventQueue) -> Self {
        let (onset, arrival, follow_up) =
            (queue.kind::<Onset>(), queue.kind::<Arrival>(), queue.kind::<FollowUp>());
        let all = [onset, arrival, follow_up, queue.kind::<Recovery>()]
            .iter()
            .fold(0, |set, kind| set | 1 << kind);
        Self { onset, arrival, follow_up, all }
    }

    #[inline]
    fn has(self, entry: Entry) -> bool {
        entry.is_live() & (self.all >> entry.kind().min(63) & 1 == 1)
    }
}

fn fetch_ahead(
    _: In<Due<AnyEvent>>,
    mut agents: Agents,
    mut morbidity: Pinned<Write<Morbidity>>,
    mut kinds: Local<Option<Kinds>>,
) {
    let (mut patients, care) = agents.split();
    let (coming, roster) = (&morbidity.get().coming, care.roster);
    let kinds = *kinds.get_or_insert_with(|| Kinds::of(care.queue));
    let [first, second, _third] = care.queue.buckets.newly_in_reach();
    for &entry in first.iter().filter(|&&entry| kinds.has(entry)) {
        patients.prefetch(entity_of(entry));
        if entry.kind() == kinds.onset {
            prefetch(&coming[entry.token() as usize]);
        }
    }
    for &entry in second.iter().filter(|&&entry| kinds.has(entry)) {
        let patient = patients.get(entity_of(entry));
        if entry.kind() == kinds.arrival {
            fetch_for_visit(&patient, entry);
        } else if entry.kind() == kinds.onset {
            fetch_for_search(
                &patient,
                roster,
                entry.time(),
                coming[entry.token() as usize].willingness(),
            );
        } else if entry.kind() == kinds.follow_up {
            fetch_for_search(&patient, roster, entry.time(), Span::DAY * 3);
        } else if let Some(appointment) = patient.appointments.acute {
            prefetch(patient.ratings.get(appointment.choice));
        }
    }
}

#[inline]
fn fetch_favourites(patient: &PatientMut<'_>) {
    patient.ratings.best.iter().for_each(|&choice| prefetch(patient.ratings.get(choice)));
}

#[inline]
fn visited(patient: &PatientMut<'_>, arrival: Entry) -> Option<Choice> {
    match VisitKind::from_number(arrival.token()) {
        VisitKind::Acute => Some(patient.appointments.acute?.choice),
        VisitKind::Regular => Some(patient.appointments.regular?.choice),
        VisitKind::WalkIn => Some(patient.whereabouts.walk_in?.choice),
    }
}

/// For the arrival, and for the release that follows it soon.
#[inline]
fn fetch_for_visit(patient: &PatientMut<'_>, arrival: Entry) {
    let Some(choice) = visited(patient, arrival) else { return };
    prefetch(patient.ratings.get(choice));
    fetch_favourites(patient);
    if let Some(walk_in) = patient.whereabouts.walk_in {
        let ratings = &patient.ratings;
        ratings.walk_in.prefetch(
            ratings.considered.len(),
            &[half_day_of(walk_in.opens)],
            Some(choice),
        );
    }
}

#[inline]
fn fetch_for_search(patient: &PatientMut<'_>, roster: &Roster, now: Time, willingness: Span) {
    let ratings = &patient.ratings;
    if willingness > LIKELY_WALK_IN {
        return fetch_favourites(patient);
    }
    prefetch_all(&ratings.considered[..ratings.considered.len().min(32)]);
    ratings.walk_in.prefetch(
        ratings.considered.len(),
        roster.half_days_between(now, now + willingness),
        None,
    );
}

#[inline]
fn half_day_of(opens: Time) -> HalfDay {
    HalfDay::all()
        .nth((2 * opens.of_week().millis() / Span::DAY.millis()) as usize)
        .unwrap_or_default()
}
