//! `--records`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File};

use polars::prelude::{AnyValue, ParquetReader, SerReader};
use simcare::plugin::*;
use simcare::study::Study;
use simcare::{Scenario, Simulator};

use crate::split::valley;
use crate::village::*;

const TABLES: [&str; 3] = ["patients", "visits", "episodes"];

/// The rows of all files of a table, with an empty text for null.
fn records(village: &Village, folder: &str, table: &str) -> Vec<Row> {
    let (folder, mut rows) = (format!("{folder}/records/{table}"), Vec::new());
    for name in village.files(&folder).keys() {
        let file = File::open(village.path(&folder).join(name)).unwrap();
        let frame = ParquetReader::new(file).finish().unwrap();
        let text = |value: AnyValue<'_>| match value {
            AnyValue::Null => String::new(),
            AnyValue::Float64(number) => number.to_string(),
            value => value.str_value().into_owned(),
        };
        rows.extend((0..frame.height()).map(|row| {
            let columns = frame.columns().iter();
            columns.map(|it| (it.name().to_string(), text(it.get(row).unwrap()))).collect()
        }));
    }
    rows
}

fn those<'a>(rows: impl IntoIterator<Item = &'a Row>, name: &str, value: &str) -> Vec<&'a Row> {
    rows.into_iter().filter(|row| row[name] == value).collect()
}

fn number(row: &Row, name: &str) -> Option<f64> {
    row[name].parse().ok()
}

fn key<const N: usize>(row: &Row, names: [&str; N]) -> [String; N] {
    names.map(|name| row[name].clone())
}

fn distinct(rows: &[Row], name: &str) -> Vec<String> {
    rows.iter().map(|row| row[name].clone()).collect::<BTreeSet<_>>().into_iter().collect()
}

fn assert_same_records(village: &Village, folder: &str, other: &str) {
    village.assert_same(folder, other);
    for table in TABLES {
        let [ours, theirs] =
            [folder, other].map(|it| village.files(&format!("{it}/records/{table}")));
        assert!(!ours.is_empty() && ours == theirs, "{folder} {table}");
    }
}

#[track_caller]
fn assert_gives(indicators: &Row, name: &str, value: f64) {
    let expected = number(indicators, name).unwrap();
    assert!((value - expected).abs() <= 1e-9 * expected, "{name}: {value}, not {expected}");
}

/// Works out the indicators of one run from its records.
fn assert_indicators(run: &Row, visits: &[&Row], episodes: &[&Row], physician_years: f64) {
    let mean = |rows: &[&Row], name| {
        rows.iter().map(|row| number(row, name).unwrap()).sum::<f64>() / rows.len() as f64
    };
    let treated = those(visits.iter().copied(), "treated", "true");
    let (walk_ins, appointments): (Vec<&Row>, Vec<&Row>) =
        treated.iter().partition(|visit| visit["kind"] == "walk_in");
    assert_gives(run, "treatments", treated.len() as f64 / physician_years);
    assert_gives(run, "walk_ins", walk_ins.len() as f64 / physician_years);
    let rejected = those(those(visits.iter().copied(), "treated", "false"), "kind", "walk_in");
    assert_gives(run, "rejected_walk_ins", rejected.len() as f64 / physician_years);
    assert_gives(run, "waiting_time_walk_in_min", mean(&walk_ins, "waiting_min"));
    assert_gives(run, "waiting_time_appointment_min", mean(&appointments, "waiting_min"));
    assert_gives(run, "access_distance_km", mean(&treated, "distance_km"));
    assert_gives(run, "travel_time_min", mean(&treated, "travel_min"));

    for flag in ["unmet_need", "seen_late"] {
        let [yes, no] =
            ["true", "false"].map(|it| those(episodes.iter().copied(), flag, it).len() as f64);
        assert!(yes > 0.0 || flag == "unmet_need" && run["scenario"] != "alone");
        assert_gives(run, &format!("{flag}_pct"), 100.0 * yes / (yes + no));
    }
    let ended: Vec<_> = episodes.iter().filter(|it| !it["ended_day"].is_empty()).collect();
    let untreated = ended
        .iter()
        .filter(|it| !["treated", "handled_elsewhere"].contains(&&*it["outcome"]))
        .count();
    assert_gives(run, "untreated_illnesses_pct", 100.0 * untreated as f64 / ended.len() as f64);
}

