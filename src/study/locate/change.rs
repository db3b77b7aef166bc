//! An option as changes to today's scenario.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use crate::error::{Error, Problem, Result};
use crate::load::extension::assignment;
use crate::load::tables::sites_at;
use crate::load::travel::destinations;
use crate::scenario::Scenario;
use crate::scenario::change::{NewPractice, RegionChange, as_settings};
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

/// The overrides that make `changes` to today's scenario.
fn overrides(today: &Scenario, changes: &[RegionChange]) -> Vec<String> {
    let settings = as_settings(changes, &today.0.settings, today.physicians());
    settings.iter().map(|(key, value)| assignment(key, value)).collect()
}

fn close(practice: &str) -> RegionChange {
    RegionChange::Close { practice: practice.into(), successor: None }
}

/// Overrides that open `sites`, and that close all others if `from_scratch`.
pub(super) fn opening(today: &Scenario, sites: &[&Site], from_scratch: bool) -> Vec<String> {
    let taken = taken_ids(today);
    let new = sites.iter().filter(|site| !taken.contains_key(&site.id));
    let opened = new.map(|site| RegionChange::Open(NewPractice::of_row(site)));
    let others = taken.keys().filter(|id| from_scratch && sites.iter().all(|site| site.id != **id));
    overrides(today, &opened.chain(others.map(|id| close(id))).collect::<Vec<_>>())
}

/// Overrides that close a practice.
pub(super) fn closing(today: &Scenario, practice: &str) -> Vec<String> {
    overrides(today, &[close(practice)])
}

/// Overrides that add a full-timer to a practice.
pub(super) fn staffing(today: &Scenario, practice: &str, role: &str) -> Vec<String> {
    let staff = vec![(role.into(), 1.0)];
    overrides(today, &[RegionChange::AddStaff { practice: practice.into(), staff }])
}
