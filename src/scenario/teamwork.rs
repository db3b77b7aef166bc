//! The settings of how practices organise their work: `teams`, `pace` and `practices`.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::physician::GP;

/// The section `teams`.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Teams {
    /// Whether columns such as `network_gp_fte` add to a practice's staff.
    pub network_staff: bool,
    /// Whether a last session is cut short, so that hours match the full-time equivalents.
    pub exact_hours: bool,
    /// Whether GPs take a need that is not their role's when nobody else has a slot for it.
    pub gps_cover: bool,
    pub continuity: Option<Continuity>,
}

/// Small teams book patients with the clinician whom they saw last. Large ones pool more requests.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Continuity {
    /// A team with up to these weekly hours pools no request.
    pub personal_up_to_hours: f64,
    /// How fast the share of personal bookings falls with a larger team's hours.
    pub pooling_exponent: f64,
}

impl Default for Continuity {
    fn default() -> Self {
        Self { personal_up_to_hours: 250.0, pooling_exponent: 0.5 }
    }
}

impl Continuity {
    /// The share of requests for which a team of these weekly `hours` tries one clinician first.
    pub(crate) fn personal_share(self, hours: f64) -> f64 {
        (self.personal_up_to_hours / hours).powf(self.pooling_exponent).min(1.0)
    }
}

/// The section `pace`. A pace is a factor on the number of slots in a session.
#[derive(Clone, Debug, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Pace {
    /// How much of a change in its load a practice makes up for, from 0 for none to 1 for all.
    pub response: f64,
    /// The requests for each slot at which a practice keeps its usual pace.
    pub usual_load: f64,
    /// The roles that have a pace, each with its usual share of their slots.
    pub shares: BTreeMap<String, f64>,
    /// How far a practice keeps to those shares, from 0 for going by its staff alone to 1.
    pub role_response: f64,
    pub slowest: f64,
    pub fastest: f64,
    /// Each week the pace moves towards its aim by one over this.
    pub lag_weeks: f64,
    /// How much of a shorter slot comes off the consultation. The rest makes a heavier day.
    pub hurry: f64,
    /// How far the intervals of planned care follow the pace, for all roles but the GPs.
    pub reviews: f64,
    /// The urgent patients whom a GP adds to a full session, as a share of its slots.
    pub extras: f64,
    /// How far held slots move to the days that follow a closure, such as Mondays.
    pub foresight: f64,
    /// The share of a session's slots that stays held when others could use them.
    pub reserve: f64,
}

impl Default for Pace {
    fn default() -> Self {
        let shares = [(GP, 0.41), ("nurse", 0.25), ("other", 0.34)];
        Self {
            response: 0.84,
            usual_load: 1.3,
            shares: shares.into_iter().map(|(role, share)| (role.into(), share)).collect(),
            role_response: 0.5,
            slowest: 0.5,
            fastest: 2.5,
            lag_weeks: 8.0,
            hurry: 0.5,
            reviews: 0.6,
            extras: 0.1,
            foresight: 1.0,
            reserve: 0.3,
        }
    }
}

/// What one practice does differently: an entry of the section `practices`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct PracticeSettings {
    /// In place of `strategies.same_day_slots.share`.
    pub same_day_share: Option<f64>,
    pub total_triage: bool,
    /// Whether it takes no new patients.
    pub closed_list: bool,
    /// On its patients' rate of acute illnesses. `calibrate` fits it to observed appointments.
    pub need_factor: Option<f64>,
}
