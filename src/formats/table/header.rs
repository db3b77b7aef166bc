//! Finds a table's header, and with it the way to read the file.

use std::collections::BTreeMap;

use csv::StringRecord;
use geo::Coord;

use super::age_band::AgeBand;
use super::columns::{
    self, CODE, Field, GEOMETRY, GRID_ID, LAT, LON, WEEKDAYS, X, Y, fold, is_place,
};
use super::number::{Mark, Readings};
use crate::error::{Error, Result};
use crate::formats::file::{Format, Record, Wanted};
use crate::formats::limits::{MAX_COLUMNS, MAX_TITLE_ROWS};
use crate::formats::request::Request;
use crate::scenario::settings::join;

/// How much is looked at to learn how the table writes its numbers.
const SAMPLE_CELLS: usize = 50_000;

pub(crate) struct Head {
    pub format: Format,
    /// 0 if the names are not a row of the file.
    pub row: u32,
    pub names: Vec<String>,
    /// The first rows under the header.
    pub sample: Vec<StringRecord>,
    /// The centre of the first shape.
    pub first_point: Option<Coord>,
}

/// How well a row passes for the header. The best of all ways to read a file is taken.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    /// For a table that is placed by codes, or has no header: the higher the better.
    Score(usize),
    /// It names coordinates in rarer words, or stands above a cell that holds a place.
    Likely,
    Sure,
}

struct Judge<'a> {
    request: &'a Request<'a>,
    /// The column names that the scenario gives, by field.
    mapped: &'a BTreeMap<String, String>,
    needed: &'a [Field],
    has_header: bool,
}

impl Judge<'_> {
    fn fit(
        &self,
        format: &Format,
        cells: &StringRecord,
        next: Option<&StringRecord>,
    ) -> Option<Fit> {
        let names: Vec<_> = cells.iter().take(MAX_COLUMNS).map(fold).collect();
        let has = |field: &Field| {
            let mapped =
                self.mapped.get(field.key).map(|name| fold(name)).filter(|name| !name.is_empty());
            names.iter().any(|name| field.goes_by(name) || mapped.as_ref() == Some(name))
        };
        let may_have = |field: &Field| has(field) || names.iter().any(|name| field.may_go_by(name));
        if !self.needed.is_empty() {
            return self.needed.iter().all(has).then_some(Fit::Sure);
        } else if format.has_shapes {
            return Some(Fit::Sure);
        } else if self.request.has_codes() {
            let fields = columns::fields(self.request.section);
            let known = fields.filter(|field| may_have(field)).count()
                + usize::from(
                    cells.iter().any(|name| AgeBand::named(name).is_some_and(|band| !band.is_bare)),
                );
            let filled =
                |cells: &StringRecord| cells.iter().filter(|cell| !cell.trim().is_empty()).count();
            let is_wide = filled(cells) > 1 || may_have(&CODE) && cells.as_slice().len() < 20;
            let fits_next = next.is_some_and(|next| {
                next.len() <= cells.len() && 2 * filled(next) > filled(cells) || known > 1
            });
            return (is_wide && (fits_next || !format.is_free()))
                .then_some(Fit::Score(2 * known + usize::from(filled(cells) > 1)));
        } else if has(&LAT) && has(&LON) || has(&X) && has(&Y) || has(&GRID_ID) {
            return Some(Fit::Sure);
        }
        let holds_place = |row: &StringRecord| {
            cells.iter().zip(row).any(|(name, cell)| is_place(name, cell.trim()))
        };
        let is_above_place =
            cells.len() > 1 && next.is_some_and(holds_place) && !holds_place(cells);
        let is_likely = may_have(&LAT) && may_have(&LON)
            || may_have(&X) && may_have(&Y)
            || self.mapped.contains_key(GEOMETRY.key) && has(&GEOMETRY);
        (is_likely || is_above_place).then_some(Fit::Likely)
    }

    /// The best of the first `rows`, and its position.
    fn best(&self, format: &Format, rows: &[Record]) -> Option<(Fit, usize)> {
        if !self.has_header && format.is_free() {
            // Commas are also decimal marks, so any other separator that is in every row comes first.
            let narrowest = rows.iter().map(|row| row.cells.len()).min()?;
            return Some((
                Fit::Score(
                    usize::from(narrowest > 1)
                        * if format.separator() == Some(',') { 1 } else { 2 },
                ),
                0,
            ));
        }
        let titles = if format.is_free() { MAX_TITLE_ROWS } else { 0 };
        let mut best = None;
        for (at, row) in rows.iter().enumerate().take(titles + 1) {
            let mut fit = self.fit(format, &row.cells, rows.get(at + 1).map(|next| &next.cells));
            // Without a named place, a row with numbers is data unless it names something.
            if fit.is_some_and(|fit| fit <= Fit::Score(1)) && at > 0 && has_number(&row.cells) {
                fit = None;
            }
            // In a long table, values such as `Persons` or `16-24` pass for names, but they recur.
            let recurs = |other: &Record| {
                let mut both = row.cells.iter().zip(&other.cells);
                other.cells != row.cells
                    && both.any(|(one, other)| one == other && one.contains(char::is_alphabetic))
                    && has_number(&other.cells)
            };
            if matches!(fit, Some(Fit::Score(_)))
                && best.is_some()
                && has_number(&row.cells)
                && rows.iter().take(2 * MAX_TITLE_ROWS).any(recurs)
            {
                fit = None;
            }
            if fit > best.map(|(fit, _)| fit) {
                best = fit.zip(Some(at));
            }
            if fit == Some(Fit::Sure) {
                break;
            }
        }
        best
    }

    fn head(
        &self,
        format: Format,
        mut rows: Vec<Record>,
        at: usize,
        first_point: Option<Coord>,
    ) -> Head {
        let (row, names) = if self.has_header || !format.is_free() {
            let header = rows.drain(..=at).next_back().unwrap_or_default();
            // Under a merged weekday are its morning and its afternoon.
            let is_named = |at, name| {
                !header.copies.contains(&at) || WEEKDAYS.iter().any(|day| day.goes_by(&fold(name)))
            };
            let name = |(at, name)| {
                if is_named(at, name) { str::trim(name).into() } else { String::new() }
            };
            (header.number, header.cells.iter().enumerate().map(name).collect())
        } else {
            let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
            (0, (1..=width).map(columns::numbered).collect())
        };
        Head {
            format,
            row,
            names,
            sample: rows.into_iter().map(|row| row.cells).collect(),
            first_point,
        }
    }

    fn no_header(&self, likeliest: &StringRecord) -> Error {
        let request = self.request;
        if likeliest.is_empty() {
            return request.file.fault("the table is empty", "give one with a header and rows");
        }
        let names = columns::likely(likeliest.iter().map(str::trim), columns::hints_at_place);
        if !self.needed.is_empty() {
            let keys: Vec<_> = self.needed.iter().map(|field| format!("`{}`", field.key)).collect();
            let message =
                format!("no header has the columns that are needed; the likeliest has: {names}");
            return request.file.fault(message, format!("name the columns {}", keys.join(", ")));
        }
        let [columns, places, header] =
            ["columns", "places", "header"].map(|key| join(request.section, key));
        let remedy = format!(
            "call two columns `lat` and `lon` (or `x` and `y`), or map them in `{columns}: {{\"lat\": \"…\", \"lon\": \"…\"}}`; \
             for area codes or postcodes, name a table of their coordinates in `{places}`; without a header, set `{header}: false`"
        );
        request
            .file
            .fault(format!("no header names the coordinates; the likeliest has: {names}"), remedy)
    }
}

