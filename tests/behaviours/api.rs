//! The plugin API, as a plugin of another crate uses it.

use serde::Deserialize;
use simcare::plugin::rand::RngExt;
use simcare::plugin::*;
use simcare::study::Study;
use simcare::{Indicator, Simulator};

use crate::invariants::checked_run;
use crate::village::*;

type Words = Log<&'static str>;

fn note(word: &'static str) -> impl Fn(Res<EventQueue>, ResMut<Words>) {
    move |queue, mut log| log.0.push((queue.now(), word))
}

#[test]
fn own_components_and_own_draws_disturb_nobody() {
    #[derive(Component)]
    struct Dice(Stream, u32);

    fn plugin(app: &mut App) {
        let hand_out = |all: Query<(Entity, &Patient)>, streams: Res<Streams>, mut to: Commands| {
            for (entity, patient) in all.iter().filter(|(_, patient)| patient.number() % 2 == 0) {
                let stream = streams.key("dice").at(patient.number()).stream();
                to.entity(entity).insert(Dice(stream, 0));
            }
        };
        app.add_systems(Setup, hand_out).add_systems(Weekly, |mut dice: Query<&mut Dice>| {
            dice.par_iter_mut().for_each(|mut dice| dice.1 += dice.0.random_range(0..2));
        });
    }
    let world = &mut watch(&[], plugin).0;
    let heads: u32 = world.query::<&Dice>().iter(world).map(|dice| dice.1).sum();
    assert_share(heads as usize, 1000 * 52, 0.5);
    let experiment = Simulator::new().with_plugin(plugin).prepare(&village(&[])).unwrap();
    assert!(experiment.run(1).start().unwrap().finish().unwrap() == *BASELINE);
}

#[test]
fn the_schedules_run_when_they_say() {
    let plugin = |app: &mut App| {
        app.insert_resource::<Words>(Log(Vec::new()))
            .add_systems(Daily, note("day"))
            .add_systems(Weekly, note("week"))
            .add_systems(Yearly, note("year"))
            .add_systems(HorizonStart, note("horizon"))
            .add_systems(Setup, note("setup"));
    };
    let record = watch(&["warmup_years=0.25", "horizon_years=1.25"], plugin);
    let log = record.all::<&str>();
    let days = |word| Vec::from_iter(log.iter().filter(|it| it.1 == word).map(|it| it.0.day()));
    assert_eq!(days("day"), Vec::from_iter(0..546));
    assert_eq!(days("week"), Vec::from_iter((0..546).step_by(7)));
    assert_eq!((days("year"), days("setup")), (vec![0, 91, 455], vec![0]));
    let at_once = Vec::from_iter(log.iter().filter(|it| it.0 == day(91)).map(|it| it.1));
    assert_eq!(at_once, ["horizon", "year", "week", "day"]);
}

struct Alarm;

impl TimedEvent for Alarm {
    const NAME: &'static str = "alarm";
}

fn alarm(token: u32) -> Due<Alarm> {
    Due::new(Entity::PLACEHOLDER).with_token(token)
}

#[test]
fn timed_events_come_in_order_unless_cancelled() {
    fn set_alarms(mut queue: ResMut<EventQueue>) {
        for (number, token) in [(300, 5), (2, 2), (2, 1), (40, 3), (41, 4), (364, 6)] {
            queue.schedule(day(number), alarm(token));
        }
        queue.cancel(day(40), alarm(3));
        queue.cancel(day(41), alarm(99));
    }
    fn ring(In(due): In<Due<Alarm>>, mut queue: ResMut<EventQueue>, mut log: ResMut<Log<u32>>) {
        log.0.push((queue.now(), due.token));
        if due.token == 4 {
            queue.cancel(day(300), alarm(5));
            queue.schedule(day(0), alarm(7));
        }
    }
    let record = watch(&[], |app: &mut App| {
        app.insert_resource(Log::<u32>(Vec::new()));
        app.add_timed_event(ring).add_systems(Setup, set_alarms);
    });
    assert_eq!(record.all::<u32>(), [(day(2), 1), (day(2), 2), (day(41), 4), (day(41), 7)]);
}

#[test]
fn adjustments_go_by_rank_and_then_by_the_order_of_adding() {
    let record = watch(&["horizon_years=0.05"], |app: &mut App| {
        let minutes = |change: fn(f64) -> f64| {
            move |InMut(service): InMut<ServiceTime>| {
                service.transition = Span::from_minutes(change(service.transition.minutes()));
                service.consultation = Span::ZERO;
            }
        };
        app.adjust(1, minutes(|it| it - 1.0))
            .adjust(0, minutes(|it| it + 2.0))
            .adjust(0, minutes(|it| it * 2.0))
            .adjust(-1, minutes(|_| 3.0))
            .add_plugins(log::<TreatmentStarted>);
    });
    let started = record.all::<TreatmentStarted>();
    assert!(started.len() > 100);
    assert!(started.iter().all(|(_, it)| it.service_time == Span::MINUTE * ((3 + 2) * 2 - 1)));
}

