//! Physicians come, go, stay away or change their hours: "Changes of staff" in
//! `docs/background/model.md`.

use bevy_ecs::system::Commands;

use std::collections::BTreeSet;
use std::ops::Range;

use crate::engine::queue::Due;
use crate::model::agents::appointments::Appointments;
use crate::model::agents::physician::{Book, Physician};
use crate::model::agents::whereabouts::Whereabouts;
use crate::model::prelude::*;
use crate::model::roster::{Listing, PracticeNumber};
use crate::model::strategy::Strategies;
use crate::scenario::hours::OpeningHours;
use crate::scenario::region::PhysicianSpec;

pub(crate) enum Change {
    Absence(Range<Time>),
    Practising(bool),
    Hours(OpeningHours),
    /// The timeline gives them other hours, pay or draws.
    Terms(Box<PhysicianSpec>),
    /// Their practice holds another share of its slots back.
    Book,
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
            model.vacancies.start_over();
            restarted
                .iter()
                .for_each(|&number| model.restart_sessions(model.roster.entity(number)));
            // A physician's time in practice is counted at one place, which may now be another.
            for (number, listing) in model.roster.numbered() {
                let workload = model.physicians.get(model.roster.entity(number)).workload;
                if workload.activity().practising != listing.is_main_place {
                    workload.from(model.now).practising = listing.is_main_place;
                }
            }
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
    (queue, scenario): (Res<EventQueue>, Res<Scenario>),
    (physicians, mut commands): (Query<&Physician>, Commands),
) -> Restarted {
    let (now, mut restarted, roster) = (queue.now(), Restarted::new(), &mut *roster);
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
            Change::Terms(spec) => {
                let entity = roster.entities[physician.index()];
                let before = &physicians.get(entity).expect(READY).spec;
                if spec.hours != listing.hours || spec.site_hours != before.site_hours {
                    restarted.insert(physician);
                }
                (listing.half_days, listing.hours) = (spec.hours.half_days(), spec.hours.clone());
                (listing.gp_week, listing.fte) = (scenario.parameters().gp_week(&spec), spec.fte);
                // A book goes by the hours of its site too.
                if spec.site_hours != before.site_hours {
                    commands.entity(entity).insert(Physician { number: physician, spec: *spec });
                }
            }
            Change::Book => _ = restarted.insert(physician),
            _ => {}
        }
    }
    roster.listings.iter_mut().for_each(|listing| tidy_absences(listing, now));
    roster.refresh(&scenario);
    rules.tuning.follow(roster);
    for mut practice in &mut practices {
        let is_open = roster.team(practice.number).is_open();
        // One that has only taken another's place is new to nobody.
        let has_entrance = || {
            let id = &practice.spec.id;
            roster.arrangements.is_plain(id)
                || roster.arrangements.entrances.iter().any(|it| it.id == *id)
        };
        practice.is_newcomer =
            is_open && (practice.is_newcomer || !practice.is_open && has_entrance());
        practice.is_open = is_open;
    }
    restarted
}

/// Has the practices follow the roster's arrangements, which have just changed.
pub(crate) fn follow_arrangements(world: &mut World) {
    let scenario = world.resource::<Scenario>().clone();
    let roster = world.resource_mut::<Roster>().into_inner();
    let shares: Vec<_> = roster.teams.iter().map(|team| team.settings.same_day_share).collect();
    roster.refresh(&scenario);
    let find = |id: &String| roster.teams.iter().position(|team| team.id == *id);
    let facts = roster.teams.iter().zip(shares).map(|(team, share)| {
        let successor = roster.arrangements.closed.get(&team.id).and_then(|id| find(id.as_ref()?));
        let successor = successor.map(|at| (PracticeNumber::new(at), roster.teams[at].entity));
        (team.entity, team.settings, share != team.settings.same_day_share, successor)
    });
    for (entity, settings, has_other_share, successor) in facts.collect::<Vec<_>>() {
        let mut practice = world.get_mut::<Practice>(entity).expect(READY);
        practice.has_total_triage = settings.total_triage;
        practice.successor = successor.map(|(number, _)| number).or(practice.successor);
        let (clinicians, habits) =
            (practice.clinicians.clone(), (practice.paces.clone(), practice.weeks_seen));
        // A new practice that takes over a list goes on at the pace that the list has called for.
        let heir = successor.and_then(|(_, heir)| world.get_mut::<Practice>(heir));
        if let Some(mut heir) = heir.filter(|heir| heir.weeks_seen == 0) {
            (heir.paces, heir.weeks_seen) = habits;
        }
        clinicians
            .into_iter()
            .filter(|_| has_other_share)
            .for_each(|it| announce(world, it, Change::Book));
    }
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
        let Listing { hours, practice, .. } = roster.listing(number);
        book.0 = strategies.book(
            &physician.spec,
            hours,
            roster.team(*practice).settings,
            scenario.parameters(),
        );
    }
}
