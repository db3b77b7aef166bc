//! One row of a table, and its cells as values.

use csv::StringRecord;

use super::findings::Findings;
use super::limits::MAX_ROWS;
use super::number::Readings;
use super::table::Table;
use crate::error::{Error, Problem, Result};
use crate::scenario::suggest::excerpt;

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub table: &'a Table<'a>,
    /// As an editor or a spreadsheet counts.
    pub number: u32,
    pub cells: &'a StringRecord,
}

impl<'a> Row<'a> {
    pub(crate) fn text(self, column: usize) -> &'a str {
        self.cells.get(column).unwrap_or_default().trim()
    }

    /// The column, if there is one and the row has something in it.
    pub(crate) fn filled(self, column: Option<usize>) -> Option<usize> {
        column.filter(|&column| !self.text(column).is_empty())
    }

    pub(crate) fn place(self) -> String {
        format!(
            "{}, {} {}",
            self.table.request.file.label,
            self.table.format.row_word(),
            self.number
        )
    }

    pub(crate) fn place_of(self, column: usize) -> String {
        format!("{}, column `{}`", self.place(), excerpt(&self.table.header[column]))
    }

    /// Quotes the cell, and goes on with what is wrong with it.
    pub(crate) fn fault(self, column: usize, wrong: &str, remedy: impl Into<String>) -> Error {
        let message = match self.text(column) {
            "" => "the cell is empty".into(),
            text => format!("`{}` {wrong}", excerpt(text)),
        };
        Error::input(self.place_of(column), message, remedy)
    }

    /// A finite number.
    pub(crate) fn number(self, column: usize) -> Result<f64> {
        let readings = Readings::of(self.text(column));
        readings.value(self.table.mark).ok_or_else(|| match readings.rivals() {
            Some((small, large, _)) => {
                self.fault(column, &format!("could be {small} or {large}"), self.name_the_mark())
            }
            None => self.fault(column, "is not a number", "write a number, or delete the row"),
        })
    }

    /// An angle, in which a single point or comma can only be the decimal mark.
    pub(crate) fn degrees(self, column: usize) -> Result<f64> {
        let readings = Readings::of(self.text(column).trim_end_matches('°'));
        let value = readings.rivals().map(|(small, ..)| small).or(readings.value(None));
        let remedy = "write decimal degrees such as 50.6045, or delete the row";
        value.ok_or_else(|| self.fault(column, "is not a number", remedy))
    }

    /// A whole number from 0 to `most`.
    pub(crate) fn count(self, column: usize, most: u32) -> Result<u32> {
        let number = self.number(column)?;
        if !(0.0..=most.into()).contains(&number) {
            let wrong = if number < 0.0 { "is negative" } else { "is too large" };
            return Err(self.fault(column, wrong, format!("give a whole number from 0 to {most}")));
        }
        if number.fract() != 0.0 {
            let remedy = match Readings::of(self.text(column)).rivals() {
                Some((_, large, _)) => {
                    format!("round it; or if it is {large}, {}", self.name_the_mark())
                }
                None => "round it".into(),
            };
            return Err(self.fault(column, "is not a whole number", remedy));
        }
        Ok(number as u32)
    }

    /// A number from 0 to `most`, which is too small for thousands: `1.234` is a fraction.
    pub(super) fn small_amount(self, column: usize, most: u32) -> Result<f64> {
        let small = Readings::of(self.text(column)).rivals().map(|(small, ..)| small);
        let number = small.map_or_else(|| self.number(column), Ok)?;
        if !(0.0..=most.into()).contains(&number) {
            let wrong = if number < 0.0 { "is negative" } else { "is too large" };
            return Err(self.fault(column, wrong, format!("give a number from 0 to {most}")));
        }
        // A spreadsheet's sums leave residues such as 3.0000000000000004.
        Ok(if (number - number.round()).abs() < 1e-9 { number.round() } else { number })
    }

    fn name_the_mark(self) -> String {
        let key = self.table.request.key("decimal");
        format!("name the decimal mark by setting `{key}` to \",\" or \".\"")
    }
}

impl Table<'_> {
    /// Visits the rows under the header. A failed visit ends the reading.
    pub(super) fn for_each(
        &self,
        findings: &mut Findings,
        mut visit: impl FnMut(Row, &mut Findings) -> Result<()>,
    ) {
        let mut visit = |row: Row, findings: &mut Findings| {
            let mut filled =
                row.cells.iter().map(str::trim).enumerate().filter(|(_, cell)| !cell.is_empty());
            let (Some((_, first)), last) = (filled.next(), filled.last()) else {
                return Ok(());
            };
            if row.number > MAX_ROWS {
                let message = format!("there are over {MAX_ROWS} rows");
                return Err(self.request.file.fault(message, "split the file"));
            } else if last.is_some_and(|(at, _)| at >= self.header.len()) {
                let message =
                    format!("the row has more cells than the header's {}", self.header.len());
                let remedy = "put double quotes around a value that holds the separator";
                findings.error(Problem::new(row.place(), message, remedy));
            } else if last.is_none() && self.header.len() > 2 && is_note(first) {
                let message = format!("`{}` is taken for a note and skipped", excerpt(first));
                findings.warn(Problem::new(
                    row.place(),
                    message,
                    "if it is data, fill in the other cells",
                ));
            } else {
                visit(row, findings)?;
            }
            Ok(())
        };
        let outcome = self.format.read(&self.request.file, &mut |number, cells| {
            if number <= self.header_row {
                return true;
            }
            let outcome = visit(Row { table: self, number, cells }, findings);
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
