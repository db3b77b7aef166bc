//! What holds for every behaviour, and for all of them at once.

use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng, TestRunner};
use simcare::plugin::bevy_ecs::schedule::{LogLevel, ScheduleBuildSettings, Schedules};
use simcare::plugin::*;
use simcare::{Scenario, Simulator};

use crate::invariants::{SlotDepth, checked_run};
use crate::village::*;

const ALL_ON: [&str; 16] = [
    "behaviours.demography=(arrival_rate:0.3,departure_rate:0.3,moving_rate:0.3)",
    "behaviours.illness_history=()",
    "behaviours.partial_treatment=()",
    "behaviours.sex=()",
    "behaviours.commuters=()",
    "behaviours.no_shows=(probability:0.1)",
    "behaviours.seasonal.rates.cold=[5,1,0,2]",
    "behaviours.treatment_effect=()",
    "behaviours.holidays.fixed=[(day:100,days:9)]",
    "behaviours.breaks=()",
    "behaviours.telemedicine.walk_in_share=0.1",
    "behaviours.longer_hours.weekly_hours=22",
    r#"behaviours.mobile_unit.stops=[
        (lat: 50.65, lon: 6.3, opening_hours: "Mo 8-12"),
        (lat: 50.55, lon: 6.3, opening_hours: "Mo 14-16; Th 8-12")]"#,
    r#"behaviours.timeline.changes=[
        (year: 1, day: 40, physician: "A", action: retire),
        (year: 1, day: 80, physician: "C", action: open, lat: 50.6, lon: 6.3, opening_hours: "Mo-Fr 8-13"),
        (year: 1, day: 103, physician: "B", action: change_hours, opening_hours: "Tu-Su 18-24"),
        (year: 1, day: 120, action: build, people: 60, lat: 50.7, lon: 6.3),
        (year: 1, day: 150, physician: "mobile", action: retire)]"#,
    r#"physicians.list.1=(scheduling: "bailey_welch", treatment: "fcfs", admission: "admit_all")"#,
    r#"physicians=(scheduling: "same_day_slots", treatment: "accumulating_priority")"#,
];

fn all_on(more: &[&str]) -> Scenario {
    village(&[&ALL_ON, more].concat())
}

#[test]
fn neutral_parameters_give_exactly_the_baseline() {
    let neutral: [&[&str]; 19] = [
        &["behaviours.demography=(ageing:false,mortality_factor:0,fertility_factor:0,
            arrival_rate:0,departure_rate:0,moving_rate:0)"],
        &["behaviours.timeline.changes=[(year:1,action:build,people:0,lat:50.6,lon:6.3)]"],
        &["behaviours.illness_history.factor=1"],
        &["behaviours.partial_treatment.illnesses_per_visit=255"],
        &["behaviours.sex=(female_factor:1,male_factor:1)"],
        &["behaviours.commuters.share=0"],
        &["behaviours.no_shows=(probability:0,increase_per_week:0)"],
        &["behaviours.seasonal.rates.cold=[0.1,0.1,0.1,0.1,0.1,0.1,0.1]"],
        &["behaviours.treatment_effect.reduction=0"],
        &["behaviours.holidays.weeks=0"],
        &["behaviours.breaks.minutes=0"],
        &["behaviours.telemedicine.appointment_share=0"],
        &["behaviours.mobile_unit.stops=[]"],
        &["behaviours.timeline.changes=[]"],
        &[r#"behaviours.timeline.changes=[
            (year:1,day:9,physician:"A",action:change_hours,opening_hours:"Mo-Fr 8-12")]"#],
        &["behaviours.longer_hours.weekly_hours=20"],
        &["physicians.scheduling=same_day_slots", "strategies.same_day_slots.share=0"],
        &["physicians.scheduling=bailey_welch", "strategies.bailey_welch.first_block=1"],
        &[
            "physicians.treatment=accumulating_priority",
            "strategies.accumulating_priority.walk_in_rate=0",
        ],
    ];
    for settings in neutral {
        let mut result = result(settings);
        result.years.iter_mut().for_each(|year| year.areas.clear());
        let years = result.years.iter_mut().map(|year| &mut year.indicators);
        let physicians = result.physicians.iter_mut().map(|physician| &mut physician.indicators);
        let practices = result.practices.iter_mut().map(|practice| &mut practice.indicators);
        for values in years.chain(physicians).chain(practices).chain([&mut result.indicators]) {
            values.retain(|name, _| !["people", "visits_by_women_pct"].contains(&name.as_str()));
            for own in
                ["no_shows_pct", "remote_visits_pct", "births", "deaths", "arrivals", "departures"]
            {
                assert!(values.remove(own).is_none_or(|value| value == Some(0.0)));
            }
        }
        assert!(result == *BASELINE, "{settings:?}");
    }
}

