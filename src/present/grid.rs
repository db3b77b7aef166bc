//! Figures in aligned columns.

use std::fmt;

use crate::study::Estimate;

/// Stands for a figure without observations.
const NONE: &str = "-";

pub(super) struct Grid {
    rows: Vec<Vec<String>>,
    /// So many columns hold text, and the rest figures.
    labels: usize,
}

impl Grid {
    pub(super) fn new<S: ToString>(labels: usize, header: impl IntoIterator<Item = S>) -> Self {
        let mut grid = Self { rows: Vec::new(), labels };
        grid.row(header);
        grid
    }

    pub(super) fn labelled_row<S: ToString>(
        &mut self,
        labels: &[S],
        figures: impl IntoIterator<Item = String>,
    ) {
        self.row(labels.iter().map(S::to_string).chain(figures));
    }

    pub(super) fn row<S: ToString>(&mut self, cells: impl IntoIterator<Item = S>) {
        self.rows.push(cells.into_iter().map(|cell| cell.to_string()).collect());
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column: usize| {
            let cells = self.rows.iter().filter_map(|row| row.get(column));
            cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
        };
        let widths: Vec<usize> = (0..self.rows[0].len()).map(width).collect();
        for row in &self.rows {
            let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
                let padding = " ".repeat(width - cell.chars().count());
                if column < self.labels { format!("{cell}{padding}") } else { padding + cell }
            });
            writeln!(f, "{}", cells.collect::<Vec<_>>().join("  ").trim_end())?;
        }
        Ok(())
    }
}

/// Two, or as many as it takes to show a narrow interval. A sum as large as a budget has none.
fn decimals(estimate: Estimate) -> usize {
    if estimate.mean.is_some_and(|mean| mean.abs() >= 100_000.0) {
        return 0;
    }
    let half = estimate.half_width().filter(|half| *half > 1e-9).unwrap_or(1.0);
    (-half.log10().floor()).clamp(2.0, 4.0) as usize
}

fn figure(value: f64, decimals: usize, signed: bool) -> String {
    if signed && value != 0.0 {
        format!("{value:+.decimals$}")
    } else {
        format!("{value:.decimals$}")
    }
}

pub(super) fn mean(estimate: Estimate) -> String {
    estimate.mean.map_or(NONE.to_owned(), |mean| figure(mean, decimals(estimate), false))
}

/// The mean with its sign.
pub(super) fn change(estimate: Estimate) -> String {
    estimate.mean.map_or(NONE.to_owned(), |mean| figure(mean, decimals(estimate), true))
}

pub(super) fn interval(estimate: Estimate) -> String {
    let decimals = decimals(estimate);
    let ends = estimate.ci_low.zip(estimate.ci_high);
    ends.map_or(NONE.to_owned(), |(low, high)| format!("{low:.decimals$} to {high:.decimals$}"))
}

/// `± half the interval` after `mean`.
pub(super) fn with_margin(mean: String, estimate: Estimate) -> String {
    let margin = estimate.half_width().map(|half| format!(" ± {half:.0$}", decimals(estimate)));
    mean + &margin.unwrap_or_default()
}
