//! A row of a table that a plugin reads.

use super::suggest::excerpt;
use crate::error::{Error, Result};

/// One row of a [plugin's table](crate::Scenario::table).
#[derive(Clone, Debug)]
pub struct TableRow {
    /// The file and the row, for messages.
    pub(crate) place: String,
    /// Each column's name, text and number.
    pub(crate) cells: Vec<(&'static str, Box<str>, Option<f64>)>,
}

impl TableRow {
    /// What is in a column; empty if the table does not have it.
    pub fn text(&self, column: &str) -> &str {
        self.cells.iter().find(|cell| cell.0 == column).map_or("", |cell| &cell.1)
    }

    /// The number in a column, which must lie in `range`.
    pub fn number(&self, column: &str, range: std::ops::RangeInclusive<f64>) -> Result<f64> {
        let number = self.cells.iter().find(|cell| cell.0 == column).and_then(|cell| cell.2);
        let (least, most) = (range.start(), range.end());
        let remedy =
            || format!("write a number from {least} to {most}, without a thousands separator");
        match number {
            Some(number) if range.contains(&number) => Ok(number),
            Some(_) => Err(self.fault(column, "is out of range", remedy())),
            None => Err(self.fault(column, "is not a number, or could be two", remedy())),
        }
    }

    /// An error that names the file, row and column, quotes the cell, and goes on with `wrong`.
    pub fn fault(&self, column: &str, wrong: &str, remedy: impl Into<String>) -> Error {
        let message = match self.text(column) {
            "" => "the cell is empty".into(),
            text => format!("`{}` {wrong}", excerpt(text)),
        };
        Error::input(format!("{}, column `{column}`", self.place), message, remedy)
    }
}
