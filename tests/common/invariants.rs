//! A plugin that watches a run and panics when an invariant of the model breaks.
//!
//! Use it as `invariants::checked_run(&simulator, &scenario)`.

#![allow(dead_code, unreachable_pub)]

use std::collections::BTreeMap;

use simcare::plugin::*;
use simcare::{RunResult, Scenario, Simulator};

/// How many appointments may share one physician and time: 1, but 2 under Bailey-Welch.
#[derive(Resource, Clone, Copy)]
pub struct SlotDepth(pub u32);

#[derive(Resource, Default)]
struct Watch {
    latest: Time,
    /// Bookings by physician and time, less those cancelled.
    slots: BTreeMap<(Entity, Time), u32>,
    /// By patient: appointments that are neither cancelled, missed nor attended.
    open_appointments: BTreeMap<Entity, i32>,
    /// By patient: visits that will treat the chronic illness.
    chronic_visits: BTreeMap<Entity, i32>,
    /// By physician: who has arrived, and is neither rejected nor released.
    inside: BTreeMap<Entity, Vec<Entity>>,
    /// Treatments, rejections and illnesses in the horizon.
    counted: [u64; 3],
}

fn tick<N: Notice>(_: In<N>, queue: Res<EventQueue>, mut watch: ResMut<Watch>) {
    assert!(queue.now() >= watch.latest, "time ran backwards");
    watch.latest = queue.now();
}

fn count<N: Notice, const WHICH: usize>(
    _: In<N>,
    queue: Res<EventQueue>,
    calendar: Res<Calendar>,
    mut watch: ResMut<Watch>,
) {
    watch.counted[WHICH] += u64::from(queue.now() >= calendar.horizon_start());
}

fn booked(
    In(booked): In<Booked>,
    queue: Res<EventQueue>,
    depth: Res<SlotDepth>,
    mut watch: ResMut<Watch>,
) {
    assert!(booked.time > queue.now() && booked.access_time >= Span::ZERO);
    let bookings = watch.slots.entry((booked.physician, booked.time)).or_default();
    *bookings += 1;
    assert!(*bookings <= depth.0, "a slot was booked twice: {booked:?}");
    *watch.open_appointments.entry(booked.patient).or_default() += 1;
}

fn cancelled(In(cancelled): In<Cancelled>, mut watch: ResMut<Watch>) {
    *watch.slots.get_mut(&(cancelled.physician, cancelled.time)).unwrap() -= 1;
    *watch.open_appointments.get_mut(&cancelled.patient).unwrap() -= 1;
}

fn missed(In(missed): In<Missed>, mut watch: ResMut<Watch>) {
    *watch.open_appointments.get_mut(&missed.patient).unwrap() -= 1;
}

fn arrived(In(Arrived { visit, .. }): In<Arrived>, mut watch: ResMut<Watch>) {
    watch.inside.entry(visit.physician).or_default().push(visit.patient);
    *watch.chronic_visits.entry(visit.patient).or_default() += i32::from(visit.for_chronic_illness);
    if visit.appointment().is_some() {
        *watch.open_appointments.get_mut(&visit.patient).unwrap() -= 1;
    }
}

impl Watch {
    fn leave(&mut self, visit: Visit) {
        let inside = self.inside.get_mut(&visit.physician).unwrap();
        inside.swap_remove(inside.iter().position(|&it| it == visit.patient).unwrap());
        *self.chronic_visits.get_mut(&visit.patient).unwrap() -=
            i32::from(visit.for_chronic_illness);
    }
}

