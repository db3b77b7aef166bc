//! Registered lists: who is on which, and what changes that.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use simcare::plugin::*;
use simcare::{Run, RunResult, Scenario, Simulator};

use crate::common::{refuse, succeed};
use crate::invariants::checked_run;

/// A kilometre north of the patients' home, in degrees.
const KM: f64 = 1.0 / 111.194_93;

fn practice(id: &str, km: f64, more: &str) -> String {
    format!(r#"(id: "{id}", lat: {}, lon: 6, opening_hours: "Mo-Fr 8-12", {more})"#, 50.0 + km * KM)
}

fn town(patients: u32, practices: &[String], settings: &[&str]) -> Scenario {
    let text = format!(
        "(warmup_years: 0, horizon_years: 0.01, registration: (),
          population: (list: [(lat: 50, lon: 6, count: {patients})]), physicians: (list: [{}]))",
        practices.join(",")
    );
    settings
        .iter()
        .fold(Scenario::builder().text(&text), |it, setting| it.set(setting))
        .build()
        .unwrap()
}

fn start(scenario: &Scenario) -> Run {
    Simulator::new().prepare(scenario).unwrap().run(1).start().unwrap()
}

fn result(scenario: &Scenario) -> RunResult {
    start(scenario).finish().unwrap()
}

fn lists(result: &RunResult) -> Vec<f64> {
    result.practices.iter().map(|practice| practice.list_size.unwrap().into()).collect()
}

/// Each patient's practice, by their numbers.
fn registrations(run: &mut Run) -> Vec<String> {
    let world = run.world_mut();
    let ids: BTreeMap<_, _> = world
        .query::<&Practice>()
        .iter(world)
        .map(|it| (it.number(), it.id().to_owned()))
        .collect();
    let mut all = world.query::<(&Patient, &Registration)>();
    let all: BTreeMap<_, _> = all
        .iter(world)
        .map(|(patient, it)| (patient.number(), ids[&it.practice().unwrap()].clone()))
        .collect();
    all.into_values().collect()
}

#[track_caller]
fn assert_share(count: f64, total: f64, share: f64) {
    let error = (total * share * (1.0 - share)).sqrt();
    assert!((count - total * share).abs() <= 4.0 * error, "{count} of {total}, not {share}");
}

#[test]
fn lists_begin_in_the_balance_of_distance_size_and_crowding() {
    let practices = [practice("A", 1.0, "gp_fte: 1"), practice("B", 2.0, "gp_fte: 2")];
    // The odds of B by size and distance alone.
    let odds = 2_f64.powf(0.54) * (-2.39 * (2_f64.powf(0.57) - 1.0)).exp();
    let share = |odds: f64| odds / (1.0 + odds);
    let uncrowded = result(&town(20_000, &practices, &["registration.crowding_exponent=0"]));
    assert_share(lists(&uncrowded)[1], 20_000.0, share(odds));
    // With crowding, the odds x solve x = odds × (x / 2)^-1.81.
    let balanced = (odds * 2_f64.powf(1.81)).powf(1.0 / 2.81);
    assert_share(lists(&result(&town(20_000, &practices, &[])))[1], 20_000.0, share(balanced));
}

#[test]
fn crowding_counts_only_down_to_its_floor() {
    // B is so far that it stays below half the region's crowding, and A has about twice that.
    let practices = [practice("A", 0.0, ""), practice("B", 7.0, "")];
    let found = lists(&result(&town(50_000, &practices, &[])))[1];
    let odds = (-2.39 * 7_f64.powf(0.57)).exp() * (1.983_f64 / 0.5).powf(1.81);
    assert_share(found, 50_000.0, odds / (1.0 + odds));
}

