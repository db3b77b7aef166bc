//! Who a patient is.

use bevy_ecs::prelude::*;
use rand::RngExt;

use crate::engine::random::Key;
use crate::scenario::draw::{pick, triangular};
use crate::scenario::homes::Address;
use crate::scenario::hours::HalfDays;
use crate::scenario::parameters::Parameters;
use crate::scenario::place::Location;
use crate::scenario::region::{ChronicSpec, PatientSpec};

/// Marks a patient, and holds who they are. Only [`Care`](crate::plugin::Care) changes it.
#[derive(Component)]
#[component(immutable)]
pub struct Patient {
    pub(crate) number: u64,
    pub(crate) spec: PatientSpec,
}

impl Patient {
    /// The same in every run: the position in the population, from 0, or with `population.redraw` a
    /// large number that follows from their cell's id. One whom a plugin has added has the number
    /// that it gave.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Where they live.
    pub fn location(&self) -> Location {
        self.spec.location
    }

    /// The same, with their cell.
    pub fn address(&self) -> Address {
        Address { location: self.spec.location, cell: self.spec.cell }
    }

    /// A position in [`Scenario::age_classes`](crate::Scenario::age_classes).
    pub fn age_class(&self) -> usize {
        self.spec.age_class.into()
    }

    /// From 0 for robust to 1 for frail.
    pub fn health_condition(&self) -> f64 {
        self.spec.condition.into()
    }

    /// The half-days on which they take appointments that are not urgent.
    pub fn availability(&self) -> HalfDays {
        self.spec.availability
    }

    /// The family of their chronic illness, if they have one, as a position in
    /// [`Scenario::illness_families`](crate::Scenario::illness_families).
    pub fn chronic_family(&self) -> Option<usize> {
        self.spec.chronic.map(|chronic| chronic.family.into())
    }
}

/// What to fix about a new patient, or to change about one. The rest is drawn, or stays.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Traits {
    age_class: Option<usize>,
    condition: Option<f64>,
    chronic: Option<bool>,
}

impl Traits {
    /// Nothing is fixed.
    pub fn new() -> Self {
        Self::default()
    }

    /// A position in [`Scenario::age_classes`](crate::Scenario::age_classes); any other is a bug
    /// and panics. The half-days on which they have time are drawn anew with it.
    pub fn age_class(self, age_class: usize) -> Self {
        Self { age_class: Some(age_class), ..self }
    }

    /// From 0 for robust to 1 for frail.
    pub fn health_condition(self, condition: f64) -> Self {
        Self { condition: Some(if condition > 0.0 { condition.min(1.0) } else { 0.0 }), ..self }
    }

    /// Whether they have a chronic illness. A new one is drawn from their age class's mix.
    pub fn chronic(self, is_chronic: bool) -> Self {
        Self { chronic: Some(is_chronic), ..self }
    }

    pub(crate) fn of_newcomer(
        self,
        key: Key,
        home: Address,
        parameters: &Parameters,
    ) -> PatientSpec {
        let (mut stream, shape) = (key.stream(), parameters.health_condition);
        let drawn_class =
            pick(parameters.age_classes.iter().map(|it| it.value.share), stream.random());
        let age_class = self.age_class.unwrap_or(drawn_class.into());
        let is_chronic =
            stream.random::<f64>() < parameters.age_classes[age_class].value.chronic_probability;
        let conditions =
            rand_distr::Beta::new(shape.alpha, shape.beta).expect("checked on loading");
        let blank = PatientSpec {
            location: home.location,
            cell: home.cell,
            condition: stream.sample(conditions) as f32,
            need: 1.0,
            // No class has this position, so the half-days are drawn.
            age_class: u8::MAX,
            availability: HalfDays::ALL,
            chronic: None,
        };
        let traits =
            Self { age_class: Some(age_class), chronic: self.chronic.or(Some(is_chronic)), ..self };
        traits.applied_to(blank, key, parameters)
    }

    pub(crate) fn applied_to(
        self,
        mut spec: PatientSpec,
        key: Key,
        parameters: &Parameters,
    ) -> PatientSpec {
        let position = self.age_class.unwrap_or(spec.age_class.into());
        let class = &parameters.age_classes[position].value;
        if std::mem::replace(&mut spec.age_class, position as u8) != position as u8 {
            let mut stream = key.named("availability").stream();
            spec.availability =
                HalfDays::those_where(|| stream.random::<f64>() < class.availability_probability);
        }
        spec.condition = self.condition.map_or(spec.condition, |condition| condition as f32);
        let (mut stream, condition) = (key.named("chronic").stream(), spec.condition);
        let draw = || {
            let shares = parameters
                .illness_families
                .iter()
                .map(|it| class.chronic_mix.get(&it.name).copied().unwrap_or(0.0));
            let (family, seriousness) =
                (pick(shares, stream.random()), triangular(condition, stream.random()));
            (!class.chronic_mix.is_empty()).then_some(ChronicSpec { family, seriousness })
        };
        spec.chronic = match self.chronic {
            Some(true) => spec.chronic.or_else(draw),
            Some(false) => None,
            None => spec.chronic,
        };
        spec
    }
}
