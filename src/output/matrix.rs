//! The table that `simcare travel` writes, and `travel.matrix` reads.

use std::collections::BTreeMap;
use std::fmt;
use std::io::{self, Write};

use serde::Serialize;

use super::draft::Draft;
use super::formats::inert;
use crate::error::{Error, Result};
use crate::input::load::travel::destinations;
use crate::scenario::Scenario;
use crate::scenario::place::Location;
use crate::scenario::suggest::excerpt;
use crate::scenario::ways::{Destination, SiteNumber, Way};
use crate::travel::StraightLine;

#[derive(Serialize)]
pub(crate) struct Summary {
    file: String,
    cells: usize,
    practices: usize,
    pairs: usize,
    unreachable: usize,
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { file, cells, practices, pairs, unreachable } = self;
        writeln!(f, "{file}: {cells} cells by {practices} practices.")?;
        writeln!(f, "{unreachable} of {pairs} pairs have no way.")
    }
}

/// The first position of each id. One that stands for two places could not be read back.
fn distinct(places: &[Destination], nouns: &str) -> Result<Vec<usize>> {
    let (mut seen, mut firsts) = (BTreeMap::<&str, Location>::new(), Vec::new());
    for (at, Destination { id, location }) in places.iter().enumerate() {
        match seen.insert(id, *location) {
            None => firsts.push(at),
            Some(other) if other == *location => {}
            Some(_) => {
                let message = format!("two {nouns} at different places have this id");
                let place = format!("id `{}`", excerpt(id));
                return Err(Error::input(place, message, "give each an id of its own"));
            }
        }
    }
    Ok(firsts)
}

/// Reads back as the same number. Three decimals could be taken for thousands.
fn exactly(number: f32) -> String {
    let text = number.to_string();
    if text.split_once('.').is_some_and(|(_, decimals)| decimals.len() == 3) {
        text + "0"
    } else {
        text
    }
}

pub(crate) fn write(scenario: &Scenario, mut file: Draft) -> Result<Summary> {
    let region = scenario.region();
    let cell = |(at, location)| Destination { id: region.cell_id(at).into(), location };
    let homes: Vec<_> = region.cells.iter().map(|cell| cell.centre).enumerate().map(cell).collect();
    let sites = destinations(&scenario.0.settings, &scenario.0.sites);
    let (from, to) = (distinct(&homes, "cells")?, distinct(&sites, "practices")?);
    let line = StraightLine::from(scenario.parameters().travel);
    let way = |cell: usize, site: usize| -> Option<Way> {
        match scenario.ways() {
            Some(ways) => ways.between(cell as u32, SiteNumber(site as u32)),
            None => Some(line.between(homes[cell].location, sites[site].location)),
        }
    };
    let mut unreachable = 0;
    file.write(|file: &mut dyn Write| -> io::Result<()> {
        let mut rows = csv::Writer::from_writer(file);
        rows.write_record(["from_id", "to_id", "minutes", "km"])?;
        for (&cell, &site) in from.iter().flat_map(|cell| to.iter().map(move |site| (cell, site))) {
            let values = way(cell, site).map(|way| [way.minutes, way.km].map(exactly));
            unreachable += usize::from(values.is_none());
            let [minutes, km] = values.unwrap_or_default();
            rows.write_record([&*inert(&homes[cell].id), &inert(&sites[site].id), &minutes, &km])?;
        }
        rows.flush()
    })?;
    let (cells, practices, path) = (from.len(), to.len(), file.path().display().to_string());
    file.publish()?;
    Ok(Summary { file: path, cells, practices, pairs: cells * practices, unreachable })
}