#[test]
fn given_list_sizes_are_met_after_scaling_them_to_the_patients() {
    let practices = [("A", 1.0, 600), ("B", 2.0, 4200), ("C", 5.0, 1200)];
    let practices = practices.map(|(id, km, size)| practice(id, km, &format!("list_size: {size}")));
    for (found, wanted) in
        lists(&result(&town(3000, &practices, &[]))).into_iter().zip([300.0, 2100.0, 600.0])
    {
        assert!((found / wanted - 1.0_f64).abs() <= 0.01, "{found}");
    }
    let ignored = result(&town(3000, &practices, &["registration.match_list_sizes=false"]));
    assert!(lists(&ignored)[0] > 1200.0);
}

#[test]
fn a_further_practice_takes_patients_only_to_itself_and_changes_nobodys_illnesses() {
    #[derive(Resource, Default)]
    struct Onsets(Vec<(u64, Time, usize, Option<Time>)>);
    let course = |practices: &[String]| {
        let scenario =
            town(2000, practices, &["registration.crowding_exponent=0", "horizon_years=0.2"]);
        let simulator = Simulator::new().with_plugin(|app: &mut App| {
            app.init_resource::<Onsets>().listen(
                |In(it): In<FellIll>,
                 patients: Query<&Patient>,
                 queue: Res<EventQueue>,
                 mut all: ResMut<Onsets>| {
                    all.0.push((
                        patients.get(it.patient).unwrap().number(),
                        queue.now(),
                        it.illness.family(),
                        it.illness.ends(),
                    ));
                },
            );
        });
        let mut run = simulator.prepare(&scenario).unwrap().run(1).start().unwrap();
        while run.advance_day() {}
        (registrations(&mut run), run.world_mut().remove_resource::<Onsets>().unwrap().0)
    };
    let [a, b, c] = [("A", 1.0), ("B", 2.0), ("C", 1.5)].map(|(id, km)| practice(id, km, ""));
    let (before, after) = (course(&[a.clone(), b.clone()]), course(&[c, a, b]));
    assert!(before.1.len() > 1000 && before.1 == after.1);
    assert!(before.0.iter().zip(&after.0).all(|(before, after)| before == after || after == "C"));
    assert!(after.0.iter().filter(|id| *id == "C").count() > 300);
}

