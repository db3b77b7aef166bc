//! A study's results for the terminal.

use std::fmt::{self, Formatter};

use super::grid::{Grid, change, interval, mean, with_margin};
use super::numerals::counted;
use crate::measure::indicators::result::Indicator;
use crate::study::appraisal::words::differences;
use crate::study::plan::{Case, Kind};
use crate::study::sweep::design::Sweep;
use crate::study::{Estimate, Outcome};

/// Shown where there is no room for all: in sweeps, and in the course over the years.
const HEADLINE: [&str; 5] = [
    "utilization_pct",
    "access_time_days",
    "unmet_need_pct",
    "waiting_time_walk_in_min",
    "access_distance_km",
];
const MOST_CHANGES: usize = 12;
const CLEAR: &str = "* The interval of the difference excludes zero.";

/// An outcome with the indicators that the user chose; all or the usual ones if `chosen` is empty.
pub(crate) struct Text<'a> {
    pub outcome: &'a Outcome,
    pub chosen: &'a [String],
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        Text { outcome: self, chosen: &[] }.fmt(f)
    }
}

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let plan = &self.outcome.plan;
        if plan.sweep.is_none() {
            plan.scenarios.iter().try_for_each(|case| self.heading(f, case))?;
        }
        match (&plan.sweep, plan.kind) {
            (Some(sweep), _) => self.sweep(f, sweep)?,
            (_, Kind::Compare) => self.differences(f)?,
            (_, Kind::Warmup) => self.warmup(f)?,
            (_, Kind::Run | Kind::Sweep) => self.summary(f)?,
        }
        if !self.key_figures().is_empty() {
            let count = plan.indicators.len();
            writeln!(
                f,
                "\nThese are key figures. The JSON and the files have all {count} indicators."
            )?;
        }
        if let Some(precision) = &plan.precision {
            let targets: Vec<String> = precision.targets.iter().map(ToString::to_string).collect();
            let verb = if self.outcome.too_wide().is_empty() { "reached" } else { "not reached" };
            let runs = counted(self.outcome.runs(), "run");
            writeln!(f, "\nPrecision {}: {verb} after {runs}.", targets.join(", "))?;
        }
        Ok(())
    }
}