#[test]
fn a_listener_of_the_horizon_hears_all_of_it_and_nothing_before() {
    let record = watch(&["warmup_years=0.25", "horizon_years=0.25"], |app: &mut App| {
        app.insert_resource::<Words>(Log(Vec::new()))
            .add_plugins(log::<FellIll>)
            .listen_in_horizon(|_: In<FellIll>, queue: Res<EventQueue>, log: ResMut<Words>| {
                note("ill")(queue, log)
            });
    });
    let all = record.all::<FellIll>().iter().map(|it| it.0);
    let expected = Vec::from_iter(all.filter(|&time| time >= day(91)));
    assert!(!expected.is_empty() && expected.len() < record.all::<FellIll>().len());
    assert_eq!(Vec::from_iter(record.all::<&str>().iter().map(|it| it.0)), expected);
}

#[test]
fn susceptibility_multiplies_one_patients_rate() {
    let record = watch(&[], |app: &mut App| {
        app.add_plugins(log::<FellIll>);
        app.add_systems(Setup, |all: Query<(Entity, &Patient)>, mut commands: Commands| {
            for (entity, patient) in &all {
                let factor = [0.0, 1.0, 3.0][patient.number() as usize % 3];
                commands.entity(entity).insert(Susceptibility(factor));
            }
        });
    });
    let mut counts = [0; 3];
    for (_, it) in record.all::<FellIll>() {
        counts[record.0.get::<Patient>(it.patient).unwrap().number() as usize % 3] += 1;
    }
    assert_eq!(counts[0], 0);
    assert_share(counts[2], counts[1] + counts[2], 0.75);
}

#[test]
fn care_may_be_used_at_any_moment() {
    // In the middle of sessions, with patients waiting and on their way.
    fn meddle(
        In(due): In<Due<Alarm>>,
        physicians: Query<(Entity, &Physician)>,
        streams: Res<Streams>,
        mut queue: ResMut<EventQueue>,
        mut care: Care,
    ) {
        let mut stream = streams.key("meddle").at(due.token.into()).stream();
        let (number, now) = (stream.random_range(0..2), queue.now());
        let (physician, _) = physicians.iter().find(|(_, it)| it.number() == number).unwrap();
        let hours = ["Mo-Fr 8-12", "Mo-Su 0-24", "Tu,Sa 9-11,11:30-18"][stream.random_range(0..3)];
        match stream.random_range(0..6) {
            0 => care.retire(physician),
            1 => care.change_hours(physician, hours.parse().unwrap()),
            2 => care.announce_absence(physician, now - Span::HOUR, now + Span::DAY * 3),
            3 => care.take_break(physician, Span::HOUR),
            _ => care.open_practice(physician),
        }
        queue.schedule(now + Span::from_days(stream.random()), alarm(due.token + 1));
    }
    let simulator = Simulator::new().with_plugin(|app: &mut App| {
        app.add_timed_event(meddle).add_systems(Setup, |mut queue: ResMut<EventQueue>| {
            queue.schedule(day(0), alarm(0));
        });
    });
    let scenario = village(&["population.list=[(lat:50.6,lon:6.3,count:600)]"]);
    assert!(figure(&checked_run(&simulator, &scenario), "treatments") > 500.0);
}

#[derive(Resource, Deserialize)]
#[serde(deny_unknown_fields)]
struct Fee {
    euros: f64,
}

impl Parameters for Fee {
    fn check(&self, check: &mut Check<'_>) {
        check.within("euros", self.euros, 0.0..=100.0);
    }
}

fn fees(app: &mut App) {
    let Some(fee) = app.parameters::<Fee>("behaviours.fee") else { return };
    let income = Indicator::new("income", "Income", "euros per physician and year");
    app.insert_resource(fee).add_indicator::<Fee>(income, Aggregate::PerPhysicianAndYear).listen(
        |In(ended): In<TreatmentEnded>, fee: Res<Fee>, mut income: ResMut<Observations<Fee>>| {
            income.record_for(ended.visit.physician, fee.euros);
        },
    );
}

#[test]
fn an_own_indicator_gets_its_interval() {
    let settings = ["behaviours.fee.euros=20", "runs=3", "warmup_years=0.1", "horizon_years=0.25"];
    let outcome = Study::run(village(&settings)).execute(&Simulator::new().with_plugin(fees));
    let outcome = outcome.unwrap();
    let [income, treatments] =
        ["income", "treatments"].map(|name| outcome.scenarios()[0].estimate(name).unwrap());
    assert!((income.mean.unwrap() - 20.0 * treatments.mean.unwrap()).abs() < 1e-6);
    assert!((income.ci_low.unwrap() - 20.0 * treatments.ci_low.unwrap()).abs() < 1e-6);
    assert!(income.ci_low < income.ci_high && outcome.to_string().contains("Income"));
}

#[test]
fn own_parameters_are_checked() {
    let simulator = Simulator::new().with_plugin(fees);
    for (setting, expected) in [
        ("behaviours.fee.euros=101", "override behaviours.fee.euros=101: 101 is out of range"),
        ("behaviours.fee.euros=many", "give a number"),
        ("behaviours.fee.euro=1", "did you mean `euros`"),
        ("behaviours.fee=()", "`euros` is missing"),
    ] {
        let message = refusal(&simulator, &[setting]);
        assert!(message.contains(expected), "{message}");
    }
    assert!(refusal(&Simulator::new(), &["behaviours.fee.euros=1"]).contains("section `fee`"));
}
