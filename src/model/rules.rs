//! The scenario's parameters in the form that rules use.

use bevy_ecs::prelude::*;
use rand::Rng;
use rand_distr::{Distribution, Gamma, Normal};

use super::roles::Remit;
use super::roster::Roster;
use super::travel::Travel;
use super::tuning::Tuning;
use super::urgent_care::UrgentCareSites;
use crate::engine::time::Span;
use crate::scenario::Scenario;
use crate::scenario::lists::Access;
use crate::scenario::need::UnmetNeed;
use crate::scenario::parameters::{Line, Parameters, Ratings};
use crate::scenario::teamwork::Continuity;

const VALIDATED: &str = "scenarios are validated when they are loaded";

#[derive(Resource)]
pub(crate) struct Rules {
    pub ratings: Ratings,
    pub short_wait: Span,
    pub long_wait: Span,
    pub physicians_asked: usize,
    pub grace: Span,
    pub urgent: Span,
    pub retry: Span,
    pub transition: Span,
    pub buffer: Span,
    pub daily_discount: f64,
    pub walk_in_early: Span,
    pub willingness_step: Span,
    /// By age class.
    pub cancel_probability: Vec<f64>,
    /// In minutes.
    pub punctuality: Normal<f64>,
    pub walk_in_arrival: Beta,
    pub travel: Travel,
    pub follow_up_willingness_share: f64,
    pub follow_up_willingness_extra: Span,
    /// By role.
    pub remits: Vec<Remit>,
    /// Whether some physician may not take every visit.
    pub has_limited_roles: bool,
    /// No rule asks this; rules ask the [pathway](Self::pathway).
    pub has_lists: bool,
    /// How many other practices a walk-in may turn to.
    pub neighbours: usize,
    pub access: Option<Access>,
    pub urgent_care: Option<UrgentCareSites>,
    pub continuity: Option<Continuity>,
    /// Whether a team that has no slot may find one on a second look.
    pub has_last_resort: bool,
    pub unmet_need: UnmetNeed,
    /// By family, if a pace changes the intervals of planned care.
    pub paced_follow_ups: Option<Vec<Option<Line>>>,
    pub tuning: Tuning,
}

/// The beta distribution as a ratio of gamma variates.
pub(crate) struct Beta([Gamma<f64>; 2]);

impl Distribution<f64> for Beta {
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, random: &mut R) -> f64 {
        let (one, other) = (self.0[0].sample(random), self.0[1].sample(random));
        // Tiny shapes can make both zero.
        (one / (one + other)).min(1.0)
    }
}

impl Rules {
    pub(crate) fn new(scenario: &Scenario, roster: &Roster) -> Self {
        let parameters = scenario.parameters();
        let Parameters { booking, walk_in, service, ratings, registration, .. } = parameters;
        let roles = parameters.roles.iter();
        let remits: Vec<_> = roles.map(|it| Remit::new(&it.name, &it.value, parameters)).collect();
        let has_limited_roles =
            roster.listings.iter().any(|listing| remits[usize::from(listing.role)].is_limited());
        let is_papers_choice =
            !has_limited_roles && registration.is_none() && scenario.router().table.is_none();
        Self {
            ratings: *ratings,
            short_wait: ratings.short_wait_minutes.span(),
            long_wait: ratings.long_wait_minutes.span(),
            physicians_asked: booking.physicians_asked as usize,
            grace: booking.grace_days.span(),
            urgent: booking.urgent_days.span(),
            retry: booking.retry_minutes.span().max(Span::MINUTE),
            transition: service.transition_minutes.span(),
            buffer: service.buffer_minutes.span(),
            daily_discount: walk_in.daily_discount,
            walk_in_early: walk_in.early_minutes.span(),
            willingness_step: walk_in.willingness_step_minutes.span().max(Span::from_millis(1)),
            cancel_probability: (parameters.age_classes.iter())
                .map(|class| class.value.cancel_probability)
                .collect(),
            punctuality: Normal::new(
                booking.punctuality_mean_minutes.0,
                booking.punctuality_sd_minutes.0,
            )
            .expect(VALIDATED),
            walk_in_arrival: Beta(
                [walk_in.arrival.alpha, walk_in.arrival.beta]
                    .map(|shape| Gamma::new(shape, 1.0).expect(VALIDATED)),
            ),
            travel: Travel::new(scenario),
            follow_up_willingness_share: booking.follow_up_willingness_share,
            follow_up_willingness_extra: booking.follow_up_willingness_days.span(),
            remits,
            has_limited_roles,
            has_lists: registration.is_some(),
            neighbours: registration.as_ref().map_or(0, |rule| rule.neighbours as usize),
            access: parameters.access,
            urgent_care: UrgentCareSites::of(scenario),
            continuity: parameters.teams.continuity,
            has_last_resort: parameters.teams.gps_cover || parameters.pace.is_some(),
            paced_follow_ups: parameters.pace.as_ref().map(|_| {
                parameters.illness_families.iter().map(|it| it.value.follow_up_days).collect()
            }),
            unmet_need: parameters.unmet_need.clone(),
            tuning: Tuning::new(parameters, roster, is_papers_choice),
        }
    }
}
