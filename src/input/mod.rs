//! Users' tables, coordinates and opening hours.

mod bands;
mod columns;
mod coordinates;
mod cutout;
pub(crate) mod findings;
mod format;
mod geometry;
mod head;
pub(crate) mod hours;
pub(crate) mod limits;
mod number;
pub(crate) mod physicians;
pub(crate) mod population;
mod projection;
pub(crate) mod request;
mod row;
pub(crate) mod source;
mod table;

/// What a table's header shows; nothing if none is found.
#[derive(Default)]
pub(crate) struct Glance {
    pub header: Vec<String>,
    /// The setting for its age bands, and whether each of them fits a class.
    pub age_bands: Option<(String, bool)>,
}

pub(crate) fn glance(request: &request::Request) -> Glance {
    let Ok(table) = table::Table::open(request) else { return Glance::default() };
    let found = bands::recognised(&table);
    let fit = bands::find(&table, false).is_ok() && bands::cover_all_ages(&found);
    let age_bands = (found.len() > 1).then(|| (bands::as_setting(&found), fit));
    Glance { header: table.header, age_bands }
}
