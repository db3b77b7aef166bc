//! Short runs of every built-in scenario give the stored figures, to the last digit.
//!
//! After a correction of the model, or to add a scenario or an indicator, store them anew with
//! `SIMCARE_STORE_RESULTS=1 cargo test --test released`, and say why in the commit.

use std::collections::BTreeMap;

use simcare::{Scenario, Simulator, Values};

const STORED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released/results.json");

fn short_run(name: &str) -> Values {
    // Long enough for a scenario's timeline to take effect.
    let horizon = if name == "eifel/retirement-wave" { 4.25 } else { 0.5 };
    let scenario = Scenario::builder()
        .source(name)
        .set("warmup_years=0.25")
        .set(&format!("horizon_years={horizon}"))
        .build()
        .unwrap();
    let experiment = Simulator::new().prepare(&scenario).unwrap();
    experiment.run(1).start().unwrap().finish().unwrap().indicators
}

#[test]
fn every_built_in_scenario_gives_its_stored_results() {
    let found: BTreeMap<_, _> = Scenario::built_in().map(|name| (name, short_run(name))).collect();
    if std::env::var_os("SIMCARE_STORE_RESULTS").is_some() {
        std::fs::write(STORED, serde_json::to_string_pretty(&found).unwrap() + "\n").unwrap();
    }
    let stored: BTreeMap<String, Values> =
        serde_json::from_str(&std::fs::read_to_string(STORED).unwrap()).unwrap();
    assert!(stored.keys().eq(found.keys()), "a built-in scenario has no stored results");
    for (name, indicators) in &stored {
        for (indicator, value) in indicators {
            assert_eq!(found[name.as_str()].get(indicator), Some(value), "{name}: {indicator}");
        }
    }
}
