//! What `simcare report` writes, as far as it can be told without a browser.

use serde_json::Value;
use tempfile::TempDir;

use crate::{HOSTILE, call, number, read, refuse, region, table};

/// The text of the page with plain spaces, and the data of its charts.
pub(crate) fn report(folder: &TempDir, study: &str) -> (String, Value) {
    call(folder, &format!("{study} --out out --force"));
    assert!(call(folder, "report out").trim_end().ends_with("report.html"));
    let html = read(folder, "out/report.html");
    assert!(!html.contains(HOSTILE));
    let (text, rest) = html.split_once(r#"<script type="application/json" id="data">"#).unwrap();
    let data = serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap();
    (text.replace('\u{a0}', " "), data)
}

fn means(folder: &TempDir, indicator: &str) -> Vec<f64> {
    let rows = table(folder, "out/summary.csv").into_iter();
    rows.filter(|row| row["indicator"] == indicator).map(|row| number(&row, "mean")).collect()
}

#[test]
fn a_run_opens_with_its_figures_and_names_who_is_left_behind() {
    let folder = region();
    let (text, data) = report(&folder, "run today.ron");
    let [unmet, days] = ["unmet_need_pct", "access_time_days"].map(|name| means(&folder, name)[0]);
    let first = text.split("<li>").nth(1).unwrap();
    let unmet = if unmet < 9.995 { format!("{unmet:.1}") } else { format!("{unmet:.0}") };
    assert!(first.contains(&format!("Unmet need is {unmet} %")), "{first}");
    assert!(first.contains(&format!("access time averages {days:.1} days")), "{first}");
    let km = means(&folder, "access_distance_km")[0];
    assert!(text.contains(&format!("Travel distance averages {km:.1} km")), "{text}");
    assert!(text.contains("People in &lt;script&gt;alert(1)&lt;&#x2f;script&gt; travel farthest"));
    assert!(text.contains("There are 383 people per physician; the norm is 1,671."));
    assert!(text.contains("The areas are too small") && !text.contains("fewer physicians than"));
    assert!(text.contains("With a single run there are no intervals"));
    assert!(!text.contains("fictional"));
    assert_eq!(data["map"]["areas"][0], HOSTILE);
    assert_eq!(data["map"]["scenarios"][0]["people"], serde_json::json!([100, 300, 600, 150]));
}

#[test]
fn areas_of_several_physicians_worth_of_people_are_held_to_the_norm() {
    let (text, _) = report(&region(), "run today.ron --set yardsticks.people_per_physician=80");
    assert!(text.contains("Each of the 3 areas has fewer physicians"), "{text}");
}

#[test]
fn a_comparison_tells_what_changes_and_where() {
    let folder = region();
    let (text, _) = report(&folder, "compare today.ron fewer.ron today.ron --runs 3");
    assert!(text.contains("Utilization rises from"));
    assert!(text.contains("Travel distance grows most in South"), "{text}");
    assert!(text.contains("People per physician go from 383 to 575"));
    assert!(text.contains("Travel distance stays at"));
    assert!(text.contains("physicians.without"));
    let findings = text.split("<section").find(|it| it.starts_with(r#" id="findings""#));
    let findings = findings.unwrap().to_lowercase();
    assert!(findings.contains("<strong>unmet need ") && !findings.contains("untreated illnesses"));
}

#[test]
fn the_page_calls_each_indicator_what_the_terminal_does() {
    let folder = region();
    let (text, data) = report(&folder, "run today.ron");
    let terminal = call(&folder, "run today.ron --out out");
    let layers = data["map"]["layers"].as_array().unwrap();
    for indicator in data["indicators"].as_array().unwrap() {
        let label = indicator["label"].as_str().unwrap();
        assert!(terminal.contains(&format!("\n{label}  ")) && text.contains(label), "{label}");
        let layer = layers.iter().find(|layer| layer["name"] == indicator["name"]);
        assert!(layer.is_none_or(|layer| layer["label"] == label), "{label}");
    }
}

#[test]
fn a_grid_is_ranked_by_main_effects() {
    let folder = region();
    let vary = "--vary yardsticks.catchment_km=5,9 --vary travel.detour_factor=2,1";
    let (text, data) = report(&folder, &format!("sweep today.ron {vary}"));
    let points = table(&folder, "out/sweep.csv");
    let at = |factor: f64| {
        let mut rows = points.iter().filter(|row| row["indicator"] == "access_distance_km");
        number(rows.find(|row| number(row, "travel.detour_factor") == factor).unwrap(), "mean")
    };
    let ranking = &data["sweep"]["ranking"]["access_distance_km"];
    assert_eq!(ranking[0]["key"], "travel.detour_factor");
    assert!((ranking[0]["change"][0].as_f64().unwrap() - (at(2.0) - at(1.0))).abs() < 1e-4);
    assert_eq!(ranking[1]["change"][0], 0.0);
    assert!(
        text.contains("travel.detour_factor from 1 to 2 has the largest effect: it adds"),
        "{text}"
    );
}

#[test]
fn a_large_sweep_does_without_the_map() {
    let short = "--warmup-years 0 --horizon-years 0.01";
    let study = format!("sweep today.ron --vary travel.speed_kmh=20..90 --lhs 51 {short}");
    let (text, data) = report(&region(), &study);
    assert!(text.contains("there is no map") && data["map"].is_null());
    assert_eq!(data["sweep"]["values"].as_array().unwrap().len(), 51);
}

#[test]
fn a_warm_up_study_shows_the_advice_and_every_year() {
    let folder = region();
    let (text, data) = report(&folder, "warmup today.ron --years 10");
    let settled = table(&folder, "out/warmup.csv").iter().all(|row| row["settled"] == "true");
    assert_eq!(text.contains("have not settled"), !settled);
    assert!(text.contains("Settles after"));
    assert_eq!(data["scenarios"][0]["course"]["treatments"].as_array().unwrap().len(), 10);
}

#[test]
fn the_built_in_physicians_are_called_fictional() {
    let study = "run eifel/baseline --runs 1 --warmup-years 0 --horizon-years 0.003";
    let (text, _) = report(&region(), study);
    assert!(text.contains("are fictional") && text.contains("Statistisches Bundesamt"));
}

#[test]
fn only_a_finished_result_folder_has_a_report() {
    let folder = region();
    assert!(refuse(&folder, "report .").contains("manifest.json"));
    call(&folder, "run today.ron --runs 2 --shard 1/2 --out half");
    assert!(refuse(&folder, "report half").contains("not finished"));
}
