//! The scenario's parameters in the form that handlers use.

use bevy_ecs::prelude::*;
use rand::Rng;
use rand_distr::{Distribution, Gamma, LogNormal, Normal};

use super::scale::Scale;
use crate::engine::choice::choose;
use crate::engine::time::Span;
use crate::scenario::Scenario;
use crate::scenario::parameters::{LogNormalShape, Parameters, Ratings};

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
    pub walk_in_early: Span,
    pub willingness_step: Span,
    /// By age class.
    pub cancel_probability: Vec<f64>,
    /// In minutes.
    pub punctuality: Normal<f64>,
    pub walk_in_arrival: Beta,
    /// In minutes, with an appointment and without.
    pub service: [LogNormal<f32>; 2],
    pub travel: Travel,
    pub scale: Scale,
    follow_up_share: f64,
    follow_up_extra: Span,
}

/// The beta distribution as a ratio of gamma variates, which mostly needs no logarithm.
pub(crate) struct Beta([Gamma<f64>; 2]);

impl Distribution<f64> for Beta {
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, random: &mut R) -> f64 {
        let (one, other) = (self.0[0].sample(random), self.0[1].sample(random));
        // Tiny shapes can make both zero.
        (one / (one + other)).min(1.0)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Travel {
    pub preparation: Span,
    millis_per_km: f32,
    /// The logarithm of `head_start` for one kilometre.
    head_start_per_km: f64,
}

impl Travel {
    /// From deciding on a visit to arriving, at the least.
    #[inline]
    pub(crate) fn lead(self, km: f32) -> Span {
        self.preparation + self.span(km)
    }

    #[inline]
    pub(crate) fn span(self, km: f32) -> Span {
        Span::rounded((km * self.millis_per_km).into())
    }

    /// The walk-in discount that a way spares, since discounting starts at the earliest arrival.
    #[inline]
    pub(crate) fn head_start(self, km: f32) -> f64 {
        let power = self.head_start_per_km * f64::from(km);
        // The series is exact to the precision of a rating.
        if power < 0.03 {
            1.0 + power * (1.0 + power * (0.5 + power * (1.0 / 6.0)))
        } else {
            power.min(500.0).exp()
        }
    }
}

impl Rules {
    pub(crate) fn new(scenario: &Scenario) -> Self {
        let parameters = scenario.parameters();
        let Parameters { booking, walk_in, service, travel, ratings, .. } = parameters;
        let log_normal = |shape: LogNormalShape| {
            LogNormal::new(shape.meanlog as f32, shape.sdlog as f32).expect(VALIDATED)
        };
        Self {
            scale: Scale::of(scenario.physicians().len()),
            ratings: *ratings,
            short_wait: ratings.short_wait_minutes.span(),
            long_wait: ratings.long_wait_minutes.span(),
            physicians_asked: booking.physicians_asked as usize,
            grace: booking.grace_days.span(),
            urgent: booking.urgent_days.span(),
            retry: booking.retry_minutes.span().max(Span::MINUTE),
            transition: service.transition_minutes.span(),
            buffer: service.buffer_minutes.span(),
            walk_in_early: walk_in.early_minutes.span(),
            willingness_step: walk_in.willingness_step_minutes.span().max(Span::from_millis(1)),
            cancel_probability: parameters
                .age_classes
                .iter()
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
            service: [service.appointment, service.walk_in].map(log_normal),
            travel: Travel {
                // A patient who is turned away must not be back in the same instant.
                preparation: travel.preparation_minutes.span().max(Span::from_millis(1)),
                millis_per_km: (Span::HOUR.millis() as f64 / travel.speed_kmh) as f32,
                head_start_per_km: -walk_in.daily_discount.ln() / (24.0 * travel.speed_kmh),
            },
            follow_up_share: booking.follow_up_willingness_share,
            follow_up_extra: booking.follow_up_willingness_days.span(),
        }
    }

    /// How long a patient waits for the aftercare of an illness with this follow-up interval.
    #[inline]
    pub(crate) fn follow_up_willingness(&self, interval: Span) -> Span {
        interval.scaled(self.follow_up_share) + self.follow_up_extra
    }

    /// What a waiting time does to a rating.
    #[inline]
    pub(crate) fn wait_adjustment(&self, waited: Span) -> f32 {
        let short = choose(waited < self.short_wait, self.ratings.short_wait, 0.0);
        choose(waited > self.long_wait, self.ratings.long_wait, short)
    }
}
