//! A sweep's design, read from a table.

use std::path::Path;

use super::values::number;
use crate::error::{Error, Result};
use crate::formats::source::Source;

const MAX_BYTES: u64 = 64 << 20;
/// No key holds any of them, so the header tells which one a file uses.
const SEPARATORS: [u8; 5] = *b",;\t| ";

/// Where a row is, and its values.
pub(super) type Row = (String, Vec<String>);

/// The keys, and at most `limit` rows.
pub(super) fn read(path: &Path, limit: usize) -> Result<(Vec<String>, Vec<Row>)> {
    let source = Source::file(path, "the option `design`", MAX_BYTES)?;
    let (text, file) = (source.whole_text()?, &source.label);
    let is_filled = |line: &str| line.bytes().any(|byte| !SEPARATORS.contains(&byte));
    let mut lines = text.lines().zip(1..).filter(|(line, _)| is_filled(line));
    let header = lines.next().map_or("", |(line, _)| line.trim());
    let separator = SEPARATORS.into_iter().find(|byte| header.as_bytes().contains(byte));
    let separator = separator.unwrap_or(b';');

    let keys = cells(header, separator);
    if keys.is_empty()
        || keys
            .iter()
            .any(|key| key.is_empty() || key.contains(['=', ' ']) || number(key).is_some())
    {
        let remedy = "begin with a row that has a key over each column, such as travel.speed_kmh";
        return Err(Error::input(file, "the header does not name the keys", remedy));
    }
    let mut rows = Vec::new();
    for (line, number) in lines {
        let (place, values) = (format!("{file}, row {number}"), cells(line, separator));
        if rows.len() == limit {
            return Err(Error::input(file, format!("there are over {limit} points"), "split it"));
        }
        if values.len() != keys.len() || values.iter().any(String::is_empty) {
            let message =
                format!("the row does not have one value for each of the {} keys", keys.len());
            return Err(Error::input(
                place,
                message,
                "fill each cell, and quote a value that holds the separator",
            ));
        }
        rows.push((place, values));
    }
    if rows.is_empty() {
        return Err(Error::input(file, "there are no points", "add a row for each point"));
    }
    // Where commas may as well be thousands separators, they are left for the scenario to refuse.
    let has_point = |value: &String| value.contains('.') && number(value).is_some();
    let decimal_comma = separator == b';' && !rows.iter().flat_map(|row| &row.1).any(has_point);
    for value in rows.iter_mut().flat_map(|row| &mut row.1) {
        let plain = if decimal_comma { value.replace(',', ".") } else { value.clone() };
        // NumPy writes 2 as 2.000e+00, which a whole-number key would refuse.
        if let Some(number) = number(&plain).filter(|_| plain.parse::<i128>().is_err()) {
            *value = number.to_string();
        }
    }
    Ok((keys, rows))
}

/// Without the empty cells at the end that spreadsheets leave.
fn cells(line: &str, separator: u8) -> Vec<String> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .delimiter(separator)
        .from_reader(line.as_bytes());
    let record = reader.records().flatten().next().unwrap_or_default();
    let mut cells: Vec<String> = record.iter().map(|cell| cell.trim().to_owned()).collect();
    let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
    cells.truncate(filled);
    if separator == b' ' {
        cells.retain(|cell| !cell.is_empty());
    }
    cells
}