/// The keys are unique and join the tables, and the rows that they join agree.
fn assert_consistent([patients, visits, episodes]: &[Vec<Row>; 3]) {
    let by = |rows: &[Row], own: &str| {
        let keyed =
            rows.iter().map(|row| (key(row, ["scenario", "run", "patient_id", own]), row.clone()));
        let keyed: BTreeMap<_, _> = keyed.collect();
        assert_eq!(keyed.len(), rows.len(), "{own}");
        keyed
    };
    let (people, by_visit, by_episode) =
        (by(patients, "run"), by(visits, "visit"), by(episodes, "episode"));
    let link = |row: &Row, own| key(row, ["scenario", "run", "patient_id", own]);
    assert!(visits.iter().chain(episodes).all(|row| people.contains_key(&link(row, "run"))));
    for visit in visits {
        let [arrived, ended] = ["arrived_day", "ended_day"].map(|it| number(visit, it).unwrap());
        let inside = ["waiting_min", "treatment_min"].map(|it| number(visit, it).unwrap_or(0.0));
        assert!(ended >= 0.0 && (ended - arrived) * 1440.0 > inside[0] + inside[1] - 1e-6);
        let episode = by_episode.get(&link(visit, "episode"));
        // An appointment may be kept for an illness that ended in the warm-up.
        assert!(episode.is_some() || visit["episode"].is_empty() || visit["kind"] != "walk_in");
        if let Some(episode) = episode {
            assert!(number(episode, "onset_day") < Some(arrived), "{visit:?} {episode:?}");
            let was_treated = number(episode, "first_treated_day").is_some_and(|it| it < ended);
            assert!(visit["reason"] != "follow_up" || was_treated, "{visit:?} {episode:?}");
        }
    }
    for episode in episodes {
        let [treated, due] = ["first_treated_day", "needed_by_day"].map(|it| number(episode, it));
        if treated >= Some(0.0) && episode["outcome"] == "treated" {
            let visit = &by_visit[&link(episode, "first_visit")];
            assert!(number(visit, "ended_day") == treated && visit["illnesses_treated"] != "0");
        }
        // One who gives up is judged then, and a later visit for something else may yet treat it.
        if treated.is_some() && episode["seen_late"] == "false" {
            assert!(treated <= due || episode["refusals"] != "0", "{episode:?}");
        }
        if treated.is_some() && episode["seen_late"] == "true" && episode["refusals"] == "0" {
            assert!(treated > due, "{episode:?}");
        }
    }
}

#[test]
fn the_indicators_follow_from_the_records_which_change_no_result() {
    let village = Village::new();
    village.write("alone.csv", &format!("{HEADER}a,North,50.60,6.30,\"Mo,Th 08:00-09:30\"\n"));
    let study = "compare village.ron alone.ron --runs 2 --warmup-years 1.25";
    let text = village.succeed(&format!("{study} --out plain"));
    assert_eq!(village.succeed(&format!("{study} --records --every week --out out")), text);
    let with_records = village.files("out");
    for (name, content) in village.files("plain") {
        assert!(name == "manifest.json" || content == with_records[&name], "{name} differs");
    }

    let tables = TABLES.map(|table| records(&village, "out", table));
    assert_consistent(&tables);
    let [patients, visits, episodes] = &tables;
    assert_eq!(patients.len(), 4 * 300);
    assert_eq!(distinct(patients, "area"), ["Down", "Up"]);
    assert_eq!(distinct(visits, "treated"), ["false", "true"]);
    assert_eq!(distinct(visits, "reason")[..3], ["chronic_care", "first_visit", "follow_up"]);
    assert!(episodes.iter().any(|it| number(it, "onset_day").is_some_and(|day| day < 0.0)));
    let weeks = village.table("out/weeks.csv");
    for run in &village.table("out/runs.csv") {
        let [visits, episodes, weeks] = [visits, episodes, &weeks]
            .map(|rows| those(those(rows, "scenario", &run["scenario"]), "run", &run["run"]));
        let physicians = if run["scenario"] == "village" { 2.0 } else { 1.0 };
        assert_indicators(run, &visits, &episodes, physicians * 0.25);
        assert_eq!(weeks.len(), 13);
        for (at, week) in weeks.into_iter().enumerate() {
            let in_week = |rows: &[&Row], name| {
                let weeks = rows.iter().filter_map(|row| Some((number(row, name)? / 7.0).floor()));
                52.0 * weeks.filter(|&week| week == at as f64).count() as f64
            };
            assert_gives(week, "acute_illnesses", in_week(&episodes, "onset_day"));
            let treated = those(visits.iter().copied(), "treated", "true");
            assert_gives(week, "treatments", in_week(&treated, "ended_day") / physicians);
            // A need is judged when it is seen, when it ends, or when its time runs out.
            let judged = episodes.iter().filter_map(|episode| {
                let days = ["first_treated_day", "ended_day", "needed_by_day"];
                let day = days.iter().filter_map(|it| number(episode, it)).reduce(f64::min)?;
                let is_late = number(episode, "needed_by_day") == Some(day);
                ((day / 7.0).floor() == at as f64).then_some(f64::from(is_late))
            });
            let (late, all) = (judged.clone().sum::<f64>(), judged.count() as f64);
            assert_gives(week, "seen_late_pct", 100.0 * late / all);
        }
    }

    // An episode's number means the same illness in both scenarios.
    let onsets = |scenario| {
        let all = those(episodes, "scenario", scenario).into_iter();
        let new = all.filter(|it| number(it, "onset_day") >= Some(0.0));
        new.map(|it| key(it, ["run", "patient_id", "episode", "onset_day"]))
            .collect::<BTreeSet<_>>()
    };
    assert!(onsets("village").len() > 100 && onsets("village") == onsets("alone"));
}

