//! People who age, are born, die and move; new housing; retirement by the table.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::LazyLock;

use simcare::plugin::*;
use simcare::{RunResult, Simulator};

use crate::invariants::checked_run;
use crate::village::*;

/// Takes the place of the village's people: 800 in two areas, a fifth of them children.
static TWO_AREAS: LazyLock<String> = LazyLock::new(|| {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("two-areas.csv");
    std::fs::write(
        &path,
        "area,lat,lon,population
South,50.6,6.3,500
North,50.65,6.3,300
",
    )
    .unwrap();
    format!("population=(list: [], file: {path:?}, children_share: 0.2)")
});

/// Nobody is born, dies or moves.
const STILL: &str = "behaviours.demography=(mortality_factor: 0, fertility_factor: 0,
    arrival_rate: 0, departure_rate: 0, moving_rate: 0)";

/// Nobody needs care, which makes long runs quick.
fn healthy(settings: &[&str]) -> RunResult {
    let well = ["young", "middle_aged", "elderly"].map(|class| {
        format!("age_classes.{class}=(chronic_probability: 0, illnesses_per_year: (intercept: 0, slope: 0))")
    });
    result(&[&well.each_ref().map(String::as_str), settings].concat())
}

/// A setting that names a file with this text, and the file's folder.
fn table(key: &str, text: &str) -> (String, tempfile::TempDir) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table.csv");
    std::fs::write(&path, text).unwrap();
    (format!("behaviours.demography.{key}={path:?}"), folder)
}

fn yearly(result: &RunResult, name: &str) -> Vec<f64> {
    result.years.iter().map(|year| year.indicators[name].unwrap()).collect()
}

#[test]
fn people_are_conserved_in_every_area_and_year() {
    let estate = "behaviours.timeline.changes=[(year: 2, action: build, people: 90, years: 2, lat: 50.65, lon: 6.3)]";
    let result = healthy(&[
        TWO_AREAS.as_str(),
        estate,
        "behaviours.demography.moving_rate=0.2",
        "horizon_years=6",
    ]);
    for (area, mut people) in [("South", 500.0), ("North", 300.0)] {
        let mut totals = [0.0; 4];
        for year in &result.years {
            let of = |name: &str| year.areas[area][name].unwrap();
            let flows = ["births", "arrivals", "deaths", "departures"].map(of);
            people += flows[0] + flows[1] - flows[2] - flows[3];
            assert_eq!(people, of("people"), "{area} in year {}", year.year);
            totals.iter_mut().zip(flows).for_each(|(total, flow)| *total += flow);
        }
        assert!(totals.iter().all(|&total| total > 0.0), "{totals:?}");
    }
}

#[test]
fn without_children_the_people_are_the_patients_present() {
    let result = healthy(&["behaviours.demography.fertility_factor=0", "horizon_years=3"]);
    assert_eq!(yearly(&result, "people"), yearly(&result, "population"));
    assert!(figure(&result, "deaths") > 10.0 && figure(&result, "arrivals") > 50.0);
}

#[test]
fn survival_agrees_with_the_life_table() {
    let (life_table, _folder) = table("life_table", "age,male,female\n0,0.3,0.1\n");
    let result = healthy(&[
        STILL,
        "behaviours.demography.mortality_factor=1",
        &life_table,
        "horizon_years=4",
    ]);
    for (years, alive) in (1..).zip(yearly(&result, "people")) {
        assert_share(alive as usize, 2000, (0.7_f64.powi(years) + 0.9_f64.powi(years)) / 2.0);
    }
}

#[test]
fn an_abridged_life_table_gives_the_chance_over_each_band() {
    // 1 - 0.99^100: a chance of 1 % in each year. Nobody is in the open band.
    let (life_table, _folder) = table("life_table", "age,qx\n0-99,0.633968\n100+,1\n");
    let settings = [
        STILL,
        "behaviours.demography=(mortality_factor: 10, ageing: false)",
        &life_table,
        "age_classes.elderly.share=0",
        "age_classes.young.share=0.3682",
    ];
    assert_share(figure(&healthy(&settings), "people") as usize, 2000, 0.99_f64.powi(10));
}

#[test]
fn a_life_table_takes_those_of_its_ages_alone() {
    let (life_table, _folder) = table("life_table", "age,qx\n0,0\n66,1\n67,1\n");
    let settings = [
        STILL,
        "behaviours.demography=(mortality_factor: 1, ageing: false)",
        &life_table,
        "horizon_years=0.1",
    ];
    let [before, after] = [&settings[3..], &settings]
        .map(|settings| by_class(&mut watch(settings, |_: &mut App| {})));
    assert!(before[2][0] > 400);
    assert_eq!(after, [before[0], before[1], [0, 0]]);
}

