//! A first estimate of the work that a scenario holds, made without running it.

use super::Scenario;
use super::parameters::LogNormalShape;
use crate::engine::time::Span;

/// Yearly totals for the region.
pub(crate) struct Demand {
    /// One for each acute illness, and the regular visits of the chronically ill. With `access`,
    /// follow-ups count too; in the paper's model, most are part of a visit for something else.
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
        let seriousness = (1.0 + usual_condition) / 3.0;
        let regular_visits: Vec<f64> = (parameters.age_classes.iter())
            .map(|class| {
                let visits = parameters.illness_families.iter().filter_map(|family| {
                    let interval = family.value.follow_up_days?.at(seriousness);
                    Some(class.value.chronic_mix.get(&family.name)? * Span::YEAR.days() / interval)
                });
                visits.sum()
            })
            .collect();
        // An illness has as many follow-ups as whole intervals fit into it.
        let follow_ups: Vec<f64> = (parameters.age_classes.iter())
            .map(|class| {
                let visits = parameters.illness_families.iter().filter_map(|family| {
                    let days =
                        class.value.duration_factor * family.value.duration_days?.at(seriousness);
                    let intervals = days / family.value.follow_up_days?.at(seriousness);
                    Some(class.value.acute_mix.get(&family.name)? * (intervals - 0.5).max(0.0))
                });
                if parameters.access.is_some() { visits.sum() } else { 0.0 }
            })
            .collect();
        let (mut acute, mut regular, mut chronic) = (0.0, 0.0, 0.0);
        population.for_each(&self.region().cells, parameters, |person| {
            let class = &parameters.age_classes[usize::from(person.age_class)].value;
            let condition = person.given.condition.map_or(usual_condition, f64::from);
            let visits = 1.0 + follow_ups[usize::from(person.age_class)];
            acute += class.illnesses_per_year.at(condition) * person.need * visits;
            let usual = (class.chronic_probability * person.need).min(1.0);
            let probability = person.given.chronic.map_or(usual, f64::from);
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
        // Where the refused walk in, about half of all acute visits have an appointment.
        let walk_ins = if parameters.access.is_some() { 0.0 } else { acute / 2.0 };
        let booked = regular + (acute - walk_ins);
        let weekly = self.physicians().iter().flat_map(|physician| {
            let (hours, buffer) = (&physician.hours, service.buffer_minutes.span());
            (0..)
                .zip(hours.sessions())
                .map(move |(at, session)| (hours.buffer_end(at, buffer) - session.opens()).hours())
        });
        Demand {
            visits: acute + regular,
            treatment_hours: booked * hours(service.appointment)
                + walk_ins * hours(service.walk_in),
            capacity_hours: weekly.sum::<f64>() * Span::YEAR.days() / Span::WEEK.days(),
        }
    }
}
