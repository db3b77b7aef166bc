//! Places by code: the table that `places` names, joined to a table without coordinates.

use std::collections::{BTreeMap, BTreeSet};

use geo::Coord;
use unicode_normalization::UnicodeNormalization;

use super::locator::{self, Locator};
use crate::error::{Problem, Result};
use crate::formats::file::Wanted;
use crate::formats::findings::Findings;
use crate::formats::geometry::projection::Projection;
use crate::formats::geometry::shape::{Parts, Shape, mean};
use crate::formats::limits::MAX_CELLS;
use crate::formats::request::Request;
use crate::formats::table::Table;
use crate::formats::table::age_band::AgeBand;
use crate::formats::table::columns::{CODE, HEAD_COUNT, PEOPLE, PLACE_CODE, fold};
use crate::formats::table::row::Row;
use crate::scenario::InputFile;
use crate::scenario::place::Location;
use crate::scenario::suggest::excerpt;

#[derive(Default)]
enum Entry {
    #[default]
    Unmatched,
    Outside,
    Found(Shape),
}

pub(super) struct Gazetteer {
    /// The column of codes in the table that is placed.
    pub column: usize,
    pub label: String,
    pub projection: Projection,
    pub files: Vec<InputFile>,
    entries: BTreeMap<String, Entry>,
}

/// A code without letter case and spaces. Its leading zeros stay.
fn plain(code: &str) -> String {
    code.nfc().filter(|c| !c.is_whitespace()).flat_map(char::to_uppercase).collect()
}

/// How much a column's name says that it holds codes. Two tables' row numbers match by chance.
fn weight(name: &str) -> usize {
    match fold(name).as_str() {
        "" | "fid" | "objectid" | "oid" | "gid" | "index" => 0,
        "id" | "nr" | "no" => 1,
        name if CODE.may_go_by(name) || name.ends_with("code") || name.ends_with("cd") => 16,
        _ => 4,
    }
}

/// The columns of `table` and of `places` that share the most codes.
fn join(table: &Table, places: &Table) -> Result<(usize, usize)> {
    let options = |table: &Table, field, mapped: bool| -> Result<Vec<usize>> {
        if mapped {
            return Ok(table.column(field)?.into_iter().collect());
        }
        let fits = |&at: &usize| {
            !table.is_taken(at) && weight(&table.header[at]) > 0 && !is_count(&table.header[at])
        };
        Ok((0..table.header.len()).filter(fits).collect())
    };
    let ours = options(table, &CODE, table.is_mapped(&CODE))?;
    let theirs = options(places, &PLACE_CODE, places.is_mapped(&PLACE_CODE))?;
    if let ([one], [other]) = (&ours[..], &theirs[..]) {
        return Ok((*one, *other));
    }
    // Each of the table's first values, and the columns that have it.
    let mut holders = BTreeMap::<String, (usize, BTreeSet<usize>)>::new();
    for &column in &ours {
        for cell in table.sample(column).filter(|cell| !cell.is_empty()) {
            let number = holders.len();
            holders.entry(plain(cell)).or_insert((number, BTreeSet::new())).1.insert(column);
        }
    }
    let (mut seen, mut shared) = (BTreeSet::new(), BTreeMap::<(usize, usize), usize>::new());
    places.rows(&Wanted { columns: Some(&theirs), shapes: false, ..Wanted::default() }, |row| {
        for &other in &theirs {
            let found = holders
                .get(&plain(row.text(other)))
                .filter(|(value, _)| seen.insert((*value, other)));
            found
                .into_iter()
                .flat_map(|found| &found.1)
                .for_each(|&one| *shared.entry((one, other)).or_default() += 1);
        }
        true
    })?;
    let score = |&((one, other), count): &((usize, usize), usize)| {
        count * weight(&table.header[one]).max(1) * weight(&places.header[other]).max(1)
    };
    let best = shared.into_iter().rev().max_by_key(score).map(|(pair, _)| pair);
    best.ok_or_else(|| {
        let message =
            format!("no column shares its codes with one of {}", places.request.file.label);
        let remedy = format!(
            "check leading zeros, or name both in `{}: {{\"code\": \"…\", \"place_code\": \"…\"}}`",
            table.request.key("columns")
        );
        table.header_problem(message, remedy).into()
    })
}

