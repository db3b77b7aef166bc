//! Goes through a table's rows, and sorts out notes, repeated headers and bad rows.

use serde::Deserialize;

use super::Table;
use super::row::Row;
use crate::error::{Problem, Result};
use crate::formats::file::{Record, UNCACHED, Wanted};
use crate::formats::findings::{Dropped, Findings};
use crate::formats::geometry::shape::Shape;
use crate::formats::limits::MAX_ROWS;
use crate::scenario::suggest::excerpt;

/// What becomes of a row with a fault.
#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
enum BadRows {
    Refuse,
    Skip,
}

impl Table<'_> {
    pub(crate) fn skips_bad_rows(&self) -> bool {
        self.request.setting("bad_rows") == Ok(Some(BadRows::Skip))
    }

    /// Visits all rows under the header until `visit` says no.
    pub(crate) fn rows(&self, wanted: &Wanted, mut visit: impl FnMut(Row) -> bool) -> Result<()> {
        let mut is_over_limit = false;
        self.format.read(wanted, &mut |Record { number, cells, shape, copies }| {
            is_over_limit = *number > MAX_ROWS;
            *number <= self.header_row
                || !is_over_limit
                    && visit(Row { table: self, number: *number, cells, shape, copies })
        })?;
        if is_over_limit {
            return Err(self
                .request
                .file
                .fault(format!("there are over {MAX_ROWS} rows"), "split the file"));
        }
        Ok(())
    }

    /// Whether a row holds data. Any other is counted or, if it is malformed, an error.
    fn holds_data(&self, row: Row, findings: &mut Findings) -> bool {
        let mut filled =
            row.cells.iter().map(str::trim).enumerate().filter(|(_, cell)| !cell.is_empty());
        let first = filled.next();
        if !self.format.is_free() {
            let is_blank = first.is_none() && *row.shape == Shape::Missing;
            if is_blank {
                findings.drop_row(Dropped::Blank, || Some(row.name()));
            }
            return !is_blank;
        }
        let Some((start, first)) = first else { return false };
        let last = filled.last();
        let is_uncached = |at: &usize| row.text(*at) == UNCACHED && self.is_taken(*at);
        let repeats_header = || {
            (0..self.header.len())
                .filter(|&at| {
                    !self.header[at].is_empty()
                        && row.text(at) == self.header[at]
                        && self.header[at].parse::<f64>().is_err()
                })
                .count()
                > 1
        };
        if last.is_some_and(|(at, _)| at >= self.header.len()) {
            let message = format!("the row has more cells than the header's {}", self.header.len());
            let remedy = "put double quotes around a value that holds the separator";
            findings.error(Problem::new(row.place(), message, remedy));
        } else if last.is_none() && self.is_too_wide_for(start) && is_note(first) {
            let message = format!("`{}` is taken for a note and skipped", excerpt(first));
            findings.warn(Problem::new(
                row.place(),
                message,
                "if it is data, fill in the other cells",
            ));
            findings.drop_row(Dropped::Note, || Some(row.name()));
        } else if self.header.get(start).is_some_and(|name| name == first) && repeats_header() {
            findings.drop_row(Dropped::Header, || Some(row.name()));
        } else if let Some(at) =
            (0..row.cells.len()).filter(|_| self.format.separator().is_none()).find(is_uncached)
        {
            let remedy = "open the workbook in a spreadsheet program, and save it again";
            findings.error(Problem::new(
                row.place_of(at),
                format!("the cell is a {UNCACHED}"),
                remedy,
            ));
        } else {
            return true;
        }
        false
    }

    /// Whether a row with nothing but `column` cannot be data. A postcode or a shape alone can.
    fn is_too_wide_for(&self, column: usize) -> bool {
        self.header.len() > 2 && !(self.request.places.is_some() && self.is_taken(column))
    }

    /// Visits the rows of data. A visit leaves a row's faults among the findings; a failed one
    /// ends the reading.
    pub(crate) fn for_each(
        &self,
        wanted: &Wanted,
        findings: &mut Findings,
        mut visit: impl FnMut(Row, &mut Findings) -> Result<()>,
    ) {
        let Some(bad_rows) = findings.keep(self.request.setting::<BadRows>("bad_rows")) else {
            return;
        };
        let mut advice = bad_rows.map(|_| {
            format!("; or set `{}: \"skip\"` to leave such rows out", self.request.key("bad_rows"))
        });
        let outcome = self.rows(wanted, |row| {
            findings.begin_row();
            let outcome =
                if self.holds_data(row, findings) { visit(row, findings) } else { Ok(()) };
            if !findings.row_is_sound() && bad_rows == Some(BadRows::Skip) {
                findings.skip_row(&self.request.file.label);
            } else if let Some(advice) = advice.take_if(|_| !findings.row_is_sound()) {
                findings.advise(&advice);
            }
            findings.keep(outcome).is_some() && !findings.is_hopeless()
        });
        findings.keep(outcome);
    }
}

/// Words alone in a row, such as a source line. A row with the wrong separator is no note.
fn is_note(cell: &str) -> bool {
    let is_number = |part: &str| part.trim().parse::<f64>().is_ok();
    cell.contains(' ')
        && cell.split([',', ';', '\t', '|']).filter(|part| is_number(part)).count() < 2
}
