//! An option as changes to today's scenario.

use std::collections::BTreeSet;
use std::path::Path;

use crate::error::{Error, Problem, Result};
use crate::load::extension::assignment;
use crate::load::tables::sites_at;
use crate::load::travel::destinations;
use crate::scenario::Scenario;
use crate::scenario::change::{NewPractice, RegionChange, as_settings};
use crate::scenario::residents::{Rows, Site};
use crate::scenario::suggest::excerpt;

/// The ids of all practices that the scenario knows, open or not.
pub(super) fn taken_ids(scenario: &Scenario) -> BTreeSet<String> {
    destinations(&scenario.0.settings, &scenario.0.sites).into_iter().map(|site| site.id).collect()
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
        let mut open = today.physicians().iter().map(|it| (it.practice(), it.location));
        let is_kept = from_scratch && open.any(|it| it == (&*site.id, site.location));
        let other = match () {
            () if !seen.insert(site.id.clone()) => "another candidate",
            () if taken.contains(&site.id) && !is_kept => "a practice of the scenario",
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
pub(super) fn overrides(today: &Scenario, changes: impl Into<Vec<RegionChange>>) -> Vec<String> {
    let settings = as_settings(&changes.into(), &today.0.settings, today.physicians());
    settings.iter().map(|(key, value)| assignment(key, value)).collect()
}

pub(super) fn close(practice: &str) -> RegionChange {
    RegionChange::Close { practice: practice.into(), successor: None }
}

/// Overrides that open `sites`, and that close all others if `from_scratch`.
pub(super) fn opening(today: &Scenario, sites: &[&Site], from_scratch: bool) -> Vec<String> {
    let taken = taken_ids(today);
    let new = sites.iter().filter(|site| !taken.contains(&site.id));
    let opened = new.map(|site| RegionChange::Open(NewPractice::of_row(site)));
    let others = taken.iter().filter(|id| from_scratch && sites.iter().all(|site| site.id != **id));
    overrides(today, opened.chain(others.map(|id| close(id))).collect::<Vec<_>>())
}
