//! Draws of the assumptions that scenarios list as `uncertain`.

use std::collections::BTreeMap;

use rand::RngExt;
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::engine::random::Key;
use crate::error::{Error, Problem, Result};
use crate::load::uncertain::{Range, ranges};
use crate::run::Simulator;
use crate::scenario::Scenario;
use crate::scenario::suggest::excerpt;

/// Each ten draws take every tenth of every range once, as a Latin hypercube does. So few draws
/// cover the ranges evenly, and more draws leave the earlier ones as they are.
const STRATA: u32 = 10;
const MOST_DRAWS: u32 = 10_000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Assumptions {
    pub draws: u32,
    /// For each scenario, the ranges of the keys that are drawn.
    pub ranges: Vec<BTreeMap<String, Range>>,
    seed: u64,
}

impl Assumptions {
    /// With warnings about the keys that are not drawn.
    pub(super) fn of(scenarios: &[Scenario], draws: u32) -> Result<(Self, Vec<Problem>)> {
        if !(2..=MOST_DRAWS).contains(&draws) {
            let remedy = format!("give a number from 2 to {MOST_DRAWS}, such as 20");
            return Err(Error::option("assumptions", format!("{draws} is out of range"), remedy));
        }
        let own: Vec<_> =
            scenarios.iter().map(|it| ranges(&it.0.settings)).collect::<Result<_>>()?;
        let (mut all, mut warnings) = (own.clone(), Vec::new());
        for (key, range) in own.iter().flatten().collect::<BTreeMap<_, _>>() {
            let value = |scenario: &Scenario| scenario.0.settings.get(key).and_then(Value::as_f64);
            let has_key = |it: &Scenario, ranges: &BTreeMap<String, Range>| {
                value(it).is_some() || ranges.contains_key(key)
            };
            let of_case = || scenarios.iter().zip(&own).filter(|(it, ranges)| has_key(it, ranges));
            let (first, first_ranges) = of_case().next().expect("a scenario lists the key");
            // An option that sets the key itself would lose its point if one value were drawn for all.
            let is_own = |(it, ranges): &(&Scenario, &BTreeMap<String, Range>)| {
                value(it) != value(first)
                    && (ranges.get(key) == first_ranges.get(key)
                        || !ranges.contains_key(key)
                        || !first_ranges.contains_key(key))
            };
            let differing = of_case().find(is_own).filter(|_| !key.starts_with("changes."));
            for (scenario, ranges) in scenarios.iter().zip(&mut all) {
                if differing.is_some() {
                    ranges.remove(key);
                } else if value(scenario).is_some() && !key.starts_with("changes.") {
                    ranges.entry(key.clone()).or_insert(*range);
                }
            }
            warnings.extend(differing.map(|(other, _)| {
                let message = format!(
                    "it differs from {} in `{}`, so that key is not drawn",
                    first.name(),
                    excerpt(key)
                );
                Problem::new(
                    other.name(),
                    message,
                    "to draw it, give each scenario a range of its own under `uncertain`",
                )
            }));
        }
        if all.iter().all(BTreeMap::is_empty) {
            let remedy =
                "list them in the scenario, as in `uncertain: {\"travel.speed_kmh\": (20, 40)}`";
            return Err(Error::option("assumptions", "no assumption is uncertain", remedy));
        }
        Ok((Self { draws, ranges: all, seed: scenarios[0].parameters().seed }, warnings))
    }

    /// Tries each scenario with all its keys at the low ends, at the high ends, and as they are
    /// drawn first, so that a value which the model refuses is found before any run.
    pub(super) fn check(&self, scenarios: &[Scenario], simulator: &Simulator) -> Result<()> {
        for (case, scenario) in scenarios.iter().enumerate() {
            let ends = |share| {
                self.ranges[case]
                    .iter()
                    .map(|(key, it)| format!("{key}={}", it.at(share)))
                    .collect()
            };
            for overrides in [ends(0.0), ends(1.0), self.overrides(case, 0)] {
                let tried = scenario
                    .with_overrides::<String>(&overrides)
                    .and_then(|it| simulator.prepare(&it));
                tried.map_err(|error| {
                    error.moved(|place| format!("{}, `uncertain`: {place}", scenario.name()))
                })?;
            }
        }
        Ok(())
    }

    /// How far up its range a key is in a `draw`, from 0 to 1. It is the same for all scenarios.
    pub(crate) fn share(&self, key: &str, draw: u32) -> f64 {
        let key = Key::new(self.seed).named("assumptions").named(key);
        let mut strata = Vec::from_iter(0..STRATA);
        strata.shuffle(&mut key.at((draw / STRATA).into()).stream());
        let within: f64 = key.named("within").at(draw.into()).stream().random();
        (f64::from(strata[(draw % STRATA) as usize]) + within) / f64::from(STRATA)
    }

    /// The keys of one scenario with their values in a `draw`, which counts from 0.
    pub(crate) fn values(&self, case: usize, draw: u32) -> impl Iterator<Item = (&String, f64)> {
        self.ranges[case].iter().map(move |(key, range)| (key, range.at(self.share(key, draw))))
    }

    pub(super) fn overrides(&self, case: usize, draw: u32) -> Vec<String> {
        self.values(case, draw).map(|(key, value)| format!("{key}={value}")).collect()
    }
}
