//! The region's physicians: those of the table and the list who have not retired.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::error::Problem;
use crate::input::findings::Findings;
use crate::input::hours::reader::HoursReader;
use crate::input::physicians::STRATEGIES;
use crate::scenario::place::Location;
use crate::scenario::region::{MAX_PHYSICIANS, PhysicianSpec};
use crate::scenario::residents::{Rows, Site};
use crate::scenario::settings::{Settings, join};
use crate::scenario::suggest::{did_you_mean, excerpt};

/// An item of `physicians.list`.
#[derive(Deserialize)]
struct Listed {
    id: Option<String>,
    name: Option<String>,
    lat: f64,
    lon: f64,
    opening_hours: Option<String>,
    physicians: Option<u32>,
    retires: Option<u32>,
    scheduling: Option<String>,
    treatment: Option<String>,
    admission: Option<String>,
}

/// The listed sites, each with its place in the scenario.
fn listed(settings: &Settings, findings: &mut Findings) -> Option<Vec<(String, Site)>> {
    let list: Vec<Listed> = findings.keep(settings.section("physicians.list"))?.unwrap_or_default();
    let mut reader = findings.keep(HoursReader::new(settings))?;
    let site = |(at, item): (u32, Listed)| {
        let key = format!("physicians.list.{at}");
        let text = item.opening_hours.unwrap_or_default();
        let place = || settings.place(&join(&key, "opening_hours"));
        let site = Site {
            row: at,
            id: item.id.unwrap_or_else(|| format!("listed-{}", at + 1)),
            name: item.name.unwrap_or_default(),
            location: Location::new(item.lat, item.lon),
            hours: reader.read(&text, &place, findings).unwrap_or_default(),
            physicians: item.physicians.unwrap_or(1),
            team: Vec::new(),
            list_size: None,
            retires: item.retires,
            strategies: [item.scheduling, item.treatment, item.admission],
        };
        (settings.place(&key), site)
    };
    Some((0..).zip(list).map(site).collect())
}

pub(super) fn list(
    settings: &Settings,
    table: &Rows<Site>,
    findings: &mut Findings,
) -> Vec<PhysicianSpec> {
    let year: Option<u32> = findings.keep(settings.section("year")).flatten();
    let without: Vec<String> =
        findings.keep(settings.section("physicians.without")).flatten().unwrap_or_default();
    let usual: [String; 3] = STRATEGIES
        .map(|key| findings.keep(settings.required(&join("physicians", key))).unwrap_or_default());
    let Some(listed) = listed(settings, findings) else { return Vec::new() };
    let sites = || {
        let rows = table.rows.iter().map(|site| (table.place(site.row), site));
        rows.chain(listed.iter().map(|(place, site)| (place.clone(), site)))
    };
    let total: u64 = sites().map(|(_, site)| u64::from(site.physicians)).sum();
    if total > MAX_PHYSICIANS as u64 {
        let message = format!("{total} physicians are over the limit of {MAX_PHYSICIANS}");
        findings.error(settings.problem("physicians", message, "simulate a smaller region"));
        return Vec::new();
    }
    let (mut physicians, mut places) = (Vec::new(), BTreeMap::new());
    for (place, site) in sites() {
        let retired = site.retires.zip(year).is_some_and(|(retires, year)| retires <= year);
        for number in 1..=site.physicians {
            // The first keeps the site's id, and so the same patients, when a colleague joins.
            let id = if number == 1 { site.id.clone() } else { format!("{}/{number}", site.id) };
            if let Some(first) = places.insert(id.clone(), place.clone()) {
                let message = format!("the id `{}` is taken by {first}", excerpt(&id));
                findings.error(Problem::new(place, message, "give each an id of their own"));
                break;
            }
            if !retired && !without.contains(&id) {
                let [scheduling, treatment, admission] =
                    [0, 1, 2].map(|at| site.strategies[at].as_ref().unwrap_or(&usual[at]).clone());
                let (name, location, hours) =
                    (site.name.clone(), site.location, site.hours.clone());
                physicians.push(PhysicianSpec {
                    id,
                    name,
                    location,
                    hours,
                    scheduling,
                    treatment,
                    admission,
                });
            }
        }
    }
    let known: Vec<_> = places.keys().collect();
    for id in without.iter().filter(|id| !places.contains_key(*id)).take(20) {
        let message = format!("there is no physician `{}`", excerpt(id));
        findings.error(settings.problem("physicians.without", message, did_you_mean(id, &known)));
    }
    if total == 0 {
        let remedy = "name a scenario such as eifel/baseline, or give `--physicians FILE`, \
                      `physicians.file` or `physicians.list`";
        findings.error(Problem::new("physicians", "there are no physicians", remedy));
    } else if physicians.is_empty() {
        let key = if without.is_empty() { "year" } else { "physicians.without" };
        findings.error(settings.problem(key, "no physician is left", "keep at least one"));
    }
    physicians
}
