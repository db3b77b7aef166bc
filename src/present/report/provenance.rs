//! What the results were made from.

use std::collections::{BTreeMap, BTreeSet};

use sha2::{Digest, Sha256};

use super::figures::whole;
use super::sheet::{Cell, MOST_ROWS, Sheet};
use crate::study::appraisal::words::flat;
use crate::study::plan::{Case, Plan};

/// What must be said wherever these built-in tables are used.
const NOTES: [(&[u8], &str); 2] = [
    (
        include_bytes!("../../../scenarios/eifel/physicians.csv"),
        "The physicians of the built-in Eifel scenarios are fictional. The results show how the \
         model behaves, not how any real practice does.",
    ),
    (
        include_bytes!("../../../scenarios/eifel/cells.csv"),
        "The population is that of the 2011 census, © Statistisches Bundesamt, Wiesbaden 2018.",
    ),
];

pub(super) fn notes(plan: &Plan) -> Vec<String> {
    let inputs = || plan.scenarios.iter().flat_map(|case| &case.inputs);
    let used = NOTES.iter().filter(|(file, _)| {
        let hash = format!("{:x}", Sha256::digest(file));
        inputs().any(|input| input.sha256 == hash)
    });
    let cap = plan.scenarios.iter().find_map(|case| case.consideration_cap);
    let cap = cap.map(|cap| format!("Unlike in the paper, a patient considers only {cap}."));
    let split = plan.scenarios.iter().find_map(|case| case.split);
    let split = split.map(|split| format!("The region was split into {split}."));
    used.map(|(_, note)| (*note).to_owned()).chain(cap).chain(split).collect()
}

/// A sweep's points share a row unless they differ in it.
pub(super) fn scenarios(plan: &Plan) -> Sheet {
    let head = ["Scenario", "Patients", "Clinicians", "Warm-up years", "Years counted", "Seed"];
    let facts = |case: &Case| {
        let [patients, physicians] = [case.patients, case.physicians].map(|n| whole(n as u64));
        let [warmup, horizon] = [case.warmup_years, case.horizon_years].map(|x| x.to_string());
        [patients, physicians, warmup, horizon, case.seed.to_string()]
    };
    let row = |name: &String, case| {
        [name.clone()].into_iter().chain(facts(case)).map(Cell::text).collect::<Vec<_>>()
    };
    let (head, first) = (head.map(Cell::text).into(), &plan.scenarios[0]);
    match &plan.sweep {
        Some(sweep) if plan.scenarios.iter().all(|case| facts(case) == facts(first)) => {
            Sheet::whole(head, [row(&sweep.scenario, first)].into_iter())
        }
        _ => {
            let rows = plan.scenarios.iter().map(|case| row(&case.name, case));
            Sheet::excerpt(head, rows, "manifest.json")
        }
    }
}

/// The name and SHA-256 hash of each table read.
pub(super) fn inputs(plan: &Plan) -> Vec<[&str; 2]> {
    let inputs = plan.scenarios.iter().flat_map(|case| &case.inputs);
    let distinct: BTreeSet<_> = inputs.map(|input| [&*input.name, &*input.sha256]).collect();
    distinct.into_iter().take(MOST_ROWS).collect()
}

/// The place and the message of each warning about those tables.
pub(super) fn doubts(plan: &Plan) -> Vec<[String; 2]> {
    let doubts = plan.doubts.iter().take(MOST_ROWS);
    doubts.map(|it| [&it.place, &it.message].map(|text| text.replace('`', ""))).collect()
}

/// The settings in which compared scenarios differ.
pub(super) fn differences(plan: &Plan) -> Option<Sheet> {
    let cases = plan.scenarios.iter().filter(|_| plan.sweep.is_none());
    let each: Vec<BTreeMap<_, _>> =
        cases.map(|case| BTreeMap::from_iter(flat("", &case.resolved))).collect();
    let mut keys: BTreeSet<&String> = each.iter().flat_map(BTreeMap::keys).collect();
    keys.retain(|key| *key != "name" && each.iter().any(|of| of.get(*key) != each[0].get(*key)));
    let rows = keys.iter().map(|key| {
        let values = each.iter().map(|of| of.get(*key).map_or("not set", String::as_str));
        [key.as_str()].into_iter().chain(values).map(Cell::text).collect()
    });
    let names = plan.scenarios.iter().map(|case| case.name.as_str());
    let head = ["Setting"].into_iter().chain(names).map(Cell::text).collect();
    (!keys.is_empty()).then(|| Sheet::excerpt(head, rows, "manifest.json"))
}

/// Every setting of the first scenario, or of the one that a sweep varies.
pub(super) fn settings(plan: &Plan) -> Vec<(String, String)> {
    flat("", plan.settings(0))
}

/// One sentence for each kind of travel in the study.
pub(super) fn travel(plan: &Plan) -> String {
    let all = plan.scenarios.iter().map(|case| &case.resolved).filter(|it| !it.is_null());
    let mut sentences: Vec<String> = Vec::new();
    for travel in [plan.settings(0)].into_iter().chain(all).map(|it| &it["travel"]) {
        let how = if travel["mode"] == "foot" { "on foot" } else { "by car, without traffic" };
        let sentence = match (travel["roads"].as_str(), travel["matrix"].as_str()) {
            (Some(file), _) => format!(
                "Routes are the fastest {how}, on the roads of {file} (© OpenStreetMap contributors)."
            ),
            (_, Some(file)) => format!("Routes are those of the matrix {file}."),
            _ => "Distances are straight lines times a detour factor.".into(),
        };
        if !sentences.contains(&sentence) {
            sentences.push(sentence);
        }
    }
    sentences.join(" ")
}
