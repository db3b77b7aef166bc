//! Observed figures beside the simulated ones, as tables and as text.

use super::grid::{self, Grid};
use crate::load::observed::figures::Figure;
use crate::measure::table::{Column, Columns, Table};
use crate::scenario::suggest::excerpt;
use crate::study::observed::beside::{Beside, Pair};

/// The table `validation`, from each pair with the name of its scenario.
pub(super) fn table<'a>(rows: impl Iterator<Item = (&'a str, &'a Pair)>) -> Table {
    Columns::of(rows)
        .text("scenario", |(scenario, _)| scenario)
        .text("indicator", |(_, pair)| &pair.figure.indicator)
        .text("area", |(_, pair)| pair.figure.area.as_deref().unwrap_or_default())
        .number("observed", |(_, pair)| Some(pair.figure.value))
        .number("tolerance", |(_, pair)| pair.figure.tolerance)
        .estimate("", |(_, pair)| pair.simulated)
        .text("verdict", |(_, pair)| pair.verdict())
        .add("fitted", Column::Flag, |(_, pair)| pair.fitted)
        .named("validation")
}

pub(super) fn tables(beside: &[Beside<'_>]) -> Vec<Table> {
    let rows = beside.iter().flat_map(|of| of.by_practice().map(|row| (of.scenario, row)));
    let scores = Columns::of(rows)
        .text("scenario", |(scenario, _)| scenario)
        .text("of", |(_, (name, ..))| name)
        .count("practices", |(_, (_, pairs, _))| pairs.0.len() as u64)
        .number("error_pct", |(_, (_, pairs, _))| pairs.error_pct())
        .number("correlation", |(_, (_, pairs, _))| pairs.correlation())
        .number("flow_overlap_pct", |(_, (.., overlap))| *overlap);
    let pairs = beside.iter().flat_map(|of| of.pairs.iter().map(|pair| (of.scenario, pair)));
    vec![table(pairs), scores.named("validation_scores")]
}

pub(super) fn grid(pairs: &[Pair]) -> Grid {
    let head = ["Figure", "Observed", "Tolerance", "Simulated", "95 % interval", "Fitted", ""];
    let mut grid = Grid::new(1, head);
    for pair in pairs {
        let Figure { value, tolerance, .. } = pair.figure;
        grid.row([
            excerpt(&pair.figure.name()),
            short(value),
            tolerance.map_or("-".into(), short),
            grid::mean(pair.simulated),
            grid::interval(pair.simulated),
            if pair.fitted { "yes" } else { "no" }.into(),
            pair.verdict().into(),
        ]);
    }
    grid
}

/// In five significant digits at most.
pub(super) fn short(value: f64) -> String {
    format!("{value:.4e}").parse().unwrap_or(value).to_string()
}

/// A large sweep's figures are left to the table.
pub(super) fn text(beside: &[Beside<'_>]) -> String {
    const MOST_SCENARIOS: usize = 10;
    if beside.len() > MOST_SCENARIOS {
        return "\nThe observed figures stand beside the simulated ones in validation.csv.\n"
            .into();
    }
    let part = |of: &Beside<'_>| {
        let mut text = format!("\nObserved beside {}\n", of.scenario);
        text.extend((!of.pairs.is_empty()).then(|| format!("\n{}", grid(&of.pairs))));
        let head = ["By practice", "Median error (%)", "Correlation", "Flow overlap (%)"];
        let mut scores = Grid::new(1, head);
        for (name, pairs, overlap) in of.by_practice() {
            let (error, correlation) = (fixed(pairs.error_pct(), 1), fixed(pairs.correlation(), 2));
            scores.row([name.into(), error, correlation, fixed(overlap, 1)]);
        }
        text.extend(of.by_practice().next().map(|_| format!("\n{scores}")));
        if of.pairs.is_empty() && of.by_practice().next().is_none() {
            text +=
                "\nIt has nothing to set beside them; registrations need a scenario with lists.\n";
        }
        text
    };
    beside.iter().map(part).collect()
}

pub(super) fn fixed(value: Option<f64>, decimals: usize) -> String {
    value.map_or("-".into(), |value| format!("{value:.decimals$}"))
}
