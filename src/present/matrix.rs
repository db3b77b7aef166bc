//! The table that `simcare travel` writes, and `travel.matrix` reads.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde_json::json;

use super::result_set::Digest;
use crate::error::{Error, Result};
use crate::formats::table::row::inert;
use crate::load::travel::destinations;
use crate::measure::table::{Columns, Table};
use crate::scenario::Scenario;
use crate::scenario::place::Location;
use crate::scenario::routes::{Destination, Route, Target};
use crate::scenario::suggest::excerpt;
use crate::store::draft::Draft;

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

/// The cells and the practices that get rows.
struct Pairs<'a> {
    scenario: &'a Scenario,
    homes: Vec<Destination>,
    from: Vec<usize>,
    to: Vec<(String, Target)>,
}

impl<'a> Pairs<'a> {
    fn of(scenario: &'a Scenario) -> Result<Self> {
        let region = scenario.region();
        let cell = |(at, location)| Destination { id: region.cell_id(at).into(), location };
        let homes: Vec<_> =
            region.cells.iter().map(|cell| cell.centre).enumerate().map(cell).collect();
        let sites = destinations(&scenario.0.settings, &scenario.0.sites);
        let (from, to) = (distinct(&homes, "cells")?, distinct(&sites, "practices")?);
        let target =
            |it: &Destination| (it.id.clone(), scenario.router().target(&it.id, it.location));
        let to = to.into_iter().map(|at| target(&sites[at])).collect();
        Ok(Self { scenario, homes, from, to })
    }

    /// The two ids, and the route if there is one.
    fn rows(&self) -> impl Iterator<Item = (&str, &str, Option<Route>)> {
        let (router, origins) = (self.scenario.router(), self.scenario.origins());
        let pairs = self.from.iter().flat_map(|&cell| self.to.iter().map(move |to| (cell, to)));
        pairs.map(move |(cell, (id, target))| {
            (&*self.homes[cell].id, &**id, router.route(origins[cell], target))
        })
    }

    fn summary(&self, file: &str) -> Digest {
        let (cells, practices) = (self.from.len(), self.to.len());
        let unreachable = self.rows().filter(|(.., route)| route.is_none()).count();
        let pairs = cells * practices;
        let text = format!(
            "{file}: {cells} cells by {practices} practices.\n\
             {unreachable} of {pairs} pairs have no route.\n"
        );
        let json = json!({
            "file": file, "cells": cells, "practices": practices,
            "pairs": pairs, "unreachable": unreachable,
        });
        Digest { text, json: format!("{json:#}\n"), ..Digest::default() }
    }
}

pub(crate) fn write(scenario: &Scenario, mut file: Draft) -> Result<Digest> {
    let pairs = Pairs::of(scenario)?;
    file.write(|file: &mut dyn Write| -> io::Result<()> {
        let mut rows = csv::Writer::from_writer(file);
        rows.write_record(["from_id", "to_id", "minutes", "km"])?;
        for (from, to, route) in pairs.rows() {
            let [minutes, km] =
                route.map(|route| [route.minutes, route.km].map(exactly)).unwrap_or_default();
            rows.write_record([&*inert(from), &inert(to), &minutes, &km])?;
        }
        rows.flush()
    })?;
    let summary = pairs.summary(&file.path().to_string_lossy());
    file.publish()?;
    Ok(summary)
}

/// The rows of the file, with its very numbers. The summary names the scenario in its place.
pub(crate) fn table(scenario: &Scenario) -> Result<(Table, Digest)> {
    let pairs = Pairs::of(scenario)?;
    let table = Columns::of(pairs.rows())
        .text("from_id", |(from, ..)| from)
        .text("to_id", |(_, to, _)| to)
        .number("minutes", |(.., route)| exactly(route.as_ref()?.minutes).parse().ok())
        .number("km", |(.., route)| exactly(route.as_ref()?.km).parse().ok());
    Ok((table.named("travel"), pairs.summary(scenario.name())))
}
