//! The horizon's bookings, treatments and recoveries, by cell and by group.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::experience::Experience;
use super::year_sums::YearSums;

/// What patients met with in the horizon, by place and group, over one or more runs.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Breakdown {
    /// In the order of the region's cells.
    pub(super) cells: Vec<Experience>,
    /// In a part of a split run, in their place: those that it has patients of, by their positions.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) some_cells: Vec<(u32, Experience)>,
    /// For each age class, those without and those with a chronic illness.
    pub(super) groups: Vec<[Group; 2]>,
    /// By physician's id, the distinct patients of each run, added up.
    pub(super) served: BTreeMap<String, u64>,
    /// By practice's id and cell, the patients on its list at the end of each run, added up.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) registrations: BTreeMap<String, BTreeMap<u32, u64>>,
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
        for (cell, more) in &other.some_cells {
            self.cells.get_mut(*cell as usize).into_iter().for_each(|cell| cell.merge(more));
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
        for (id, joined) in &other.transfers {
            add_counts(self.transfers.entry(id.clone()).or_default(), joined);
        }
    }
}

fn add_counts<K: Clone + Ord>(sums: &mut BTreeMap<K, u64>, more: &BTreeMap<K, u64>) {
    more.iter().for_each(|(key, count)| *sums.entry(key.clone()).or_default() += count);
}
