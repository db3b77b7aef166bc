//! What `--json` prints.

use serde_json::{Value, json};

use crate::study::plan::{Case, Kind};
use crate::study::{Estimate, Outcome, ScenarioOutcome};

impl Outcome {
    /// The object that `--json` prints. Equal studies give equal text.
    pub fn to_json(&self) -> String {
        let pairs = self.plan.scenarios.iter().zip(self.scenarios());
        let mut scenarios: Vec<Value> = pairs.map(|pair| self.scenario_json(pair)).collect();
        let mut object = match self.plan.kind {
            Kind::Run | Kind::Warmup => scenarios.remove(0),
            Kind::Compare => json!({
                "reference": self.scenarios()[0].name,
                "scenarios": scenarios,
                "differences": self.differences_json(),
                "objective": self.objective().map(|it| &it.name),
                "options": self.options_json(),
            }),
            Kind::Sweep => json!({"points": scenarios}),
        };
        if self.plan.kind == Kind::Warmup {
            self.add_advice(&mut object);
        }
        if let Some(sweep) = &self.plan.sweep {
            object["scenario"] = json!(sweep.scenario);
            object["method"] = json!(sweep.method);
            if !sweep.ends.is_empty() {
                object["sensitivity"] = self.by_indicator(|name| Some(self.ranking_json(name)));
            }
        }
        object["runs"] = json!(self.runs());
        if let Some(assumptions) = &self.plan.assumptions {
            object["assumptions"] =
                json!({"draws": assumptions.draws, "counted": self.counted_draws()});
        }
        if self.plan.precision.is_some() {
            object["precision_reached"] = json!(self.too_wide().is_empty());
        }
        let warnings = self.warnings().into_iter();
        object["warnings"] = warnings.map(|it| format!("{}: {}", it.place, it.message)).collect();
        format!("{object:#}\n")
    }

    /// The estimate of each indicator that has one.
    fn estimates_json(&self, estimate: impl Fn(&str) -> Option<Estimate>) -> Value {
        self.by_indicator(|name| Some(json!(estimate(name)?)))
    }

    fn scenario_json(&self, (case, scenario): (&Case, &ScenarioOutcome)) -> Value {
        let mut object = json!({
            "scenario": case.name,
            "patients": case.patients,
            "physicians": case.physicians,
            "seed": case.seed,
            "warmup_years": case.warmup_years,
            "horizon_years": case.horizon_years,
            "consideration_cap": case.consideration_cap,
            "split": case.split,
        });
        if let Some(sweep) = &self.plan.sweep {
            let values = sweep.keys.iter().zip(&case.values);
            object["values"] = values.map(|(key, value)| (key.clone(), setting(value))).collect();
        }
        if !case.changes.is_empty() {
            object["changes"] = case.changes.iter().map(|(words, _)| json!(words)).collect();
        }
        object["indicators"] = self.estimates_json(|name| scenario.estimate(name));
        object
    }

    fn differences_json(&self) -> Value {
        let differences = self.differences().into_iter().map(|difference| {
            json!({
                "scenario": difference.scenario,
                "indicators": self.estimates_json(|name| difference.absolute.get(name).copied()),
                "relative_pct": self.estimates_json(|name| difference.relative_pct.get(name).copied()),
            })
        });
        differences.collect()
    }

    fn ranking_json(&self, indicator: &str) -> Value {
        let effects = self.ranking(indicator).into_iter().map(|effect| {
            json!({
                "parameter": effect.key,
                "from": setting(&effect.from),
                "to": setting(&effect.to),
                "effect": effect.absolute,
                "relative_pct": effect.relative_pct,
            })
        });
        effects.collect()
    }

    fn add_advice(&self, object: &mut Value) {
        let advice = self.advice();
        object["settled"] = json!(advice.years().is_some());
        object["recommended_warmup_years"] = json!(advice.years());
        object["settled_after_years"] = advice.indicators.into_iter().collect();
        object["course"] = self.by_indicator(|name| Some(json!(self.scenarios()[0].course(name))));
    }
}

/// A number or a truth value if it is one, and text otherwise.
fn setting(value: &str) -> Value {
    let plain =
        serde_json::from_str(value).ok().filter(|it: &Value| it.is_number() || it.is_boolean());
    plain.unwrap_or_else(|| json!(value))
}
