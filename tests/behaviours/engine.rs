//! What a plugin can do to the queue and the world without breaking a run.

use simcare::plugin::bevy_app::{FixedUpdate, Startup, Update};
use simcare::plugin::bevy_ecs::prelude::{
    IntoSystem, Message, MessageReader, MessageWriter, Messages,
};
use simcare::plugin::*;
use simcare::{Indicator, Simulator};

use crate::village::*;

const BRIEF: [&str; 2] =
    ["horizon_years=0.1", "population.list=[(lat: 50.6, lon: 6.3, count: 900)]"];

#[derive(Resource, Default)]
struct Rung(Vec<(Time, Entity)>);

impl TimedEvent for Rung {
    const NAME: &'static str = "bell";
}

fn bell(app: &mut App) {
    app.init_resource::<Rung>().add_timed_event(
        |In(due): In<Due<Rung>>, queue: Res<EventQueue>, mut rung: ResMut<Rung>| {
            rung.0.push((queue.now(), due.entity));
        },
    );
}

fn rung<M>(
    setup: impl IntoSystem<(), (), M> + Copy + Send + Sync + 'static,
) -> Vec<(Time, Entity)> {
    let plugin = move |app: &mut App| {
        bell(app);
        app.add_systems(Setup, IntoSystem::into_system(setup));
    };
    watch(&BRIEF, plugin).0.remove_resource::<Rung>().unwrap().0
}

#[test]
fn cancelling_what_was_never_scheduled_spares_a_later_equal_event() {
    let rung = rung(|mut queue: ResMut<EventQueue>| {
        let due = Due::<Rung>::new(Entity::PLACEHOLDER);
        queue.cancel(day(3), due);
        queue.schedule(day(3), due);
        assert!(queue.is_scheduled(day(3), due));
    });
    assert_eq!(rung, [(day(3), Entity::PLACEHOLDER)]);
}

#[test]
fn a_handle_calls_off_its_own_event() {
    let rung = rung(|mut queue: ResMut<EventQueue>| {
        let plans =
            [2, 4, 9000].map(|at| queue.plan(day(at), Due::<Rung>::new(Entity::PLACEHOLDER)));
        assert_eq!(plans.map(Planned::time), [2, 4, 9000].map(day));
        [0, 0, 2].into_iter().for_each(|which| queue.call_off(plans[which]));
    });
    assert_eq!(rung, [(day(4), Entity::PLACEHOLDER)]);
}

#[test]
fn an_event_names_its_entity_however_often_the_index_has_been_used() {
    fn of_generation(generation: u32) -> Entity {
        Entity::from_bits(u64::from(generation) << 32 | Entity::from_raw_u32(7).unwrap().to_bits())
    }
    const GENERATIONS: [u32; 5] = [0, 511, 512, 1024, u32::MAX];
    let rung = rung(|mut queue: ResMut<EventQueue>| {
        for (at, generation) in (1..).zip(GENERATIONS) {
            queue.schedule(day(at), Due::<Rung>::new(of_generation(generation)));
            queue.cancel(day(at), Due::<Rung>::new(of_generation(generation ^ 1024)));
        }
    });
    assert!(rung.into_iter().eq((1..).map(day).zip(GENERATIONS.map(of_generation))));
}

#[test]
fn startup_runs_once_and_update_each_day_and_fixed_schedules_are_refused() {
    #[derive(Resource, Default)]
    struct Calls([usize; 2]);
    let record = watch(&BRIEF, |app: &mut App| {
        app.init_resource::<Calls>()
            .add_systems(Startup, |all: Query<&Patient>, mut calls: ResMut<Calls>| {
                calls.0[0] += all.count()
            })
            .add_systems(Update, |mut calls: ResMut<Calls>| calls.0[1] += 1);
    });
    assert_eq!(record.0.resource::<Calls>().0, [900, 36]);
    let fixed =
        Simulator::new().with_plugin(|app: &mut App| _ = app.add_systems(FixedUpdate, || {}));
    assert!(refusal(&fixed, &[]).contains("FixedUpdate"));
}

