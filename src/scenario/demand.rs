//! A first estimate of the work that a scenario holds, made without running it.

use super::Scenario;
use super::parameters::LogNormalShape;
use crate::engine::time::Span;

/// Yearly totals for the region.
pub(crate) struct Demand {
    /// One for each acute illness, and the regular visits of the chronically ill.
    pub visits: f64,
    pub treatment_hours: f64,
    /// Opening hours and buffers.
    pub capacity_hours: f64,
}

impl Scenario {
    pub(crate) fn demand(&self) -> Demand {
        let (parameters, population) = (self.parameters(), &self.0.population);
        let shape = parameters.health_condition;
        let usual_condition = shape.alpha / (shape.alpha + shape.beta);
        let regular_visits: Vec<f64> = (parameters.age_classes.iter())
            .map(|class| {
                let visits = parameters.illness_families.iter().filter_map(|family| {
                    let interval = family.value.follow_up_days?.at((1.0 + usual_condition) / 3.0);
                    Some(class.value.chronic_mix.get(&family.name)? * Span::YEAR.days() / interval)
                });
                visits.sum()
            })
            .collect();
        let (mut acute, mut regular, mut chronic) = (0.0, 0.0, 0.0);
        population.for_each(&self.region().cells, parameters, |person| {
            let class = &parameters.age_classes[usize::from(person.age_class)].value;
            acute += class
                .illnesses_per_year
                .at(person.given.condition.map_or(usual_condition, f64::from));
            let probability = person.given.chronic.map_or(class.chronic_probability, f64::from);
            chronic += probability;
            regular += probability * regular_visits[usize::from(person.age_class)];
        });
        if let Some(pinned) = population.chronic_patients.filter(|_| chronic > 0.0) {
            regular *= f64::from(pinned) / chronic;
        }
        let service = parameters.service;
        let hours = |LogNormalShape { meanlog, sdlog }| {
            ((meanlog + sdlog * sdlog / 2.0).exp() + service.transition_minutes.0) / 60.0
        };
        // About half of all acute visits have an appointment.
        let booked = regular + acute / 2.0;
        let weekly = self.physicians().iter().flat_map(|physician| {
            let (hours, buffer) = (&physician.hours, service.buffer_minutes.span());
            (0..)
                .zip(hours.sessions())
                .map(move |(at, session)| (hours.buffer_end(at, buffer) - session.opens()).hours())
        });
        Demand {
            visits: acute + regular,
            treatment_hours: booked * hours(service.appointment)
                + acute / 2.0 * hours(service.walk_in),
            capacity_hours: weekly.sum::<f64>() * Span::YEAR.days() / Span::WEEK.days(),
        }
    }
}
