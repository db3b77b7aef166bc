//! Physicians come, go, stay away or change their hours, and patients plan anew.
//!
//! All changes of one moment are applied together, since finding those affected takes a look
//! at every patient.

use std::collections::BTreeSet;
use std::ops::Range;

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::agents::Agents;
use super::events::Upheaval;
use super::neighbourhood::Neighbourhood;
use super::patient::Patient;
use super::patient::appointments::{Appointment, Appointments, Whereabouts};
use super::patient::ratings::Ratings;
use super::physician::{Book, Physician};
use super::roster::{Listing, PhysicianNumber, Roster, Sitting};
use crate::engine::dispatch::add_handler;
use crate::engine::queue::{Due, EventQueue};
use crate::engine::threads::Threads;
use crate::engine::time::Time;
use crate::model::strategy::Strategies;
use crate::model::strategy::visit::VisitKind;
use crate::scenario::Scenario;
use crate::scenario::hours::OpeningHours;

pub(super) fn plugin(app: &mut App) {
    app.init_resource::<Announced>();
    add_handler(app.world_mut(), upheave);
}

pub(super) enum Change {
    Absence(Range<Time>),
    Practising(bool),
    Hours(OpeningHours),
}

#[derive(Resource, Default)]
pub(super) struct Announced(Vec<(PhysicianNumber, Change)>);

pub(super) fn announce(
    In((physician, change)): In<(Entity, Change)>,
    physicians: Query<&Physician>,
    mut announced: ResMut<Announced>,
    mut queue: ResMut<EventQueue>,
) {
    if announced.0.is_empty() {
        let now = queue.now();
        queue.schedule(now, Due::<Upheaval>::new(physician));
    }
    announced
        .0
        .push((physicians.get(physician).expect("the entity is a physician").number, change));
}

/// A plan that has become void; they are made anew in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Void {
    time: Time,
    patient: Entity,
    kind: u8,
}

/// The physicians whose sessions are no longer those that anyone planned on.
type Restarted = BTreeSet<PhysicianNumber>;

fn upheave(_: In<Due<Upheaval>>, world: &mut World) {
    const READY: &str = "its resources are there from the start";
    let restarted = world.run_system_cached(change_roster).expect(READY);
    let void = world.run_system_cached_with(find_void_plans, &restarted).expect(READY);
    world.run_system_cached_with(call_off, &void).expect(READY);
    if !restarted.is_empty() {
        world.run_system_cached_with(renew_books, &restarted).expect(READY);
        world.run_system_cached_with(restart_rounds, &restarted).expect(READY);
        world.run_system_cached(reconsider).expect(READY);
    }
    world.run_system_cached_with(plan_anew, &void).expect(READY);
}

fn change_roster(
    mut announced: ResMut<Announced>,
    mut roster: ResMut<Roster>,
    queue: Res<EventQueue>,
) -> Restarted {
    let (now, mut restarted) = (queue.now(), Restarted::new());
    for (physician, change) in announced.0.drain(..) {
        let listing = &mut roster.listings[physician.index()];
        match change {
            Change::Absence(span) if span.end > now => {
                listing.absences.push(span.start.max(now)..span.end)
            }
            Change::Practising(practising) if practising != listing.practising => {
                listing.practising = practising;
                restarted.insert(physician);
            }
            Change::Hours(hours) if hours != listing.hours => {
                (listing.half_days, listing.hours) = (hours.half_days(), hours);
                restarted.insert(physician);
            }
            _ => {}
        }
    }
    for listing in &mut roster.listings {
        // A session that opened at the very end of an absence can last into the day after.
        listing
            .absences
            .retain(|absence| absence.start < absence.end && absence.end.day() + 2 > now.day());
        // Every offer and walk-in search reads the list, so it is kept short.
        listing.absences.sort_unstable_by_key(|absence| absence.start);
        listing.absences.dedup_by(|later, earlier| {
            let touches = later.start <= earlier.end;
            if touches {
                earlier.end = earlier.end.max(later.end);
            }
            touches
        });
    }
    roster.refresh();
    restarted
}

fn find_void_plans(
    InRef(restarted): InRef<Restarted>,
    mut patients: Query<(Entity, &Appointments, &Whereabouts)>,
    roster: Res<Roster>,
    threads: Res<Threads>,
) -> Vec<Void> {
    let batches =
        threads.fold(&mut patients, |void: &mut Vec<_>, (patient, appointments, whereabouts)| {
            let mut check =
                |kind: VisitKind, physician, time: Time, sitting: &dyn Fn(&Listing) -> Sitting| {
                    let listing = roster.listing(physician);
                    if restarted.contains(&physician) || listing.is_away(sitting(listing).opens) {
                        void.push(Void { time, patient, kind: kind as u8 });
                    }
                };
            for (kind, held) in
                [(VisitKind::Acute, appointments.acute), (VisitKind::Regular, appointments.regular)]
            {
                if let Some(Appointment { host, time, session, .. }) = held {
                    check(kind, host.number(), time, &|listing| listing.sitting(session, time));
                }
            }
            if let Some(walk_in) = whereabouts.walk_in {
                check(VisitKind::WalkIn, walk_in.physician, walk_in.arrives, &|_| {
                    walk_in.sitting()
                });
            }
        });
    let mut void: Vec<_> = batches.into_iter().flatten().collect();
    void.sort_unstable();
    void
}

fn call_off(InRef(void): InRef<Vec<Void>>, mut agents: Agents) {
    let (mut patients, mut care) = agents.split();
    for plan in void {
        let patient = &mut patients.get(plan.patient);
        match VisitKind::from_number(plan.kind.into()) {
            VisitKind::WalkIn => {
                if care.drop_walk_in(patient).is_some_and(|walk_in| walk_in.for_chronic_illness) {
                    care.remind_of_chronic_care(patient, care.now);
                }
            }
            kind => care.cancel_appointment(patient, kind),
        }
    }
}

fn renew_books(
    InRef(restarted): InRef<Restarted>,
    mut books: Query<(&Physician, &mut Book)>,
    roster: Res<Roster>,
    strategies: Res<Strategies>,
) {
    for &number in restarted {
        let (physician, mut book) =
            books.get_mut(roster.entity(number)).expect("the roster lists physicians");
        book.0 = strategies.scheduling[&physician.spec.scheduling](&roster.listing(number).hours);
    }
}

fn restart_rounds(InRef(restarted): InRef<Restarted>, mut agents: Agents) {
    let (_, mut care) = agents.split();
    for &number in restarted {
        care.restart_round(care.roster.entity(number));
    }
}

fn reconsider(
    mut patients: Query<(&Patient, &mut Ratings)>,
    roster: Res<Roster>,
    scenario: Res<Scenario>,
    threads: Res<Threads>,
) {
    let neighbourhood = Neighbourhood::new(&roster, scenario.parameters());
    threads.fold(&mut patients, |(), (patient, mut ratings)| {
        neighbourhood.reconsider(patient, &mut ratings)
    });
}

fn plan_anew(InRef(void): InRef<Vec<Void>>, mut agents: Agents) {
    let (mut patients, mut care) = agents.split();
    for plan in void {
        let patient = &mut patients.get(plan.patient);
        if VisitKind::from_number(plan.kind.into()) == VisitKind::Regular {
            let soonest = care.rules.travel.lead(patient.ratings.get(patient.ratings.family()).km);
            care.arrange_chronic_care(patient, (plan.time - care.now).max(soonest));
        }
        care.resume_acute_care(patient);
    }
}
