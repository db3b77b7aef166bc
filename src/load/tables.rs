//! Finds the two tables, and reads them unless an earlier scenario has.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use serde_json::Value;

use super::places::boundary::Boundary;
use super::{builtin, layers, population, practices};
use crate::error::Result;
use crate::formats::limits::{MAX_BOUNDARY_BYTES, MAX_TABLE_BYTES};
use crate::formats::request::{Purpose, Request};
use crate::formats::source::Source;
use crate::formats::table::columns::{self, Field};
use crate::formats::table::side_table::SideTable;
use crate::scenario::ScenarioData;
use crate::scenario::place::Location;
use crate::scenario::residents::{Census, Rows, Site};
use crate::scenario::settings::{Folder, Settings, join};

/// The keys of the two sections that have no bearing on how their tables are read.
const AFTER_READING: [&str; 10] = [
    "list",
    "redraw",
    "seed",
    "children",
    "children_share",
    "chronic_patients",
    "without",
    "scheduling",
    "treatment",
    "admission",
];

/// The file that the setting `key` names.
pub(crate) fn source(settings: &Settings, key: &str, most_bytes: u64) -> Result<Option<Source>> {
    let Some(name) = settings.section::<String>(key)? else { return Ok(None) };
    let source = match settings.folder(key) {
        Folder::Disk(folder) => {
            Source::file(&folder.join(&name), &settings.place(key), most_bytes)?
        }
        Folder::BuiltIn(folder) => {
            let path = format!("{folder}/{name}");
            let missing = || settings.problem(key, "no such file is built in", "give your own");
            Source::memory(&path, builtin::file(&path).ok_or_else(missing)?.as_bytes())
        }
    };
    Ok(Some(source.named(&name)))
}

/// The table that a key such as `registration.file` names, if it is set.
pub(super) fn side_table<'a>(
    settings: &'a Settings,
    key: &'static str,
    needed: &[Field],
) -> Result<Option<SideTable<'a>>> {
    let file = source(settings, key, MAX_TABLE_BYTES)?;
    file.map(|file| SideTable::named(settings, key, file, needed)).transpose()
}

fn request<'a>(settings: &'a Settings, section: &'static str) -> Result<Option<Request<'a>>> {
    let Some(file) = source(settings, &join(section, "file"), MAX_TABLE_BYTES)? else {
        return Ok(None);
    };
    let boundary = source(settings, &join(section, "boundary"), MAX_BOUNDARY_BYTES)?;
    let places = source(settings, &join(section, "places"), MAX_TABLE_BYTES)?;
    let via = source(settings, &join(section, "via"), MAX_TABLE_BYTES)?;
    if via.is_some() && places.is_none() {
        let remedy = format!("name the table of coordinates in `{section}.places`");
        return Err(settings
            .problem(&join(section, "via"), "this leads to no places", remedy)
            .into());
    }
    Ok(Some(Request { boundary, places, via, ..Request::new(settings, section, file) }))
}

fn reads_alike(one: &Settings, other: &Settings, section: &str) -> bool {
    let mut names = [one.keys_under(section), other.keys_under(section)].concat();
    names.retain(|name| !AFTER_READING.contains(&name.as_str()));
    names.iter().map(|name| join(section, name)).all(|key| one.origin(&key) == other.origin(&key))
}

pub(super) fn sites(
    settings: &Settings,
    earlier: Option<&ScenarioData>,
) -> Result<Arc<Rows<Site>>> {
    let bearing = |settings: &Settings| {
        let network = settings.get(practices::staff::NETWORK_STAFF).cloned();
        (columns::staff_keys(settings), settings.get("registration").is_some(), network)
    };
    let alike = |old: &&ScenarioData| {
        reads_alike(&old.settings, settings, "physicians")
            && bearing(&old.settings) == bearing(settings)
    };
    if let Some(earlier) = earlier.filter(alike) {
        return Ok(earlier.sites.clone());
    }
    let sites = request(settings, "physicians")?.map(|request| practices::table::read(&request));
    Ok(Arc::new(sites.transpose()?.unwrap_or_default()))
}

