//! The factors that plugins put on rates of illness, and the warnings about those without effect.

use std::borrow::Borrow;
use std::sync::Arc;

use bevy_ecs::prelude::*;

use crate::model::warnings::Warnings;
use crate::scenario::parameters::Parameters;

/// Rates above this many times the scenario's are cut down to it.
const MAX_FACTOR: f64 = 1000.0;

/// Add it to a patient to multiply their rate of acute illnesses, from the next Monday on.
///
/// All factors together raise a rate at most 1,000-fold. To start an illness at a time of your
/// choice, use [`Care::make_ill`](crate::plugin::Care::make_ill).
#[derive(Component, Clone, Copy, Debug)]
pub struct Susceptibility(pub f64);

/// Like [`Susceptibility`], but family by family, and for several plugins at once.
///
/// Patients have it only if a plugin adds it. To give it to all of them, call
/// `app.try_register_required_components::<Patient, Risks>().ok()`.
#[derive(Component, Clone, Debug, Default)]
pub struct Risks(pub(super) Vec<(&'static str, Arc<[f64]>)>);

/// Stands in for [`Risks`] while no plugin has named them, which can then be told at the end.
#[derive(Component)]
pub(super) struct NoRisks(Risks);

impl Borrow<Risks> for NoRisks {
    fn borrow(&self) -> &Risks {
        &self.0
    }
}

impl Risks {
    /// Sets or removes the factors of one `source`, in the order of
    /// [`Scenario::illness_families`](crate::Scenario::illness_families). Those of all sources are
    /// multiplied. The run warns of a factor that is beyond the cap, or whose family nobody can get.
    pub fn set(&mut self, source: &'static str, factors: Option<Arc<[f64]>>) {
        self.0.retain(|(other, _)| *other != source);
        self.0.extend(factors.map(|factors| (source, factors)));
        self.0.sort_by_key(|&(source, _)| source);
    }

    /// Of all sources together, before the cap.
    pub(super) fn factor(&self, family: u8) -> f64 {
        self.0.iter().filter_map(|(_, factors)| factors.get(usize::from(family))).product()
    }

    /// Warns of each factor on a family that is not `drawn` for anyone.
    pub(super) fn check(&self, parameters: &Parameters, drawn: &[bool], warnings: &mut Warnings) {
        let families = &parameters.illness_families;
        for (source, factors) in &self.0 {
            let is_chronic = |at: usize| families.get(at).is_some_and(|it| it.value.chronic);
            // One factor for all illnesses is most easily set for the chronic families too.
            let is_general =
                |factor| factors.iter().zip(drawn).any(|(&other, &drawn)| drawn && other == factor);
            for (at, &factor) in factors.iter().enumerate() {
                if factor == 1.0
                    || drawn.get(at) == Some(&true)
                    || is_chronic(at) && is_general(factor)
                {
                    continue;
                }
                let name =
                    families.get(at).map_or(format!("family {at}"), |it| format!("`{}`", it.name));
                warnings.add(
                    &format!("the risks of `{source}`"),
                    format!("the factor on {name} has no effect, because nobody can get it by chance"),
                    "give an acute family a share in an age class's `acute_mix`, or use `Care::make_ill`",
                );
            }
        }
    }
}

#[inline]
pub(super) fn bounded(factor: f64) -> f64 {
    if factor > 0.0 { factor.min(MAX_FACTOR) } else { 0.0 }
}

/// Warns if `factor` is not used as it is. `place` names what has set it.
pub(super) fn check_factor(factor: f64, place: &str, warnings: &mut Warnings) {
    // A factor at the cap may come out of a weighted mean a little above it.
    if !(0.0..=MAX_FACTOR * (1.0 + 1e-9)).contains(&factor) {
        warnings.add(
            place,
            format!(
                "a factor on a rate of illness was outside 0 to {MAX_FACTOR}, and was cut to that"
            ),
            "keep all factors together within that range, or use `Care::make_ill`",
        );
    }
}

/// At the end of a run: a query for a component that nobody has finds nothing, and says nothing.
pub(crate) fn warn_of_missing_risks(world: &mut World) {
    if let Some(risks) = world.component_id::<Risks>()
        && !world.archetypes().iter().any(|archetype| archetype.contains(risks))
    {
        world.resource_mut::<Warnings>().add(
            "`Risks`",
            "a plugin looked for this component, but no patient had it",
            "call `app.try_register_required_components::<Patient, Risks>().ok()` in the plugin",
        );
    }
}
