//! A key of the scenario that is fitted, and its bounds.

use serde::Serialize;

use crate::error::{Error, Result};
use crate::run::Simulator;
use crate::scenario::Scenario;
use crate::scenario::suggest::excerpt;
use crate::study::sweep::axis::try_value;
use crate::study::sweep::values::{Values, Variation};

/// More would take thousands of runs, and no set of targets pins them down.
const MAX_PARAMETERS: usize = 20;
const NO_PARAMETERS: [&str; 4] = ["runs", "seed", "population.seed", "version"];

#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Parameter {
    pub key: String,
    pub low: f64,
    pub high: f64,
    /// Whether the scenario takes only whole numbers here.
    pub whole: bool,
    /// The scenario's own value, if it states one.
    pub before: Option<f64>,
}

impl Parameter {
    /// Reads each `KEY=LOW..HIGH`, and tries both bounds on the scenario.
    pub(super) fn all(
        base: &Scenario,
        simulator: &Simulator,
        vary: &[String],
    ) -> Result<Vec<Self>> {
        if vary.len() > MAX_PARAMETERS {
            let message = format!("{} keys are over the limit of {MAX_PARAMETERS}", vary.len());
            let remedy = "rank them in a sweep of one key at a time, and fit the strongest";
            return Err(Error::option("vary", message, remedy));
        }
        let mut all: Vec<Self> = Vec::new();
        for text in vary {
            let place = format!("the option `vary` {}", excerpt(text));
            let Ok(Variation { key, values: Values::Range { low, high, count: None } }) =
                text.parse()
            else {
                let remedy = "write KEY=LOW..HIGH, such as travel.speed_kmh=30..90";
                return Err(Error::input(place, "this is not a key with rising bounds", remedy));
            };
            if NO_PARAMETERS.contains(&&*key) {
                return Err(Error::input(
                    place,
                    "this is no parameter of the model",
                    "leave it out",
                ));
            }
            if all.iter().any(|other| other.key == key) {
                return Err(Error::input(place, "this key is varied twice", "name it once"));
            }
            let check = |value| try_value(base, simulator, &key, value);
            check(low)
                .and_then(|()| check(high))
                .map_err(|error| error.moved(|_| place.clone()))?;
            // Plugins define parameters too, so only trying a fraction shows which are whole.
            let whole = low.fract() == 0.0 && high.fract() == 0.0 && check(low + 0.5).is_err();
            let before = base.0.settings.get(&key).and_then(serde_json::Value::as_f64);
            all.push(Self { key, low, high, whole, before });
        }
        Ok(all)
    }

    /// The value at a share of the way from the lower bound to the upper, in few digits.
    pub(super) fn at(&self, share: f64) -> f64 {
        let value = self.low + share.clamp(0.0, 1.0) * (self.high - self.low);
        let decimals = if self.whole { 0.0 } else { 4.0 - (self.high - self.low).log10().floor() };
        match share {
            ..=0.0 => self.low,
            1.0.. => self.high,
            _ => rounded(value, decimals.max(0.0) as usize).clamp(self.low, self.high),
        }
    }

    pub(super) fn share(&self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low)
    }

    /// Where a search begins: as near as may be to the scenario's value, or else in the middle.
    pub(super) fn start(&self) -> f64 {
        self.before.map_or_else(|| self.at(0.5), |value| value.clamp(self.low, self.high))
    }

    /// The least share of the range by which the value can change.
    pub(super) fn least_step(&self) -> f64 {
        if self.whole { 1.0 / (self.high - self.low) } else { 0.0 }
    }
}

pub(super) fn rounded(value: f64, decimals: usize) -> f64 {
    // Adding zero turns −0 into 0.
    format!("{value:.decimals$}").parse().unwrap_or(value) + 0.0
}

/// Each as `KEY=VALUE`.
pub(super) fn overrides(parameters: &[Parameter], values: &[f64]) -> Vec<String> {
    parameters.iter().zip(values).map(|(it, value)| format!("{}={value}", it.key)).collect()
}