#[test]
fn messages_and_removals_reach_a_weekly_system_and_are_then_cleared() {
    #[derive(Message, Component)]
    struct Note;
    #[derive(Resource, Default)]
    struct Read(usize);
    let record = watch(&BRIEF, |app: &mut App| {
        app.add_message::<Note>().init_resource::<Read>();
        app.add_systems(Weekly, |mut notes: MessageReader<Note>, mut read: ResMut<Read>| {
            read.0 += notes.read().count()
        });
        app.add_systems(Daily, |mut notes: MessageWriter<Note>, mut commands: Commands| {
            notes.write(Note);
            commands.spawn(Note).despawn();
        });
    });
    // Day 35 is the last Monday, and the last day.
    assert_eq!(record.0.resource::<Read>().0, 35);
    assert_eq!(
        [record.0.resource::<Messages<Note>>().len(), record.0.removed::<Note>().count()],
        [8, 1]
    );
}

/// Moves patients between tables, and despawns some at every stage of a visit.
fn upset_the_world(app: &mut App) {
    #[derive(Component)]
    struct Mark(#[allow(dead_code)] [u64; 3]);
    fn despawn_some(
        entity: Entity,
        patients: &Query<&Patient>,
        commands: &mut Commands,
        remainder: u64,
    ) {
        if patients.get(entity).is_ok_and(|patient| patient.number() % 9 == remainder) {
            commands.entity(entity).despawn();
        }
    }
    app.listen(|In(it): In<FellIll>, mut commands: Commands| {
        _ = commands.entity(it.patient).try_insert(Mark([0; 3]))
    });
    app.listen(|In(it): In<Recovered>, mut commands: Commands| {
        _ = commands.entity(it.patient).try_remove::<Mark>()
    });
    app.listen(|In(it): In<Booked>, all: Query<&Patient>, mut commands: Commands| {
        despawn_some(it.patient, &all, &mut commands, 0)
    });
    app.listen(|In(it): In<Arrived>, all: Query<&Patient>, mut commands: Commands| {
        despawn_some(it.visit.patient, &all, &mut commands, 1)
    });
    app.adjust(0, |InMut(it): InMut<Attendance>, all: Query<&Patient>, mut commands: Commands| {
        despawn_some(it.patient, &all, &mut commands, 2)
    });
    app.listen(|In(it): In<SessionOpened>, world: &mut World| {
        world.entity_mut(it.physician).insert(Mark([1; 3]));
        world.spawn_batch((0..50).map(|_| Mark([2; 3])));
    });
}

/// `.ci/run` runs this under valgrind too.
#[test]
fn structural_changes_and_despawned_patients_break_nothing() {
    for lists in ["registration=None", "registration=()"] {
        let experiment = Simulator::new()
            .verified()
            .with_plugin(upset_the_world)
            .prepare(&village(&[BRIEF[0], BRIEF[1], lists]));
        let result = experiment.unwrap().run(1).start().unwrap().finish().unwrap();
        let left = figure(&result, "population");
        assert!((600.0..850.0).contains(&left) && figure(&result, "treatments") > 1000.0, "{left}");
    }
}

#[test]
fn the_slot_of_a_despawned_patient_is_free_again() {
    let record = watch(&BRIEF, |app: &mut App| {
        log::<Booked>(app);
        app.listen(|In(it): In<Booked>, mut commands: Commands| {
            commands.entity(it.patient).despawn()
        });
    });
    // Everyone who asks before the first opening gets the first slot.
    let early: Vec<_> = record
        .all::<Booked>()
        .iter()
        .filter(|(at, it)| *at < day(0) + Span::HOUR * 7 && it.access_time < Span::HOUR * 8)
        .collect();
    assert!(
        early.len() > 2 && early.iter().all(|(_, it)| it.time == day(0) + Span::HOUR * 8),
        "{early:?}"
    );
}

#[test]
#[should_panic(expected = "a plugin has removed")]
fn removing_the_queue_in_a_handler_is_a_panic_and_no_use_after_free() {
    watch(&BRIEF, |app: &mut App| {
        app.listen(|_: In<SessionOpened>, world: &mut World| {
            _ = world.remove_resource::<EventQueue>()
        });
    });
}

#[test]
#[should_panic(expected = "another world")]
fn swapping_two_runs_worlds_in_a_handler_is_a_panic() {
    let swap = |app: &mut App| {
        app.listen(|_: In<SessionOpened>, world: &mut World| {
            let mut other =
                Simulator::new().prepare(&village(&BRIEF)).unwrap().run(2).start().unwrap();
            std::mem::swap(world, other.world_mut());
        });
        app.listen(|_: In<SessionOpened>| {});
    };
    watch(&BRIEF, swap);
}

#[test]
fn an_admission_strategy_sees_how_many_wait_with_and_without_an_appointment() {
    struct OnlyOneWalkIn;
    impl Admission for OnlyOneWalkIn {
        fn admits(&mut self, door: &AtTheDoor<'_>) -> bool {
            assert_eq!(
                door.waiting_with_appointment + door.waiting_without_appointment,
                door.waiting
            );
            door.visit.kind != VisitKind::WalkIn || door.waiting_without_appointment == 0
        }
    }
    let record = watch(&["horizon_years=0.1", "physicians.admission=one"], |app: &mut App| {
        app.add_admission("one", |_| OnlyOneWalkIn).add_plugins((
            log::<Arrived>,
            log::<Rejected>,
            log::<TreatmentStarted>,
        ));
    });
    let turned_away: Vec<_> = record.all::<Rejected>().iter().map(|(_, it)| it.visit).collect();
    assert!(turned_away.len() > 10);
    for (at, Arrived { visit, .. }) in record
        .all::<Arrived>()
        .iter()
        .filter(|(at, it)| it.visit.kind == VisitKind::WalkIn && at.day() < 30)
    {
        let is_waiting = |(called, other): &(Time, TreatmentStarted)| {
            let other = other.visit;
            (other.kind, other.physician) == (visit.kind, visit.physician)
                && other.arrived < *at
                && called > at
        };
        assert_eq!(
            turned_away.contains(visit),
            record.all::<TreatmentStarted>().iter().any(is_waiting)
        );
    }
}

#[test]
fn verifying_finds_a_strategy_that_loses_patients_or_gives_a_slot_twice() {
    struct Forgetful;
    impl Treatment for Forgetful {
        fn enqueue(&mut self, _: Visit) {}
        fn next(&mut self, _: Time) -> Option<Visit> {
            None
        }
        fn speed(&self, _: u32) -> f64 {
            1.0
        }
    }
    struct Careless(SlotBook);
    impl Scheduling for Careless {
        fn offer(&mut self, request: &Request) -> Option<Slot> {
            self.0.offer(request)
        }
        fn book(&mut self, _: Slot) {}
        fn cancel(&mut self, _: Slot) {}
        fn upcoming(&self, _: u16, _: Time, _: Time) -> u32 {
            0
        }
    }
    let simulator = Simulator::new().verified().with_plugin(|app: &mut App| {
        let ibfi: Ibfi = app.parameters("strategies.ibfi").unwrap();
        app.add_treatment("bad", |_| Forgetful)
            .add_scheduling("bad", move |hours| Careless(ibfi.book(hours)));
    });
    for (setting, expected) in [
        ("physicians.treatment=bad", "lost in the waiting room"),
        ("physicians.scheduling=bad", "a slot that is another's too"),
    ] {
        let error = simulator
            .prepare(&village(&[setting]))
            .unwrap()
            .run(1)
            .start()
            .unwrap()
            .finish()
            .unwrap_err();
        assert!(error.to_string().contains(expected) && !error.is_wrong_input(), "{error}");
    }
}

#[test]
fn a_plugin_keeps_an_indicators_name_that_the_model_has_since_taken() {
    let simulator = Simulator::new().with_plugin(|app: &mut App| {
        app.add_indicator::<Rung>(Indicator::new("continuity_pct", "Ours", "%"), Aggregate::Mean);
        app.add_systems(Daily, |mut ours: ResMut<Observations<Rung>>| ours.record(7.0));
    });
    let experiment = simulator.prepare(&village(&BRIEF)).unwrap();
    let named = experiment.indicators().iter().filter(|it| it.name == "continuity_pct");
    assert!(named.map(|it| &it.label).eq(["Ours"]));
    assert_eq!(
        figure(&experiment.run(1).start().unwrap().finish().unwrap(), "continuity_pct"),
        7.0
    );
}
