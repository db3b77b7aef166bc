//! A sweep's design, read from a table.

use std::path::Path;

use super::values::number;
use crate::error::{Error, Result};

/// Where a row is, and its values.
pub(super) type Row = (String, Vec<String>);

/// The keys and the rows.
pub(super) fn read(path: &Path, _limit: usize) -> Result<(Vec<String>, Vec<Row>)> {
    let fault = |error: csv::Error| {
        Error::input(path.display().to_string(), error.to_string(), "check the file")
    };
    let mut reader = csv::Reader::from_path(path).map_err(fault)?;
    let keys = reader.headers().map_err(fault)?.iter().map(str::to_owned).collect();
    let mut rows = Vec::new();
    for (index, row) in reader.records().enumerate() {
        let values = row
            .map_err(fault)?
            .iter()
            .map(|x| number(x).map_or(x.to_owned(), |x| x.to_string()))
            .collect();
        rows.push((format!("{}, row {}", path.display(), index + 2), values));
    }
    Ok((keys, rows))
}
