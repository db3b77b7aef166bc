//! Which rows of a table belong to the region: by filter, bounding box and boundary.

use std::borrow::Cow;
use std::collections::BTreeMap;

use geo::{BoundingRect, Coord, LineString, MapCoords, MultiPolygon, Rect};
use serde::Deserialize;
use serde_json::Value;
use smallvec::{SmallVec, smallvec};

use super::boundary::Boundary;
use super::gazetteer::Gazetteer;
use super::locator::{self, Locator};
use crate::error::{Error, Problem, Result};
use crate::formats::findings::{Dropped, Findings};
use crate::formats::geometry::projection::Projection;
use crate::formats::geometry::shape::Shape;
use crate::formats::request::Purpose;
use crate::formats::table::Table;
use crate::formats::table::columns::{composed, is_total};
use crate::formats::table::row::Row;
use crate::scenario::footprint::Footprint;
use crate::scenario::place::Location;
use crate::scenario::residents::Rows;
use crate::scenario::settings::join;
use crate::scenario::suggest::excerpt;

#[derive(Clone, Copy, Deserialize)]
struct BoundingBox {
    south: f64,
    west: f64,
    north: f64,
    east: f64,
}

/// A bounding box and a boundary, of which a place must be inside both.
struct Bounds {
    frame: Option<BoundingBox>,
    boundary: Option<Boundary>,
}

impl Bounds {
    fn contains(&self, place: Location) -> bool {
        self.frame.is_none_or(|b| {
            (b.south..=b.north).contains(&place.lat) && (b.west..=b.east).contains(&place.lon)
        }) && self.boundary.as_ref().is_none_or(|boundary| boundary.contains(place))
    }

    fn extent(&self) -> Option<Rect> {
        let frame = self.frame.map(|b| Rect::new((b.west, b.south), (b.east, b.north)));
        frame.or(self.boundary.as_ref().map(|boundary| boundary.extent))
    }
}

enum Placing {
    Own(Locator),
    ByCode(Gazetteer),
}

/// Where a row of the region is.
pub(crate) struct Place<'a> {
    /// Its centre or, if it has several points, those of them in the region.
    pub points: SmallVec<[Location; 1]>,
    /// The number of all its points.
    pub parts: usize,
    shape: Cow<'a, Shape>,
    projection: &'a Projection,
}

impl Place<'_> {
    /// The footprint of a polygon or a pixel.
    pub(crate) fn footprint(&self, row: Row) -> Result<Option<Footprint>> {
        let in_degrees = |point| {
            self.projection
                .locate(point)
                .map(|place| Coord { x: place.lon, y: place.lat })
                .ok_or(())
        };
        let polygons = match &*self.shape {
            Shape::Pixel(pixel) => {
                pixel.to_polygon().try_map_coords(in_degrees).map(MultiPolygon::from)
            }
            Shape::Polygons(polygons) => polygons.try_map_coords(in_degrees),
            _ => return Ok(None),
        };
        let fault = |()| {
            Error::input(
                row.place(),
                "a corner of the shape is no place on Earth",
                "check the shape and `crs`",
            )
        };
        polygons.map(Footprint::new).map_err(fault)
    }
}

pub(crate) struct Cutout {
    placing: Placing,
    /// Columns, and the values in lower case of which each must have one.
    filter: Vec<(usize, Vec<String>)>,
    bounds: Bounds,
}

fn filter(table: &Table) -> Result<Vec<(usize, Vec<String>)>> {
    let request = &table.request;
    let wanted: BTreeMap<String, Value> = request.setting("filter")?.unwrap_or_default();
    let rule = |(name, values): (String, Value)| {
        let key = join("filter", &name);
        let values: Option<Vec<String>> = match values {
            Value::Array(_) => request.setting(&key)?,
            Value::Bool(flag) => Some(vec![flag.to_string()]),
            _ => request.setting(&key)?.map(|value| vec![value]),
        };
        let values = values.iter().flatten().map(|value| composed(value.trim()).to_lowercase());
        Ok((table.named(&name, &key)?, values.collect()))
    };
    wanted.into_iter().map(rule).collect()
}

/// Whether two numbers are the same code, of which one has lost its leading zeros.
fn is_unpadded(one: &str, other: &str) -> bool {
    one.trim_start_matches('0') == other && other.parse::<u64>().is_ok()
}