/// The place of a code that has several rows: all their polygons, or the mean of their points.
fn merged(shapes: Vec<Shape>) -> (Shape, bool) {
    let mut parts = Parts::default();
    shapes.into_iter().for_each(|shape| parts.add(shape));
    match parts.finish() {
        Shape::Points(points) if points.iter().all(|point| *point == points[0]) => {
            (Shape::Point(points[0]), false)
        }
        Shape::Points(points) => (Shape::Point(mean(&points)), true),
        shape => (shape, false),
    }
}

impl Gazetteer {
    /// Keeps the places of the codes that `table` has, and of them only those `inside` the region.
    pub(super) fn read(
        table: &Table,
        request: &Request,
        inside: impl Fn(Location) -> bool,
        findings: &mut Findings,
    ) -> Result<Self> {
        let mut places = Table::open(request)?;
        let locator = Locator::find(&places, findings)?;
        let (degrees, numbers) = locator.numeric_columns();
        places.learn_mark(&degrees, &numbers, &[]);
        let (column, code) = join(table, &places)?;
        table.take(column, CODE.key);
        places.take(code, PLACE_CODE.key);
        let label = request.file.label.clone();
        findings.note(format!(
            "`{}` is looked up in the column `{}` of {label}",
            excerpt(&table.header[column]),
            excerpt(&places.header[code])
        ));
        let mut entries = BTreeMap::new();
        table.rows(
            &Wanted { columns: Some(&[column]), shapes: false, ..Wanted::default() },
            |row| {
                entries.entry(plain(row.text(column))).or_insert(Entry::Unmatched);
                entries.len() <= MAX_CELLS
            },
        )?;
        if entries.len() > MAX_CELLS {
            return Err(table
                .request
                .file
                .fault(format!("there are over {MAX_CELLS} codes"), "split the file"));
        }
        entries.remove("");
        let mut found = BTreeMap::<String, Vec<Shape>>::new();
        places.rows(
            &Wanted { columns: Some(&places.taken_columns()), ..Wanted::default() },
            |row| {
                let code = plain(row.text(code));
                let Some(entry) = entries.get_mut(&code) else { return true };
                // A code whose row has no place stays unmatched, and is named as such.
                let Ok((shape, projection)) = locator.shape(row) else { return true };
                let Some(Ok(place)) =
                    shape.centre().map(|centre| locator::locate(row, centre, projection))
                else {
                    return true;
                };
                *entry = Entry::Outside;
                if inside(place) {
                    let is_usual = projection.name() == locator.projection().name();
                    let point = || {
                        locator
                            .projection()
                            .coordinates(place)
                            .map_or(Shape::Missing, |point: Coord| Shape::Point(point))
                    };
                    found.entry(code).or_default().push(if is_usual {
                        shape.into_owned()
                    } else {
                        point()
                    });
                }
                true
            },
        )?;
        for (code, shapes) in found {
            let (shape, is_mean) = merged(shapes);
            if is_mean {
                let place = format!("{label}, code `{}`", excerpt(&code));
                findings.warn(Problem::new(
                    place,
                    "the code has several points, and their mean is taken",
                    "if that is too coarse, keep one row for each code",
                ));
            }
            entries.insert(code, Entry::Found(shape));
        }
        let files = places.format.records(&request.file)?;
        Ok(Self { column, label, projection: locator.projection().clone(), files, entries })
    }

    /// Nothing if the row's code has no match, and else its shape unless that is outside the region.
    pub(super) fn shape(&self, row: Row) -> Option<Option<&Shape>> {
        match self.entries.get(&plain(row.text(self.column)))? {
            Entry::Unmatched | Entry::Found(Shape::Missing | Shape::Broken) => None,
            Entry::Outside => Some(None),
            Entry::Found(shape) => Some(Some(shape)),
        }
    }
}

/// Whether a column counts people or staff, and so holds no codes.
fn is_count(name: &str) -> bool {
    let folded = fold(name);
    PEOPLE.may_go_by(&folded) || HEAD_COUNT.may_go_by(&folded) || AgeBand::named(name).is_some()
}
