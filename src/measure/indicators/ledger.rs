//! Collects the tallies at the end of each year, and makes a run's result of them.

use bevy_ecs::prelude::*;

use super::custom::{Custom, CustomIndicators, Sum};
use super::result::{PhysicianResult, RunResult, Values, YearResult};
use super::standard::{Basis, Work};
use crate::engine::queue::EventQueue;
use crate::engine::time::{Span, Time};
use crate::model::morbidity::{IllnessCounts, Morbidity};
use crate::model::patient::Patient;
use crate::model::physician::Physician;
use crate::model::physician::tally::{Tally, Workload};
use crate::model::roster::Roster;

/// Everything that was counted over some time.
struct Period {
    length: Span,
    illnesses: IllnessCounts,
    physicians: Vec<Work>,
    /// For each custom indicator, the region's sum and each physician's.
    custom: Vec<(Sum, Vec<Sum>)>,
}

pub(crate) struct Ledger {
    /// The first place of each physician.
    persons: Vec<Entity>,
    /// Each place, and its physician's position in `persons`.
    places: Vec<(Entity, usize)>,
    custom: Vec<Custom>,
    chronic_patients: usize,
    year_began: Time,
    years: Vec<YearResult>,
    horizon: Period,
}

impl Period {
    fn new(physicians: usize, custom: usize) -> Self {
        Self {
            length: Span::ZERO,
            illnesses: IllnessCounts::default(),
            physicians: vec![Work::default(); physicians],
            custom: vec![(Sum::default(), vec![Sum::default(); physicians]); custom],
        }
    }

    fn add(&mut self, other: &Self) {
        self.length += other.length;
        self.illnesses.begun += other.illnesses.begun;
        self.illnesses.ended += other.illnesses.ended;
        self.illnesses.ended_untreated += other.illnesses.ended_untreated;
        self.physicians.iter_mut().zip(&other.physicians).for_each(|(work, more)| work.add(more));
        for (sums, more) in self.custom.iter_mut().zip(&other.custom) {
            sums.0.add(more.0);
            sums.1.iter_mut().zip(&more.1).for_each(|(sum, &more)| sum.add(more));
        }
    }
}

impl Ledger {
    pub(crate) fn new(world: &mut World) -> Self {
        let chronic_patients = world
            .query::<&Patient>()
            .iter(world)
            .filter(|patient| patient.spec.chronic.is_some())
            .count();
        let roster = world.resource::<Roster>();
        let (mut persons, mut places) = (Vec::new(), Vec::<(Entity, usize)>::new());
        for (listing, &entity) in roster.listings.iter().zip(&roster.entities) {
            let person =
                places.get(listing.first_place.index()).map_or(persons.len(), |first| first.1);
            if person == persons.len() {
                persons.push(entity);
            }
            places.push((entity, person));
        }
        let custom = world.resource::<CustomIndicators>().0.clone();
        let horizon = Period::new(persons.len(), custom.len());
        Self {
            persons,
            places,
            custom,
            chronic_patients,
            year_began: Time::START,
            years: Vec::new(),
            horizon,
        }
    }

    /// Ends the year now. Every tally starts again from zero, so none of the warm-up is carried over.
    pub(crate) fn close_year(&mut self, world: &mut World, warmup: bool) {
        let now = world.resource::<EventQueue>().now();
        let mut year = Period::new(self.persons.len(), self.custom.len());
        year.length = now - std::mem::replace(&mut self.year_began, now);
        year.illnesses = std::mem::take(&mut world.resource_mut::<Morbidity>().counts);
        let recorded: Vec<_> = self.custom.iter().map(|custom| (custom.take)(world)).collect();
        let mut physicians = world.query::<(&mut Tally, &mut Workload)>();
        for &(entity, person) in &self.places {
            let (mut tally, mut workload) =
                physicians.get_mut(world, entity).expect("physicians stay for the whole run");
            let mut work = Work { tally: std::mem::take(&mut tally), sheet: workload.hand_in(now) };
            if entity != self.persons[person] {
                work.sheet.practising = Span::ZERO;
            }
            year.physicians[person].add(&work);
            for (sums, recorded) in year.custom.iter_mut().zip(&recorded) {
                sums.0 = recorded.all;
                sums.1[person].add(recorded.by_physician.get(&entity).copied().unwrap_or_default());
            }
        }
        self.years.push(YearResult {
            year: self.years.len() as u32 + 1,
            warmup,
            indicators: self.values(&year, None),
        });
        if !warmup {
            self.horizon.add(&year);
        }
    }

    /// The indicators of the region, or of one physician.
    fn values(&self, period: &Period, person: Option<usize>) -> Values {
        let basis = match person {
            None => Basis::new(
                &period.physicians,
                period.length,
                Some((period.illnesses, self.chronic_patients)),
            ),
            Some(person) => Basis::new(&period.physicians[person..=person], period.length, None),
        };
        let mut values = basis.values();
        for (custom, (all, each)) in self.custom.iter().zip(&period.custom) {
            if person.is_none() || each.iter().any(Sum::has_values) {
                let sum = person.map_or(*all, |person| each[person]);
                values.insert(custom.indicator.name.clone(), sum.value(custom.aggregate, &basis));
            }
        }
        values
    }

    pub(crate) fn into_result(self, world: &World, run: u32) -> RunResult {
        let yearly = |span: Span| span.hours() / self.horizon.length.years();
        let physicians = self.persons.iter().enumerate().map(|(person, &entity)| {
            let spec =
                &world.get::<Physician>(entity).expect("physicians stay for the whole run").spec;
            let sheet = &self.horizon.physicians[person].sheet;
            PhysicianResult {
                id: spec.id.clone(),
                name: spec.name.clone(),
                location: spec.location,
                indicators: self.values(&self.horizon, Some(person)),
                treatment_hours: sheet.treating.map(yearly),
                capacity_hours: sheet.capacity.map(yearly),
            }
        });
        RunResult {
            run,
            indicators: self.values(&self.horizon, None),
            physicians: physicians.collect(),
            years: self.years,
        }
    }
}
