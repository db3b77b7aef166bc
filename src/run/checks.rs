//! Checks the settings that can only be judged once the plugins have added their staff and figures.

use std::collections::{BTreeMap, BTreeSet};

use bevy_ecs::prelude::*;

use crate::error::{Error, Problem, Result};
use crate::measure::indicators::result::Indicator;
use crate::model::staff::Staff;
use crate::model::strategy::Strategies;
use crate::model::strategy::paced::MOST_SLOTS;
use crate::scenario::Scenario;
use crate::scenario::settings::Folder;
use crate::scenario::suggest::{did_you_mean, excerpt};

/// Returns the warnings, unless there is an error.
pub(super) fn check(world: &World, indicators: &[Indicator]) -> Result<Vec<Problem>> {
    let (scenario, staff) = (world.resource::<Scenario>(), world.resource::<Staff>());
    let unknown = unknown_figures(scenario, indicators)?;
    let wrong = [unknown_practice(scenario, staff), staff.idle_hub()].into_iter().flatten();
    Error::unless_empty(wrong.chain(unknown).collect())?;
    let doubts = [too_many_slots, unpaced].map(|check| check(scenario, staff, world.resource()));
    Ok(doubts.into_iter().flatten().collect())
}

/// A practice that the scenario has closed may keep its settings.
fn unknown_practice(scenario: &Scenario, staff: &Staff) -> Option<Problem> {
    let settings = Some(&scenario.parameters().practices).filter(|it| !it.is_empty())?;
    let everyone = staff.specs().iter().chain(&scenario.region().arrangements.former);
    let known: BTreeSet<_> = everyone.map(|it| it.practice()).collect();
    let id = settings.keys().find(|id| !known.contains(id.as_str()))?;
    let (message, known) =
        (format!("there is no practice `{}`", excerpt(id)), Vec::from_iter(known));
    Some(scenario.problem(&format!("practices.{id}"), message, did_you_mean(id, &known)))
}

fn too_many_slots(scenario: &Scenario, staff: &Staff, strategies: &Strategies) -> Option<Problem> {
    let (spec, slots) = (staff.specs().iter())
        .filter_map(|spec| Some((spec, strategies.most_in_a_row(spec, scenario.parameters())?)))
        .find(|&(_, slots)| slots > f64::from(MOST_SLOTS))?;
    let message = format!(
        "a session of `{}` could need {slots:.0} slots, but gets at most {MOST_SLOTS} open and as many held",
        excerpt(&spec.id)
    );
    let remedy = "lengthen the slots, lower `pace.fastest`, or set `pace: None`";
    Some(scenario.problem(&format!("roles.{}.slot_minutes", spec.role()), message, remedy))
}

/// A built-in scenario's key figure may belong to something that the user has switched off.
fn unknown_figures(scenario: &Scenario, indicators: &[Indicator]) -> Result<Vec<Problem>> {
    let chosen: BTreeMap<String, String> = scenario.section("key_figures")?.unwrap_or_default();
    let known: Vec<_> = indicators.iter().map(|it| &it.name).collect();
    let unknown = chosen.keys().filter(|name| !known.contains(name)).filter_map(|name| {
        let (key, message) =
            (format!("key_figures.{name}"), format!("there is no indicator `{}`", excerpt(name)));
        let is_own = matches!(scenario.0.settings.folder(&key), Folder::Disk(_));
        is_own.then(|| scenario.problem(&key, message, did_you_mean(name, &known)))
    });
    Ok(unknown.collect())
}

fn unpaced(scenario: &Scenario, staff: &Staff, strategies: &Strategies) -> Option<Problem> {
    scenario.parameters().pace.as_ref()?;
    let spec = staff.specs().iter().find(|spec| !strategies.can_be_paced(spec))?;
    let message = format!(
        "the strategy `{}` keeps its own slots at any pace, unless it has a method `set_pace`",
        excerpt(&spec.scheduling)
    );
    let remedy = "take `ibfi` or `same_day_slots`, or set `pace: None`";
    Some(scenario.problem("physicians.scheduling", message, remedy))
}
