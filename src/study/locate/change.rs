//! An option as changes to today's scenario.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::json;

use super::spend::Mix;
use crate::error::{Error, Problem, Result};
use crate::load::extension::assignment;
use crate::load::tables::sites_at;
use crate::load::travel::destinations;
use crate::scenario::Scenario;
use crate::scenario::change::{Action, Change};
use crate::scenario::residents::{Rows, Site};
use crate::scenario::settings::CHANGES;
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

/// The overrides that make `changes` to a scenario.
pub(super) fn overrides(changes: impl IntoIterator<Item = Change>) -> Vec<String> {
    let changes: Vec<_> = changes.into_iter().collect();
    Vec::from_iter((!changes.is_empty()).then(|| assignment(CHANGES, &json!(changes))))
}

/// Overrides that open `sites`, and that close all others if `from_scratch`.
pub(super) fn opening(today: &Scenario, sites: &[&Site], from_scratch: bool) -> Vec<String> {
    let taken = taken_ids(today);
    let opened =
        sites.iter().filter(|site| !taken.contains(&site.id)).map(|site| Change::opening(site));
    let open = BTreeSet::from_iter(today.physicians().iter().map(|it| it.practice()));
    let others =
        open.into_iter().filter(|id| from_scratch && sites.iter().all(|site| site.id != *id));
    overrides(opened.chain(others.map(|id| Change::new(Action::Close, id))))
}

/// The overrides that add the staff of a `mix`.
pub(super) fn staffing(mix: &Mix) -> Vec<String> {
    overrides(mix.iter().map(|((id, role), fte)| {
        Change::new(Action::AddStaff, id).with_staff([(role.clone(), *fte)])
    }))
}
