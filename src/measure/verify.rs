//! Checks the model's invariants during a run, whatever plugins it has.

use std::collections::{BTreeMap, BTreeSet};

use crate::engine::signal::listen;
use crate::error::Error;
use crate::model::agents::illnesses::Course;
use crate::model::agents::morbidity::Morbidity;
use crate::model::api::*;
use crate::model::events::{Arrival, Event};
use crate::model::roles::Need;
use crate::model::roster::{Contact, Roster};
use crate::model::rules::Rules;
use crate::model::strategy::visit::VisitKey;
use crate::scenario::Scenario;
use crate::scenario::parameters::VisitType;

/// A patient who has waited this long beside an idle physician has been lost by the strategy.
const LONGEST_STAY_DAYS: i64 = 14;

/// What has been seen of a run.
#[derive(Resource, Default)]
pub(crate) struct Audit {
    /// The visits that have been neither turned away nor released, and whether each has been called in.
    inside: BTreeMap<VisitKey, (Visit, bool)>,
    /// Those who have booked a check, and so may have regular care without a chronic illness.
    checked: BTreeSet<Entity>,
    /// The first invariant that has broken, and when.
    broken: Option<(Time, String)>,
}

impl Audit {
    pub(crate) fn verdict(&self, run: u32) -> Result<(), Error> {
        let Some((time, message)) = &self.broken else { return Ok(()) };
        let remedy =
            "run it without your plugins to find whose fault it is, and see the option `trace`";
        Err(Error::failure(
            format!("run {run}, {time}"),
            format!("an invariant is broken: {message}"),
            remedy,
        ))
    }

    fn require(&mut self, holds: bool, now: Time, message: impl FnOnce() -> String) {
        if !holds {
            self.broken.get_or_insert_with(|| (now, message()));
        }
    }
}

pub(crate) fn plugin(app: &mut App) {
    let audits = (audit_rooms, audit_patients, audit_lists).chain().ambiguous_with_all();
    // `First` runs once the requests that plugins have caused in `Daily` are settled.
    let world = app.init_resource::<Audit>().add_systems(bevy_app::First, audits).world_mut();
    listen(world, |In(Arrived { visit }): In<Arrived>, mut audit: ResMut<Audit>| {
        audit.inside.insert(visit.key(), (visit, false));
    });
    listen(world, |In(Rejected { visit }): In<Rejected>, mut audit: ResMut<Audit>| {
        audit.inside.remove(&visit.key());
    });
    listen(world, check_call);
    listen(world, check_booking);
    listen(world, check_treatment);
    listen(world, check_judgement);
}

/// An illness that the patient has given up on, or taken to urgent care, must count as unmet need.
fn check_judgement(
    In(judged): In<NeedJudged>,
    patients: Query<(&Patient, &Illnesses)>,
    queue: Res<EventQueue>,
    mut audit: ResMut<Audit>,
) {
    let Ok((patient, illnesses)) = patients.get(judged.patient) else { return };
    let is_abandoned = |it: &Illness| it.id == judged.illness && it.course == Course::Abandoned;
    audit.require(judged.unmet || !illnesses.acute.iter().any(is_abandoned), queue.now(), || {
        format!("patient {} has gone without care, and their need counts as met", patient.number)
    });
}

fn check_call(In(started): In<TreatmentStarted>, queue: Res<EventQueue>, mut audit: ResMut<Audit>) {
    let waiting = audit.inside.get_mut(&started.visit.key());
    let was_waiting = waiting.is_some_and(|(_, is_called)| !std::mem::replace(is_called, true));
    audit.require(was_waiting, queue.now(), || {
        "a treatment strategy has called someone who was not waiting".into()
    });
}

fn check_booking(
    In(booked): In<Booked>,
    physicians: Query<&Physician>,
    (roster, rules, queue): (Res<Roster>, Res<Rules>, Res<EventQueue>),
    mut audit: ResMut<Audit>,
) {
    let Ok(physician) = physicians.get(booked.physician) else { return };
    let (listing, id) = (roster.listing(physician.number), &physician.spec.id);
    audit.checked.extend((booked.purpose == Purpose::Check).then_some(booked.patient));
    let need = Need { visit: booked.purpose.into(), family: None };
    audit.require(booked.time > queue.now(), queue.now(), || {
        format!("{id} has given out a slot in the past")
    });
    let may = rules.remits[usize::from(listing.role)].takes(need);
    audit.require(may, queue.now(), || {
        format!("{id} has been booked for a visit that their role does not take")
    });
}

fn check_treatment(
    In(TreatmentEnded { visit, .. }): In<TreatmentEnded>,
    patients: Query<(&Patient, &Illnesses)>,
    (roster, rules, queue): (Res<Roster>, Res<Rules>, Res<EventQueue>),
    mut audit: ResMut<Audit>,
) {
    audit.inside.remove(&visit.key());
    let Ok((patient, illnesses)) = patients.get(visit.patient) else { return };
    let remit = &rules.remits[usize::from(roster.listing(visit.with.physician).role)];
    let treated =
        illnesses.acute.iter().filter(|it| it.was_treated() && it.since.get() == queue.now());
    let chronic = patient.spec.chronic.filter(|_| visit.for_chronic_illness).map(|it| it.family);
    let may =
        treated.map(|illness| illness.family).chain(chronic).all(|family| remit.knows(family))
            && (visit.kind != VisitKind::WalkIn
                || remit.takes(Need { visit: VisitType::WalkIn, family: None }));
    audit.require(may, queue.now(), || {
        format!("patient {} has been treated by a role that may not", patient.number)
    });
}

