//! What a horizon of several years shows, in plain sentences.

use super::detail::Detail;
use super::figures::{fixed, from_to};
use super::findings::{Finding, LEAST_PATIENTS};
use super::headline::{UNMET_NEED, keys};
use super::verdicts::{LEAST_CHANGE, moved};
use crate::measure::indicators::result::{RunResult, YearResult};
use crate::study::outcome::observed;
use crate::study::statistics::mean;
use crate::study::{Estimate, Outcome};

/// The key figures whose course is told.
const MOST_KEYS: usize = 3;

/// The first and the last year that count, unless they are the same.
fn ends(run: &RunResult) -> Option<[&YearResult; 2]> {
    let mut years = run.years.iter().filter(|year| !year.warmup);
    Some([years.next()?, years.next_back()?])
}

/// From the first year of scenario `case` to its last.
pub(super) fn finding(outcome: &Outcome, case: usize, detail: &Detail<'_>) -> Option<Finding> {
    let runs = &outcome.scenarios()[case].runs;
    let [first, last] = ends(runs.first()?)?;
    let years = (last.year - first.year) as usize;
    let span = match first.calendar_year.zip(last.calendar_year) {
        Some((first, last)) => format!("From {first} to {last}:"),
        None => format!("From year 1 to year {}:", years + 1),
    };
    let course = |name: &str| {
        let pair = |run| {
            let [from, to] = ends(run)?.map(|year| observed(&year.indicators, name));
            from.zip(to)
        };
        let (from, to): (Vec<f64>, Vec<f64>) = runs.iter().filter_map(pair).unzip();
        let changes: Vec<f64> = from.iter().zip(&to).map(|(from, to)| to - from).collect();
        Some((mean(&from)?, mean(&to)?, Estimate::of(&changes)))
    };
    let keys = keys(outcome);
    let mut told = keys.iter().take(MOST_KEYS).filter_map(|key| {
        let (from, to, change) = course(key.name)?;
        moved(key, from, to, change)
    });
    let lead = format!("{span} {}", told.next()?);

    let goes = |what: &str, from: f64, to: f64| {
        let [from, to] = [from, to].map(|it| fixed(it, 0));
        (from != to).then(|| format!("{what} go from {from} to {to}."))
    };
    let practices = detail.places.practices();
    let [was, is] = [0, years].map(|at| {
        practices.iter().filter_map(|it| it.mean(|run| Some(run.years.get(at)?.weekly_hours))).sum()
    });
    let rises = practices.iter().filter(|it| it.list_size() >= Some(LEAST_PATIENTS as f64));
    let rises = rises.filter_map(|it| {
        Some((it.practice(), it.in_year(0, UNMET_NEED)?, it.in_year(years, UNMET_NEED)?))
    });
    let worst = rises.max_by(|a, b| (a.2 - a.1).total_cmp(&(b.2 - b.1)));
    let worst = worst.filter(|(_, was, is)| is - was > LEAST_CHANGE * was && practices.len() > 1);
    let rest = [
        course("population").and_then(|(from, to, _)| goes("Patients", from, to)),
        goes("Clinicians’ weekly hours", was, is),
        worst.map(|(it, was, is)| {
            let name = if it.name.is_empty() { &it.id } else { &it.name };
            format!("Unmet need rises most at {name}, {}.", from_to(was, is, "%"))
        }),
        Some(format!("The other findings are over all {} years together.", years + 1)),
    ];
    Some(Finding::new(lead, told.map(Some).chain(rest)))
}
