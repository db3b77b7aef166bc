//! Rows of text, as every format hands them on.

use csv::StringRecord;
use geo::Rect;

use crate::formats::geometry::shape::Shape;

/// In place of the value of a formula that was never worked out.
pub(crate) const UNCACHED: &str = "formula without a stored value";
/// In place of a date, such as the one that a spreadsheet makes of `8-12`.
pub(super) const DATE: &str = "date-formatted cell";

#[derive(Clone, Default)]
pub(crate) struct Record {
    /// As an editor counts. Formats that hold their column names apart give them as row 0.
    pub number: u32,
    pub cells: StringRecord,
    pub shape: Shape,
    /// The cells that only repeat the first of some merged cells.
    pub copies: Vec<usize>,
}

impl Record {
    pub(super) fn header<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> Self {
        Self { cells: names.into_iter().collect(), ..Self::default() }
    }

    /// Empties the record for the next row.
    pub(super) fn advance(&mut self) {
        self.number = self.number.saturating_add(1);
        self.cells.clear();
        self.shape = Shape::Missing;
    }

    pub(crate) fn is_blank(&self) -> bool {
        self.shape == Shape::Missing && self.cells.iter().all(|cell| cell.trim().is_empty())
    }
}

/// Takes a row, and says whether to go on.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(&mut Record) -> bool;

/// What a reading needs. A format may leave the rest empty where that saves work.
pub(crate) struct Wanted<'a> {
    pub columns: Option<&'a [usize]>,
    pub shapes: bool,
    /// In the file's coordinates.
    pub window: Option<Rect>,
    /// Only the first rows.
    pub is_sample: bool,
}

impl Default for Wanted<'_> {
    fn default() -> Self {
        Self { columns: None, shapes: true, window: None, is_sample: false }
    }
}

/// A stored number as text that has one reading: never `1.234`, which could be thousands.
pub(super) fn number_text(number: f64) -> String {
    let text = number.to_string();
    match text.split_once('.') {
        Some((_, decimals)) if decimals.len() == 3 => text + "0",
        _ => text,
    }
}
