//! The values that one parameter takes.

use serde_json::Value;

use super::values::{Values, Variation};
use crate::error::{Error, Result};
use crate::run::Simulator;
use crate::scenario::Scenario;

pub(super) struct Axis {
    pub key: String,
    /// The scenario's own value; empty if it has none.
    pub unchanged: String,
    scale: Scale,
}

enum Scale {
    List(Vec<String>),
    Range { low: f64, high: f64, count: Option<usize>, whole: bool },
}

impl Axis {
    /// A percentage on a group of keys gives one axis for each number in it but zero.
    pub(super) fn all(
        base: &Scenario,
        simulator: &Simulator,
        vary: &[Variation],
    ) -> Result<Vec<Self>> {
        let settings = base.resolved();
        let setting = |key: &str| key.split('.').try_fold(&settings, |value, part| value.get(part));
        let check = |key: &str, value| try_value(base, simulator, key, value);
        // Plugins define parameters too, so only trying a fraction shows which are whole numbers.
        let is_whole = |key: &str, near: f64, towards: f64| {
            let fraction = near + (towards - near).clamp(-1.0, 1.0) / 2.0;
            near.fract() == 0.0 && check(key, near).is_ok() && check(key, fraction).is_err()
        };
        let mut axes = Vec::new();
        let mut add = |key: &str, scale| {
            let unchanged = setting(key).map_or_else(String::new, written);
            axes.push(Self { key: key.to_owned(), unchanged, scale });
        };
        for Variation { key, values } in vary {
            match *values {
                Values::List(ref values) => add(key, Scale::List(values.clone())),
                Values::Range { low, high, count } => {
                    let whole = high.fract() == 0.0 && is_whole(key, low, high);
                    add(key, Scale::Range { low, high, count, whole });
                }
                Values::Percent(percent) => {
                    let numbers = setting(key).map_or_else(Vec::new, |value| numbers(key, value));
                    if numbers.is_empty() {
                        return Err(Error::input(
                            format!("the option `vary` {key}"),
                            "the scenario has no number here, other than zero, to take a percentage of",
                            "check the key, or give a range such as 0..1",
                        ));
                    }
                    for (key, value) in numbers {
                        let step = value.abs() * percent / 100.0;
                        let (low, high) = (rounded(value - step), rounded(value + step));
                        let whole = is_whole(&key, value, low) && is_whole(&key, value, high);
                        let (low, high) =
                            if whole { (low.floor(), high.ceil()) } else { (low, high) };
                        add(&key, Scale::Range { low, high, count: None, whole });
                    }
                }
            }
        }
        Ok(axes)
    }

    /// The list, or evenly spaced values: `usual` of them unless the range says how many.
    pub(super) fn levels(&self, usual: usize) -> Vec<String> {
        match self.scale {
            Scale::List(ref values) => values.clone(),
            Scale::Range { low, high, count, whole } => {
                let steps = count.unwrap_or(usual) - 1;
                let values =
                    (0..=steps).map(|step| low + (high - low) * (step as f64 / steps as f64));
                let tidy = |value: f64| if whole { value.round() + 0.0 } else { rounded(value) };
                let mut levels: Vec<String> = values.map(|value| tidy(value).to_string()).collect();
                levels.dedup();
                levels
            }
        }
    }

    /// The value at a share, in [0, 1), of the way along.
    pub(super) fn at(&self, share: f64) -> String {
        let pick =
            |of: &[String]| of[((share * of.len() as f64) as usize).min(of.len() - 1)].clone();
        match self.scale {
            Scale::List(ref values) => pick(values),
            Scale::Range { count: Some(count), .. } => pick(&self.levels(count)),
            Scale::Range { low, high, whole: true, .. } => {
                (low + (share * (high - low + 1.0)).floor()).min(high).to_string()
            }
            Scale::Range { low, high, .. } => rounded(low + share * (high - low)).to_string(),
        }
    }
}

/// Fails if the model or a plugin refuses to have `key` set `to` this value.
pub(crate) fn try_value(base: &Scenario, simulator: &Simulator, key: &str, to: f64) -> Result<()> {
    simulator.prepare(&base.with_overrides(&[format!("{key}={to}")])?).map(drop)
}

/// To ten digits, so that a tenth of 3 reads 0.3.
fn rounded(value: f64) -> f64 {
    format!("{value:.9e}").parse().unwrap_or(value)
}

/// As an override would take it.
fn written(value: &Value) -> String {
    match value {
        Value::Null => "None".to_owned(),
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => number.as_f64().unwrap_or_default().to_string(),
        other => other.to_string(),
    }
}

/// The numbers other than zero at or below `key`.
fn numbers(key: &str, value: &Value) -> Vec<(String, f64)> {
    match value.as_object() {
        Some(group) => group
            .iter()
            .flat_map(|(name, value)| numbers(&format!("{key}.{name}"), value))
            .collect(),
        None => {
            value.as_f64().filter(|x| *x != 0.0).map(|x| (key.to_owned(), x)).into_iter().collect()
        }
    }
}
