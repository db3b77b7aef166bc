use polars::prelude::{ParquetReader, SerReader};
use simcare::study::Study;
use simcare::{Scenario, Simulator};

use crate::village::{HEADER, Village, assert_estimates, assert_says, column, mean};

#[test]
fn the_summary_is_the_t_interval_of_the_runs() {
    let village = Village::new();
    let json = village.json("run village.ron --out out");
    let treatments = &json["indicators"]["treatments"];
    assert_estimates(treatments, &column(&village.table("out/runs.csv"), "treatments"));

    let summary = village.table("out/summary.csv");
    assert_eq!(summary.len(), json["indicators"].as_object().unwrap().len());
    assert_eq!(summary[0]["indicator"], "treatments");
    assert_eq!(column(&summary[..1], "mean"), [mean(treatments)]);
    assert_eq!(village.table("out/physicians.csv").len(), 4 * 2);
    assert_eq!(village.table("out/years.csv").len(), 4);

    let text = village.succeed("run village.ron");
    assert_says(&text, &["300 patients", "95 % interval", &format!("{:.2}", mean(treatments))]);
}

#[test]
fn one_run_has_no_interval_and_without_out_nothing_is_written() {
    let village = Village::new();
    let before = village.files(".");
    let json = village
        .json("run --population people.csv --physicians village.csv --runs 1 --warmup-years 0");
    assert!(mean(&json["indicators"]["treatments"]) > 0.0);
    assert!(json["indicators"]["treatments"]["ci_low"].is_null());
    assert_eq!(std::fs::read_dir(village.root()).unwrap().count(), before.len());
}

#[test]
fn threads_change_no_byte_and_the_seed_does() {
    let village = Village::new();
    let one = village.succeed("run village.ron --json --threads 1 --out one");
    assert_eq!(one, village.succeed("run village.ron --json --threads 3 --out three"));
    assert_eq!(one, village.succeed("run village.ron --json --threads 6"));
    village.assert_same("one", "three");
    assert_ne!(
        village.json("run village.ron")["indicators"],
        village.json("run village.ron --seed 2")["indicators"]
    );
}

#[test]
fn the_library_does_the_same_job() {
    let village = Village::new();
    let study = Study::run(Scenario::load(village.path("village.ron").to_str().unwrap()).unwrap());
    let outcome = study.execute_into(&Simulator::new(), village.path("library")).unwrap();
    assert_eq!(outcome.to_string(), village.succeed("run village.ron --out program"));
    assert_eq!(village.read("library/summary.csv"), village.read("program/summary.csv"));
    let outcome = study.threads(1).execute(&Simulator::new()).unwrap();
    assert_eq!(outcome.to_json(), village.succeed("run village.ron --json"));
}

#[test]
fn what_cannot_fit_is_refused_and_the_cap_is_named() {
    let village = Village::new();
    let error = village.refuse("run village.ron --max-memory 1MB --out out");
    assert_says(
        &error,
        &["budget is 1 MB", "--max-memory", "consideration.nearest", "distant_mean"],
    );
    assert!(!village.path("out").exists());

    let capped = "run village.ron --set consideration.nearest=1";
    assert_says(&village.succeed(capped), &["Consideration cap: the nearest 1"]);
    assert_eq!(village.json(capped)["consideration_cap"]["nearest"], 1);
    assert!(village.json("run village.ron")["consideration_cap"].is_null());
}

#[test]
fn an_overloaded_region_is_called_so() {
    let village = Village::new();
    assert!(!village.remarks("run village.ron").contains("overloaded"));
    village.write("alone.csv", &format!("{HEADER}a,,50.6,6.3,Mo 08:00-09:00\n"));
    assert_says(&village.remarks("run alone.ron"), &["warning: alone: the region is overloaded"]);
}

#[test]
fn formulas_stay_text_in_csv_and_unchanged_in_parquet() {
    let village = Village::new();
    let names = ["=1+1", "@SUM(A1)", "+1+1", "-1+1", "Dr. A=B"];
    let row = |(id, name)| format!("{id},{name},50.6,6.3,Mo 08:00-12:00\n");
    village.write(
        "village.csv",
        &(HEADER.to_owned() + &names.iter().enumerate().map(row).collect::<String>()),
    );
    village.write("people.csv", "lat,lon,population,area\n50.6,6.3,200,=2+2\n");
    village.succeed("run village.ron --runs 1 --out out");

    let in_csv: Vec<String> =
        village.table("out/physicians.csv").iter().map(|row| row["name"].clone()).collect();
    assert_eq!(in_csv, ["'=1+1", "'@SUM(A1)", "'+1+1", "'-1+1", "Dr. A=B"]);
    assert_eq!(village.table("out/areas.csv")[0]["area"], "'=2+2");
    let file = std::fs::File::open(village.path("out/physicians.parquet")).unwrap();
    let frame = ParquetReader::new(file).finish().unwrap();
    assert!(frame.column("name").unwrap().str().unwrap().iter().flatten().eq(names));
}

#[test]
fn wrong_options_are_refused() {
    let village = Village::new();
    for (line, hint) in [
        ("run", "--population"),
        ("run village.ron --threads 0", "--threads"),
        ("run village.ron --runs 0", "runs"),
        ("run village.ron --horizon-years nan", "number of years"),
        ("run village.ron --max-memory lots", "8GB"),
        ("run village.ron --indicator visits", "choose from treatments"),
        ("run village.ron --shard 1/2", "--out"),
        ("run village.ron --shard 0/2 --out out", "from 1 to N"),
        ("run village.ron --out people.csv --force", "cannot be a folder"),
        ("compare village.ron", "SCENARIO"),
    ] {
        assert_says(&village.refuse(line), &[hint]);
    }
}
