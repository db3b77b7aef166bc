//! Each indicator by week, and in a comparison its paired difference from the reference.

use serde_json::{Value, json};

use super::charts::{by_indicator, triple};
use super::figures::bounded;
use crate::study::plan::Kind;
use crate::study::{Outcome, ScenarioOutcome};

/// Over all scenarios. A week takes up to 2 kB of the file.
const MOST_WEEKS: usize = 2700;

/// For the first `scenarios`, which the page lets its reader choose from. Adds nothing unless the
/// study was counted by week.
pub(super) fn add(outcome: &Outcome, scenarios: usize, text: &mut Value, data: &mut Value) {
    if outcome.plan.every.is_none() || scenarios == 0 {
        return;
    }
    let (first, cases) = (&outcome.scenarios()[0], &outcome.plan.scenarios[..scenarios]);
    // A few days that are scaled to a year would look like a sudden change.
    let whole_weeks = |at: usize| (cases[at].days() as usize / 7).max(1);
    let most = MOST_WEEKS / scenarios;
    let of_scenario = |at: usize| {
        let path = |weeks: usize, reference: Option<&ScenarioOutcome>| {
            by_indicator(outcome, |name| {
                let cut = bounded(outcome, name);
                let of_week = |week| {
                    let estimate = outcome.scenarios()[at].in_week(week, name, reference);
                    triple(if reference.is_some() { estimate } else { cut(estimate) })
                };
                (0..weeks.min(most)).map(of_week).collect()
            })
        };
        let is_compared = at > 0 && outcome.plan.kind == Kind::Compare;
        let changes = is_compared.then(|| path(whole_weeks(at).min(whole_weeks(0)), Some(first)));
        json!({"levels": path(whole_weeks(at), None), "changes": changes})
    };
    data["weeks"] = (0..scenarios).map(of_scenario).collect();
    let is_cut = (0..scenarios).any(|at| whole_weeks(at) > most);
    text["weeks"] = json!({"only_first": is_cut.then_some(most)});
}