/// The first column in which `row` lacks the values that `filter` asks for.
fn failed(filter: &[(usize, Vec<String>)], row: Row) -> Option<usize> {
    let fails = |(column, wanted): &&(usize, Vec<String>)| {
        let cell = composed(row.text(*column)).to_lowercase();
        // OpenStreetMap lists several values of a tag with semicolons.
        let mut values = cell.split([';', ',']).map(str::trim).filter(|value| !value.is_empty());
        let is_wanted = |value: &str| {
            wanted.iter().any(|it| it == value || is_unpadded(it, value) || is_unpadded(value, it))
        };
        !wanted.contains(&cell) && !values.any(is_wanted)
    };
    filter.iter().find(fails).map(|rule| rule.0)
}

impl Cutout {
    pub(crate) fn new(table: &Table, findings: &mut Findings) -> Result<Self> {
        let request = &table.request;
        let filter = filter(table)?;
        let frame: Option<BoundingBox> = request.setting("bounding_box")?;
        if let Some(BoundingBox { south, west, north, east }) = frame
            && !([-90.0, south, north, 90.0].is_sorted() && [-180.0, west, east, 180.0].is_sorted())
        {
            let remedy = "give degrees, with south below north and west below east";
            return Err(request.fault("bounding_box", "this is no box on the globe", remedy));
        }
        let boundary = request.part(Purpose::Boundary).as_ref().map(Boundary::read).transpose()?;
        boundary.iter().filter_map(|it| it.doubt.clone()).for_each(|doubt| findings.warn(doubt));
        let bounds = Bounds { frame, boundary };
        // Notes and totals are no rows that a join should match.
        let keeps = |row: Row| {
            let is_note = table.header.len() > 1
                && row.cells.iter().skip(1).all(|cell| cell.trim().is_empty())
                && row.text(0).split(' ').count() > 2;
            failed(&filter, row).is_none() && !is_note && !is_labelled_total(row)
        };
        let placing = match request.part(Purpose::Places) {
            Some(places) => Placing::ByCode(Gazetteer::read(
                table,
                &keeps,
                &places,
                &|place| bounds.contains(place),
                findings,
            )?),
            None => Placing::Own(Locator::find(table, findings)?),
        };
        filter.iter().for_each(|(column, _)| table.take(*column, "filter"));
        Ok(Self { placing, filter, bounds })
    }

    /// The columns of degrees, and those of other numbers.
    pub(crate) fn numeric_columns(&self) -> (Vec<usize>, Vec<usize>) {
        match &self.placing {
            Placing::Own(locator) => locator.numeric_columns(),
            Placing::ByCode(_) => Default::default(),
        }
    }

    fn gazetteer(&self) -> Option<&Gazetteer> {
        if let Placing::ByCode(gazetteer) = &self.placing { Some(gazetteer) } else { None }
    }

    /// The column of codes, if rows are placed by just one.
    pub(crate) fn code_column(&self) -> Option<usize> {
        self.gazetteer()?.key.column()
    }

