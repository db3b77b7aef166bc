//! A table for the page.

use serde::Serialize;

use super::figures::{self, change, figure, whole};
use crate::study::Estimate;

/// The result folder has the rest.
pub(super) const MOST_ROWS: usize = 200;

#[derive(Default, Serialize)]
pub(super) struct Sheet {
    /// The first is over the rows' names.
    pub head: Vec<Cell>,
    /// The first cell of each is its name.
    pub rows: Vec<Vec<Cell>>,
    pub left_out: Option<String>,
    /// Whether only the first rows show until the reader asks for all.
    pub folded: bool,
}

impl Sheet {
    pub(super) fn whole(head: Vec<Cell>, rows: impl Iterator<Item = Vec<Cell>>) -> Self {
        Self { head, rows: rows.collect(), ..Self::default() }
    }

    /// The first rows of what `file` has in full.
    pub(super) fn excerpt(
        head: Vec<Cell>,
        rows: impl ExactSizeIterator<Item = Vec<Cell>>,
        file: &str,
    ) -> Self {
        let more = rows.len().saturating_sub(MOST_ROWS) as u64;
        let left_out = (more > 0).then(|| format!("{} more rows are in {file}.", whole(more)));
        let folded = rows.len() > 12;
        Self { left_out, folded, ..Self::whole(head, rows.take(MOST_ROWS)) }
    }
}

#[derive(Clone, Default, Serialize)]
pub(super) struct Cell {
    pub text: String,
    /// In small print below.
    pub note: Option<String>,
    /// Whether it calls for attention.
    pub marked: bool,
    /// The scenario and indicator, if it is a row of `summary.csv`.
    pub summary: Option<[String; 2]>,
}

impl Cell {
    pub(super) fn text(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    pub(super) fn noted(text: impl Into<String>, note: impl Into<String>) -> Self {
        Self { note: Some(note.into()), ..Self::text(text) }
    }

    /// A figure, with its change if there was one `before`.
    pub(super) fn since(value: Option<f64>, before: Option<f64>) -> Self {
        let note = value.zip(before).map(|(value, before)| change(value - before, value));
        Self { note, ..Self::text(figure(value)) }
    }

    pub(super) fn estimate(estimate: Estimate, signed: bool) -> Self {
        let (text, note) = figures::estimate(estimate, signed);
        Self { note, ..Self::text(text) }
    }
}
