//! Indicators that plugins add.

use std::collections::BTreeMap;
use std::marker::PhantomData;

use bevy_ecs::entity::EntityHashMap;
use bevy_ecs::prelude::*;
use serde::{Deserialize, Serialize};

use super::indicator::{Indicator, Values};
use super::standard::{self, COST, Level};
use super::totals::{Sum, Totals};
use crate::scenario::Scenario;
use crate::scenario::costs::Money;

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
    /// A stock: the last value of the year. If it is recorded for areas or physicians, the sum of
    /// the last of each.
    Latest,
}

impl Sum {
    fn value(self, aggregate: Aggregate, basis: &Totals) -> Option<f64> {
        match aggregate {
            Aggregate::Mean => self.mean(),
            Aggregate::Latest => self.has_values().then_some(self.total),
            Aggregate::PerYear => basis.per_year(self.total),
            Aggregate::PerPhysicianAndYear => basis.per_physician_and_year(self.total),
        }
    }
}

#[derive(Default)]
pub(super) struct Recorded {
    pub all: Sum,
    /// Only looked up, so its order reaches no result.
    pub by_physician: EntityHashMap<Sum>,
    pub by_area: BTreeMap<usize, Sum>,
}

/// The resource that takes the values of the indicator added under the marker type `M`.
///
/// Record at any time: what falls into the warm-up shows in the table of years alone.
#[derive(Resource)]
pub struct Observations<M: Send + Sync + 'static>(Recorded, Aggregate, PhantomData<M>);

impl<M: Send + Sync + 'static> Observations<M> {
    /// Records a value for the region.
    pub fn record(&mut self, value: f64) {
        let mut own = self.0.all;
        note(self.1, value, &mut own, &mut self.0.all);
    }

    /// Records a value for the region and for one physician's row in the results.
    pub fn record_for(&mut self, physician: Entity, value: f64) {
        note(self.1, value, self.0.by_physician.entry(physician).or_default(), &mut self.0.all);
    }

    /// Records a value for the region and for one area's year in the table `area_years`. The area
    /// is a position in [`Scenario::areas`]; any other is a bug and panics.
    pub fn record_in(&mut self, area: usize, value: f64) {
        note(self.1, value, self.0.by_area.entry(area).or_default(), &mut self.0.all);
    }
}

/// Adds `value` to the sum of its `own` area or physician, and to that of `all`.
fn note(aggregate: Aggregate, value: f64, own: &mut Sum, all: &mut Sum) {
    if aggregate == Aggregate::Latest {
        all.total -= std::mem::take(own).total;
    }
    own.add(Sum::of(value));
    all.add(Sum::of(value));
}

#[derive(Clone)]
pub(crate) struct Custom {
    pub indicator: Indicator,
    pub(super) aggregate: Aggregate,
    pub(super) take: fn(&mut World) -> Recorded,
    so_far: fn(&World) -> Sum,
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
    world.insert_resource(Observations::<M>(Recorded::default(), aggregate, PhantomData));
    let take = |world: &mut World| std::mem::take(&mut world.resource_mut::<Observations<M>>().0);
    let so_far = |world: &World| world.resource::<Observations<M>>().0.all;
    world.resource_mut::<CustomIndicators>().0.push(Custom { indicator, aggregate, take, so_far });
}

/// What each has recorded since it was last taken.
pub(super) fn take_recorded(world: &mut World) -> Vec<Recorded> {
    let takers: Vec<_> = world.resource::<CustomIndicators>().0.iter().map(|it| it.take).collect();
    takers.into_iter().map(|take| take(world)).collect()
}

/// The region's sum of each since it was last taken, which stays as it is.
pub(super) fn recorded_so_far(world: &World) -> Vec<(Aggregate, Sum)> {
    let all = world.resource::<CustomIndicators>().0.iter();
    all.map(|custom| (custom.aggregate, (custom.so_far)(world))).collect()
}

/// How the indicators of a scenario follow from its sums.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Formulas {
    custom: Vec<(Indicator, Aggregate)>,
    has_lists: bool,
    pub(super) start_year: Option<i32>,
    /// The currency, and the cost of a visit to urgent care.
    #[serde(default)]
    costs: Option<(String, Money)>,
    #[serde(default)]
    pub(super) has_exact_sums: bool,
}

/// Whether a run's figures must not depend on its parts. Other runs keep the last digits that they
/// were released with.
#[derive(Resource)]
pub(crate) struct ExactSums(pub bool);

impl Formulas {
    pub(crate) fn of(world: &World) -> Self {
        let custom = world.resource::<CustomIndicators>().0.iter();
        let custom = custom.map(|custom| (custom.indicator.clone(), custom.aggregate)).collect();
        let scenario = world.resource::<Scenario>();
        let costs = scenario
            .parameters()
            .costs
            .as_ref()
            .map(|it| (it.currency.clone(), it.urgent_care_visit));
        let (start_year, has_exact_sums) = (scenario.start_year(), world.resource::<ExactSums>().0);
        Self { custom, has_lists: scenario.has_lists(), start_year, costs, has_exact_sums }
    }

    /// Empties the `sums` of stocks, for a later year's to take their place.
    pub(super) fn forget_latest(&self, sums: &mut [Sum]) {
        let stocks =
            sums.iter_mut().zip(&self.custom).filter(|(_, custom)| custom.1 == Aggregate::Latest);
        stocks.for_each(|(sum, _)| *sum = Sum::default());
    }

    pub(super) fn by_area(&self, year: &Totals) -> BTreeMap<String, Values> {
        let value = |(&at, sum): (&usize, &Sum)| {
            let (indicator, aggregate) = self.custom.get(at)?;
            Some((indicator.name.clone(), sum.value(*aggregate, year)))
        };
        year.areas
            .iter()
            .map(|(area, sums)| (area.clone(), sums.iter().filter_map(value).collect()))
            .collect()
    }

    /// The model's, then the plugins'.
    pub(crate) fn indicators(&self) -> Vec<Indicator> {
        let custom = self.custom.iter().map(|(indicator, _)| indicator.clone());
        let is_free = |own: &Indicator| custom.clone().all(|other| other.name != own.name);
        let cost = self.costs.iter().map(|(currency, _)| {
            Indicator::new(COST, "Cost", format!("{currency} a year").trim_start())
        });
        standard::indicators(self.has_lists)
            .chain(cost)
            .filter(is_free)
            .chain(custom.clone())
            .collect()
    }

    /// Below the region, only those of the plugins' are given that are `by_physician`.
    pub(super) fn values(&self, totals: &Totals, level: Level, by_physician: &[bool]) -> Values {
        let mut values = standard::values(totals, level, self.has_lists);
        let costs = self.costs.iter().filter(|_| level >= Level::Practice);
        values.extend(costs.map(|(_, visit)| (COST.into(), totals.cost_per_year(*visit))));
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