fn audit_rooms(
    rooms: Query<(Entity, &Physician, &WaitingRoom)>,
    (patients, morbidity): (Query<&Patient>, Res<Morbidity>),
    queue: Res<EventQueue>,
    mut audit: ResMut<Audit>,
) {
    audit.inside.retain(|_, (visit, _)| patients.contains(visit.patient));
    let mut arrivals = BTreeMap::<_, Vec<Time>>::new();
    audit
        .inside
        .values()
        .for_each(|(visit, _)| arrivals.entry(visit.physician).or_default().push(visit.arrived));
    for (entity, physician, room) in &rooms {
        let (arrivals, id) = (arrivals.remove(&entity).unwrap_or_default(), &physician.spec.id);
        let present = room.waiting() as usize + usize::from(room.in_treatment().is_some());
        let is_forgotten = |arrived: &Time| queue.now().day() - arrived.day() > LONGEST_STAY_DAYS;
        let is_sound = (arrivals.len()..=arrivals.len() + morbidity.departed.len())
            .contains(&present)
            && (room.in_treatment().is_some() || !arrivals.iter().any(is_forgotten));
        audit.require(is_sound, queue.now(), || {
            format!("a patient has been lost in the waiting room of {id}")
        });
    }
}

type PatientState<'a> = (
    Entity,
    &'a Patient,
    &'a Appointments,
    &'a Whereabouts,
    &'a Illnesses,
    &'a Ratings,
    &'a Registration,
);

fn audit_patients(
    patients: Query<PatientState<'_>>,
    (roster, queue): (Res<Roster>, Res<EventQueue>),
    mut audit: ResMut<Audit>,
) {
    let (now, mut slots) = (queue.now(), BTreeSet::new());
    let chronic_visits = audit.inside.values().filter(|(visit, _)| visit.for_chronic_illness);
    let chronic_visits: Vec<_> = chronic_visits.map(|(visit, _)| visit.patient).collect();
    for (entity, patient, appointments, whereabouts, illnesses, ratings, registration) in &patients
    {
        let may_have_check = audit.checked.contains(&entity);
        let mut require = |holds: bool, message: &str| {
            audit.require(holds, now, || format!("patient {} {message}", patient.number));
        };
        for (kind, held) in appointments.held() {
            let (listing, slot) = (roster.listing(held.with.physician), held.slot());
            require(
                slots.insert((held.with.physician, slot.time, slot.session, slot.number)),
                "has a slot that is another's too",
            );
            require(listing.practising, "has an appointment with someone who does not practise");
            let is_today = held.arrives().day() == now.day();
            let is_queued =
                !is_today || queue.is_scheduled(held.arrives(), Arrival(kind).about(entity));
            require(held.arrives() >= now && is_queued, "has an appointment that never falls due");
        }
        let plans =
            [appointments.chronic_reminder(), whereabouts.walk_in(), registration.next_call()];
        let mut due = plans.into_iter().chain(illnesses.acute.iter().map(Illness::ends)).flatten();
        require(due.all(|time| time >= now), "has a plan or a recovery that is overdue");

        let next_steps = usize::from(appointments.regular.is_some())
            + usize::from(appointments.chronic_reminder().is_some())
            + usize::from(whereabouts.walks_in_for_chronic_illness())
            + chronic_visits
                .iter()
                .filter(|&&visitor| visitor == entity && patient.chronic_family().is_some())
                .count();
        let wanted = usize::from(patient.chronic_family().is_some());
        require(
            next_steps == wanted || wanted == 0 && may_have_check,
            "does not have one next step of chronic care for each chronic illness",
        );
        let has_plan = appointments.held().next().is_some()
            || whereabouts.is_about_to_be_seen()
            || registration.next_call().is_some();
        require(
            has_plan || !illnesses.acute.iter().any(Illness::awaits_first_visit),
            "is ill, and their request has been lost",
        );

        let mut all = ratings
            .appointment_ratings()
            .map(|(_, it)| it)
            .chain(ratings.learned_walk_in_ratings());
        require(all.all(|rating| rating >= 0.0), "has a rating below zero");
    }
}

fn audit_lists(
    patients: Query<(&Patient, &Registration, &Ratings)>,
    (practices, scenario): (Query<&Practice>, Res<Scenario>),
    (roster, rules, queue): (Res<Roster>, Res<Rules>, Res<EventQueue>),
    mut audit: ResMut<Audit>,
) {
    if !rules.has_lists {
        return;
    }
    let (now, mut lists) = (queue.now(), vec![0; roster.teams.len()]);
    for (patient, registration, ratings) in &patients {
        let is_own = |(contact, _): (Contact, _)| {
            Some(roster.listing(contact.physician).practice) == registration.practice
        };
        let is_sound = (registration.practice.is_some()
            || !roster.teams.iter().any(|it| it.is_open()))
            && ratings.contacts().all(is_own);
        audit.require(is_sound, now, || {
            format!("patient {} is not on the list of their clinicians' practice", patient.number)
        });
        registration.practice().inspect(|&practice| lists[practice] += 1);
    }
    for practice in &practices {
        let adds_up = lists[practice.number()] == practice.list_size;
        audit.require(adds_up, now, || format!("the list of {} does not add up", practice.id()));
        let bounds =
            scenario.parameters().pace.as_ref().map_or(1.0..=1.0, |it| it.slowest..=it.fastest);
        let is_bounded = practice.paces.iter().all(|pace| bounds.contains(&pace.kept));
        audit
            .require(is_bounded, now, || format!("the pace of {} is out of bounds", practice.id()));
    }
}
