//! Puts a worksheet's cells together into rows, and fills merged cells in.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::formats::file::cells::{Record, Visit};
use crate::formats::limits::{MAX_COLUMNS, MAX_ROW_BYTES, MAX_SHEET_CELLS, MAX_SHEETS};
use crate::formats::source::Source;

/// A row and a column, counted from 0.
pub(super) type Position = (u32, u32);

pub(super) fn check_count(source: &Source, sheets: usize) -> Result<()> {
    if sheets <= MAX_SHEETS {
        return Ok(());
    }
    Err(source
        .fault(format!("the file has over {MAX_SHEETS} sheets or layers"), "save the table alone"))
}

pub(super) struct Sheet<'a> {
    source: &'a Source,
    visit: Visit<'a>,
    row: u32,
    /// The filled cells of the current row, by column.
    filled: BTreeMap<u32, String>,
    bytes: usize,
    /// The merged cells that have begun: their first and last position, and their text.
    merged: Vec<(Position, Position, String)>,
    /// The cells handed on so far, empty ones included.
    cells: usize,
}

impl<'a> Sheet<'a> {
    pub(super) fn new(source: &'a Source, visit: Visit<'a>) -> Self {
        Self {
            source,
            visit,
            row: 0,
            filled: BTreeMap::new(),
            bytes: 0,
            merged: Vec::new(),
            cells: 0,
        }
    }

    /// Adds the next cell, which is merged with those up to `last`, and says whether to go on.
    pub(super) fn add(
        &mut self,
        at: Position,
        text: String,
        last: Option<Position>,
    ) -> Result<bool> {
        if text.is_empty() {
            return Ok(true);
        }
        if at.0 != self.row && !self.finish_row()? {
            return Ok(false);
        }
        self.row = at.0;
        let (from, width) =
            (self.filled.last_key_value().map_or(0, |(column, _)| column + 1), MAX_COLUMNS as u32);
        if !(from..width).contains(&at.1) {
            return Err(self
                .source
                .unreadable(format!("a cell of row {} is out of place", at.0.saturating_add(1))));
        }
        self.merged.extend(last.map(|last| (at, (last.0, last.1.min(width - 1)), text.clone())));
        self.bytes += text.len();
        self.filled.insert(at.1, text);
        self.check()?;
        Ok(true)
    }

    fn check(&self) -> Result<()> {
        if self.bytes <= 16 * MAX_ROW_BYTES && self.cells <= MAX_SHEET_CELLS {
            return Ok(());
        }
        let message = format!(
            "the sheet is over the limit of {MAX_SHEET_CELLS} cells, or of 16 MiB in a row"
        );
        Err(self.source.fault(message, "save the table as CSV"))
    }

    /// Hands on the current row, and says whether to go on.
    pub(super) fn finish_row(&mut self) -> Result<bool> {
        let (mut filled, row) = (std::mem::take(&mut self.filled), self.row);
        let mut record = Record { number: row.saturating_add(1), ..Record::default() };
        self.merged.retain(|(_, last, _)| last.0 >= row);
        // A title or a note that is merged across the table stays one cell.
        let is_alone = filled.is_empty()
            || filled.len() == 1 && self.merged.iter().all(|(first, ..)| first.0 == row);
        for (first, last, text) in self.merged.iter().filter(|_| !is_alone) {
            for column in first.1..=last.1 {
                self.cells += 1;
                filled.entry(column).or_insert_with(|| {
                    self.bytes += text.len();
                    record.copies.push(column as usize);
                    text.clone()
                });
                if self.bytes > 16 * MAX_ROW_BYTES || self.cells > MAX_SHEET_CELLS {
                    return self.check().map(|()| false);
                }
            }
        }
        for (column, text) in filled {
            record.cells.extend(std::iter::repeat_n("", column as usize - record.cells.len()));
            record.cells.push_field(&text);
        }
        self.cells += record.cells.len() + std::mem::take(&mut self.bytes) / 64;
        self.check()?;
        Ok(record.cells.is_empty() || (self.visit)(&mut record))
    }
}
