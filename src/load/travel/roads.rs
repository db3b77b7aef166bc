//! Reads a scenario's extract, once for all scenarios that are in use together, and routes on it.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use super::places::Places;
use crate::engine::progress::Stage;
use crate::error::{Error, Problem, Result};
use crate::formats::osm::{self, CUT_IT, MAX_EXTRACT_BYTES};
use crate::formats::source::Source;
use crate::scenario::InputFile;
use crate::scenario::place::Km;
use crate::scenario::routes::TravelTable;
use crate::scenario::settings::{Folder, join};
use crate::scenario::suggest::{did_you_mean, excerpt};
use crate::travel::roads::profile::{NEAR, Profile};
use crate::travel::roads::{Roads, Routes};

const KEY: &str = "travel.roads";
/// With most cells farther than this from a road, the extract is of another region.
const ELSEWHERE: Km = Km(5.0);

/// The networks that some scenario holds, by the checksum of their file.
static IN_USE: Mutex<Vec<(String, Profile, Weak<Roads>)>> = Mutex::new(Vec::new());

pub(super) fn find(places: &Places) -> Result<TravelTable> {
    let (roads, file): (Arc<Roads>, _) = places.known().map_or_else(|| read(places), Ok)?;
    let sites: Vec<_> = places.sites.iter().map(|site| site.location).collect();
    let Routes { columns, home_gaps, site_gaps, main_roads } =
        roads.route(&places.homes, &sites)?;
    let beyond =
        |gaps: &[Km], limit| (0..gaps.len()).filter(|&at| gaps[at] > limit).collect::<Vec<_>>();
    let outside = beyond(&home_gaps, ELSEWHERE);
    if 2 * outside.len() > home_gaps.len() {
        let cells = places.some_cells(&outside);
        let message = format!("{cells} are over {} km from any of its roads", ELSEWHERE.0);
        return Err(places.settings.problem(KEY, message, "give an extract of this region").into());
    }
    let (cells, sites) = (beyond(&home_gaps, NEAR), beyond(&site_gaps, NEAR));
    let mut warnings = Vec::new();
    for (far, gaps, named) in [
        (&cells, &home_gaps, places.some_cells(&cells)),
        (&sites, &site_gaps, places.some_sites(&sites)),
    ] {
        if let Some(most) = far.iter().map(|&at| gaps[at].0).reduce(f64::max) {
            let message = format!("{named} are far from a connected road, up to {most:.1} km");
            let remedy = "check their coordinates, and that the extract reaches beyond the region";
            warnings.push(Problem::new(&file.name, message, remedy));
        }
    }
    Ok(TravelTable { main_roads, warnings, ..places.table(columns, roads, file) })
}

fn read(places: &Places) -> Result<(Arc<Roads>, InputFile)> {
    let Places { settings, section, .. } = places;
    let speeds = section.road_speeds_kmh.clone().unwrap_or_default();
    let classes: Vec<_> = Profile::classes().collect();
    if let Some(class) = speeds.keys().find(|class| !classes.contains(&class.as_str())) {
        let key = join("travel.road_speeds_kmh", class);
        let message = format!("there is no class of road `{}`", excerpt(class));
        return Err(settings.problem(&key, message, did_you_mean(class, &classes)).into());
    }
    let profile = Profile::new(section.mode.unwrap_or_default(), &speeds);
    let (Folder::Disk(folder), Some(name)) = (settings.folder(KEY), &section.roads) else {
        return Err(settings.problem(KEY, "no roads are built in", "give your own").into());
    };
    let path = folder.join(name);
    let fault = |message: String, remedy| Error::input(path.display().to_string(), message, remedy);
    match path.metadata() {
        Ok(about) if about.len() > MAX_EXTRACT_BYTES => {
            let limit = MAX_EXTRACT_BYTES >> 20;
            return Err(fault(format!("the extract is over the limit of {limit} MiB"), CUT_IT));
        }
        Ok(about) if !about.is_file() && !about.is_dir() => {
            return Err(fault(
                "an extract is read twice, so it cannot be a pipe".into(),
                "save it",
            ));
        }
        _ => {}
    }
    let file =
        Source::file(&path, &settings.place(KEY), MAX_EXTRACT_BYTES)?.named(name).record()?;
    let mut in_use = IN_USE.lock().unwrap_or_else(PoisonError::into_inner);
    in_use.retain(|(.., roads)| roads.strong_count() > 0);
    let same = in_use.iter().find(|(sha256, other, _)| *sha256 == file.sha256 && *other == profile);
    if let Some(roads) = same.and_then(|(.., roads)| roads.upgrade()) {
        return Ok((roads, file));
    }
    let extract = osm::read(&path, &profile)?;
    let _stage = Stage::new("Joining roads", 1);
    let roads = Arc::new(Roads::new(path.display().to_string(), extract, &profile));
    in_use.push((file.sha256.clone(), profile, Arc::downgrade(&roads)));
    Ok((roads, file))
}
