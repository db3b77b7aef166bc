//! Each practice in each year of a longer horizon, so that one sees which breaks when.

use serde_json::{Value, json};

use super::detail::Detail;
use super::figures::{EXACT, brief, sort_falling};
use super::headline::{ACCESS_TIME, CONTACTS, UNMET_NEED};
use super::practices::FIGURES;
use crate::measure::indicators::result::PracticeYear;
use crate::measure::places::practices::PracticeRuns;

/// Over all scenarios. Each takes about 60 bytes of the file.
const MOST_PRACTICE_YEARS: usize = 30_000;
const SHOWN: [&str; 6] =
    [UNMET_NEED, "utilization_pct", CONTACTS, ACCESS_TIME, "list_size", "weekly_hours"];

fn value(year: &PracticeYear, name: &str) -> Option<f64> {
    match name {
        "list_size" => Some(year.list_size? as f64),
        "weekly_hours" => Some(year.weekly_hours),
        // It is never shown without unmet need.
        ACCESS_TIME => value(year, UNMET_NEED).and(*year.indicators.get(name)?),
        _ => *year.indicators.get(name)?,
    }
}

/// `None` for a folder of a release that did not keep these years.
pub(super) fn data(detail: &Detail<'_>, years: usize, shares: usize) -> Option<Value> {
    let mut practices = detail.places.practices();
    practices.retain(|it| !it.practice().years.is_empty());
    let count = practices.len();
    sort_falling(&mut practices, |it| it.mean(|run| Some(run.appointments)));
    practices.truncate(MOST_PRACTICE_YEARS / shares / years);
    let course = |of: &PracticeRuns<'_>, name: &str| -> Vec<Option<f64>> {
        (0..years).map(|at| brief(of.mean(|run| value(run.years.get(at)?, name)), EXACT)).collect()
    };
    let is_known =
        |name: &str| practices.iter().any(|it| course(it, name).iter().any(Option::is_some));
    let figures = SHOWN.iter().filter_map(|name| FIGURES.iter().find(|it| it.0 == *name));
    let figures: Vec<_> = figures.filter(|it| is_known(it.0)).collect();
    let row = |of: &PracticeRuns<'_>| {
        let closed = (0..years).map(|at| {
            let years = of.0.iter().filter_map(|run| run.years.get(at));
            years.filter(|year| year.weekly_hours == 0.0).count()
        });
        json!({
            "id": of.practice().id,
            "name": of.practice().name,
            "closed": closed.collect::<Vec<_>>(),
            "values": figures.iter().map(|it| (it.0, json!(course(of, it.0)))).collect::<Value>(),
        })
    };
    let choice = |(name, label, unit): &&(&str, &str, &str)| json!({"name": name, "label": label, "unit": unit});
    (!practices.is_empty()).then(|| {
        json!({
            "figures": figures.iter().map(choice).collect::<Value>(),
            "rows": practices.iter().map(row).collect::<Value>(),
            "count": count,
            "runs": detail.places.runs.len(),
        })
    })
}