#[test]
fn a_behaviour_that_is_off_adds_nothing() {
    let size = |scenario: &Scenario| {
        let run = Simulator::new().prepare(scenario).unwrap().run(1).start().unwrap();
        let names = run.world().components().iter_registered().map(|(_, it)| it.name().to_string());
        names.filter(|name| name.contains("behaviour::") || is_hook(name)).count()
    };
    assert!(size(&all_on(&[])) > 10);
    assert_eq!(size(&village(&[])), 0);
    assert_eq!(size(&village(&["behaviours.no_shows=()", "behaviours.no_shows=None"])), 0);
}

/// Whether `name` is that of a list of listeners or of adjusting systems.
fn is_hook(name: &str) -> bool {
    name.contains("Hooks<") && (name.contains("notices::") || name.contains("InMut<"))
}

#[test]
fn the_invariants_hold_with_everything_on() {
    let simulator = Simulator::new().with_plugin(|app: &mut App| {
        app.insert_resource(SlotDepth(2));
    });
    let config = ProptestConfig { cases: 12, failure_persistence: None, ..Default::default() };
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha));
    let cases = (0..1000, 20..900, 0.0..=1.0, 0.0..=1.0, 0..=17, 0..=240, 0.0..0.5);
    let outcome = runner.run(&cases, |(seed, people, missed, cured, weeks, pause, warmup)| {
        let scenario = all_on(&[
            &format!("seed={seed}"),
            &format!("population.list=[(lat:50.62,lon:6.3,count:{people})]"),
            &format!("behaviours.no_shows=(probability:{missed},max_probability:1)"),
            &format!("behaviours.treatment_effect.reduction={cured}"),
            &format!("behaviours.holidays.weeks={weeks}"),
            &format!("behaviours.breaks.minutes={pause}"),
            &format!("warmup_years={warmup}"),
            ["registration=None", "registration=()"][seed as usize % 2],
            "horizon_years=0.75",
        ]);
        checked_run(&simulator, &scenario);
        Ok(())
    });
    outcome.unwrap();
    assert!(figure(&checked_run(&simulator, &all_on(&[])), "treatments") > 1000.0);
}

#[test]
fn threads_change_no_result() {
    let experiment = Simulator::new().prepare(&all_on(&[])).unwrap();
    let run = |parallel| experiment.run(1).parallel(parallel).start().unwrap().finish().unwrap();
    assert!(run(true) == run(false));
}

/// Whether Bevy builds every schedule when an ambiguous order is an error.
fn is_unambiguous(more: fn(&mut App)) -> bool {
    #[derive(Resource)]
    struct Verdict(bool);

    let judge = move |app: &mut App| {
        more(app);
        let world = app.world_mut();
        let labels = world.resource::<Schedules>().iter().map(|(_, schedule)| schedule.label());
        let labels: Vec<_> = labels.collect();
        assert!(labels.len() >= 5);
        let sound = labels.into_iter().all(|label| {
            world.schedule_scope(label, |world, schedule| {
                let lenient = schedule.get_build_settings();
                let strict = ScheduleBuildSettings {
                    ambiguity_detection: LogLevel::Error,
                    ..lenient.clone()
                };
                let sound = schedule.set_build_settings(strict).initialize(world).is_ok();
                schedule.set_build_settings(lenient);
                sound
            })
        });
        world.insert_resource(Verdict(sound));
    };
    let experiment = Simulator::new().prepare(&all_on(&[])).unwrap();
    experiment.run(1).with_plugin(judge).start().unwrap().world().resource::<Verdict>().0
}

