//! The folders that `calibrate` and `locate` wrote in format 1, which had no manifest.
//!
//! A manifest is pieced together from what they do hold, so that all other code treats them like
//! any folder of an earlier version.

use std::path::Path;

use serde_json::{Value, json};

use super::identity::UNKNOWN_SETTINGS;
use super::layout::{ANSWER, CALIBRATED, CALIBRATION, CHECK, FINALISTS, MANIFEST, STORE};

/// The files in the store that said which kind of study the folder holds.
pub(super) const MARKERS: [&str; 2] = ["calibration", "siting"];

fn read(path: &Path) -> Option<Value> {
    serde_json::from_slice(&std::fs::read(path).ok()?).ok()
}

/// `None` if `root` is no such folder.
pub(super) fn manifest(root: &Path) -> Option<Value> {
    let [calibration, siting] = MARKERS.map(|name| read(&root.join(STORE).join(name)));
    let mut manifest = match (calibration, siting) {
        (Some(marker), _) => of_calibration(root, &marker),
        (_, Some(marker)) => of_siting(root, &marker),
        _ => return None,
    };
    (manifest["format_version"], manifest["model_revision"]) = (json!(1), json!(2));
    Some(manifest)
}

fn of_calibration(root: &Path, marker: &Value) -> Value {
    let (keys, outcome) = (&marker["keys or bounds"], read(&root.join(CALIBRATION)));
    let mut manifest = json!({
        "complete": outcome.is_some(),
        "kind": "calibrate",
        "question": {"targets": marker["targets"], "keys": keys},
    });
    if marker["targets"] == json!([]) {
        let ron = std::fs::read_to_string(root.join(CALIBRATED)).ok();
        ron.into_iter().for_each(|ron| manifest["question"]["fit"] = json!(without_folders(&ron)));
    }
    // Only the check on fresh seeds says what the scenario was, and it has the fitted values.
    let check = read(&root.join(CHECK).join(MANIFEST));
    let Some((outcome, check)) = outcome.zip(check) else { return manifest };
    let (case, search) = (&check["scenarios"][0], &outcome["search"]);
    let varied = keys.as_array().into_iter().flatten().map(|parameter| parameter["key"].clone());
    manifest[UNKNOWN_SETTINGS] = varied.chain([json!("seed"), json!("fitted")]).collect();
    manifest["seed"] = json!(check["seed"].as_u64().map(|seed| seed.wrapping_sub(1)));
    manifest["scenarios"] = json!([{"inputs": case["inputs"], "resolved": case["resolved"]}]);
    manifest["runs"] = check["runs"].clone();
    if search["end"] == "budget" {
        manifest["effort"] = json!({"budget": search["points"]});
    }
    manifest
}

/// A scenario's text on one line, without what depends on where it is saved. It is all that a
/// calibration without targets finds, and so it tells two of them apart.
pub(crate) fn without_folders(ron: &str) -> String {
    let text =
        ron.lines().filter(|line| !line.starts_with("//")).map(str::trim).collect::<String>();
    let names = text.split('"').map(|piece| piece.rsplit(['/', '\\']).next().unwrap_or(piece));
    names.collect::<Vec<_>>().join("'")
}

fn of_siting(root: &Path, marker: &Value) -> Value {
    let finalists = read(&root.join(FINALISTS).join(MANIFEST)).unwrap_or_default();
    json!({
        "complete": root.join(ANSWER).exists(),
        "kind": "locate",
        "runs": finalists["runs"],
        "precision": finalists["precision"],
        "question": marker["request"],
        "scenarios": marker["scenarios"],
    })
}
