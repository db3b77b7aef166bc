//! Which rows of a table belong to the region: by filter, bounding box and boundary.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use super::coordinates::Locator;
use super::findings::Findings;
use super::geometry::Boundary;
use super::row::Row;
use super::table::Table;
use crate::error::Result;
use crate::scenario::place::Location;
use crate::scenario::residents::Rows;
use crate::scenario::settings::join;

#[derive(Clone, Copy, Deserialize)]
struct BoundingBox {
    south: f64,
    west: f64,
    north: f64,
    east: f64,
}

impl BoundingBox {
    fn contains(self, place: Location) -> bool {
        (self.south..=self.north).contains(&place.lat)
            && (self.west..=self.east).contains(&place.lon)
    }
}

pub(super) struct Cutout {
    pub locator: Locator,
    /// Columns, and the values in lower case of which each must have one.
    filter: Vec<(usize, Vec<String>)>,
    bounding_box: Option<BoundingBox>,
    boundary: Option<Boundary>,
}

impl Cutout {
    pub(super) fn new(table: &Table) -> Result<Self> {
        let request = &table.request;
        let mut filter = Vec::new();
        let wanted: BTreeMap<String, Value> = request.setting("filter")?.unwrap_or_default();
        for (name, values) in wanted {
            let key = join("filter", &name);
            let values: Option<Vec<String>> = match values {
                Value::Array(_) => request.setting(&key)?,
                Value::Bool(flag) => Some(vec![flag.to_string()]),
                _ => request.setting(&key)?.map(|value| vec![value]),
            };
            let values = values.iter().flatten().map(|value| value.trim().to_lowercase());
            filter.push((table.named(&name, &key)?, values.collect()));
        }
        let bounding_box: Option<BoundingBox> = request.setting("bounding_box")?;
        if let Some(BoundingBox { south, west, north, east }) = bounding_box
            && !([-90.0, south, north, 90.0].is_sorted() && [-180.0, west, east, 180.0].is_sorted())
        {
            let remedy = "give degrees, with south below north and west below east";
            return Err(request.fault("bounding_box", "this is no box on the globe", remedy));
        }
        let boundary = request.boundary.as_ref().map(Boundary::read).transpose()?;
        Ok(Self { locator: Locator::find(table)?, filter, bounding_box, boundary })
    }

    /// The place of a row, if the row belongs to the region.
    pub(super) fn place(&self, row: Row) -> Result<Option<Location>> {
        let passes = self.filter.iter().all(|(column, wanted)| {
            let cell = row.text(*column).to_lowercase();
            // OpenStreetMap lists several values of a tag with semicolons.
            wanted.contains(&cell)
                || cell.split([';', ',']).any(|value| wanted.iter().any(|w| w == value.trim()))
        });
        if !passes {
            return Ok(None);
        }
        let place = self.locator.locate(row)?;
        let inside = self.bounding_box.is_none_or(|bounds| bounds.contains(place))
            && self.boundary.as_ref().is_none_or(|boundary| boundary.contains(place));
        Ok(inside.then_some(place))
    }

    /// The table as it was read, unless anything was wrong or none of `what` is left.
    pub(super) fn finish<T>(
        &self,
        table: &Table,
        rows: Vec<T>,
        what: &str,
        findings: Findings,
    ) -> Result<Rows<T>> {
        let (warnings, request) = (findings.finish()?, &table.request);
        if rows.is_empty() {
            let is_cut = !self.filter.is_empty()
                || self.bounding_box.is_some()
                || request.boundary.is_some();
            let remedy = if is_cut {
                format!("check `filter`, `bounding_box` and `boundary` under `{}`", request.section)
            } else {
                "check that it is the right file".into()
            };
            let inside = if is_cut { " in the region" } else { "" };
            return Err(request.file.fault(format!("no row{inside} has {what}"), remedy));
        }
        let files = [&request.file].into_iter().chain(&request.boundary).map(|file| file.record());
        let (label, row_word) = (request.file.label.clone(), table.format.row_word());
        Ok(Rows { label, row_word, rows, files: files.collect::<Result<_>>()?, warnings })
    }
}
