//! From settings to a scenario, with every problem that can be found on the way.

use std::sync::{Arc, OnceLock};

use serde_json::Value;

use super::layers::{Stack, check_version};
use super::observed::registrations;
use super::places::outliers;
use super::population::cells;
use super::{builtin, changes, parameters, physicians, ranges, supply, syntax, tables};
use crate::error::{Error, Result};
use crate::formats::findings::Findings;
use crate::scenario::change::Change;
use crate::scenario::change::estate::Estate;
use crate::scenario::fitted::{self, Fitted};
use crate::scenario::region::Region;
use crate::scenario::settings::{Settings, join};
use crate::scenario::suggest::{did_you_mean, excerpt};
use crate::scenario::{Scenario, ScenarioData};

/// `earlier` is a scenario whose tables may serve again.
pub(super) fn scenario(
    name: String,
    stack: Stack,
    earlier: Option<&ScenarioData>,
) -> Result<Scenario> {
    let Stack { mut settings, former } = stack;
    check_version(&settings)?;
    let mut findings = Findings::default();
    check_keys(&settings, &mut findings)?;
    let name = findings.keep(settings.section("name")).flatten().unwrap_or(name);
    findings.keep(settings.section::<Fitted>(fitted::SECTION));
    findings.keep(settings.section::<i32>("start_year"));
    findings.keep(super::uncertain::ranges(&settings));
    ranges::check(&settings, &mut findings);
    let parameters = parameters::read(&settings, &mut findings);
    let census = findings.keep(tables::census(&mut settings, former, earlier));
    let sites = findings.keep(tables::sites(&settings, earlier));
    if let (Some(census), Some(sites)) = (&census, &sites) {
        outliers::check(&census.table, sites, &mut findings);
    }
    let of_tables = [
        census.as_ref().map(|census| &census.table.warnings),
        sites.as_ref().map(|sites| &sites.warnings),
    ];
    let of_tables: Vec<_> = of_tables.into_iter().flatten().flatten().cloned().collect();
    let physicians = sites.as_ref().zip(parameters.as_ref());
    if physicians.is_none() {
        // The list's own faults are told together with the others.
        physicians::listed(&settings, &mut findings);
    }
    let physicians = physicians
        .and_then(|(sites, rules)| physicians::list(&settings, sites, rules, &mut findings));
    let people = census.zip(parameters.as_ref()).and_then(|(census, parameters)| {
        cells::settle(&settings, census, parameters, &mut findings)
    });
    let physicians = physicians.zip(people.as_ref()).map(|((mut provision, rows), (.., cells))| {
        changes::settle(&settings, &mut provision, cells, &mut findings);
        (provision.clinicians, Arc::new(provision.arrangements), rows)
    });
    let (
        Some(parameters),
        Some((population, areas, cells)),
        Some(sites),
        Some((physicians, arrangements, rows)),
        true,
    ) = (parameters, people, sites, physicians, findings.is_clean())
    else {
        return Err(findings.into_error().after(&of_tables));
    };
    let table = &population.census.table;
    let mut inputs = [&table.files[..], &sites.files].concat();
    let mut warnings = [of_tables, findings.finish()?].concat();
    warnings.extend(fitted::outdated(&settings));
    warnings.extend(outliers::far_physician(&parameters, &cells, &sites));
    warnings.extend(outliers::far_urgent_care(&settings, &parameters, &cells));
    let patients = OnceLock::new();
    let cell_ids = population.census.ids.clone();
    let all_changes = Change::all(&settings);
    let has_total_triage = parameters.practices.values().any(|it| it.total_triage)
        || all_changes.iter().any(|it| it.total_triage == Some(true));
    let (estates, observed) = (Estate::all(&all_changes), Default::default());
    let mut region = Region {
        areas,
        cells,
        cell_ids,
        physicians,
        arrangements,
        estates,
        has_total_triage,
        observed,
    };
    warnings.extend(supply::doubt(&region, &parameters, &sites.label));
    if let Some(rule) = &parameters.registration {
        let (observed, file, remarks) = registrations::read(&settings, rule, &region, rows)
            .map_err(|error| error.after(&warnings))?;
        region.observed = observed;
        inputs.extend(file);
        warnings.extend(remarks);
    }
    let router = super::travel::router(&settings, &region, &sites, earlier)
        .map_err(|error| error.after(&warnings))?;
    inputs.extend(router.table.iter().map(|table| table.file.clone()));
    warnings.extend(router.table.iter().flat_map(|table| table.warnings.clone()));
    let data = ScenarioData {
        name,
        settings,
        parameters,
        region,
        population,
        sites,
        router,
        patients,
        chronic_bound: OnceLock::new(),
        tables: Default::default(),
        inputs,
        warnings,
    };
    Ok(Scenario(Arc::new(data)))
}

/// Checks the keys of the sections that are not read as one struct.
fn check_keys(settings: &Settings, findings: &mut Findings) -> Result<()> {
    let defaults = syntax::parse(builtin::DEFAULTS, |_| "defaults".into())?;
    let names = |group: &Value| -> Vec<String> {
        group.as_object().into_iter().flat_map(|group| group.keys().cloned()).collect()
    };
    let mut malformed = Vec::new();
    for section in ["population", "physicians", "patients", "strategies", "behaviours"] {
        let remedy = match section {
            "population" | "physicians" => format!("write `{section}: (file: \"…\")`"),
            "patients" => "write `patients: (health_condition: …)`".into(),
            _ if settings.get(section).is_none() => continue,
            _ => format!("write `{section}: {{\"name\": (key: value)}}`"),
        };
        if !settings.tree()[section].is_object() {
            malformed.push(settings.problem(section, "this must be a group of settings", remedy));
        }
    }
    Error::unless_empty(malformed)?;
    for section in ["", "population", "physicians", "patients"] {
        let [given, mut known] = [settings.tree(), &defaults.value]
            .map(|tree| names(if section.is_empty() { tree } else { &tree[section] }));
        if section.is_empty() {
            known.extend(["name".into(), "extends".into(), fitted::SECTION.into()]);
        }
        for name in given.iter().filter(|name| !known.contains(name)) {
            let message = format!("unknown key `{}`", excerpt(name));
            let elsewhere = names(&defaults.value)
                .into_iter()
                .find(|other| defaults.value[other].get(name).is_some());
            let remedy = match elsewhere {
                Some(other) => format!("did you mean `{other}.{name}`?"),
                None => did_you_mean(name, &known),
            };
            findings.error(settings.problem(&join(section, name), message, remedy));
        }
    }
    Ok(())
}