#[test]
fn the_patients_of_a_closed_practice_choose_anew_or_go_to_its_successor() {
    let practices =
        [practice("A", 1.0, "gp_fte: 1.5"), practice("B", 1.0, ""), practice("C", -1.0, "")];
    let after = |more: &str| {
        let change = format!(
            r#"behaviours.timeline.changes=[(year: 1, day: 20, practice: "A", action: close, {more})]"#
        );
        lists(&checked_run(
            &Simulator::new(),
            &town(2000, &practices, &[&change, "horizon_years=0.1", "registration.switch_share=0"]),
        ))
    };
    let before = lists(&result(&town(2000, &practices, &["registration.switch_share=0"])));
    assert_eq!(after(r#"successor: "C""#), [0.0, before[1], before[0] + before[2]]);
    let chosen = after("");
    assert_eq!((chosen[0], chosen[1] + chosen[2]), (0.0, 2000.0));
    assert_share(chosen[1], 2000.0, 0.5);
}

#[test]
fn those_whom_a_new_practice_would_win_come_over_at_the_stated_rate() {
    let open = r#"behaviours.timeline.changes=[(year: 1, practice: "B", action: open, lat: 50, lon: 6, opening_hours: "Mo-Fr 8-12")]"#;
    for (years, share) in [(1, 0.4), (3, 1.0 - 0.6_f64.powi(3))] {
        let healthy = ["young", "middle_aged", "elderly"].map(|it| format!("age_classes.{it}=(illnesses_per_year: (intercept: 0, slope: 0), chronic_probability: 0)"));
        let years = format!("horizon_years={years}");
        let settings = [
            open,
            &years,
            "registration.crowding_exponent=0",
            &healthy[0],
            &healthy[1],
            &healthy[2],
        ];
        // It would win half. Those who take stock in the week of its opening come too early.
        assert_share(
            lists(&result(&town(5000, &[practice("A", 0.0, "")], &settings)))[1],
            5000.0,
            0.5 * share,
        );
    }
}

#[test]
fn staff_can_be_added_and_taken_away() {
    let changes = r#"behaviours.timeline.changes=[
        (year: 2, practice: "A", action: add_staff, gp_fte: 0.4, nurse_fte: 1),
        (year: 3, practice: "A", action: remove_staff, gp_fte: 1)]"#;
    let scenario = town(300, &[practice("A", 0.0, "gp_fte: 1")], &[changes, "horizon_years=3"]);
    let result = checked_run(&Simulator::new(), &scenario);
    // A session and its buffer are five hours, or 260 in a year.
    let sessions: Vec<_> =
        result.years.iter().map(|it| it.indicators["capacity_hours"].unwrap() / 260.0).collect();
    assert_eq!(sessions, [5.0, 12.0, 7.0]);
    assert!(result.physicians.iter().map(|it| &it.id).eq(["A/gp-1", "A/gp-2", "A/nurse-1"]));
}

#[test]
fn a_plugin_can_change_the_choice() {
    let simulator = Simulator::new().with_plugin(|app: &mut App| {
        app.adjust(
            0,
            |InMut(choice): InMut<PracticeChoice>, practices: Query<(Entity, &Practice)>| {
                let wanted = if choice.current.is_none() { "far" } else { "near" };
                choice.practice = practices.iter().find(|(_, it)| it.id() == wanted).unwrap().0;
            },
        );
    });
    let practices = [practice("near", 1.0, ""), practice("far", 30.0, "")];
    let after = |share: &str| {
        lists(&checked_run(&simulator, &town(1000, &practices, &[share, "horizon_years=1"])))
    };
    assert_eq!(after("registration.switch_share=0"), [0.0, 1000.0]);
    assert_share(after("registration.switch_share=0.3")[0], 1000.0, 0.3);
}

#[test]
fn usual_clinicians_are_gps_in_proportion_to_their_hours() {
    let mut run = start(&town(6000, &[practice("A", 0.0, "gp_fte: 1.4, nurse_fte: 2")], &[]));
    let (world, mut counts) = (run.world_mut(), [0.0; 4]);
    world
        .query::<&Ratings>()
        .iter(world)
        .for_each(|it| counts[it.family_physician().unwrap()] += 1.0);
    assert_eq!(counts[2..], [0.0; 2]);
    assert_share(counts[1], 6000.0, 0.4 / 1.4);
}

#[test]
fn in_a_team_continuity_falls_as_books_fill() {
    let continuity = |patients| {
        let settings = ["horizon_years=0.7", "access=()", "roles.nurse.visits=None"];
        let scenario = town(patients, &[practice("A", 0.0, "gp_fte: 2, nurse_fte: 1")], &settings);
        result(&scenario).practices[0].indicators["continuity_pct"].unwrap()
    };
    let [slack, busy, full] = [300, 1300, 1900].map(continuity);
    assert!(slack > busy + 5.0 && busy > full + 5.0, "{slack} {busy} {full}");
}

const STAFF: [&str; 6] = [
    "",
    "physicians: 2",
    "gp_fte: 0.3",
    "gp_fte: 1.5, nurse_fte: 0.7",
    "nurse_fte: 1, other_fte: 1.2",
    "gp_fte: 1, other_fte: 0.2",
];

const OPTIONS: [&str; 16] = [
    "access=(elsewhere: 0.1, give_up: 0.2)",
    "access.walk_in=0.3",
    "registration.switch_share=1",
    r#"roles.gp.families=["cold", "back_pain", "diabetes"]"#,
    r#"roles.nurse=(visits: None, families: ["vaccination", "high_blood_pressure"], slot_minutes: 40)"#,
    "roles.other.weekly_hours=6",
    "strategies.ibfi=(horizon_days: 5, slot_minutes: 60)",
    "physicians.scheduling=same_day_slots",
    "booking.punctuality_sd_minutes=90",
    "age_classes.middle_aged.illnesses_per_year.intercept=40",
    "illness_families.diabetes.follow_up_days=(intercept: 3, slope: -1)",
    "behaviours=(no_shows: (probability: 0.2), telemedicine: (), treatment_effect: (), breaks: ())",
    "behaviours=(holidays: (), seasonal: (rates: (cold: [5, 1, 0, 2])), longer_hours: ())",
    r#"behaviours.mobile_unit.stops=[(lat: 50, lon: 6, opening_hours: "Mo 8-12"), (lat: 50.01, lon: 6, opening_hours: "Th 8-12")]"#,
    r#"behaviours.timeline.changes=[
        (year: 1, day: 10, practice: "0", action: add_staff, nurse_fte: 1),
        (year: 1, day: 30, practice: "0", action: remove_staff, gp_fte: 0.6),
        (year: 1, day: 50, practice: "0", action: close),
        (year: 1, day: 70, practice: "new", action: open, lat: 50, lon: 6, opening_hours: "24/7", gp_fte: 0.2)]"#,
    "registration.neighbours=0",
];