impl Text<'_> {
    /// The scenario's key figures, unless the user has chosen others.
    fn key_figures(&self) -> Vec<Indicator> {
        let all = self.outcome.plan.key_figures().into_iter().filter(|_| self.chosen.is_empty());
        all.map(|(it, words)| Indicator::new(&it.name, words, &it.unit)).collect()
    }

    fn shown(&self) -> Vec<Indicator> {
        let wide = matches!(self.outcome.plan.kind, Kind::Sweep | Kind::Warmup);
        let keys = self.key_figures();
        if !keys.is_empty() {
            return keys.into_iter().take(if wide { HEADLINE.len() } else { usize::MAX }).collect();
        }
        let shown = |name: &String| match self.chosen {
            [] => !wide || HEADLINE.contains(&name.as_str()),
            chosen => chosen.contains(name),
        };
        self.outcome
            .indicators()
            .iter()
            .filter(|indicator| shown(&indicator.name))
            .cloned()
            .collect()
    }

    fn heading(&self, f: &mut Formatter<'_>, case: &Case) -> fmt::Result {
        writeln!(
            f,
            "{}: {}, {}; {} of {} after {} of warm-up, seed {}",
            case.name,
            counted(case.patients, "patient"),
            match case.gp_fte {
                Some(fte) => format!("{fte:.1} full-time GPs among {} clinicians", case.physicians),
                None => counted(case.physicians, "physician"),
            },
            counted(self.outcome.runs(), "run"),
            counted(case.horizon_years, "year"),
            counted(case.warmup_years, "year"),
            case.seed,
        )?;
        let plan = &self.outcome.plan;
        let changes = match plan.scenarios.iter().position(|it| it.name == case.name) {
            Some(position @ 1..) => differences(plan, position),
            _ => case.changes.iter().map(|(words, _)| words.clone()).collect(),
        };
        changes
            .iter()
            .take(MOST_CHANGES)
            .try_for_each(|words| writeln!(f, "  {}", words.replace(char::is_control, " ")))?;
        if changes.len() > MOST_CHANGES {
            writeln!(
                f,
                "  The JSON has {} more.",
                counted(changes.len() - MOST_CHANGES, "change")
            )?;
        }
        case.split.map_or(Ok(()), |split| writeln!(f, "  Split: {split}"))?;
        case.consideration_cap.map_or(Ok(()), |cap| writeln!(f, "  Consideration cap: {cap}"))
    }

    fn summary(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut grid = Grid::new(2, ["Indicator", "Unit", "Mean", "95 % interval"]);
        for Indicator { name, label, unit } in &self.shown() {
            let estimate = self.outcome.scenarios()[0].estimate(name).unwrap_or_default();
            grid.row([label, unit, &mean(estimate), &interval(estimate)]);
        }
        write!(f, "\n{grid}")
    }

    fn differences(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let scenarios = self.outcome.scenarios();
        let first = &scenarios[0];
        for (other, difference) in scenarios[1..].iter().zip(self.outcome.differences()) {
            let header = ["Indicator", "Unit", "A", "B", "B - A", "95 % interval", "In % of A", ""];
            let mut grid = Grid::new(2, header);
            for Indicator { name, label, unit } in &self.shown() {
                if !first.has(name) && !other.has(name) {
                    continue;
                }
                let [a, b] = [first, other].map(|of| mean(of.estimate(name).unwrap_or_default()));
                let [absolute, relative] = [&difference.absolute, &difference.relative_pct]
                    .map(|of| of.get(name).copied().unwrap_or_default());
                grid.labelled_row(&[label, unit, &a, &b], effect(absolute, relative));
            }
            write!(
                f,
                "\n{} (B) against {} (A), paired run by run\n{grid}",
                other.name, first.name
            )?;
        }
        writeln!(f, "\n{CLEAR}")?;
        self.outcome.options_text(f)
    }

    fn sweep(&self, f: &mut Formatter<'_>, sweep: &Sweep) -> fmt::Result {
        let cases = &self.outcome.plan.scenarios;
        let (points, runs) = (counted(cases.len(), "point"), counted(self.outcome.runs(), "run"));
        writeln!(f, "{}: {points} with {runs} each; means with 95 % intervals", sweep.scenario)?;
        if let Some(split) = cases.iter().find_map(|case| case.split) {
            writeln!(f, "  Split: {split}")?;
        }
        match cases.iter().find_map(|case| case.consideration_cap) {
            Some(cap) if cases.iter().all(|case| case.consideration_cap == Some(cap)) => {
                writeln!(f, "  Consideration cap: {cap}")?;
            }
            Some(_) => writeln!(f, "  Consideration cap: differs by point")?,
            None => {}
        }
        if !sweep.ends.is_empty() {
            return self.ranking(f);
        }
        let shown = self.shown();
        let header = sweep.keys.iter().chain(shown.iter().map(|indicator| &indicator.name));
        let mut grid = Grid::new(sweep.keys.len(), header);
        for (case, point) in cases.iter().zip(self.outcome.scenarios()) {
            let estimates = shown.iter().map(|of| point.estimate(&of.name).unwrap_or_default());
            grid.labelled_row(&case.values, estimates.map(|it| with_margin(mean(it), it)));
        }
        write!(f, "\n{grid}")
    }

    fn ranking(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for Indicator { name, label, unit } in &self.shown() {
            let header = ["Parameter", "From", "To", "Effect", "95 % interval", "In %", ""];
            let mut grid = Grid::new(1, header);
            for it in self.outcome.ranking(name) {
                grid.labelled_row(&[it.key, it.from, it.to], effect(it.absolute, it.relative_pct));
            }
            let level = mean(self.outcome.scenarios()[0].estimate(name).unwrap_or_default());
            write!(f, "\n{label} ({unit}), {level} with nothing changed\n{grid}")?;
        }
        writeln!(f, "\n{CLEAR}")
    }

    fn warmup(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let shown = self.shown();
        let scenario = &self.outcome.scenarios()[0];
        let courses: Vec<Vec<Estimate>> =
            shown.iter().map(|of| scenario.course(&of.name)).collect();
        let years = scenario.runs[0].years.len();
        let mut grid = Grid::new(0, ["Year"].into_iter().chain(shown.iter().map(|of| &*of.name)));
        for year in 0..years {
            let estimates =
                courses.iter().map(|course| with_margin(mean(course[year]), course[year]));
            grid.labelled_row(&[year + 1], estimates);
        }
        write!(f, "\n{grid}")?;

        let advice = self.outcome.advice();
        let mut grid = Grid::new(1, ["Indicator", "Settled after"]);
        for (name, years) in &advice.indicators {
            grid.row([
                name,
                &years.map_or("not settled".to_owned(), |years| counted(years, "year")),
            ]);
        }
        writeln!(f, "\n{grid}")?;
        match advice.years() {
            Some(years) => {
                writeln!(f, "Recommended warm-up: {}, by the MSER rule.", counted(years, "year"))
            }
            None => writeln!(
                f,
                "The indicators have not settled within the first half of these {years} years, so \
                 no warm-up can be recommended.\nTry the option `years` {}.",
                2 * years
            ),
        }
    }
}

/// The change, its interval, the relative change, and a star if it is clear.
fn effect(absolute: Estimate, relative: Estimate) -> [String; 4] {
    let star = if absolute.excludes_zero() { "*" } else { "" };
    [change(absolute), interval(absolute), with_margin(change(relative), relative), star.to_owned()]
}
