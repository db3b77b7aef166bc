//! The horizon's bookings, treatments and recoveries, by cell and by group.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::experience::Experience;
use super::year_sums::YearSums;

/// What patients met with in the horizon, by place and group, over one or more runs.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Breakdown {
    /// In the order of the region's cells. A run has them in `some_cells` instead.
    pub(super) cells: Vec<Experience>,
    /// Those that have patients, by their positions.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty", with = "as_pairs")]
    pub(super) some_cells: BTreeMap<u32, Experience>,
    /// For each age class, those without and those with a chronic illness.
    pub(super) groups: Vec<[Group; 2]>,
    /// By physician's id, the distinct patients of each run, added up.
    pub(super) served: BTreeMap<String, u64>,
    /// By practice's id and cell, the patients on its list at the end of each run, added up.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) registrations: BTreeMap<String, BTreeMap<u32, u64>>,
    /// The same for the seconds that they take to reach its nearest site.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) journeys: BTreeMap<String, BTreeMap<u32, u64>>,
    /// By the id of the practice that the patients had before the scenario changed any.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(crate) lists: BTreeMap<String, YearSums>,
    /// For each year of a horizon that has several, by cell.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) years: Vec<BTreeMap<u32, YearSums>>,
    /// By the ids of the practices left and joined.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) transfers: BTreeMap<String, BTreeMap<String, u64>>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Group {
    /// The same in every run.
    pub patients: u64,
    pub experience: Experience,
}

impl Breakdown {
    /// Adds another run. Exact, so the order does not matter.
    pub(crate) fn merge(&mut self, other: &Self) {
        self.groups.iter_mut().flatten().for_each(|group| group.patients = 0);
        self.join(other);
    }

    /// An empty one for a region of so many cells.
    pub(crate) fn of_cells(count: usize) -> Self {
        Self { cells: vec![Experience::default(); count], ..Self::default() }
    }

    /// Adds another part of the same run.
    pub(crate) fn join(&mut self, other: &Self) {
        for (&cell, more) in &other.some_cells {
            let known = self.cells.get_mut(cell as usize);
            known.unwrap_or_else(|| self.some_cells.entry(cell).or_default()).merge(more);
        }
        self.cells.resize_with(self.cells.len().max(other.cells.len()), Default::default);
        self.cells.iter_mut().zip(&other.cells).for_each(|(cell, more)| cell.merge(more));
        self.groups.resize_with(self.groups.len().max(other.groups.len()), Default::default);
        for (group, more) in self.groups.iter_mut().flatten().zip(other.groups.iter().flatten()) {
            group.patients += more.patients;
            group.experience.merge(&more.experience);
        }
        self.years.resize_with(self.years.len().max(other.years.len()), BTreeMap::new);
        for (year, more) in self.years.iter_mut().zip(&other.years) {
            more.iter().for_each(|(&cell, sums)| year.entry(cell).or_default().merge(sums));
        }
        add_counts(&mut self.served, &other.served);
        for (id, cells) in &other.registrations {
            add_counts(self.registrations.entry(id.clone()).or_default(), cells);
        }
        for (id, cells) in &other.journeys {
            add_counts(self.journeys.entry(id.clone()).or_default(), cells);
        }
        other
            .lists
            .iter()
            .for_each(|(id, sums)| self.lists.entry(id.clone()).or_default().merge(sums));
        for (id, joined) in &other.transfers {
            add_counts(self.transfers.entry(id.clone()).or_default(), joined);
        }
    }

    /// The positions of the cells that the breakdown of a run refers to. They may repeat.
    pub(crate) fn named_cells(&self) -> impl Iterator<Item = u32> {
        let counted = self.registrations.values().flat_map(BTreeMap::keys);
        self.some_cells
            .keys()
            .chain(counted)
            .chain(self.years.iter().flat_map(BTreeMap::keys))
            .copied()
    }

    /// Gives each of those cells the position `to`.
    pub(crate) fn renumber(&mut self, to: impl Fn(u32) -> u32) {
        fn moved<T>(by_cell: &mut BTreeMap<u32, T>, to: &impl Fn(u32) -> u32) {
            *by_cell =
                std::mem::take(by_cell).into_iter().map(|(cell, it)| (to(cell), it)).collect();
        }
        moved(&mut self.some_cells, &to);
        self.registrations
            .values_mut()
            .chain(self.journeys.values_mut())
            .for_each(|it| moved(it, &to));
        self.years.iter_mut().for_each(|it| moved(it, &to));
    }
}

/// A map as the list of pairs that released folders have.
mod as_pairs {
    use super::*;

    pub(super) fn serialize<S: serde::Serializer>(
        cells: &BTreeMap<u32, Experience>,
        to: S,
    ) -> Result<S::Ok, S::Error> {
        to.collect_seq(cells)
    }

    pub(super) fn deserialize<'de, D: serde::Deserializer<'de>>(
        from: D,
    ) -> Result<BTreeMap<u32, Experience>, D::Error> {
        Ok(Vec::deserialize(from)?.into_iter().collect())
    }
}

fn add_counts<K: Clone + Ord>(sums: &mut BTreeMap<K, u64>, more: &BTreeMap<K, u64>) {
    more.iter().for_each(|(key, count)| *sums.entry(key.clone()).or_default() += count);
}
