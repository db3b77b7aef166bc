//! Carries out a scenario's `changes`, and checks its costs against the staff that they leave.

use std::collections::BTreeMap;

use crate::formats::findings::Findings;
use crate::scenario::change::apply::too_many;
use crate::scenario::change::provision::Provision;
use crate::scenario::change::{Change, Fault};
use crate::scenario::parameters::Parameters;
use crate::scenario::region::{Cell, PhysicianSpec};
use crate::scenario::settings::{CHANGES, Folder, Settings, join};
use crate::scenario::suggest::{did_you_mean, excerpt};

/// Each change looks at all clinicians and all cells.
const MOST_CHANGES: usize = 10_000;

pub(super) fn settle(
    settings: &Settings,
    provision: &mut Provision<'_>,
    cells: &[Cell],
    findings: &mut Findings,
) {
    let changes: Vec<Change> =
        findings.keep(settings.section(CHANGES)).flatten().unwrap_or_default();
    let (parameters, is_split) = (provision.parameters, settings.get("split").is_some());
    let too_long = (changes.len() > MOST_CHANGES).then(|| {
        (format!("there are over {MOST_CHANGES} changes"), "make them in the tables instead")
    });
    if let Some((message, remedy)) =
        too_long.or_else(|| too_many(provision.clinicians.len(), &changes, is_split))
    {
        return findings.error(settings.problem(CHANGES, message, remedy));
    }
    let mut in_order: Vec<_> = changes.iter().enumerate().collect();
    in_order.sort_by_key(|(_, change)| change.turn());
    for (at, change) in in_order {
        let problem =
            |it: Fault| settings.problem(&it.under(&join(CHANGES, at)), it.message, it.remedy);
        let mut faults = change.faults(parameters, cells, false);
        if faults.is_empty() {
            faults.extend(provision.apply(change).err());
        }
        faults.into_iter().for_each(|fault| findings.error(problem(fault)));
        let doubts = provision.doubts.drain(..).chain(change.doubt(parameters, cells));
        doubts.for_each(|doubt| findings.warn(problem(doubt)));
    }
    let has_list = |it: &PhysicianSpec| !provision.arrangements.hubs.contains_key(it.practice());
    if !provision.clinicians.iter().any(has_list) && findings.is_clean() {
        findings.error(settings.problem(CHANGES, "no practice is left", "keep at least one"));
    }
    // Those who have joined a practice stand after its other clinicians.
    let mut firsts = BTreeMap::new();
    for (at, clinician) in provision.clinicians.iter().enumerate() {
        if !firsts.contains_key(clinician.practice()) {
            firsts.insert(clinician.practice().to_owned(), at);
        }
    }
    provision.clinicians.sort_by_cached_key(|it| firsts[it.practice()]);
    check_costs(settings, parameters, &provision.clinicians, findings);
}

fn check_costs(
    settings: &Settings,
    parameters: &Parameters,
    clinicians: &[PhysicianSpec],
    findings: &mut Findings,
) {
    let Some(costs) = &parameters.costs else { return };
    let known: Vec<_> = parameters.roles.iter().map(|role| &role.name).collect();
    for name in costs.roles.keys().filter(|name| !known.contains(name)) {
        // A built-in scenario may price a role that the user has taken out.
        let key = format!("costs.roles.{name}");
        if matches!(settings.folder(&key), Folder::Disk(_)) {
            let message = format!("there is no role `{}`", excerpt(name));
            findings.error(settings.problem(&key, message, did_you_mean(name, &known)));
        }
    }
    let changes = Change::all(settings);
    let joining: Vec<_> = changes.iter().flat_map(Change::team).map(|(role, _)| role).collect();
    for name in known.into_iter().filter(|name| !costs.roles.contains_key(*name)) {
        if joining.contains(name) || clinicians.iter().any(|it| it.role() == name) {
            let message =
                format!("the role `{}` has no cost, so its staff count as free", excerpt(name));
            findings.warn(settings.problem(
                "costs.roles",
                message,
                "give the cost of a full-timer's year",
            ));
        }
    }
}
