//! The model's constants. Their defaults are in `assets/defaults.ron`.
//!
//! Unknown keys need no attribute here, since `typed` refuses them for every struct.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::costs::Costs;
use super::lists::{Access, Registration, UrgentCare};
use super::need::{Deprivation, UnmetNeed};
use super::physician::{GP, PhysicianSpec};
use super::place::Km;
use super::teamwork::{Pace, PracticeSettings, Teams};
use super::travel::TravelSection;
use crate::engine::time::{Days, Minutes, Span, Years};

/// Everything in a scenario but its region, strategies and behaviours.
#[derive(Clone, Debug)]
pub(crate) struct Parameters {
    pub runs: u32,
    pub seed: u64,
    pub warmup_years: Years,
    pub horizon_years: Years,
    pub health_condition: BetaShape,
    /// In the order of the scenario; patients refer to them by position. At most 255.
    pub age_classes: Vec<Named<AgeClass>>,
    /// In the order of the scenario; illnesses refer to them by position. At most 255.
    pub illness_families: Vec<Named<IllnessFamily>>,
    pub illness: Illness,
    pub travel: Travel,
    pub consideration: Consideration,
    pub booking: Booking,
    pub walk_in: WalkIn,
    pub service: Service,
    pub ratings: Ratings,
    /// In the order of the scenario. At most 255, and one is `gp`.
    pub roles: Vec<Named<Role>>,
    /// `None` without lists.
    pub registration: Option<Registration>,
    pub access: Option<Access>,
    pub split: Option<Split>,
    pub teams: Teams,
    pub pace: Option<Pace>,
    /// By the practice's id.
    pub practices: BTreeMap<String, PracticeSettings>,
    pub urgent_care: Option<UrgentCare>,
    pub deprivation: Option<Deprivation>,
    pub unmet_need: UnmetNeed,
    pub costs: Option<Costs>,
}

impl Parameters {
    /// A role, and its position.
    pub(crate) fn role(&self, name: &str) -> Option<(u8, &Role)> {
        (0..)
            .zip(&self.roles)
            .find(|(_, role)| role.name == name)
            .map(|(at, role)| (at, &role.value))
    }

    /// The full-time equivalents of one clinician if they are a GP, and else 0.
    pub(crate) fn gp_fte(&self, clinician: &PhysicianSpec) -> f64 {
        self.gp_week(clinician).map_or(0.0, |week| clinician.hours.weekly().hours() / week.hours())
    }

    /// The weekly hours of a full-timer in the place of `clinician`, if they are a GP.
    pub(crate) fn gp_week(&self, clinician: &PhysicianSpec) -> Option<Span> {
        let (_, role) = self.role(GP).filter(|_| clinician.role() == GP)?;
        Some(role.week_of(clinician)).filter(|&week| week > Span::ZERO)
    }

    /// Says so if some of `team` work at a site that is open for less than a full-timer's week.
    pub(crate) fn shortfall(&self, team: &[PhysicianSpec]) -> Option<String> {
        team.iter().filter(|it| it.fte.is_some()).find_map(|it| {
            let role = self.role(it.role())?.1;
            let (week, usual) = (role.week_of(it).hours(), role.weekly_hours?);
            (week < usual - 0.01).then(|| {
                format!("the site is open for {week:.1} hours a week, so a full-timer works those and not {usual}")
            })
        })
    }

    /// What the practice of this id does differently.
    pub(crate) fn of_practice(&self, id: &str) -> PracticeSettings {
        self.practices.get(id).copied().unwrap_or_default()
    }

