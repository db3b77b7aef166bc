//! Finds a table's header: the first row, in any way to read the file, that names coordinates.

use std::collections::BTreeMap;

use csv::StringRecord;

use super::columns::{Field, GRID_ID, LAT, LON, X, Y, fold};
use super::format::Format;
use super::limits::{MAX_COLUMNS, MAX_TITLE_ROWS};
use super::number::{Mark, Readings};
use super::request::Request;
use crate::error::{Error, Result};
use crate::scenario::suggest::{did_you_mean, excerpt};

/// How much is looked at to learn how the table writes its numbers.
const SAMPLE_CELLS: usize = 50_000;

pub(super) struct Head {
    pub format: Format,
    pub row: u32,
    pub names: Vec<String>,
    /// The first rows under the header.
    pub sample: Vec<StringRecord>,
}

fn is_header(cells: &StringRecord, mapped: &BTreeMap<String, String>, needed: &[Field]) -> bool {
    let names: Vec<_> = cells.iter().take(MAX_COLUMNS).map(fold).collect();
    let has = |field: Field| {
        let mapped = mapped.get(field.key).map(|name| fold(name)).filter(|name| !name.is_empty());
        names.iter().any(|name| field.goes_by(name) || mapped.as_ref() == Some(name))
    };
    if !needed.is_empty() {
        return needed.iter().copied().all(has);
    }
    has(LAT) && has(LON) || has(X) && has(Y) || has(GRID_ID)
}

fn has_number(cells: &StringRecord) -> bool {
    cells.iter().any(|cell| Readings::of(cell.trim()).value(Some(Mark::Point)).is_some())
}

fn formats(request: &Request) -> Result<Vec<Format>> {
    let mut formats = Format::candidates(&request.file, request.encoding()?)?;
    let sheets: Vec<String> = formats.iter().filter_map(Format::sheet).map(Into::into).collect();
    if let Some(wanted) = request.setting::<String>("sheet")?.filter(|_| !sheets.is_empty()) {
        formats.retain(|format| {
            format.sheet().is_some_and(|sheet| sheet.eq_ignore_ascii_case(&wanted))
        });
        if formats.is_empty() {
            let message = format!("{} has no sheet `{}`", request.file.label, excerpt(&wanted));
            return Err(request.fault("sheet", message, did_you_mean(&wanted, &sheets)));
        }
    }
    Ok(formats)
}

/// `mapped` has the column names that the scenario gives, by field.
pub(super) fn find(
    request: &Request,
    mapped: &BTreeMap<String, String>,
    needed: &[Field],
) -> Result<Head> {
    let (mut found, mut likeliest, mut failure) = (None::<Head>, StringRecord::new(), None);
    for format in formats(request)? {
        let (mut header, mut sample, mut titles, mut sampled) = (None, Vec::new(), 0, 0);
        let outcome = format.read(&request.file, &mut |number, cells| {
            if cells.iter().all(|cell| cell.trim().is_empty()) {
                return true;
            } else if header.is_some() {
                sampled += cells.len() + cells.as_slice().len() / 100;
                sample.push(cells.clone());
            } else if is_header(cells, mapped, needed) {
                header =
                    Some((number, cells.iter().map(|name| name.trim().into()).collect::<Vec<_>>()));
            } else {
                titles += 1;
                if cells.len() > likeliest.len() && (titles == 1 || !has_number(cells)) {
                    likeliest = cells.clone();
                }
            }
            titles <= MAX_TITLE_ROWS && sampled < SAMPLE_CELLS
        });
        failure = failure.or(outcome.err());
        let Some((row, names)) = header else { continue };
        if names.len() > MAX_COLUMNS {
            let message = format!("there are over {MAX_COLUMNS} columns");
            return Err(request.file.fault(message, "keep those that are needed"));
        }
        let Some(sheet) = format.sheet() else { return Ok(Head { format, row, names, sample }) };
        if let Some(other) = found.as_ref().and_then(|head| head.format.sheet()) {
            let message = format!(
                "the sheets `{}` and `{}` both hold a table",
                excerpt(other),
                excerpt(sheet)
            );
            return Err(request
                .file
                .fault(message, format!("choose one in `{}`", request.key("sheet"))));
        }
        found = Some(Head { format, row, names, sample });
    }
    found.ok_or_else(|| {
        failure
            .filter(|_| likeliest.len() < 2)
            .unwrap_or_else(|| no_header(request, &likeliest, needed))
    })
}

fn no_header(request: &Request, likeliest: &StringRecord, needed: &[Field]) -> Error {
    if likeliest.is_empty() {
        return request.file.fault("the table is empty", "give one with a header and rows");
    }
    let names: Vec<_> = likeliest.iter().take(12).map(|name| excerpt(name.trim())).collect();
    if !needed.is_empty() {
        let keys: Vec<_> = needed.iter().map(|field| format!("`{}`", field.key)).collect();
        let message = format!(
            "no header has the columns that are needed; the likeliest has: {}",
            names.join(", ")
        );
        return request.file.fault(message, format!("name the columns {}", keys.join(", ")));
    }
    request.file.fault(
        format!("no header names the coordinates; the likeliest has: {}", names.join(", ")),
        format!(
            "call two columns `lat` and `lon` (or `x` and `y`), or map them in \
             `{}: {{\"lat\": \"…\", \"lon\": \"…\"}}`",
            request.key("columns")
        ),
    )
}
