//! Illness rates follow the seasons, family by family, and keep their yearly totals.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::Scenario;
use crate::plugin::*;

const WEEKS: usize = 52;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Seasonal {
    /// By family, the relative rates in equal parts of the year: 4 quarters, 12 months, 52 weeks.
    rates: BTreeMap<String, Vec<f64>>,
    /// Whether the year begins with the horizon, and not with the warm-up.
    from_horizon: bool,
}

impl Parameters for Seasonal {
    fn check(&self, check: &mut Check<'_>) {
        for (family, rates) in &self.rates {
            let key = format!("rates.{family}");
            check.acute_family(&key, family);
            if rates.len() > WEEKS {
                check.refuse(&key, "there are more rates than weeks", "give at most 52");
            } else if !rates.iter().any(|&rate| rate > 0.0) {
                check.refuse(&key, "no rate is above 0", "give at least one that is");
            } else {
                for (part, &rate) in rates.iter().enumerate() {
                    check.within(&format!("{key}.{part}"), rate, 0.0..=1e9);
                }
            }
        }
    }
}

pub(super) fn plugin(app: &mut App) {
    let Some(seasonal) = app.parameters::<Seasonal>("behaviours.seasonal") else { return };
    let families = app.world().resource::<Scenario>().illness_families();
    let rates: Vec<_> = families.map(|family| seasonal.rates.get(family).cloned()).collect();
    let horizon = app.world().resource::<Calendar>().horizon_start();
    let shift = if seasonal.from_horizon { WEEKS - horizon.week_of_year() } else { 0 };
    app.adjust(0, move |InMut(rate): InMut<IllnessRate>| {
        if let Some(rates) = &rates[rate.family] {
            rate.factor *= factor(rates, (rate.week.week_of_year() + shift) % WEEKS);
        }
    });
}

/// The mean rate of a week over that of the year, so the 52 factors add up to 52.
fn factor(rates: &[f64], week: usize) -> f64 {
    // With each week cut into as many slices as there are parts, a part is 52 whole slices.
    let slices = week * rates.len()..(week + 1) * rates.len();
    slices.map(|slice| rates[slice / WEEKS]).sum::<f64>() / rates.iter().sum::<f64>()
}
