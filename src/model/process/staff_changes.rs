//! Physicians come, go, stay away or change their hours: "Changes of staff" in
//! `docs/background/model.md`.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::engine::queue::Due;
use crate::model::agents::appointments::Appointments;
use crate::model::agents::physician::{Book, Physician};
use crate::model::agents::whereabouts::Whereabouts;
use crate::model::prelude::*;
use crate::model::roster::Listing;
use crate::model::strategy::Strategies;
use crate::scenario::hours::OpeningHours;

pub(crate) enum Change {
    Absence(Range<Time>),
    Practising(bool),
    Hours(OpeningHours),
}

/// The changes of this moment. They are applied together, since finding those whom they affect
/// takes a look at every patient.
#[derive(Resource, Default)]
pub(crate) struct Announced(Vec<(PhysicianNumber, Change)>);

pub(crate) fn announce(world: &mut World, physician: Entity, change: Change) {
    let number = world.get::<Physician>(physician).expect("the entity is a physician").number;
    let announced = &mut world.resource_mut::<Announced>().into_inner().0;
    announced.push((number, change));
    if announced.len() == 1 {
        let mut queue = world.resource_mut::<EventQueue>();
        let now = queue.now();
        queue.schedule(now, StaffChange.about(physician));
    }
}

/// An appointment or a walk-in that cannot take place.
#[derive(Clone, Copy)]
pub(crate) struct VoidPlan {
    time: Time,
    patient: Entity,
    kind: VisitKind,
}

/// The physicians whose sessions are no longer those that anyone planned on.
pub(crate) type Restarted = BTreeSet<PhysicianNumber>;

/// The announced changes take effect.
///
/// 1. The roster changes, and the plans that have become void are called off.
/// 2. Physicians who come, go or change their hours get an empty book and new sessions.
/// 3. Patients reconsider their physicians; with lists, those of a closed practice register anew.
/// 4. They make their plans anew, the earliest first.
pub(crate) fn change_staff(_: In<Due<StaffChange>>, world: &mut World) {
    let restarted = world.run_system_cached(change_roster).expect(READY);
    let mut void = world.run_system_cached_with(find_void_plans, &restarted).expect(READY);
    call_off(world, &mut void);
    if !restarted.is_empty() {
        world.run_system_cached_with(renew_books, &restarted).expect(READY);
        with_model(world, |model, _| {
            restarted
                .iter()
                .for_each(|&number| model.restart_sessions(model.roster.entity(number)));
        });
        void.extend(world.resource::<Rules>().pathway().follow_staff(world, &restarted));
    }
    plan_anew(world, void);
}

fn change_roster(
    mut announced: ResMut<Announced>,
    mut roster: ResMut<Roster>,
    mut rules: ResMut<Rules>,
    mut practices: Query<&mut Practice>,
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
    roster.listings.iter_mut().for_each(|listing| tidy_absences(listing, now));
    roster.refresh();
    rules.tuning.follow(&roster);
    for mut practice in &mut practices {
        let is_open = roster.team(practice.number).is_open();
        practice.is_newcomer = is_open && (practice.is_newcomer || !practice.is_open);
        practice.is_open = is_open;
    }
    restarted
}

/// Drops those that are over, and joins those that touch.
fn tidy_absences(Listing { absences, .. }: &mut Listing, now: Time) {
    // A session that opened at the very end of an absence can last into the day after.
    absences.retain(|absence| absence.start < absence.end && absence.end.day() + 2 > now.day());
    absences.sort_unstable_by_key(|absence| absence.start);
    absences.dedup_by(|later, earlier| {
        let touches = later.start <= earlier.end;
        if touches {
            earlier.end = earlier.end.max(later.end);
        }
        touches
    });
}

fn find_void_plans(
    InRef(restarted): InRef<Restarted>,
    mut patients: Query<(Entity, &Appointments, &Whereabouts)>,
    roster: Res<Roster>,
    threads: Res<Threads>,
) -> Vec<VoidPlan> {
    let batches = threads.fold(&mut patients, |void: &mut Vec<_>, patient| {
        let (patient, appointments, whereabouts) = patient;
        for (kind, held) in appointments.held() {
            let (listing, time) = (roster.listing(held.with.physician), held.time());
            if restarted.contains(&held.with.physician)
                || listing.is_away(listing.occurrence(held.session, time).opens)
            {
                void.push(VoidPlan { time, patient, kind });
            }
        }
        if let Some(walk_in) = whereabouts.walk_in
            && (restarted.contains(&walk_in.with.physician)
                || roster.listing(walk_in.with.physician).is_away(walk_in.occurrence().opens))
        {
            void.push(VoidPlan { time: walk_in.arrives(), patient, kind: VisitKind::WalkIn });
        }
    });
    batches.into_iter().flatten().collect()
}

/// Goes through the plans, the earliest first.
fn for_each_plan(
    world: &mut World,
    void: &mut [VoidPlan],
    step: impl Fn(&mut Model<'_>, &mut PatientMut<'_>, VoidPlan),
) {
    void.sort_unstable_by_key(|plan| (plan.time, plan.patient, plan.kind as u8));
    with_model(world, |model, patients| {
        for &plan in &*void {
            if let Some(mut patient) = patients.get(plan.patient) {
                step(model, &mut patient, plan);
            }
        }
    });
}

fn call_off(world: &mut World, void: &mut [VoidPlan]) {
    for_each_plan(world, void, |model, patient, plan| model.call_off(patient, plan.kind));
}

/// A regular appointment is sought for about its old time, and acute care as soon as possible.
pub(crate) fn plan_anew(world: &mut World, mut void: Vec<VoidPlan>) {
    for_each_plan(world, &mut void, |model, patient, plan| {
        if plan.kind == VisitKind::Regular {
            let soonest =
                patient.ratings.family().map_or(model.rules.travel.preparation, |family| {
                    model.time_to_reach(patient, family.physician, patient.ratings.get(family).km)
                });
            model.arrange_chronic_care(patient, (plan.time - model.now).max(soonest));
        }
        model.resume_acute_care(patient);
    });
}

impl Model<'_> {
    fn call_off(&mut self, patient: &mut PatientMut<'_>, kind: VisitKind) {
        if kind != VisitKind::WalkIn {
            self.cancel_appointment(patient, kind);
        } else if self.drop_walk_in(patient).is_some_and(|walk_in| walk_in.for_chronic_illness) {
            self.remind_of_chronic_care(patient, self.now);
        }
    }

    /// Calls off all that a patient has arranged, and returns it to be [planned anew](plan_anew).
    pub(crate) fn call_off_all(&mut self, patient: &mut PatientMut<'_>) -> Vec<VoidPlan> {
        let appointments = patient.appointments.held().map(|(kind, held)| (kind, held.time()));
        let walk_in = patient.whereabouts.walk_in().map(|time| (VisitKind::WalkIn, time));
        let void = |(kind, time)| VoidPlan { time, patient: patient.entity, kind };
        let void: Vec<_> = appointments.chain(walk_in).map(void).collect();
        void.iter().for_each(|plan| self.call_off(patient, plan.kind));
        void
    }
}

fn renew_books(
    InRef(restarted): InRef<Restarted>,
    mut books: Query<(&Physician, &mut Book)>,
    roster: Res<Roster>,
    strategies: Res<Strategies>,
    scenario: Res<Scenario>,
) {
    for &number in restarted {
        let (physician, mut book) =
            books.get_mut(roster.entity(number)).expect("the roster lists physicians");
        let hours = &roster.listing(number).hours;
        book.0 = strategies.book(&physician.spec, hours, scenario.parameters());
    }
}
