//! Gives each cell the need that goes with its deprivation, once the values fit their description.

use std::collections::BTreeSet;

use crate::error::Problem;
use crate::formats::findings::Findings;
use crate::scenario::need::Deprivation;
use crate::scenario::region::Cell;
use crate::scenario::settings::Settings;

/// A factor on need beyond this, or below one over it, stems from a scale that was misread.
const MOST_NEED: f64 = 5.0;
const DESCRIBE: &str = "give the score that the scenario expects, or describe this column, as in \
    `deprivation: (higher_is_worse: false, reference: 5.5, need_pct_per_point: 3, highest: 10)` \
    for deciles of which 1 is the most deprived";

/// `place` names the row of a cell, by the cell's position.
pub(super) fn apply(
    settings: &Settings,
    rule: Deprivation,
    cells: &mut [Cell],
    place: impl Fn(usize) -> String,
    findings: &mut Findings,
) {
    let values = cells.iter().enumerate();
    let values: Vec<_> =
        values.filter_map(|(at, it)| Some((at, f64::from(it.deprivation?)))).collect();
    let Some(&(first, _)) = values.first() else { return };
    let is_beyond = |value: f64| {
        rule.highest.is_some_and(|highest| value > highest)
            || !(1.0 / MOST_NEED..=MOST_NEED).contains(&rule.need(value))
    };
    if let Some(&(at, value)) = values.iter().find(|(_, value)| is_beyond(*value)) {
        let message = format!(
            "a deprivation of {value} is outside the scale of {}. It may be a rank, and ranks \
             often run the other way from scores",
            settings.place("deprivation.reference")
        );
        return findings.error(Problem::new(place(at), message, DESCRIBE));
    }
    let are_whole = values.iter().all(|(_, value)| value.fract() == 0.0);
    let are_low = values.iter().all(|&(_, value)| value <= 10.0);
    let different = BTreeSet::from_iter(values.iter().map(|it| it.1.to_bits())).len();
    let likeness = match (are_whole, are_low) {
        (true, true) => Some("whole numbers up to 10, like deciles or fifths"),
        (false, true) => Some("all at most 10, like means of deciles or another index"),
        (true, false) if different > 10 => Some("all whole numbers, like percentiles"),
        _ => None,
    };
    if let Some(likeness) = likeness.filter(|_| rule.reference > 10.0) {
        let message = format!(
            "the values of deprivation are {likeness}. Those often run the other way from the \
             scores that the scenario expects"
        );
        let problem = Problem::new(place(first), message, DESCRIBE);
        // The others may well be scores: rounded ones, those of a rich district, or one for all.
        if are_whole && are_low && different > 1 {
            return findings.error(problem);
        }
        findings.warn(problem);
    }
    if let Some(at) = cells.iter().position(|cell| cell.deprivation.is_none()) {
        let message = format!(
            "no deprivation is given here, as in {} of {} cells, so their people have the usual need",
            cells.len() - values.len(),
            cells.len()
        );
        findings.warn(Problem::new(place(at), message, "fill it in, if you have it"));
    }
    values.into_iter().for_each(|(at, value)| cells[at].need = rule.need(value) as f32);
}
