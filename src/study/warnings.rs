//! What a reader should know before trusting the figures.

use super::outcome::{Outcome, ScenarioOutcome, observed};
use super::plan::Kind;
use super::trend::clear_trend;
use crate::error::Problem;
use crate::measure::indicators::result::RunResult;
use crate::scenario::settings::unite;

const OVERLOADED_UTILIZATION_PCT: f64 = 95.0;
const OVERLOADED_UNTREATED_PCT: f64 = 10.0;

impl Outcome {
    /// Reasons for care: an overloaded region, a warm-up that ends in a trend, and the like.
    pub fn warnings(&self) -> Vec<Problem> {
        let mut warnings = self.once_for_a_sweep(overload);
        if self.plan.kind != Kind::Warmup {
            warnings.extend(self.once_for_a_sweep(|scenario| self.trend(scenario)));
        }
        let doubts =
            [self.unpaired(), self.other_patients(), self.imprecise(), self.too_few_draws()];
        warnings.extend(doubts.into_iter().flatten());
        let runs = self.scenarios().iter().flat_map(|scenario| &scenario.runs);
        unite(&mut warnings, runs.flat_map(|run| run.warnings.clone()));
        warnings.extend_from_slice(&self.folder_warnings);
        warnings
    }

    fn once_for_a_sweep(
        &self,
        check: impl Fn(&ScenarioOutcome) -> Option<Problem>,
    ) -> Vec<Problem> {
        let mut found: Vec<Problem> = self.scenarios().iter().filter_map(check).collect();
        if self.plan.kind == Kind::Sweep && found.len() > 1 {
            let others = found.drain(1..).count();
            found[0].place +=
                &format!(" (and {others} more of the {} points)", self.scenarios().len());
        }
        found
    }

    /// Looks at the last third of the warm-up, and at no fewer than three years.
    fn trend(&self, scenario: &ScenarioOutcome) -> Option<Problem> {
        let position = self.plan.scenarios.iter().position(|case| case.name == scenario.name)?;
        let (case, settings) = (&self.plan.scenarios[position], self.plan.settings(position));
        // The first year begins with empty books, so it always differs from the next. Part of a
        // year holds other weekdays and seasons than a whole one. Both are left out.
        let mut years: Vec<usize> = (1..case.warmup_years as usize).collect();
        let count = (case.warmup_years as usize).div_ceil(3).max(3);
        // What a scenario changes in its horizon says nothing about its warm-up.
        let changes = ["demography", "timeline"].map(|name| &settings["behaviours"][name]);
        if years.len() < count && case.horizon_years >= 1.0 && changes.iter().all(|it| it.is_null())
        {
            years.push(case.warmup_years.ceil() as usize);
        }
        let years = &years[years.len().saturating_sub(count)..];
        let (start, end) = (years.first()?, years.last()? + 1);
        let trends = self.indicators().iter().filter_map(|indicator| {
            let course = |run: &RunResult| {
                let value =
                    |&year: &usize| observed(&run.years.get(year)?.indicators, &indicator.name);
                years.iter().map(value).collect::<Option<Vec<f64>>>()
            };
            let share = clear_trend(&scenario.runs.iter().filter_map(course).collect::<Vec<_>>())?;
            Some(format!("{} {}", indicator.name, if share > 0.0 { "rises" } else { "falls" }))
        });
        let trends: Vec<String> = trends.collect();
        (!trends.is_empty()).then(|| {
            let span = format!("from year {} to {end}", start + 1);
            Problem::new(
                &scenario.name,
                format!("the warm-up ends in a clear trend ({span}: {})", trends.join(", ")),
                "raise the option `warmup_years`; `simcare warmup` advises on the length",
            )
        })
    }

    fn unpaired(&self) -> Option<Problem> {
        let cases = &self.plan.scenarios;
        let other = cases.iter().find(|case| case.seed != cases[0].seed)?;
        (self.plan.kind == Kind::Compare).then(|| {
            Problem::new(
                &other.name,
                format!(
                    "its seed differs from that of {}, which widens the intervals",
                    cases[0].name
                ),
                "give all scenarios one seed with the option `seed`",
            )
        })
    }

    fn other_patients(&self) -> Option<Problem> {
        let cases = &self.plan.scenarios;
        let other = cases.iter().find(|case| case.population != cases[0].population)?;
        let message = format!(
            "its patients are others than those of {}, and they are drawn only once. The intervals \
             leave out that draw, so chance can pass for a real difference",
            cases[0].name
        );
        let remedy = "set `population.redraw: true` in all scenarios";
        (self.plan.kind != Kind::Warmup).then(|| Problem::new(&other.name, message, remedy))
    }

    fn imprecise(&self) -> Option<Problem> {
        let names = self.too_wide();
        (!names.is_empty()).then(|| {
            Problem::new(
                "the option `precision`",
                format!("not reached within {} runs for {}", self.runs(), names.join(", ")),
                "raise the option `max_runs`; for a mean near zero, give an absolute width as \
                 NAME=WIDTH",
            )
        })
    }
}

fn overload(scenario: &ScenarioOutcome) -> Option<Problem> {
    let above = |name, limit| scenario.mean(name).filter(|mean| *mean >= limit);
    let signs = [
        above("utilization_pct", OVERLOADED_UTILIZATION_PCT)
            .map(|pct| format!("utilization is {pct:.0} %")),
        above("untreated_illnesses_pct", OVERLOADED_UNTREATED_PCT)
            .map(|pct| format!("{pct:.0} % of acute illnesses end untreated")),
    ];
    let mut signs: Vec<String> = signs.into_iter().flatten().collect();
    (!signs.is_empty()).then(|| {
        signs
            .extend(scenario.mean("unmet_need_pct").map(|pct| format!("unmet need is {pct:.0} %")));
        Problem::new(
            &scenario.name,
            format!("the region is overloaded: {}", signs.join(", and ")),
            "times and distances count only those who were seen, so they look too good; if the \
             load is a surprise, `simcare check` shows the people and hours that were read",
        )
    })
}
