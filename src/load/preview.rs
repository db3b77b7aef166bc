//! A look at a table's header, before there is a scenario for it.

use super::places::repeats;
use super::population::bands;
use crate::formats::request::Request;
use crate::formats::table::Table;
use crate::formats::table::columns::fold;

/// OpenStreetMap's value for general practice, and those that mappers use in its place.
const GENERAL: [&str; 4] =
    ["general", "general_practice", "general_practitioner", "family_medicine"];

/// What a table's header shows; nothing if none is found.
#[derive(Default)]
pub(crate) struct Preview {
    /// Empty if none is found.
    pub header: Vec<String>,
    /// The setting for its age bands, and whether they can be used as they are.
    pub age_bands: Option<(String, bool)>,
    /// The column of specialities, and the values in it that mean general practice.
    pub speciality: Option<(String, Vec<&'static str>)>,
}

pub(crate) fn preview(request: &Request) -> Preview {
    let Ok(table) = Table::open(request) else { return Preview::default() };
    let found = bands::recognised(&table);
    let age_bands = match bands::cover(&found) {
        Some(_) => Some((format!("{:?}", bands::AUTO), true)),
        None if repeats::age_column(&table).is_some() => Some((format!("{:?}", bands::AUTO), true)),
        None => (found.len() > 1).then(|| (bands::as_setting(&table, &found), false)),
    };
    // A shapefile cuts the name short, so that it cannot be told from other tags of `healthcare`.
    let is_speciality = |name: &str| {
        ["healthcarespeciality", "healthcarespecialty"].iter().any(|tag| fold(name).ends_with(tag))
    };
    let speciality = table.those(is_speciality).first().map(|&at| {
        let occurs = |value: &&str| {
            *value == GENERAL[0] || table.sample(at).any(|cell| cell.contains(value))
        };
        (table.header[at].clone(), GENERAL.into_iter().filter(occurs).collect())
    });
    Preview { header: table.header.clone(), age_bands, speciality }
}