proptest! {
    #![proptest_config(Config { cases: 120, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() })]

    #[test]
    fn the_invariants_hold_in_random_regions_with_teams(
        patients in 1..250_u32,
        staff in prop::collection::vec((0.0..9.0, prop::sample::select(&STAFF[..])), 1..4),
        options in prop::sample::subsequence(&OPTIONS[..], 0..=OPTIONS.len()),
        has_lists in prop::bool::weighted(0.75),
        seed: u32,
    ) {
        let practices: Vec<_> = staff.iter().enumerate().map(|(id, (km, staff))| practice(&id.to_string(), *km, staff)).collect();
        let seed = format!("seed={seed}");
        let mut settings = [&options[..], &[&seed, "warmup_years=0.1", "horizon_years=0.3"]].concat();
        settings.extend(["registration=None", "access=None"].into_iter().filter(|_| !has_lists));
        let scenario = town(patients, &practices, &settings);
        let result = checked_run(&Simulator::new(), &scenario);
        prop_assert!(!has_lists || lists(&result).iter().sum::<f64>() == f64::from(patients));
        let on_all_threads = Simulator::new().prepare(&scenario).unwrap().run(1).parallel(true).start().unwrap();
        prop_assert!(on_all_threads.finish().unwrap() == result);
    }
}

fn two_cells() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        (
            "people.csv",
            "id,lat,lon,population\nup,50.62,6.3,2000\ndown,50.58,6.3,1000\nlone,50.5,6.3,10",
        ),
        (
            "practices.csv",
            "id,lat,lon,gp_fte,hours\nhill,50.62,6.3,1,Mo-Fr 8-12\nmill,50.58,6.3,1,Mo-Fr 8-12\nfar,51.5,6.3,1,Mo 8-12",
        ),
        (
            "seen.csv",
            "cell_id,practice,patients\nup,mill,30\nup,hill,10\ndown,far,5\nmoon,hill,7\nup,gone,2",
        ),
        (
            "town.ron",
            r#"(runs: 2, warmup_years: 0, horizon_years: 0.02, registration: (file: "seen.csv"),
            population: (file: "people.csv"), physicians: (file: "practices.csv"))"#,
        ),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

