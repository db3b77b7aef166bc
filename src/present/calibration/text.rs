//! A calibration's outcome for people.

use std::fmt;

use crate::error::Problem;
use crate::present::grid::Grid;
use crate::present::numerals::counted;
use crate::present::observed::{self, fixed, short};
use crate::scenario::suggest::excerpt;
use crate::study::calibrate::Calibrated;
use crate::study::calibrate::choice::ChoiceRule;
use crate::study::calibrate::diagnosis::{Cause, Hold};
use crate::study::calibrate::likelihood::TERMS;
use crate::study::calibrate::parameter::Parameter;
use crate::study::calibrate::search::End;
use crate::study::observed::beside::Pair;

impl Calibrated {
    /// Targets that are missed, values on a bound or not pinned down, and the like.
    pub fn warnings(&self) -> Vec<Problem> {
        let mut warnings = self.remarks.clone();
        let missed = self.verdicts().filter_map(|(pair, missed)| Some(self.missed(pair, missed?)));
        warnings.extend(missed);
        for (parameter, value, hold) in self.parameters() {
            warnings.extend(hold.on_bound.map(|bound| {
                let message = format!("it ended on its {bound} bound, at {value}");
                Problem::new(&parameter.key, message, "widen the bounds, if that is plausible")
            }));
            warnings.extend((!hold.pinned).then(|| loose(parameter, hold)));
        }
        warnings.extend(self.check.iter().flat_map(|check| check.warnings()));
        warnings
    }

    fn missed(&self, Pair { figure, .. }: &Pair, (target, cause): (usize, Cause)) -> Problem {
        let level = |miss: f64| short(figure.value + miss * figure.tolerance.unwrap_or_default());
        let extremes = self.search.as_ref().and_then(|search| search.extremes(target));
        let (least, most) = extremes.unwrap_or_default();
        let (message, remedy) = match cause {
            Cause::Unobserved => (
                "this target cannot be met: the runs have nothing to measure it by".into(),
                "check that the scenario has such cases, or lengthen the horizon",
            ),
            Cause::Chance => (
                "this target was met in the search, but not on fresh seeds".into(),
                "raise the option `search_runs` and the option `runs`, or widen the tolerance",
            ),
            Cause::Budget => (
                "this target was not met when the budget ran out".into(),
                "raise the option `budget` and repeat the command; it goes on from here",
            ),
            Cause::OutOfReach => (
                format!(
                    "this target cannot be met within the bounds: the points tried gave {} to {}",
                    level(least),
                    level(most)
                ),
                "widen the bounds, or vary a key that bears on it",
            ),
            Cause::Conflict => (
                "this target cannot be met together with the others, as far as the search can tell"
                    .into(),
                "vary one more key, or widen a tolerance; search.csv shows what each point gave",
            ),
        };
        Problem::new(excerpt(&figure.name()), message, remedy)
    }

    fn write_search(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(search) = &self.search else { return Ok(()) };
        let end = match search.end {
            End::OnTarget => "it was on target",
            End::NoProgress => "it got no nearer",
            End::Budget => "its budget ran out",
        };
        let (points, runs) = (search.points.len(), self.search_runs);
        let (points, runs) = (counted(points, "point"), counted(runs, "run"));
        writeln!(f, "\nThe search tried {points} with {runs} each, until {end}.\n")?;
        let head = ["Parameter", "Before", "Fitted", "Bounds", "Fits about as well", ""];
        let mut grid = Grid::new(1, head);
        for (parameter, value, hold) in self.parameters() {
            let bound = hold.on_bound.map(|bound| format!("on the {bound} bound"));
            let notes = bound.into_iter().chain((!hold.pinned).then(|| "not pinned down".into()));
            grid.row([
                parameter.key.clone(),
                parameter.before.map_or("-".into(), short),
                value.to_string(),
                format!("{} to {}", parameter.low, parameter.high),
                format!("{} to {}", short(hold.fits_from), short(hold.fits_to)),
                notes.collect::<Vec<_>>().join(", "),
            ]);
        }
        write!(f, "{grid}")
    }

    fn choice_grid(&self) -> Grid {
        let head = ["Choice of practice"].into_iter().chain(self.choice.iter().map(|it| it.rule));
        let mut grid = Grid::new(1, head);
        let mut row = |label: &str, decimals, value: &dyn Fn(&ChoiceRule) -> Option<f64>| {
            let values = self.choice.iter().map(|rule| fixed(value(rule), decimals));
            grid.row([label.to_owned()].into_iter().chain(values));
        };
        for (term, (name, ..)) in TERMS.iter().enumerate() {
            row(name, 3, &|rule| Some(rule.terms?[term]));
        }
        row("Log-likelihood per patient", 3, &|rule| rule.log_likelihood);
        row("Flow overlap (%)", 1, &|rule| Some(rule.scores.flow_overlap_pct));
        row("Median error of lists (%)", 1, &|rule| rule.scores.list_error_pct);
        row("Correlation of lists", 2, &|rule| rule.scores.list_correlation);
        grid
    }

    fn service_grid(&self) -> Grid {
        let head = ["Service time", "Sample", "meanlog", "sdlog", "Mean (min)", "Largest gap (%)"];
        let mut grid = Grid::new(1, head);
        for service in &self.services {
            grid.row([
                service.key.clone(),
                service.consultations.to_string(),
                service.meanlog.to_string(),
                service.sdlog.to_string(),
                format!("{:.1}", service.mean_minutes),
                format!("{:.1}", service.largest_gap_pct),
            ]);
        }
        grid
    }
}

fn loose(parameter: &Parameter, hold: &Hold) -> Problem {
    let reason = match &hold.trades_with {
        Some(other) => format!("{other} can make up for it"),
        None => "it moves them by little".into(),
    };
    let message = format!("the targets do not pin it down: {reason}");
    Problem::new(&parameter.key, message, "fix it from other knowledge, or add a target for it")
}

impl fmt::Display for Calibrated {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Calibration of {}", self.scenario().name())?;
        if !self.services.is_empty() {
            write!(f, "\n{}", self.service_grid())?;
        }
        if !self.choice.is_empty() {
            write!(f, "\n{}", self.choice_grid())?;
        }
        self.write_search(f)?;
        if let Some(anchored) = self.anchored {
            writeln!(
                f,
                "\nAnchored {}. Their appointments are off by {:.1} % on average, and were by {:.1} %.",
                counted(anchored.practices, "practice"),
                anchored.mean_error_pct,
                anchored.mean_error_before_pct,
            )?;
        }
        let Some(check) = &self.check else { return Ok(()) };
        let met = self.targets().filter(|pair| pair.is_met() == Some(true)).count();
        writeln!(
            f,
            "\nOn fresh seeds ({}, seed {}) it meets {met} of {}.\n",
            counted(check.runs(), "run"),
            check.plan.scenarios[0].seed,
            counted(self.targets().count(), "target"),
        )?;
        write!(f, "{}", observed::grid(&self.pairs))
    }
}