type State<'a> =
    (Entity, &'a Patient, &'a Appointments, &'a Whereabouts, &'a Ratings, &'a Illnesses);

fn audit(
    patients: Query<State>,
    rooms: Query<(Entity, &WaitingRoom)>,
    queue: Res<EventQueue>,
    watch: Res<Watch>,
) {
    let now = queue.now();
    for (entity, room) in &rooms {
        let present = room.waiting() as usize + usize::from(room.in_treatment().is_some());
        // One who has left the region drops out of the room when their turn comes.
        let inside = watch.inside.get(&entity).map_or(&[][..], Vec::as_slice);
        let staying = inside.iter().filter(|&&it| patients.contains(it)).count();
        assert!((staying..=inside.len()).contains(&present), "an arrival was lost");
    }
    for (entity, patient, appointments, whereabouts, ratings, illnesses) in &patients {
        // A third appointment would have overwritten one of these two.
        let held =
            i32::from(appointments.acute().is_some()) + i32::from(appointments.regular().is_some());
        assert_eq!(watch.open_appointments.get(&entity).copied().unwrap_or(0), held);

        let next_steps = i32::from(appointments.regular().is_some())
            + i32::from(appointments.chronic_reminder().is_some())
            + i32::from(whereabouts.walks_in_for_chronic_illness())
            + watch.chronic_visits.get(&entity).copied().unwrap_or(0);
        assert_eq!(
            next_steps,
            i32::from(patient.chronic_family().is_some()),
            "chronic care at {now}"
        );

        // A plan whose event was lost would stay behind in the past.
        let ends = illnesses.acute().iter().map(Illness::ends);
        for time in [appointments.chronic_reminder(), whereabouts.walk_in()]
            .into_iter()
            .chain(ends)
            .flatten()
        {
            assert!(time >= now, "an event due at {time} has not happened by {now}");
        }
        for time in [appointments.acute(), appointments.regular()].into_iter().flatten() {
            assert!(time + Span::DAY >= now, "an appointment at {time} is still open at {now}");
        }
        assert!(ratings.appointment_ratings().all(|(_, rating)| rating >= 0.0));
        assert!(ratings.learned_walk_in_ratings().all(|rating| rating >= 0.0));
    }
}

fn plugin(app: &mut App) {
    if !app.world().contains_resource::<SlotDepth>() {
        app.insert_resource(SlotDepth(1));
    }
    app.init_resource::<Watch>().add_systems(Daily, audit);
    app.listen(tick::<FellIll>)
        .listen(tick::<Recovered>)
        .listen(tick::<Booked>)
        .listen(tick::<Arrived>);
    app.listen(tick::<TreatmentStarted>)
        .listen(tick::<TreatmentEnded>)
        .listen(tick::<SessionOpened>)
        .listen(tick::<SessionClosed>);
    app.listen(count::<TreatmentEnded, 0>).listen(count::<Rejected, 1>).listen(count::<FellIll, 2>);
    app.listen(booked).listen(cancelled).listen(missed).listen(arrived);
    app.listen(|In(rejected): In<Rejected>, mut watch: ResMut<Watch>| watch.leave(rejected.visit));
    app.listen(|In(ended): In<TreatmentEnded>, mut watch: ResMut<Watch>| watch.leave(ended.visit));
}

/// Does run 1 under watch, and checks that its figures count the horizon and nothing else.
pub fn checked_run(simulator: &Simulator, scenario: &Scenario) -> RunResult {
    let experiment = simulator.clone().verified().prepare(scenario).unwrap();
    let mut run = experiment.run(1).with_plugin(plugin).start().unwrap();
    while run.advance_day() {}
    let calendar = *run.world().resource::<Calendar>();
    let [treatments, rejections, illnesses] =
        run.world().resource::<Watch>().counted.map(|count| count as f64);
    let result = run.finish().unwrap();

    let years = (calendar.end() - calendar.horizon_start()).years();
    let figure = |name: &str| result.indicators[name].unwrap_or(0.0);
    assert!((figure("acute_illnesses") * years - illnesses).abs() < 1e-6);
    // Both are divided by the same physician-years, which cancel out.
    let rejected = figure("rejected_walk_ins") + figure("rejected_appointments");
    assert!(
        (figure("treatments") * rejections - rejected * treatments).abs()
            <= 1e-9 * rejected * treatments
    );
    assert!(result.indicators.values().flatten().all(|value| value.is_finite() && *value >= 0.0));
    result
}