/// Of each age class: the patients, and those with a chronic illness.
fn by_class(record: &mut Record) -> [[usize; 2]; 3] {
    let mut counts = [[0; 2]; 3];
    for patient in record.0.query::<&Patient>().iter(&record.0) {
        counts[patient.age_class()][0] += 1;
        counts[patient.age_class()][1] += usize::from(patient.chronic_family().is_some());
    }
    counts
}

#[test]
fn births_agree_with_the_fertility_table() {
    let (fertility, _folder) = table("fertility_table", "age,rate\n16,0.2\n120,0.2\n");
    let result = healthy(&[STILL, "behaviours.demography.fertility_factor=1", &fertility]);
    // Half are women.
    assert_share(figure(&result, "births") as usize, 2000 * 52, 0.5 * 0.2 / 52.0);
    assert_eq!(figure(&result, "population"), 2000.0);
}

#[test]
fn children_are_counted_and_all_are_patients_after_sixteen_years() {
    let result = healthy(&[STILL, TWO_AREAS.as_str(), "warmup_years=1", "horizon_years=17"]);
    let patients = yearly(&result, "population");
    assert_eq!([patients[0], patients[17]], [640.0, 800.0]);
    assert!(patients.is_sorted() && patients[15] < 800.0);
    assert!(yearly(&result, "people").iter().all(|&people| people == 800.0));
}

#[test]
fn those_who_grow_old_take_on_the_prevalence_of_the_old() {
    // A class of one year, all of whom are old a year later.
    let settings = [
        "age_classes.middle_aged=(from_age: 65, share: 0.8)",
        "age_classes.young.share=0",
        "age_classes.elderly.share=0.2",
        "horizon_years=1.05",
        STILL,
    ];
    let before =
        by_class(&mut watch(&[&settings[..3], &["horizon_years=0.01"]].concat(), |_: &mut App| {}));
    let after = by_class(&mut watch(&settings, |_: &mut App| {}));
    assert_eq!([after[0][0], after[1][0], after[2][0]], [0, 0, 2000]);
    assert_share(after[2][1], 2000, before[2][1] as f64 / before[2][0] as f64);
}

#[test]
fn a_projection_is_followed_in_each_area() {
    let rows = "area,year,age,people\nSouth,2021,0-65,300\nSouth,2021,66+,150\nNorth,2021,0-65,400\nNorth,2021,66+,100\n\
        South,2023,0-65,200\nSouth,2023,66+,210\nNorth,2023,0-65,500\nNorth,2023,66+,100\n";
    let (projection, _folder) = table("projection", rows);
    let result = healthy(&[TWO_AREAS.as_str(), &projection, "start_year=2020", "horizon_years=4"]);
    let people = |area: &str| {
        Vec::from_iter(result.years.iter().map(|year| year.areas[area]["people"].unwrap()))
    };
    assert_eq!(people("South")[1..], [450.0, 430.0, 410.0]);
    assert_eq!(people("North")[1..], [500.0, 550.0, 600.0]);
    assert!(result.years.iter().map(|year| year.calendar_year).eq((2020..2024).map(Some)));
    let mut record = watch(
        &[TWO_AREAS.as_str(), &projection, "start_year=2020", "horizon_years=2"],
        |_: &mut App| {},
    );
    assert_eq!(by_class(&mut record)[2][0], 250);
}

#[test]
fn an_estate_fills_evenly_with_its_age_mix_and_adds_load() {
    let estate = r#"behaviours.timeline.changes=[(year: 1, action: build, people: 1040, years: 2,
        lat: 50.6, lon: 6.3, ages: {"elderly": 0.75, "children": 0.25})]"#;
    assert_eq!(
        yearly(&healthy(&[estate, "horizon_years=3"]), "population"),
        [2390.0, 2780.0, 2780.0]
    );
    assert_eq!(yearly(&healthy(&[estate, STILL, "horizon_years=2"]), "people"), [2520.0, 3040.0]);
    assert_effect(&BASELINE, &result(&[estate]), &["acute_illnesses", "access_time_days"], &[]);
}

#[test]
fn a_physician_leaves_as_their_year_begins_and_a_successor_takes_over() {
    let last_sessions = |chance: f64| {
        let chance = format!("behaviours.demography.successor_probability={chance}");
        let settings = [
            STILL,
            TWO_AREAS.as_str(),
            &chance,
            "physicians.list.0.retires=2021",
            "start_year=2020",
            "horizon_years=1.1",
        ];
        let record = watch(&settings, log::<SessionOpened>);
        BTreeMap::from_iter(
            record
                .all::<SessionOpened>()
                .iter()
                .map(|(at, it)| (record.spec(it.physician).id.clone(), at.day())),
        )
    };
    // The last Friday of the first year, and the last day.
    assert_eq!(last_sessions(0.0), [("A".into(), 361), ("B".into(), 399)].into());
    assert_eq!(
        last_sessions(1.0),
        [("A".into(), 361), ("A/successor".into(), 399), ("B".into(), 399)].into()
    );
}

