//! How strategies and plugins read their own part of a scenario.

use std::fmt::Display;
use std::ops::RangeInclusive;

use bevy_ecs::prelude::*;
use serde::de::DeserializeOwned;

use crate::error::{Error, Problem, Result};
use crate::scenario::Scenario;

/// The settings of a behaviour or a strategy.
///
/// Add `#[serde(default, deny_unknown_fields)]`, so that a scenario may give only some of them
/// and a misspelt key is an error.
pub trait Parameters: DeserializeOwned {
    /// Reports the values that make no sense. By default all do.
    fn check(&self, _check: &mut Check<'_>) {}
}

/// Collects what is wrong with some [`Parameters`]. Keys are relative to their section.
pub struct Check<'a> {
    scenario: &'a Scenario,
    section: &'a str,
    problems: Vec<Problem>,
}

impl<'a> Check<'a> {
    /// The scenario, for values that name its physicians or illness families.
    pub fn scenario(&self) -> &'a Scenario {
        self.scenario
    }

    /// Reports the value at `key`, with the file and line that gave it.
    pub fn refuse(&mut self, key: &str, message: impl Into<String>, remedy: impl Into<String>) {
        let key = format!("{}.{key}", self.section);
        self.problems.push(self.scenario.problem(&key, message, remedy));
    }

    /// Reports `value` unless it lies in `range`.
    pub fn within<T: PartialOrd + Display>(
        &mut self,
        key: &str,
        value: T,
        range: RangeInclusive<T>,
    ) {
        if !range.contains(&value) {
            let remedy = format!("give a value from {} to {}", range.start(), range.end());
            self.refuse(key, format!("{value} is out of range"), remedy);
        }
    }
}

/// The sections that plugins have asked for, and what they found wrong.
#[derive(Resource, Default)]
pub(crate) struct Readings {
    sections: Vec<String>,
    pub problems: Vec<Problem>,
}

/// The section at `key`, unless it is absent or wrong.
pub(crate) fn read_parameters<P: Parameters>(world: &mut World, key: &str) -> Option<P> {
    let scenario = world.resource::<Scenario>().clone();
    let mut check = Check { scenario: &scenario, section: key, problems: Vec::new() };
    let parameters = scenario.section::<P>(key).unwrap_or_else(|error| {
        check.problems.extend_from_slice(error.problems());
        None
    });
    if let Some(parameters) = &parameters {
        parameters.check(&mut check);
    }
    let sound = check.problems.is_empty();
    let mut readings = world.resource_mut::<Readings>();
    readings.sections.push(key.into());
    for problem in check.problems {
        if !readings.problems.contains(&problem) {
            readings.problems.push(problem);
        }
    }
    parameters.filter(|_| sound)
}

impl Readings {
    /// Fails if a plugin found a fault, or if the scenario has a section that none asked for.
    pub(crate) fn verdict(mut self, scenario: &Scenario) -> Result<()> {
        for (group, noun) in [("behaviours", "behaviour"), ("strategies", "strategy")] {
            let prefix = format!("{group}.");
            let mut known: Vec<_> =
                self.sections.iter().filter_map(|key| key.strip_prefix(&prefix)).collect();
            known.sort_unstable();
            known.dedup();
            for name in scenario.keys_under(group) {
                if !known.contains(&name.as_str()) {
                    self.problems.push(scenario.problem(
                        &format!("{prefix}{name}"),
                        format!("no {noun} of this program reads the section `{name}`"),
                        format!("use one of {}, or a program with that plugin", known.join(", ")),
                    ));
                }
            }
        }
        Error::unless_empty(self.problems)
    }
}