    /// The code by which a row is placed.
    pub(crate) fn code<'a>(&self, row: Row<'a>) -> Option<Cow<'a, str>> {
        Some(self.gazetteer()?.key.text(row))
    }

    /// A rectangle in the file's coordinates that holds the region, with a margin.
    pub(crate) fn window(&self) -> Option<Rect> {
        const STEPS: u32 = 32;
        let (Placing::Own(locator), Some(extent)) = (&self.placing, self.bounds.extent()) else {
            return None;
        };
        let point = |at: u32| {
            let [east, north] =
                [at % (STEPS + 1), at / (STEPS + 1)].map(|step| f64::from(step) / f64::from(STEPS));
            let place = Location::new(
                extent.min().y + north * extent.height(),
                extent.min().x + east * extent.width(),
            );
            locator.projection().coordinates(place)
        };
        let window =
            (0..(STEPS + 1).pow(2)).map(point).collect::<Option<LineString>>()?.bounding_rect()?;
        let margin = Coord { x: window.width(), y: window.height() } / f64::from(STEPS);
        Some(Rect::new(window.min() - margin, window.max() + margin))
    }

    fn passes(&self, row: Row, findings: &mut Findings) -> bool {
        let name = |column: usize| excerpt(&row.table.header[column]);
        if let Some(column) = failed(&self.filter, row) {
            findings.drop_row(Dropped::Filtered, || Some(excerpt(row.text(column))));
            return false;
        }
        for &(column, _) in self.filter.iter().filter(|(column, _)| row.text(*column).is_empty()) {
            findings
                .count(format!("rows that the filter keeps although `{}` is empty", name(column)));
        }
        true
    }

    fn locate<'a>(&'a self, row: Row<'a>, findings: &mut Findings) -> Result<Option<Place<'a>>> {
        let (shape, projection) = match &self.placing {
            Placing::Own(locator) => locator.shape(row)?,
            Placing::ByCode(gazetteer) => match gazetteer.entry(row) {
                Some(entry) => {
                    if entry.is_mean {
                        let code = excerpt(&gazetteer.key.text(row));
                        findings.warn(Problem::new(
                            format!("{}, code `{code}`", gazetteer.label),
                            "the code has several points, and their mean is taken",
                            "if that is too coarse, keep one row for each code",
                        ));
                    }
                    (Cow::Borrowed(&entry.shape), &gazetteer.projection)
                }
                None => {
                    let why =
                        if is_labelled_total(row) { Dropped::Total } else { Dropped::Unmatched };
                    findings.drop_row(why, || {
                        Some(format!("`{}` ({})", excerpt(&gazetteer.key.text(row)), row.name()))
                    });
                    return Ok(None);
                }
            },
        };
        let mut points: SmallVec<[Location; 1]> = match (&*shape, shape.centre()) {
            (Shape::Points(points), _) => points
                .iter()
                .map(|&point| locator::locate(row, point, projection))
                .collect::<Result<_>>()?,
            (_, Some(centre)) => smallvec![locator::locate(row, centre, projection)?],
            (_, None) => smallvec![],
        };
        let parts = points.len();
        points.retain(|place| self.bounds.contains(*place));
        if points.is_empty() {
            findings.drop_row(Dropped::Outside, || None);
        }
        Ok((!points.is_empty()).then_some(Place { points, parts, shape, projection }))
    }

    /// The place of a row, if the row belongs to the region. Other rows are counted.
    pub(crate) fn place<'a>(
        &'a self,
        row: Row<'a>,
        findings: &mut Findings,
    ) -> Result<Option<Place<'a>>> {
        if !self.passes(row, findings) {
            return Ok(None);
        }
        self.locate(row, findings).or_else(|error| {
            if is_labelled_total(row) {
                findings.drop_row(Dropped::Total, || Some(row.name()));
            } else if self.bounds.extent().is_some() {
                findings.drop_row(Dropped::Unplaced, || {
                    Some(format!("{} ({})", row.name(), error.problems()[0].message))
                });
            } else {
                return Err(error);
            }
            Ok(None)
        })
    }

    /// The table as it was read, unless anything was wrong or none of `what` is left.
    pub(crate) fn finish<T>(
        self,
        table: &Table,
        rows: Vec<T>,
        what: &str,
        mut findings: Findings,
    ) -> Result<Rows<T>> {
        let request = &table.request;
        let gazetteer =
            if let Placing::ByCode(gazetteer) = self.placing { Some(gazetteer) } else { None };
        let places = gazetteer.as_ref().map_or("", |places| &places.label);
        let summary = table.summary(rows.len(), places, &mut findings);
        if rows.is_empty() && findings.is_clean() {
            let is_cut = !self.filter.is_empty() || self.bounds.extent().is_some();
            let (inside, remedy) = match is_cut {
                true => (
                    " in the region",
                    format!(
                        "check `filter`, `bounding_box` and `boundary` under `{}`",
                        request.section
                    ),
                ),
                false => ("", "check that it is the right file".into()),
            };
            findings
                .keep::<()>(Err(request.file.fault(format!("no row{inside} has {what}"), remedy)));
        }
        let warnings = findings.finish()?;
        let mut files = table.format.records(&request.file)?;
        files.extend(self.bounds.boundary.into_iter().flat_map(|boundary| boundary.files));
        files.extend(gazetteer.into_iter().flat_map(|places| places.files));
        let (label, row_word) = (request.file.label.clone(), table.format.row_word());
        Ok(Rows { label, row_word, rows, files, warnings, summary })
    }
}

/// Whether a row starts with a word such as `Total`.
pub(crate) fn is_labelled_total(row: Row) -> bool {
    row.cells.iter().filter(|cell| !cell.trim().is_empty()).take(2).any(is_total)
}
