//! One row of a table, and its cells as values.

use std::borrow::Cow;

use csv::StringRecord;

use super::Table;
use super::number::Readings;
use crate::error::{Error, Result};
use crate::formats::geometry::angle::{Axis, angle};
use crate::formats::geometry::shape::Shape;
use crate::scenario::suggest::excerpt;

#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    pub table: &'a Table<'a>,
    /// As an editor or a spreadsheet counts.
    pub number: u32,
    pub cells: &'a StringRecord,
    pub(crate) shape: &'a Shape,
    /// The cells that only repeat the first of some merged cells.
    pub(crate) copies: &'a [usize],
}

impl<'a> Row<'a> {
    /// The cell, without the apostrophe that [`inert`] puts before it.
    pub(crate) fn text(self, column: usize) -> &'a str {
        let text = self.cells.get(column).unwrap_or_default().trim();
        text.strip_prefix('\'').filter(|rest| is_formula(rest)).map_or(text, str::trim_start)
    }

    /// The column, if there is one and the row has something in it.
    pub(crate) fn filled(self, column: Option<usize>) -> Option<usize> {
        column.filter(|&column| !self.text(column).is_empty())
    }

    /// Such as `row 7`.
    pub(crate) fn name(self) -> String {
        format!("{} {}", self.table.format.row_word(), self.number)
    }

    pub(crate) fn place(self) -> String {
        format!("{}, {}", self.table.request.file.label, self.name())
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

    pub(crate) fn angle(self, column: usize, axis: Axis) -> Result<f64> {
        match angle(self.text(column)) {
            Some((degrees, found)) if found.is_none_or(|found| found == axis) => Ok(degrees),
            Some(_) => Err(self.fault(
                column,
                "is of the other axis",
                "latitude and longitude seem swapped; swap them back",
            )),
            None => Err(self.fault(
                column,
                "is not a number",
                "write degrees such as 50.6045 or 6.3°W, or delete the row",
            )),
        }
    }

    /// Refuses a count that is shared with another cell, and so would count twice.
    pub(crate) fn check_unmerged(self, column: usize) -> Result<()> {
        if self.copies.contains(&column) {
            return Err(self.fault(
                column,
                "is merged over several cells",
                "give each its own number",
            ));
        }
        Ok(())
    }

    /// A whole number from 0 to `most`.
    pub(crate) fn count(self, column: usize, most: u32) -> Result<u32> {
        let number = without_residue(self.number(column)?);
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
    pub(crate) fn small_amount(self, column: usize, most: u32) -> Result<f64> {
        self.check_unmerged(column)?;
        let small = Readings::of(self.text(column)).rivals().map(|(small, ..)| small);
        let number = small.map_or_else(|| self.number(column), Ok)?;
        if !(0.0..=most.into()).contains(&number) {
            let wrong = if number < 0.0 { "is negative" } else { "is too large" };
            return Err(self.fault(column, wrong, format!("give a number from 0 to {most}")));
        }
        Ok(without_residue(number))
    }

    pub(crate) fn name_the_mark(self) -> String {
        let request = &self.table.request;
        let by_key = format!(
            "name the decimal mark by setting `{}` to \",\" or \".\"",
            request.key("decimal")
        );
        request
            .advise(by_key, "write thousands without a separator, or a fraction with four decimals")
    }
}

fn is_formula(text: &str) -> bool {
    text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@'])
}

/// Puts an apostrophe before text that a spreadsheet would take for a formula.
pub(crate) fn inert(text: &str) -> Cow<'_, str> {
    if is_formula(text) { format!("'{text}").into() } else { text.into() }
}

/// A spreadsheet's formulas leave residues such as 110.00000000000001.
pub(crate) fn without_residue(number: f64) -> f64 {
    if (number - number.round()).abs() <= 1e-12 * number.abs() { number.round() } else { number }
}