#[test]
fn the_schedules_have_no_ambiguous_order() {
    assert!(is_unambiguous(|_| {}));
    // The holidays read the queue in this schedule, so a writer without an order must be found.
    assert!(!is_unambiguous(|app| {
        app.add_systems(Weekly, |_: ResMut<EventQueue>| {});
    }));
}

#[test]
fn wrong_parameters_are_refused_with_their_key() {
    let stop = |rest: &str| format!("mobile_unit.stops=[(lon:6,{rest})]");
    let changes = |list: &str| format!("timeline.changes=[{list}]");
    let retire = r#"physician:"A",action:retire"#;
    for (setting, expected) in [
        ("no_shows.probability=1.5".into(), "from 0 to 1"),
        ("no_shows.probability=0.5".into(), "above `max_probability`"),
        ("no_shows.probabilty=0.1".into(), "did you mean `probability`"),
        ("no_show=()".into(), "did you mean `no_shows`"),
        ("seasonal.rates.colt=[1]".into(), "did you mean `cold`"),
        ("seasonal.rates.diabetes=[1]".into(), "no family of acute illnesses `diabetes`"),
        ("seasonal.rates.cold=[]".into(), "no rate is above 0"),
        ("seasonal.rates.cold=[1,-1]".into(), "rates.cold.1"),
        (format!("seasonal.rates.cold={:?}", [1; 53]), "at most 52"),
        ("treatment_effect.families.cold=2".into(), "from 0 to 1"),
        ("holidays=(per_year:3,weeks:18)".into(), "from 0 to 17"),
        ("holidays.per_year=4000000000".into(), "from 0 to 52"),
        ("holidays.fixed=[(day:0,days:1)]".into(), "fixed.0.day"),
        (r#"holidays.fixed=[(physician:"Z",day:1,days:1)]"#.into(), "no physician `Z`"),
        ("breaks.minutes=-1".into(), "from 0 to 240"),
        ("telemedicine.service_sdlog=1e300".into(), "from 0 to 2"),
        (r#"telemedicine.in_person=["flu"]"#.into(), "in_person.0"),
        ("longer_hours.weekly_hours=169".into(), "from 0 to 50"),
        ("mobile_unit.id=A".into(), "the id `A` is taken"),
        (stop(r#"lat:91,opening_hours:"Mo 8-9""#), "stops.0.lat"),
        (stop(r#"lat:50,opening_hours:"off""#), "stops.0.opening_hours"),
        (
            stop(r#"lat:50,opening_hours:"Mo 8-9"),(lat:51,lon:6,opening_hours:"Mo 9-10""#),
            "overlap",
        ),
        (changes(&format!("(year:0,{retire})")), "changes.0.year"),
        (changes(&format!("(year:4000000000,day:365,{retire})")), "changes.0.day"),
        (changes(&format!("(year:2,{retire}),(year:1,{retire})")), "has retired by then"),
        (changes(&format!("(year:1,lat:1,{retire})")), "do not fit the action"),
        (changes(r#"(year:1,physician:"Z",action:retire)"#), "no physician `Z`"),
        (
            changes(
                r#"(year:1,physician:"A",action:open,lat:50.6,lon:6.3,opening_hours:"Mo 8-9")"#,
            ),
            "the id `A` is taken",
        ),
        (changes(r#"(year:1,physician:"A",action:change_hours)"#), "give `opening_hours`"),
    ] {
        let message = refusal(&Simulator::new(), &[&format!("behaviours.{setting}")]);
        assert!(message.contains(expected), "{setting}: {message}");
    }
    for (setting, expected) in [
        ("strategies.same_day_slots.share=2", "from 0 to 1"),
        ("strategies.bailey_welch.first_block=0", "from 1 to 100"),
        ("strategies.accumulating_priority.walk_in_rate=-1", "from 0 to 1000"),
        ("strategies.lottery=()", "no strategy of this program reads the section `lottery`"),
        ("physicians.treatment=fcsf", "did you mean `fcfs`"),
    ] {
        let message = refusal(&Simulator::new(), &[setting]);
        assert!(message.contains(expected), "{setting}: {message}");
    }
}