fn has_number(cells: &StringRecord) -> bool {
    cells.iter().any(|cell| Readings::of(cell.trim()).value(Some(Mark::Point)).is_some())
}

/// The first rows that are not blank, the centre of the first shape, and what ended the reading.
fn first_rows(format: &Format) -> (Vec<Record>, Option<Coord>, Result<()>) {
    let (mut rows, mut first_point, mut sampled) = (Vec::new(), None, 0);
    let outcome = format.read(&Wanted { is_sample: true, ..Wanted::default() }, &mut |record| {
        if !record.is_blank() || record.number == 0 {
            let shape = std::mem::take(&mut record.shape);
            first_point = first_point.or_else(|| shape.centre());
            // Shapes are costly to decode, and tell nothing after the first.
            sampled += record.cells.len()
                + record.cells.as_slice().len() / 100
                + if format.has_shapes { 10 } else { 0 };
            rows.push(record.clone());
        }
        rows.len() <= MAX_TITLE_ROWS + 1 || sampled < SAMPLE_CELLS
    });
    (rows, first_point, outcome)
}

/// The first row that passes `is_header` in each sheet, layer or member of the file that has one.
pub(super) fn all(
    request: &Request,
    is_header: impl Fn(&StringRecord) -> bool,
) -> Result<Vec<Head>> {
    let judge = Judge { request, mapped: &BTreeMap::new(), needed: &[], has_header: true };
    let mut heads: Vec<Head> = Vec::new();
    for format in Format::candidates(request)? {
        if heads.last().is_none_or(|head| head.format.path != format.path) {
            let (rows, first_point, _) = first_rows(&format);
            let at = rows.iter().take(MAX_TITLE_ROWS + 1).position(|row| is_header(&row.cells));
            heads.extend(at.map(|at| judge.head(format, rows, at, first_point)));
        }
    }
    Ok(heads)
}

/// The header that has the `needed` columns or, if there are none, the table's places.
pub(crate) fn find(
    request: &Request,
    mapped: &BTreeMap<String, String>,
    needed: &[Field],
) -> Result<Head> {
    let judge =
        Judge { request, mapped, needed, has_header: request.setting("header")?.unwrap_or(true) };
    // The best reading of each sheet or layer.
    let mut found: Vec<(Fit, Head)> = Vec::new();
    let (mut likeliest, mut failure) = (StringRecord::new(), None);
    for format in Format::candidates(request)? {
        let rival = found
            .last()
            .filter(|(_, head)| head.format.path == format.path && format.separator().is_some())
            .map(|(fit, _)| *fit);
        if rival == Some(Fit::Sure) {
            continue;
        }
        let (rows, first_point, outcome) = first_rows(&format);
        failure = failure.or(outcome.err());
        for (at, Record { cells, .. }) in rows.iter().enumerate().take(MAX_TITLE_ROWS + 1) {
            if cells.len() > likeliest.len() && (at == 0 || !has_number(cells)) {
                likeliest = cells.clone();
            }
        }
        if let Some((fit, at)) = judge.best(&format, &rows).filter(|(fit, _)| Some(*fit) > rival) {
            found.truncate(found.len() - usize::from(rival.is_some()));
            found.push((fit, judge.head(format, rows, at, first_point)));
        }
    }
    let best = found.iter().map(|(fit, _)| *fit).max();
    found.retain(|(fit, _)| Some(*fit) == best);
    if found.len() > 1 {
        return Err(Format::choose_one(request, found.iter().map(|(_, head)| &head.format)));
    }
    let Some((_, head)) = found.pop() else {
        return Err(failure
            .filter(|_| likeliest.len() < 2)
            .unwrap_or_else(|| judge.no_header(&likeliest)));
    };
    if head.names.len() > MAX_COLUMNS {
        let message = format!("there are over {MAX_COLUMNS} columns");
        return Err(request.file.fault(message, "keep those that are needed"));
    }
    Ok(head)
}
