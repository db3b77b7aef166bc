//! Places by code: the table that `places` names, joined to a table without coordinates, perhaps
//! by way of the table that `via` names. Of large tables, only the hashes of codes are held.

use super::join::{Join, Proof};
use super::key::{Code, Key};
use super::locator::{self, Locator};
use crate::error::Result;
use crate::formats::file::{Record, Wanted};
use crate::formats::findings::Findings;
use crate::formats::geometry::projection::Projection;
use crate::formats::geometry::shape::{Parts, Shape, mean};
use crate::formats::limits::MAX_CELLS;
use crate::formats::request::{Purpose, Request};
use crate::formats::table::Table;
use crate::formats::table::columns::{CODE, PLACE_CODE, VIA_CODE, VIA_PLACE_CODE};
use crate::formats::table::row::Row;
use crate::scenario::InputFile;
use crate::scenario::place::Location;

/// The place of a code.
#[derive(Clone)]
pub(super) struct Entry {
    /// Missing if it is outside the region.
    pub shape: Shape,
    /// Whether the code has several points, of which this is the mean.
    pub is_mean: bool,
}

pub(super) struct Gazetteer {
    /// The codes of the table that is placed.
    pub key: Key,
    pub label: String,
    pub projection: Projection,
    pub files: Vec<InputFile>,
    /// In the order of their codes.
    entries: Vec<(Code, Entry)>,
}

/// The codes of the rows that `join` keeps, in order and each once.
fn codes(join: &Join, key: &Key) -> Result<Vec<Code>> {
    let mut codes = Vec::new();
    join.table.rows(&Wanted { shapes: false, ..Wanted::default() }, |row| {
        codes.extend(key.code(row).filter(|_| (join.keeps)(row)));
        true
    })?;
    codes.sort_unstable();
    codes.dedup();
    if codes.len() > MAX_CELLS {
        let message = format!("there are over {MAX_CELLS} codes");
        return Err(join.table.request.file.fault(message, "split the file"));
    }
    Ok(codes)
}

/// The one of `codes` that is `code`, or else differs from it only in its leading zeros.
fn meant(codes: &[Code], code: Code) -> Option<Code> {
    let (Ok(at) | Err(at)) = codes.binary_search(&code);
    let neighbours = [codes.get(at), codes.get(at.wrapping_sub(1))];
    neighbours.into_iter().flatten().copied().find(|it| it.stem() == code.stem())
}

/// What `value` makes of each row of `table` that has one of `codes`, in their order.
fn look_up<T>(
    codes: &[Code],
    table: &Table,
    Proof { keys: [_, key], held }: &Proof,
    mut value: impl FnMut(Row) -> Option<T>,
) -> Result<Vec<(Code, T)>> {
    let (mut exact, mut loose) = (Vec::new(), Vec::new());
    let mut visit = |row: Row| {
        if let Some(code) = key.code(row)
            && let Some(meant) = meant(codes, code)
        {
            let found = if meant == code { &mut exact } else { &mut loose };
            found.extend(value(row).map(|value| (meant, value)));
        }
        true
    };
    match held {
        Some(rows) => rows.iter().for_each(|Record { number, cells, shape, copies }| {
            visit(Row { table, number: *number, cells, shape, copies });
        }),
        None => table
            .rows(&Wanted { columns: Some(&table.taken_columns()), ..Wanted::default() }, visit)?,
    }
    exact.sort_by_key(|it| it.0);
    // A code that is there as it is written has lost no zeros.
    loose.retain(|it| exact.binary_search_by_key(&it.0, |it| it.0).is_err());
    exact.append(&mut loose);
    exact.sort_by_key(|it| it.0);
    Ok(exact)
}

