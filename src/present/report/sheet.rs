//! A table for the page.

use serde::Serialize;
use serde_json::json;

use super::figures::{self, change, figure, whole};
use crate::study::Estimate;

/// The result folder has the rest.
pub(super) const MOST_ROWS: usize = 200;
/// What the further rows of one kind of table may take in the page, over all scenarios.
const MOST_STORED_BYTES: usize = 3_000_000;

#[derive(Default, Serialize)]
pub(super) struct Sheet {
    /// The first is over the rows' names.
    pub head: Vec<Cell>,
    /// The first cell of each is its name.
    pub rows: Vec<Vec<Cell>>,
    pub left_out: Option<String>,
    /// Whether only the first rows show until the reader asks for all.
    pub folded: bool,
    /// Further rows that a search finds, as JSON that is safe inside a script element.
    pub stored: Option<String>,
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

    /// The same with a search field, which also finds as many further rows as there is room for.
    pub(super) fn searchable(
        head: Vec<Cell>,
        mut rows: impl ExactSizeIterator<Item = Vec<Cell>>,
        file: &str,
        shares: usize,
    ) -> Self {
        let sheet = Self::excerpt(head, rows.by_ref(), file);
        let (more, mut bytes) = (rows.len(), 0);
        let stored = rows.map(|row| json!(row.iter().map(Cell::compact).collect::<Vec<_>>()));
        // Without a `<`, no name can end its script element.
        let stored = stored.map(|row| row.to_string().replace('<', "\\u003c"));
        let has_room = |row: &String| {
            bytes += row.len() + 1;
            bytes <= MOST_STORED_BYTES / shares
        };
        let stored: Vec<String> = stored.take_while(has_room).collect();
        let [found, lost] = [stored.len(), more - stored.len()].map(|count| whole(count as u64));
        let left_out = sheet.left_out.as_ref().map(|_| match more - stored.len() {
            0 => format!("The search finds {found} more rows. All are in {file}."),
            _ => format!("The search finds {found} more rows. Another {lost} are only in {file}."),
        });
        Self { stored: sheet.folded.then(|| format!("[{}]", stored.join(","))), left_out, ..sheet }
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

    /// As `assets/report/search.js` reads it.
    fn compact(&self) -> serde_json::Value {
        match (&self.note, self.marked) {
            (None, false) => json!(self.text),
            (Some(note), false) => json!([self.text, note]),
            (note, true) => json!([self.text, note.as_deref().unwrap_or_default(), 1]),
        }
    }

    /// A number of heads, with its change if there is one.
    pub(super) fn count(now: u64, before: Option<u64>) -> Self {
        let before = before.filter(|before| *before != now);
        let note = before.map(|before| change(now as f64 - before as f64, f64::MAX));
        Self { note, ..Self::text(whole(now)) }
    }

    /// A figure, with its change if there was one `before`.
    pub(super) fn since(value: Option<f64>, before: Option<f64>) -> Self {
        let note = value.zip(before).map(|(value, before)| change(value - before, value));
        Self { note, ..Self::text(figure(value)) }
    }

    /// A change, which is marked if it is clear.
    pub(super) fn change(change: Estimate) -> Self {
        Self { marked: change.excludes_zero(), ..Self::estimate(change, true) }
    }

    pub(super) fn estimate(estimate: Estimate, signed: bool) -> Self {
        let (text, note) = figures::estimate(estimate, signed);
        Self { note, ..Self::text(text) }
    }
}
