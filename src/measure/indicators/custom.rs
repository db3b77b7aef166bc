//! Indicators that plugins add.

use std::collections::BTreeMap;
use std::marker::PhantomData;

use bevy_ecs::prelude::*;
use serde::{Deserialize, Serialize};

use super::result::{Indicator, Values};
use super::standard::{self, Level};
use super::totals::{Totals, ratio};
use crate::scenario::Scenario;

/// How the recorded values become one figure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Aggregate {
    /// Their mean; null if there are none. For a percentage, record 100 or 0.
    Mean,
    /// Their sum in a year.
    PerYear,
    /// Their sum in a year, divided by the number of physicians.
    PerPhysicianAndYear,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sum {
    total: f64,
    count: u64,
}

impl Sum {
    pub(super) fn of(value: f64) -> Self {
        Self { total: value, count: 1 }
    }

    pub(super) fn mean(self) -> Option<f64> {
        ratio(self.total, self.count as f64)
    }

    pub(super) fn add(&mut self, other: Self) {
        self.total += other.total;
        self.count += other.count;
    }

    pub(super) fn has_values(&self) -> bool {
        self.count > 0
    }

    fn value(self, aggregate: Aggregate, basis: &Totals) -> Option<f64> {
        match aggregate {
            Aggregate::Mean => self.mean(),
            Aggregate::PerYear => basis.per_year(self.total),
            Aggregate::PerPhysicianAndYear => basis.per_physician_and_year(self.total),
        }
    }
}

#[derive(Default)]
pub(super) struct Recorded {
    pub all: Sum,
    pub by_physician: BTreeMap<Entity, Sum>,
}

/// The resource that takes the values of the indicator added under the marker type `M`.
///
/// Record at any time: what falls into the warm-up shows in the table of years alone.
#[derive(Resource)]
pub struct Observations<M: Send + Sync + 'static>(Recorded, PhantomData<M>);

impl<M: Send + Sync + 'static> Observations<M> {
    /// Records a value for the region.
    pub fn record(&mut self, value: f64) {
        self.0.all.add(Sum::of(value));
    }

    /// Records a value for the region and for one physician's row in the results.
    pub fn record_for(&mut self, physician: Entity, value: f64) {
        self.record(value);
        self.0.by_physician.entry(physician).or_default().add(Sum::of(value));
    }
}

#[derive(Clone)]
pub(crate) struct Custom {
    pub indicator: Indicator,
    pub(super) aggregate: Aggregate,
    pub(super) take: fn(&mut World) -> Recorded,
}

#[derive(Resource, Default)]
pub(crate) struct CustomIndicators(pub Vec<Custom>);

pub(crate) fn add<M: Send + Sync + 'static>(
    world: &mut World,
    indicator: Indicator,
    aggregate: Aggregate,
) {
    let name = &indicator.name;
    let plain = |letter: char| matches!(letter, 'a'..='z' | '0'..='9' | '_');
    assert!(
        !name.is_empty() && name.chars().all(plain),
        "the indicator `{name}` needs a name like `walk_ins`"
    );
    assert!(
        !standard::is_reserved(name)
            && world
                .resource::<CustomIndicators>()
                .0
                .iter()
                .all(|other| other.indicator.name != *name),
        "there already is an indicator `{name}`"
    );
    assert!(
        !world.contains_resource::<Observations<M>>(),
        "the indicator `{name}` needs a marker type of its own"
    );
    world.insert_resource(Observations::<M>(Recorded::default(), PhantomData));
    let take = |world: &mut World| std::mem::take(&mut world.resource_mut::<Observations<M>>().0);
    world.resource_mut::<CustomIndicators>().0.push(Custom { indicator, aggregate, take });
}

/// What each has recorded since it was last taken.
pub(super) fn take_recorded(world: &mut World) -> Vec<Recorded> {
    let takers: Vec<_> = world.resource::<CustomIndicators>().0.iter().map(|it| it.take).collect();
    takers.into_iter().map(|take| take(world)).collect()
}

/// How the indicators of a scenario follow from its sums.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Formulas {
    custom: Vec<(Indicator, Aggregate)>,
    has_lists: bool,
}

impl Formulas {
    pub(crate) fn of(world: &World) -> Self {
        let custom = world.resource::<CustomIndicators>().0.iter();
        let custom = custom.map(|custom| (custom.indicator.clone(), custom.aggregate)).collect();
        Self { custom, has_lists: world.resource::<Scenario>().has_lists() }
    }

    /// The model's, then the plugins'.
    pub(crate) fn indicators(&self) -> Vec<Indicator> {
        let custom = self.custom.iter().map(|(indicator, _)| indicator.clone());
        let is_free = |own: &Indicator| custom.clone().all(|other| other.name != own.name);
        standard::indicators(self.has_lists).filter(is_free).chain(custom.clone()).collect()
    }

    /// Below the region, only those of the plugins' are given that are `by_physician`.
    pub(super) fn values(&self, totals: &Totals, level: Level, by_physician: &[bool]) -> Values {
        let mut values = standard::values(totals, level, self.has_lists);
        for (at, ((Indicator { name, .. }, aggregate), sum)) in
            self.custom.iter().zip(&totals.custom).enumerate()
        {
            if level == Level::Region || by_physician[at] {
                values.insert(name.clone(), sum.value(*aggregate, totals));
            } else {
                values.remove(name);
            }
        }
        values
    }
}