const RESTLESS: &str = "behaviours.demography=(mortality_factor: 20, fertility_factor: 5,
    arrival_rate: 0.6, departure_rate: 0.5, moving_rate: 0.5)";

#[test]
fn nobody_absent_is_treated_or_falls_ill() {
    let simulator = Simulator::new().with_plugin(|app: &mut App| {
        app.listen(|In(it): In<TreatmentStarted>, all: Query<&Patient>| {
            assert!(all.contains(it.visit.patient))
        });
        app.listen(|In(it): In<FellIll>, all: Query<&Patient>| assert!(all.contains(it.patient)));
    });
    for lists in ["registration=None", "registration=()"] {
        let result = checked_run(&simulator, &village(&[TWO_AREAS.as_str(), RESTLESS, lists]));
        assert!(figure(&result, "deaths") > 50.0 && figure(&result, "treatments") > 1000.0);
    }
}

#[test]
fn taking_a_physician_away_changes_nobodys_life_or_illnesses() {
    #[derive(Resource, Default)]
    struct Onsets(BTreeSet<(Time, u64, usize, usize, usize)>);
    let onsets = |settings: &[&str]| {
        let all = [
            &[
                TWO_AREAS.as_str(),
                RESTLESS,
                "behaviours.sex=()",
                "behaviours.illness_history=()",
                "behaviours.commuters=()",
            ],
            settings,
        ]
        .concat();
        let mut record = watch(&all, |app: &mut App| {
            app.init_resource::<Onsets>().listen(
                |In(ill): In<FellIll>,
                 all: Query<&Patient>,
                 queue: Res<EventQueue>,
                 mut onsets: ResMut<Onsets>| {
                    let who = all.get(ill.patient).unwrap();
                    onsets.0.insert((
                        queue.now(),
                        who.number(),
                        who.age_class(),
                        who.address().cell(),
                        ill.illness.family(),
                    ));
                },
            );
        });
        record.0.remove_resource::<Onsets>().unwrap().0
    };
    let fewer = r#"physicians.list=[(id: "B", lat: 50.61, lon: 6.3, opening_hours: "Mo 8-12")]"#;
    let both = onsets(&[]);
    assert!(
        both.len() > 1500
            && both == onsets(&[fewer])
            && both == onsets(&[fewer, "registration=()"])
    );
}

#[test]
fn a_steady_population_needs_no_more_room_after_a_century() {
    let (projection, _folder) =
        table("projection", "year,age,people\n2020,0,30\n2020,16,80\n2020,66,40\n");
    let settings = [
        &projection,
        "start_year=2020",
        "horizon_years=100",
        "population.list=[(lat: 50.6, lon: 6.3, count: 150)]",
    ];
    let mut run = Simulator::new().prepare(&village(&settings)).unwrap().run(1).start().unwrap();
    let mut room_after = |years: u32| {
        (0..364 * years).for_each(|_| _ = run.advance_day());
        let rows: usize = run.world().storages().tables.iter().map(|table| table.capacity()).sum();
        [run.world().entities().len() as usize, rows]
    };
    let (early, late) = (room_after(40), room_after(60));
    assert!(
        late.iter().zip(early).all(|(&late, early)| late <= early + early / 4),
        "{early:?} {late:?}"
    );
}

#[test]
fn wrong_tables_are_refused_with_their_place() {
    for (key, text, expected) in [
        ("life_table", "age,qx\n0,0.1\n5,1.5\n", "from 0 to 1"),
        ("life_table", "age,qx\n0,0.1\n0,0.2\n", "not above the age before"),
        ("life_table", "age,qx\n15,0.1\n", "begin the life table at 0"),
        ("life_table", "age,qx\n", "no rows"),
        ("life_table", "age,qx\n0,0.1\n1.5,0.1\n", "whole years"),
        ("life_table", "age,qx\n0,0.1\n1.5-4,0.1\n", "whole years"),
        ("life_table", "age,qx\n0,0.1\n6-11 months,0.1\n", "whole years"),
        ("life_table", "age,qx\n0,0.1\n1.6E+01,0.1\n16,0.1\n", "not above the age before"),
        ("fertility_table", "age,births\n20,1\n", "`rate`"),
        ("projection", "area,year,age,people\nWest,2030,0,9\n", "no area of the population"),
        ("projection", "year,age,people\n2030,0,9\n2031,5,9\n", "has no row for the age"),
        ("projection", "year,age,people\n2030,0,9\n2030,0,9\n2030,0,18\n", "leave out totals"),
        ("projection", "year,age,people\n2030,0,90000\n", "ten times"),
        ("projection", "year,age,people\n2010,0,9\n", "ends before the horizon"),
    ] {
        let (setting, _folder) = table(key, text);
        let message = refusal(&Simulator::new(), &[&setting, "start_year=2020"]);
        assert!(message.contains(expected), "{text}: {message}");
    }
}
