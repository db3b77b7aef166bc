//! `simcare profile`, and the memory plan.

use serde_json::Value;

use crate::common::{json, refuse, succeed};

fn row<'a>(profile: &'a Value, list: &str, key: &str, part: &str) -> &'a Value {
    let found = profile[list]
        .as_array()
        .unwrap()
        .iter()
        .find(|row| row[key].as_str().unwrap().contains(part));
    found.unwrap_or_else(|| panic!("no {part} among the {list}"))
}

#[test]
fn a_profile_counts_what_a_run_counts_and_names_the_systems_of_plugins() {
    let folder = tempfile::tempdir().unwrap();
    let scenario = [
        "eifel/no-shows",
        "--warmup-years",
        "0",
        "--horizon-years",
        "0.25",
        "--runs",
        "1",
        "--set",
        "behaviours.holidays=()",
    ];
    let call = |command| json(folder.path(), &[&[command, "--json"], &scenario[..]].concat());
    let (profile, run) = (call("profile"), call("run"));

    let illnesses = run["indicators"]["acute_illnesses"]["mean"].as_f64().unwrap() / 4.0;
    assert_eq!(row(&profile, "events", "kind", "onset")["count"].as_f64(), Some(illnesses));
    assert_eq!(row(&profile, "systems", "name", "fall_ill")["calls"].as_f64(), Some(illnesses));
    assert_eq!(row(&profile, "systems", "name", "draw_illnesses")["calls"], 13);
    for plugin in ["no_shows", "holidays"] {
        assert!(row(&profile, "systems", "name", plugin)["calls"].as_u64() > Some(0));
    }
    assert!(
        row(&profile, "bytes_per_patient", "component", "Ratings")["bytes"].as_f64() > Some(64.0)
    );
    assert!(row(&profile, "phases", "name", "horizon")["seconds"].is_f64());
    assert!(
        profile["stale_events"].as_u64() > Some(0) && profile["queue_peak"].as_u64() > Some(10_662)
    );

    let text = succeed(
        folder.path(),
        &["profile", "eifel/baseline", "--warmup-years", "0", "--horizon-years", "0.02"],
    );
    assert!(text.contains("treatment::release") && text.contains("Peak memory"), "{text}");
}

#[test]
fn a_profile_that_cannot_fit_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let error = refuse(folder.path(), &["profile", "eifel/baseline", "--max-memory", "20MB"]);
    assert!(error.contains("consideration.nearest"), "{error}");
}