/// Another table of sites, which `option` names. Of the scenario's keys for its own table, only
/// `default_hours` applies.
pub(crate) fn sites_at(settings: &Settings, path: &Path, option: &str) -> Result<Rows<Site>> {
    let file = Source::file(path, option, MAX_TABLE_BYTES)?.named(&path.to_string_lossy());
    practices::table::read(&Request::new(settings, "candidates", file))
}

/// The outer rings and holes of the boundary that cuts the people out; empty if there is none.
pub(crate) fn boundary_rings(settings: &Settings) -> Result<Vec<Vec<Location>>> {
    let file = source(settings, "population.boundary", MAX_BOUNDARY_BYTES)?;
    let request =
        |file| Request { purpose: Purpose::Boundary, ..Request::new(settings, "population", file) };
    file.map_or(Ok(Vec::new()), |file| Ok(Boundary::read(&request(file))?.into_rings()))
}

fn read_census(settings: &Settings) -> Result<Census> {
    let census = request(settings, "population")?.map(|request| population::table::read(&request));
    Ok(census.transpose()?.unwrap_or_default())
}

/// `former` are the settings under which another table was named.
pub(super) fn census(
    settings: &mut Settings,
    former: Option<Settings>,
    earlier: Option<&ScenarioData>,
) -> Result<Arc<Census>> {
    let same_bands = |old: &ScenarioData| {
        let uses_deprivation = |settings: &Settings| settings.get("deprivation").is_some();
        uses_deprivation(&old.settings) == uses_deprivation(settings)
            && (old.population.census.by_age.is_empty()
                || old.settings.origin("age_classes") == settings.origin("age_classes"))
    };
    if let Some(earlier) =
        earlier.filter(|old| reads_alike(&old.settings, settings, "population") && same_bands(old))
    {
        return Ok(earlier.population.census.clone());
    }
    let mut census = read_census(settings)?;
    if let Some(former) = former {
        drop_stale_counts(settings, &former, &mut census)?;
    }
    Ok(Arc::new(census))
}

fn people_by_area(census: &Census) -> BTreeMap<&str, u64> {
    let mut people = BTreeMap::new();
    for row in &census.table.rows {
        *people.entry(census.areas[row.area as usize].as_str()).or_default() +=
            u64::from(row.people);
    }
    people
}

/// Counts of children and chronic patients, and a built-in projection, belong to the people that
/// they were given for.
fn drop_stale_counts(
    settings: &mut Settings,
    former: &Settings,
    census: &mut Census,
) -> Result<()> {
    let children = settings.keys_under("population.children").into_iter();
    let mut stale: Vec<Vec<String>> = (children.map(|area| vec!["children".into(), area]))
        .chain([vec!["chronic_patients".into()]])
        .map(|names| [vec!["population".into()], names].concat())
        .collect();
    let projection = ["behaviours", "demography", "projection"];
    if matches!(settings.folder(&projection.join(".")), Folder::BuiltIn(_)) {
        stale.push(projection.map(String::from).into());
    }
    stale.retain(|path| {
        let key = path.join(".");
        settings.get(&key).is_some() && settings.origin(&key) < settings.origin("population.file")
    });
    let same_people = |old: Census| people_by_area(&old) == people_by_area(census);
    if stale.is_empty() || read_census(former).is_ok_and(same_people) {
        return Ok(());
    }
    let warning = settings.problem(
        "population.file",
        "these are other people than the scenario's, so its counts of children and of chronic \
         patients are not applied",
        "for these people, set `population.children`, `population.children_share` or \
         `population.chronic_patients`",
    );
    census.table.warnings.push(warning);
    for path in stale {
        settings.apply(layers::option("the new population".into()), &path, Value::Null)?;
    }
    Ok(())
}
