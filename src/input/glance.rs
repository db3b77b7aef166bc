//! A look at a table's header, before there is a scenario for it.

use super::bands;
use super::request::Request;
use super::table::Table;

/// What a table's header shows; nothing if none is found.
#[derive(Default)]
pub(crate) struct Glance {
    pub header: Vec<String>,
    /// The setting for its age bands, and whether each of them fits a class.
    pub age_bands: Option<(String, bool)>,
}

pub(crate) fn glance(request: &Request) -> Glance {
    let Ok(table) = Table::open(request) else { return Glance::default() };
    let found = bands::recognised(&table);
    let fit = bands::find(&table, false).is_ok() && bands::cover_all_ages(&found);
    let age_bands = (found.len() > 1).then(|| (bands::as_setting(&found), fit));
    Glance { header: table.header, age_bands }
}