/// Leaves one entry for each code: all its polygons, or the mean of its points.
fn merge(entries: &mut Vec<(Code, Entry)>) {
    for same in entries.chunk_by_mut(|one, next| one.0 == next.0) {
        let (mut parts, was_mean) = (Parts::default(), same.iter().any(|it| it.1.is_mean));
        same.iter_mut().for_each(|it| parts.add(std::mem::take(&mut it.1.shape)));
        let (shape, is_mean) = match parts.finish() {
            Shape::Points(points) if points.iter().all(|point| *point == points[0]) => {
                (Shape::Point(points[0]), was_mean)
            }
            Shape::Points(points) => (Shape::Point(mean(&points)), true),
            shape => (shape, was_mean),
        };
        same[0].1 = Entry { shape, is_mean };
    }
    entries.dedup_by_key(|it| it.0);
    entries.shrink_to_fit();
}

/// The key of the table that `join` places, and the place of each of its codes.
fn place(
    join: &Join,
    locator: &Locator,
    inside: &dyn Fn(Location) -> bool,
    findings: &mut Findings,
) -> Result<(Key, Vec<(Code, Entry)>)> {
    let proof = join.prove(findings)?;
    let ours = proof.keys[0].clone();
    let entry = |row: Row| -> Result<Option<Entry>> {
        let (shape, projection) = locator.shape(row)?;
        let Some(centre) = shape.centre() else { return Ok(None) };
        let place = locator::locate(row, centre, projection)?;
        let shape = if !inside(place) {
            Shape::Missing
        } else if projection.name() == locator.projection().name() {
            shape.into_owned()
        } else {
            locator.projection().coordinates(place).map_or(Shape::Missing, Shape::Point)
        };
        Ok(Some(Entry { shape, is_mean: false }))
    };
    // A code whose row has no place stays unmatched. If all do, the first says why.
    let mut fault = None;
    let mut entries = look_up(&codes(join, &ours)?, join.other, &proof, |row| {
        entry(row).map_err(|error| _ = fault.get_or_insert(error)).ok()?
    })?;
    merge(&mut entries);
    fault.filter(|_| entries.is_empty()).map_or(Ok((ours, entries)), Err)
}

fn of_code<T>(sorted: &[(Code, T)], code: Code) -> Option<&T> {
    sorted.binary_search_by_key(&code, |it| it.0).ok().map(|at| &sorted[at].1)
}

impl Gazetteer {
    /// Finds the places of the rows that `table` `keeps`, as far as they are `inside` the region.
    pub(super) fn read(
        table: &Table,
        keeps: &dyn Fn(Row) -> bool,
        request: &Request,
        inside: &dyn Fn(Location) -> bool,
        findings: &mut Findings,
    ) -> Result<Self> {
        let mut places = Table::open(request)?;
        let locator = Locator::find(&places, findings)?;
        let (degrees, numbers) = locator.numeric_columns();
        places.learn_mark(&degrees, &numbers, &[]);
        let mut files = places.format.records(&request.file)?;
        let mut label = request.file.label.clone();
        let (key, entries) = if let Some(request) = table.request.part(Purpose::Via) {
            let via = Table::open(&request)?;
            files.extend(via.format.records(&request.file)?);
            label = format!("{} with {label}", request.file.label);
            let first = Join { table, keeps, other: &via, fields: [CODE, VIA_CODE] };
            let proof = first.prove(findings)?;
            let [ours, theirs] = proof.keys.clone();
            let codes = codes(&first, &ours)?;
            let keeps = &|row: Row| theirs.code(row).and_then(|it| meant(&codes, it)).is_some();
            let fields = [VIA_PLACE_CODE, PLACE_CODE];
            let second = Join { table: &via, keeps, other: &places, fields };
            let (onward, found) = place(&second, &locator, inside, findings)?;
            let mut entries =
                look_up(&codes, &via, &proof, |row| of_code(&found, onward.code(row)?).cloned())?;
            merge(&mut entries);
            (ours, entries)
        } else {
            let join = Join { table, keeps, other: &places, fields: [CODE, PLACE_CODE] };
            place(&join, &locator, inside, findings)?
        };
        Ok(Self { key, label, projection: locator.projection().clone(), files, entries })
    }

    /// Nothing if the row's code has no place.
    pub(super) fn entry(&self, row: Row) -> Option<&Entry> {
        of_code(&self.entries, self.key.code(row)?).filter(|it| it.shape != Shape::Broken)
    }
}