#[test]
fn an_observed_table_is_followed_and_comes_out_as_the_table_of_registrations() {
    let folder = two_cells();
    succeed(folder.path(), &["run", "town.ron", "--out", "out"]);
    let mut table = csv::Reader::from_path(folder.path().join("out/registrations.csv")).unwrap();
    assert_eq!(table.headers().unwrap(), vec!["scenario", "cell_id", "practice", "patients"]);
    let row = |row: csv::Result<(String, String, String, f64)>| {
        row.map(|it| (it.1 + " " + &it.2, it.3)).unwrap()
    };
    let flows: BTreeMap<_, _> = table.deserialize().map(row).collect();
    assert_eq!((flows["down far"], flows["up mill"] + flows["up hill"]), (1000.0, 2000.0));
    assert_share(2.0 * flows["up mill"], 4000.0, 0.75);
    let practices = std::fs::read_to_string(folder.path().join("out/practices.csv")).unwrap();
    assert!(
        practices.starts_with("scenario,practice,list_size,appointments,")
            && practices.contains("town,far,1000")
    );

    let warnings = succeed(folder.path(), &["check", "town.ron", "--json"]);
    for part in
        ["their cell, such as `moon`", "their practice, such as `gone`", "1 cells have no row"]
    {
        assert!(warnings.contains(part), "{warnings}");
    }
}

#[test]
fn wrong_settings_of_practices_are_refused_with_their_place() {
    let folder = two_cells();
    std::fs::write(
        folder.path().join("bad.csv"),
        "cell_id,practice,patients\nup,hill,3\nup,mill,-4",
    )
    .unwrap();
    std::fs::write(folder.path().join("alien.csv"), "cell_id,practice,patients\na,b,3").unwrap();
    let change = |change: &str| format!("behaviours.timeline.changes=[(year: 1, {change})]");
    for (setting, expected) in [
        ("registration.file=bad.csv".into(), "bad.csv, row 3"),
        ("registration.file=alien.csv".into(), "no row has a cell and a practice"),
        ("registration.switch_share=2".into(), "from 0 to 1"),
        ("registration.neighbors=2".into(), "did you mean `neighbours`"),
        ("access=(give_up: 0.7, elsewhere: 0.7)".into(), "add up to 1.4"),
        (r#"roles.nurse.families=["colt"]"#.into(), "did you mean `cold`"),
        (r#"roles.nurse.visits=["sometimes"]"#.into(), "roles.nurse.visits"),
        ("roles.gp=None".into(), "physicians need this role"),
        ("physicians.extra_staff.hil.gp=1".into(), "did you mean `hill`"),
        ("physicians.extra_staff.hill.nurs=1".into(), "did you mean `nurse`"),
        (change(r#"practice: "hil", action: close"#), "there is no practice `hil`"),
        (change(r#"practice: "hill", action: close, successor: "hill""#), "cannot succeed itself"),
        (change(r#"practice: "hill", action: add_staff"#), "give staff alone"),
        (change(r#"action: close"#), "give `physician` or `practice`"),
    ] {
        let setting: String = setting;
        let error = refuse(folder.path(), &["check", "town.ron", "--set", &setting]);
        assert!(error.contains(expected), "{setting}: {error}");
    }
    let without_lists = ["check", "town.ron", "--set", "registration=None", "--set", "access=()"];
    assert!(refuse(folder.path(), &without_lists).contains("add `registration: ()`"));
}

#[test]
fn a_change_after_the_horizon_and_an_opening_without_lists_get_a_warning() {
    let folder = two_cells();
    let remarks = |year: u32, lists: &str| {
        let open = format!(
            r#"behaviours.timeline.changes=[(year: {year}, physician: "new", action: open, lat: 50.6, lon: 6.3, opening_hours: "Mo 8-12")]"#
        );
        let output = crate::common::simcare(
            folder.path(),
            &["run", "town.ron", "--set", &open, "--set", lists],
        );
        assert!(output.status.success());
        let remarks = String::from_utf8(output.stderr).unwrap();
        ["comes after the horizon", "`registration: ()`"].map(|words| remarks.contains(words))
    };
    assert_eq!(remarks(1, "registration=()"), [false, false]);
    assert_eq!(remarks(2, "registration=()"), [true, false]);
    assert_eq!(remarks(1, "registration=None"), [false, true]);
}
