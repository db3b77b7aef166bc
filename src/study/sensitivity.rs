//! The ranking of parameters that a one-at-a-time sweep gives.

use super::outcome::Outcome;
use super::statistics::Estimate;

/// What moving one parameter from its first value to its last does to one indicator.
#[derive(Clone, Debug)]
pub(crate) struct Effect {
    pub key: String,
    pub from: String,
    pub to: String,
    /// Paired run by run.
    pub absolute: Estimate,
    /// In percent of the unchanged scenario's mean.
    pub relative_pct: Estimate,
}

impl Outcome {
    /// The parameters by the size of their effect, largest first. Empty for any other study.
    pub(crate) fn ranking(&self, indicator: &str) -> Vec<Effect> {
        let Some(sweep) = &self.plan.sweep else { return Vec::new() };
        let points = self.scenarios();
        let effects = sweep.ends.iter().enumerate().map(|(key, &[from, to])| {
            let (absolute, relative_pct) = points[to].change(&points[from], &points[0], indicator);
            let [from, to] = [from, to].map(|point| self.plan.scenarios[point].values[key].clone());
            Effect { key: sweep.keys[key].clone(), from, to, absolute, relative_pct }
        });
        let mut effects: Vec<Effect> = effects.collect();
        let size = |effect: &Effect| effect.absolute.mean.map_or(-1.0, f64::abs);
        effects.sort_by(|a, b| size(b).total_cmp(&size(a)));
        effects
    }
}