#[test]
fn the_records_of_a_split_run_are_those_of_the_whole() {
    let valley = valley();
    let [whole, split] = ["whole", "split"].map(|name| {
        let options = "--runs 1 --horizon-years 0.05 --records";
        valley.succeed(&format!("run {name}.ron {options} --out {name}"));
        TABLES.map(|table| {
            let mut rows = records(&valley, name, table);
            rows.sort();
            rows
        })
    });
    assert!(whole == split && valley.files("split/records/visits").len() == 4);
    assert_consistent(&split);
    assert_eq!(distinct(&split[0], "practice").len(), 12);
    assert_eq!(distinct(&split[1], "role"), ["gp", "nurse"]);
    assert!(distinct(&split[2], "outcome").contains(&"gave_up".into()));
}

#[test]
fn those_who_come_and_go_have_records_even_if_they_leave_during_a_treatment() {
    /// Each patient who is called in on day 15 gives way to a newcomer, who gets their entity index.
    fn replace(In(it): In<TreatmentStarted>, patients: Query<&Patient>, mut care: Care) {
        if let (15, Ok(patient)) = (it.visit.arrived.day(), patients.get(it.visit.patient)) {
            care.remove_patient(it.visit.patient);
            care.add_patient(patient.number() + 1000, patient.address(), Traits::new(), ());
        }
    }
    let village = Village::new();
    let scenario = Scenario::load(village.path("village.ron").to_str().unwrap()).unwrap();
    let study = Study::run(scenario.with_overrides(&["runs=1"]).unwrap()).with_records();
    let simulator = Simulator::new().with_plugin(|app: &mut App| _ = app.listen(replace));
    assert_says(&study.execute(&simulator).err().unwrap().to_string(), &["need a folder"]);
    study.execute_into(&simulator, village.path("out")).unwrap();

    let tables = TABLES.map(|table| records(&village, "out", table));
    assert_consistent(&tables);
    let [patients, visits, episodes] = tables.each_ref().map(Vec::from_iter);
    assert_indicators(&village.table("out/runs.csv")[0], &visits, &episodes, 2.0 * 0.25);
    let [left, joined] = ["left_day", "joined_day"].map(|name| {
        let on_the_day =
            patients.iter().filter(|it| number(it, name).map(f64::floor) == Some(15.0));
        on_the_day
            .map(|it| number(it, "patient_id").unwrap() as u64 % 1000)
            .collect::<BTreeSet<_>>()
    });
    assert!(left.len() > 2 && left == joined && patients.len() == 300 + left.len());
    assert!(!those(episodes, "outcome", "left").is_empty());
}

