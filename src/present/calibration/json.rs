//! A calibration's outcome for programs: what `--json` prints, and the tables.

use serde_json::{Value, json};

use crate::measure::table::{Column, Columns, Table};
use crate::present::observed;
use crate::study::calibrate::Calibrated;
use crate::study::calibrate::diagnosis::{Cause, Hold};
use crate::study::calibrate::likelihood::TERMS;
use crate::study::calibrate::parameter::Parameter;
use crate::study::calibrate::search::misfit;
use crate::study::observed::beside::Pair;

impl Calibrated {
    /// The object that `--json` prints. Equal calibrations give equal text.
    pub fn to_json(&self) -> String {
        let parameters = self.parameters().map(|(parameter, value, hold)| {
            let Parameter { key, low, high, before, .. } = parameter;
            let Hold { on_bound, pinned, fits_from, fits_to, trades_with } = hold;
            json!({
                "key": key, "value": value, "before": before, "low": low, "high": high,
                "on_bound": on_bound, "pinned": pinned,
                "fits_from": fits_from, "fits_to": fits_to, "trades_with": trades_with,
            })
        });
        let targets = self.verdicts().map(|(pair, missed)| {
            json!({
                "indicator": pair.figure.indicator,
                "area": pair.figure.area,
                "value": pair.figure.value,
                "tolerance": pair.figure.tolerance,
                "fitted": pair.fitted,
                "simulated": pair.simulated,
                "met": pair.is_met(),
                "cause": missed.map(|(_, cause)| cause),
            })
        });
        let search = self.search.as_ref().map(|search| {
            json!({"points": search.points.len(), "runs": self.search_runs, "end": search.end})
        });
        let choice = self.choice.iter().map(|rule| {
            let mut object = json!(rule);
            for ((name, ..), value) in TERMS.iter().zip(rule.terms.into_iter().flatten()) {
                object[name] = value.into();
            }
            object
        });
        let check = self.check.as_ref();
        let warnings =
            self.warnings().into_iter().map(|it| format!("{}: {}", it.place, it.message));
        let object = json!({
            "scenario": self.scenario().name(),
            "met": self.meets_targets(),
            "parameters": parameters.collect::<Value>(),
            "targets": targets.collect::<Value>(),
            "services": self.services,
            "choice": choice.collect::<Value>(),
            "search": search,
            "anchored": self.anchored,
            "check": check.map(|it| json!({"seed": it.plan.scenarios[0].seed, "runs": it.runs()})),
            "warnings": warnings.collect::<Value>(),
        });
        format!("{object:#}\n")
    }

    /// Those of the search, each with its fitted value.
    pub(super) fn parameters(&self) -> impl Iterator<Item = (&Parameter, f64, &Hold)> {
        let fitted = self.search.iter().flat_map(|it| it.parameters.iter().zip(&it.best().values));
        fitted.zip(&self.holds).map(|((parameter, value), hold)| (parameter, *value, hold))
    }

    /// Each row of the targets. One that the search has missed has its position there, and why.
    pub(super) fn verdicts(&self) -> impl Iterator<Item = (&Pair, Option<(usize, Cause)>)> {
        let mut targets = 0..;
        self.pairs.iter().map(move |pair| {
            let target = if pair.figure.fit { targets.next() } else { None };
            let missed = target.filter(|_| pair.is_met() == Some(false)).zip(self.search.as_ref());
            (pair, missed.map(|(target, search)| (target, search.cause(target))))
        })
    }

    /// `validation`, `parameters` and `search`, where there is something to put in them.
    pub(crate) fn tables(&self) -> Vec<Table> {
        let pairs = self.pairs.iter().map(|pair| (self.scenario().name(), pair));
        let mut tables = Vec::from_iter(self.check.as_ref().map(|_| observed::table(pairs)));
        let Some(search) = &self.search else { return tables };
        let parameters = Columns::of(self.parameters())
            .text("key", |(parameter, ..)| &parameter.key)
            .number("value", |(_, value, _)| Some(*value))
            .number("before", |(parameter, ..)| parameter.before)
            .number("low", |(parameter, ..)| Some(parameter.low))
            .number("high", |(parameter, ..)| Some(parameter.high))
            .text("on_bound", |(.., hold)| hold.on_bound.unwrap_or_default())
            .add("pinned", Column::Flag, |(.., hold)| hold.pinned)
            .number("fits_from", |(.., hold)| Some(hold.fits_from))
            .number("fits_to", |(.., hold)| Some(hold.fits_to))
            .text("trades_with", |(.., hold)| hold.trades_with.as_deref().unwrap_or_default());

        let mut points = Columns::of(search.points.iter().zip(1..))
            .count("point", |(_, number)| *number)
            .count("round", |(point, _)| point.round.into());
        for (index, parameter) in search.parameters.iter().enumerate() {
            points = points.number(&parameter.key, |(point, _)| Some(point.values[index]));
        }
        for (index, Pair { figure, .. }) in self.targets().enumerate() {
            points = points.number(&figure.name(), |(point, _)| {
                Some(figure.value + point.misses[index]? * figure.tolerance?)
            });
        }
        let points = points.number("misfit", |(point, _)| {
            point.misses.iter().all(Option::is_some).then(|| misfit(&point.misses))
        });
        tables.extend([parameters.named("parameters"), points.named("search")]);
        tables
    }
}
