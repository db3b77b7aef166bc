//! How strategies and plugins read their own part of a scenario.

use std::fmt::Display;
use std::ops::RangeInclusive;

use bevy_ecs::prelude::*;
use serde::de::DeserializeOwned;

use crate::error::{Error, Problem, Result};
use crate::scenario::Scenario;
use crate::scenario::hours::OpeningHours;
use crate::scenario::region::PhysicianSpec;
use crate::scenario::settings::unite;
use crate::scenario::suggest::{did_you_mean, excerpt};

/// For one section; a long list may be wrong in every item.
const MOST_PROBLEMS: usize = 20;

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
    physicians: &'a [PhysicianSpec],
    section: &'a str,
    problems: Vec<Problem>,
    warnings: Vec<Problem>,
}

impl<'a> Check<'a> {
    /// The scenario, for values that name its physicians or illness families.
    pub fn scenario(&self) -> &'a Scenario {
        self.scenario
    }

    /// The scenario's physicians, and those that earlier plugins have added.
    pub fn physicians(&self) -> &'a [PhysicianSpec] {
        self.physicians
    }

    /// Reports the value at `key`, with the file and line that gave it.
    pub fn refuse(&mut self, key: &str, message: impl Into<String>, remedy: impl Into<String>) {
        if self.problems.len() < MOST_PROBLEMS {
            let key = format!("{}.{key}", self.section);
            self.problems.push(self.scenario.problem(&key, message, remedy));
        }
    }

    /// Like [`refuse`](Self::refuse), for a value that can be used but was probably not meant.
    pub fn warn(&mut self, key: &str, message: impl Into<String>, remedy: impl Into<String>) {
        if self.warnings.len() < MOST_PROBLEMS {
            let key = format!("{}.{key}", self.section);
            self.warnings.push(self.scenario.problem(&key, message, remedy));
        }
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

    /// Reports `name` unless it is that of a family of acute illnesses.
    pub fn acute_family(&mut self, key: &str, name: &str) {
        let families = self.scenario.parameters().illness_families.iter();
        let acute = families.filter(|family| !family.value.chronic);
        self.known(
            key,
            "family of acute illnesses",
            name,
            acute.map(|family| family.name.as_str()),
        );
    }

    /// Reports `id` unless one of the [`physicians`](Self::physicians) has it.
    pub fn physician(&mut self, key: &str, id: &str) {
        self.known(key, "physician", id, self.physicians.iter().map(|spec| spec.id.as_str()));
    }

    /// Reports `id` unless it is the practice of one of the [`physicians`](Self::physicians).
    pub fn practice(&mut self, key: &str, id: &str) {
        self.known(key, "practice", id, self.physicians.iter().map(PhysicianSpec::practice));
    }

    /// Reports `name` unless it is one of the scenario's age classes.
    pub fn age_class(&mut self, key: &str, name: &str) {
        let classes = &self.scenario.parameters().age_classes;
        self.known(key, "age class", name, classes.iter().map(|class| class.name.as_str()));
    }

    /// Reports `name` unless it is one of the scenario's roles.
    pub fn role(&mut self, key: &str, name: &str) {
        let roles = &self.scenario.parameters().roles;
        self.known(key, "role", name, roles.iter().map(|role| role.name.as_str()));
    }

    /// Reports `id` if it is blank, or one of the [`physicians`](Self::physicians) or their
    /// practice has it.
    pub fn new_physician(&mut self, key: &str, id: &str) {
        if id.trim().is_empty() {
            self.refuse(key, "the id is blank", "give the physician an id");
        } else if self.physicians.iter().any(|spec| spec.id == id || spec.practice() == id) {
            self.refuse(key, format!("the id `{}` is taken", excerpt(id)), "give a new one");
        }
    }

    /// Reports `hours` if they have no session.
    pub fn ever_open(&mut self, key: &str, hours: &OpeningHours) {
        if hours.sessions().is_empty() {
            self.refuse(key, "it is never open", "give hours such as \"Mo-Fr 08:00-12:00\"");
        }
    }

    fn known(
        &mut self,
        key: &str,
        noun: &str,
        name: &str,
        names: impl Iterator<Item = &'a str> + Clone,
    ) {
        if self.problems.len() < MOST_PROBLEMS && !names.clone().any(|known| known == name) {
            let remedy = did_you_mean(name, &names.collect::<Vec<_>>());
            self.refuse(key, format!("there is no {noun} `{}`", excerpt(name)), remedy);
        }
    }
}

/// The sections that plugins have asked for, and what they found wrong.
#[derive(Resource, Default)]
pub(crate) struct Readings {
    /// Whether the values have been checked with the whole region, of which this run sees only a part.
    pub is_checked: bool,
    sections: Vec<String>,
    pub problems: Vec<Problem>,
    warnings: Vec<Problem>,
}

/// The section at `key`, unless it is absent or wrong.
pub(crate) fn read_parameters<P: Parameters>(world: &mut World, key: &str) -> Option<P> {
    let scenario = world.resource::<Scenario>().clone();
    world.resource_mut::<Readings>().read(&scenario, scenario.physicians(), key)
}

impl Readings {
    /// The section at `key`, unless it is absent or wrong. It may name any of `physicians`.
    pub(crate) fn read<'a, P: Parameters>(
        &mut self,
        scenario: &'a Scenario,
        physicians: &'a [PhysicianSpec],
        key: &'a str,
    ) -> Option<P> {
        let is_checked = self.is_checked;
        self.note(key);
        let read = |check: &mut Check<'a>| {
            check.physicians = physicians;
            let parameters = scenario.section::<P>(key).unwrap_or_else(|error| {
                check.problems.extend_from_slice(error.problems());
                None
            });
            parameters
                .inspect(|it| {
                    if !is_checked {
                        it.check(check)
                    }
                })
                .filter(|_| check.problems.is_empty())
        };
        self.check(scenario, key, read)
    }

    /// Notes that the section at `key` has a reader.
    pub(crate) fn note(&mut self, key: &str) {
        self.sections.push(key.into());
    }

    /// Keeps what `work` finds wrong with the section at `key`.
    pub(crate) fn check<'a, T>(
        &mut self,
        scenario: &'a Scenario,
        key: &'a str,
        work: impl FnOnce(&mut Check<'a>) -> T,
    ) -> T {
        let (problems, warnings) = Default::default();
        let mut check = Check { scenario, physicians: &[], section: key, problems, warnings };
        let found = work(&mut check);
        // Several plugins may read one section.
        unite(&mut self.problems, check.problems);
        unite(&mut self.warnings, check.warnings);
        found
    }

    /// Fails if a plugin found a fault, or if the scenario has a section that none asked for.
    /// Else it returns the plugins' warnings.
    pub(crate) fn verdict(mut self, scenario: &Scenario) -> Result<Vec<Problem>> {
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
                        format!("no {noun} of this program reads the section `{}`", excerpt(&name)),
                        format!(
                            "{} (a plugin's section needs the program that has the plugin)",
                            did_you_mean(&name, &known)
                        ),
                    ));
                }
            }
        }
        Error::unless_empty(self.problems).map(|()| self.warnings)
    }
}
