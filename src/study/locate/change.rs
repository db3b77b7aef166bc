//! An option as changes to today's scenario.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde_json::{Value, json};

use crate::error::{Error, Problem, Result};
use crate::load::extension::assignment;
use crate::load::practices::table::STRATEGIES;
use crate::load::tables::sites_at;
use crate::load::travel::destinations;
use crate::scenario::Scenario;
use crate::scenario::place::Location;
use crate::scenario::residents::{Rows, Site};
use crate::scenario::suggest::excerpt;

/// The ids of all practices that the scenario knows, open or not.
pub(super) fn taken_ids(scenario: &Scenario) -> BTreeMap<String, Location> {
    let sites = destinations(&scenario.0.settings, &scenario.0.sites);
    sites.into_iter().map(|site| (site.id, site.location)).collect()
}

/// The candidates that have staff. `from_scratch` lets today's practices be among them.
pub(super) fn read_candidates(
    today: &Scenario,
    file: &Path,
    from_scratch: bool,
) -> Result<Rows<Site>> {
    let mut table = sites_at(&today.0.settings, file, "the option `candidates`")?;
    table.rows.retain(|site| site.physicians > 0);
    let (taken, mut seen) = (taken_ids(today), BTreeSet::new());
    let clash = |site: &Site| {
        let is_open = |it: &&_| {
            today
                .physicians()
                .iter()
                .any(|spec| spec.practice() == site.id && spec.location == **it)
        };
        let is_kept = from_scratch && Some(&site.location).filter(is_open).is_some();
        let other = match () {
            () if !seen.insert(site.id.clone()) => "another candidate",
            () if taken.contains_key(&site.id) && !is_kept => "a practice of the scenario",
            () => return None,
        };
        let message = format!("the id `{}` is taken by {other}", excerpt(&site.id));
        Some(Problem::new(table.place(site.row), message, "give each candidate an id of its own"))
    };
    Error::unless_empty(table.rows.iter().filter_map(clash).take(20).collect())?;
    Ok(table)
}

/// The scenario with every candidate of a file open.
pub(crate) fn with_candidates(today: &Scenario, file: &Path) -> Result<Scenario> {
    let table = read_candidates(today, file, false)?;
    today.with_overrides(&opening(today, &table.rows.iter().collect::<Vec<_>>(), false))
}

/// The list at `key`, with `more` behind it.
fn extended(today: &Scenario, key: &str, more: impl Iterator<Item = Value>) -> String {
    let list = today.0.settings.get(key).and_then(Value::as_array).cloned().unwrap_or_default();
    assignment(key, &list.into_iter().chain(more).collect())
}

fn listed(site: &Site) -> Value {
    let Location { lat, lon } = site.location;
    let mut item =
        json!({"id": site.id, "lat": lat, "lon": lon, "opening_hours": site.hours.to_string()});
    if !site.name.is_empty() {
        item["name"] = json!(site.name);
    }
    if site.team.is_empty() && site.physicians != 1 {
        item["physicians"] = json!(site.physicians);
    }
    for (role, fte) in &site.team {
        item["staff"][role] = json!(fte);
    }
    for (key, name) in STRATEGIES.iter().zip(&site.strategies).filter(|(_, name)| name.is_some()) {
        item[key] = json!(name);
    }
    item
}

/// Overrides that open `sites`, and that close all others if `from_scratch`.
pub(super) fn opening(today: &Scenario, sites: &[&Site], from_scratch: bool) -> Vec<String> {
    let taken = taken_ids(today);
    let new = sites.iter().filter(|site| !taken.contains_key(&site.id));
    let mut overrides = vec![extended(today, "physicians.list", new.map(|site| listed(site)))];
    if from_scratch {
        overrides.push(closing(today, |id| sites.iter().all(|site| site.id != id)));
    }
    overrides
}

/// The override that closes the `chosen` practices.
pub(super) fn closing(today: &Scenario, chosen: impl Fn(&str) -> bool) -> String {
    let leaving = today.physicians().iter().filter(|spec| chosen(spec.practice()));
    extended(today, "physicians.without", leaving.map(|spec| json!(spec.id)))
}

/// The override that adds a full-timer to a practice.
pub(super) fn staffing(today: &Scenario, practice: &str, role: &str) -> String {
    const KEY: &str = "physicians.extra_staff";
    let before = today.0.settings.get(KEY).and_then(|all| all[practice][role].as_f64());
    assignment(KEY, &json!({practice: {role: before.unwrap_or(0.0) + 1.0}}))
}