    /// Acute illnesses in a year, for a patient of middling health.
    pub(crate) fn illnesses_per_year(&self) -> f64 {
        let classes = self.age_classes.iter().map(|class| &class.value);
        classes.map(|class| class.share * class.illnesses_per_year.at(0.5)).sum()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Named<T> {
    pub name: String,
    pub value: T,
}

/// A linear function on [0, 1].
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Line {
    pub intercept: f64,
    pub slope: f64,
}

impl Line {
    #[inline]
    pub(crate) fn at(self, x: f64) -> f64 {
        self.intercept + self.slope * x
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct BetaShape {
    pub alpha: f64,
    pub beta: f64,
}

/// A log-normal distribution of minutes.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct LogNormalShape {
    pub meanlog: f64,
    pub sdlog: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct AgeClass {
    /// The youngest age in the class, by which a table's age bands are assigned.
    pub from_age: Option<u32>,
    pub share: f64,
    pub availability_probability: f64,
    pub chronic_probability: f64,
    pub illnesses_per_year: Line,
    pub duration_factor: f64,
    pub willingness_factor: f64,
    pub cancel_probability: f64,
    /// Probability by name of family; one that is not named has none.
    pub acute_mix: BTreeMap<String, f64>,
    pub chronic_mix: BTreeMap<String, f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct IllnessFamily {
    #[serde(default)]
    pub chronic: bool,
    pub willingness_days: Line,
    /// None for what one treatment cures, and for chronic illnesses.
    pub duration_days: Option<Line>,
    /// None for what needs no aftercare. Chronic illnesses must have it.
    pub follow_up_days: Option<Line>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Illness {
    pub duration_sdlog: f64,
    pub willingness_shape: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(from = "TravelSection")]
pub(crate) struct Travel {
    pub detour_factor: f64,
    pub speed_kmh: f64,
    /// From deciding on a visit to setting out.
    pub preparation_minutes: Minutes,
}

impl From<TravelSection> for Travel {
    fn from(section: TravelSection) -> Self {
        let TravelSection { detour_factor, speed_kmh, preparation_minutes, .. } = section;
        Self { detour_factor, speed_kmh, preparation_minutes }
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Consideration {
    pub radius_km: Km,
    pub distant_probability: f64,
    /// The cap on physicians inside the radius.
    pub nearest: Option<u32>,
    /// The cap on the mean number of physicians outside it.
    pub distant_mean: Option<f64>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Booking {
    pub physicians_asked: u32,
    /// How far an existing appointment may lie past the willingness to wait.
    pub grace_days: Days,
    /// Up to this willingness to wait, patients make time in any session.
    pub urgent_days: Days,
    pub follow_up_willingness_share: f64,
    pub follow_up_willingness_days: Days,
    /// The delay of a chronic reminder that finds the patient inside a practice.
    pub retry_minutes: Minutes,
    pub punctuality_mean_minutes: Minutes,
    pub punctuality_sd_minutes: Minutes,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct WalkIn {
    pub daily_discount: f64,
    pub early_minutes: Minutes,
    pub willingness_step_minutes: Minutes,
    pub arrival: BetaShape,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Service {
    pub appointment: LogNormalShape,
    pub walk_in: LogNormalShape,
    pub transition_minutes: Minutes,
    pub buffer_minutes: Minutes,
}

/// The terms of initial ratings, and the adjustments, in rating points.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Ratings {
    pub base: f32,
    pub per_matching_session: f32,
    /// Subtracted for each kilometre; not negative.
    pub per_km: f32,
    /// The width of the random term, in multiples of the longest way to a nearest physician.
    pub appointment_noise: f32,
    pub walk_in_noise: f32,
    pub short_wait_minutes: Minutes,
    pub long_wait_minutes: Minutes,
    pub short_wait: f32,
    pub long_wait: f32,
    pub booked: f32,
    /// For each day of willingness to wait that found no slot.
    pub refused_per_day: f32,
    pub treated_walk_in: f32,
    pub treated_appointment: f32,
    pub rejected_walk_in: f32,
    pub rejected_appointment: f32,
    pub family_switch_factor: f32,
}

/// What a kind of clinician does. What it leaves open is as for the paper's physicians.
#[derive(Clone, Debug, Default, Deserialize)]
pub(crate) struct Role {
    /// Of a full-timer, in sessions with patients.
    pub weekly_hours: Option<f64>,
    pub slot_minutes: Option<Minutes>,
    /// Of a visit with an appointment.
    pub service: Option<LogNormalShape>,
    /// The families of illness that the role treats.
    pub families: Option<Vec<String>>,
    pub visits: Option<Vec<VisitType>>,
}

/// The kinds of visit that a role may or may not take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum VisitType {
    Initial,
    FollowUp,
    Regular,
    WalkIn,
}

impl VisitType {
    pub(crate) const ALL: [Self; 4] = [Self::Initial, Self::FollowUp, Self::Regular, Self::WalkIn];
}

/// The section `split`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Split {
    /// In each part, roughly.
    pub patients: u32,
}