#[test]
fn the_records_name_checks_care_elsewhere_and_illnesses_that_a_plugin_gives() {
    fn wave(patients: Query<Entity, With<Patient>>, scenario: Res<Scenario>, mut care: Care) {
        let (family, onset) = (scenario.illness_family("back_pain"), Time::START + Span::DAY * 12);
        patients.iter().for_each(|patient| care.make_ill(patient, family.unwrap(), onset));
    }
    fn take_colds(InMut(request): InMut<CareRequest>, scenario: Res<Scenario>) {
        if request.family == scenario.illness_family("cold") {
            request.handling = Handling::Elsewhere;
        }
    }
    let village = Village::new();
    let scenario = Scenario::load(village.path("village.ron").to_str().unwrap()).unwrap();
    let scenario = scenario.with_overrides(&["runs=1", "behaviours.recall.after_days=30"]).unwrap();
    let simulator = Simulator::new()
        .with_plugin(|app: &mut App| _ = app.adjust(0, take_colds).add_systems(Setup, wave));
    Study::run(scenario).with_records().execute_into(&simulator, village.path("out")).unwrap();

    let tables = TABLES.map(|table| records(&village, "out", table));
    assert_consistent(&tables);
    let [_, visits, episodes] = tables.each_ref().map(Vec::from_iter);
    assert_indicators(&village.table("out/runs.csv")[0], &visits, &episodes, 2.0 * 0.25);
    assert_eq!(those(those(&tables[2], "onset_day", "12"), "family", "back_pain").len(), 300);
    let elsewhere = those(episodes, "outcome", "handled_elsewhere");
    let is_met =
        |it: &&Row| it["first_treated_day"] == it["onset_day"] && it["unmet_need"] != "true";
    assert!(
        elsewhere.len() > 20 && elsewhere.iter().all(|it| it["family"] == "cold" && is_met(it))
    );
    let checks = those(visits, "reason", "check");
    assert!(checks.len() > 20 && checks.iter().all(|it| it["kind"] == "regular_appointment"));
}

#[test]
fn the_records_are_those_of_the_tables_however_the_folder_came_about() {
    let village = Village::new();
    let run = |options: &str| village.remarks(&format!("run village.ron {options}"));
    run("--runs 3 --records --threads 1 --out direct");
    run("--runs 2 --out later");
    run("--runs 2 --records --out later");
    run("--runs 4 --out later");
    fs::remove_file(village.path("later/records/visits/scenario-001-run-0002.parquet")).unwrap();
    run("--runs 3 --out later");
    assert_same_records(&village, "later", "direct");

    for shard in 1..=2 {
        run(&format!("--runs 3 --records --shard {shard}/2 --out {shard}"));
    }
    assert!(!village.path("1/records").exists());
    village.succeed("merge 1 2 --out merged");
    assert_same_records(&village, "merged", "direct");
    village.write("o.csv", "indicator,value\ntreatments,1000\n");
    village.succeed("report merged --observed o.csv");
    assert_eq!(village.files("merged/records/visits").len(), 3);
    run("--runs 3 --shard 2/2 --out without");
    assert_says(&village.refuse("merge 1 without --out x"), &["only one of them has --records"]);

    village.write("later/records/visits/mine.txt", "kept");
    village.succeed("run alone.ron --runs 1 --out later --force");
    assert!(village.files("later/records/visits").keys().eq(["mine.txt"]));
    assert!(!village.path("later/records/patients").exists());
    assert_says(&village.refuse("run village.ron --records"), &["--out"]);
}

#[test]
#[cfg(unix)]
fn records_and_weeks_are_the_same_from_slurm_and_after_a_kill() {
    use crate::{kinds, submit};

    let village = submit::cluster();
    let line = "run village.ron --runs 8 --horizon-years 1 --records --every week";
    village.succeed(&format!("{line} --out direct"));

    // The folder is finished without the options, which is not what is asked for.
    village.succeed("run village.ron --runs 8 --horizon-years 1 --out slurm");
    let mut command = submit::command(&village);
    assert!(command.args(words(line)).args(words("--out slurm --tasks 2")).output().is_ok());
    for (job, task) in [(1, 0), (1, 1), (2, 0)] {
        assert!(submit::start(&village, job, task).status.success());
    }
    assert_same_records(&village, "slurm", "direct");

    kinds::stop(&village, line, "killed", "KILL");
    assert!(!village.path("killed/records").exists());
    village.succeed(&format!("{line} --out killed"));
    assert_same_records(&village, "killed", "direct");
    assert!(village.files("killed/stored-runs").keys().eq(["lock"]));
}
