//! An official projection: how many people each area and band of ages has at the end of some years.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::vital_rates::{OLDEST, age};
use crate::{Result, Scenario};

const KEY: &str = "behaviours.demography.projection";

pub(super) struct Projection {
    /// Whether the table is for the region as a whole, which is then area 0.
    pub is_regional: bool,
    /// The first age of each band.
    first_ages: Vec<usize>,
    /// By area and band: the years from the start of the horizon, and the people then.
    pub paths: BTreeMap<(usize, usize), Vec<(f64, f64)>>,
}

impl Projection {
    pub(super) fn read(scenario: &Scenario) -> Result<Option<Self>> {
        let Some(rows) = scenario.table(KEY, &["year", "age", "people"], &["area"])? else {
            return Ok(None);
        };
        let fault = |message: String, remedy| Err(scenario.problem(KEY, message, remedy).into());
        let Some(start) = scenario.start_year() else {
            return fault("its years need the horizon's first year".into(), "set `start_year`");
        };
        let is_regional = rows.iter().all(|row| row.text("area").is_empty());
        let areas: BTreeMap<_, _> = scenario.areas().zip(0..).collect();
        // Rows of one band add up, such as those of the two sexes.
        let mut counts = BTreeMap::<(usize, i32), BTreeMap<usize, f64>>::new();
        let mut repeats = BTreeMap::<_, u32>::new();
        for row in &*rows {
            let area = areas.get(row.text("area")).copied().or(is_regional.then_some(0));
            let area = area.ok_or_else(|| {
                row.fault(
                    "area",
                    "is no area of the population",
                    "name it as the population table does, or delete the row",
                )
            })?;
            let year = row.number("year", 1000.0..=9999.0)? as i32;
            let repeats = repeats.entry((area, year, age(row)?)).or_default();
            *repeats += 1;
            if *repeats > 2 {
                return Err(row.fault(
                    "age",
                    "is in a third row of its area and year",
                    "give one row, or one for each sex, and leave out totals",
                ));
            }
            *counts.entry((area, year)).or_default().entry(age(row)?).or_default() +=
                row.number("people", 0.0..=1e8)?;
        }
        let mut people = vec![0.0; areas.len()];
        scenario.cells().for_each(|cell| {
            people[if is_regional { 0 } else { cell.area }] += f64::from(cell.people)
        });
        let names: Vec<_> =
            if is_regional { vec!["the region"] } else { scenario.areas().collect() };
        for (area, name) in names.iter().enumerate().filter(|&(area, _)| people[area] > 0.0) {
            let years = counts.range((area, 0)..(area + 1, 0));
            let totals = years.map(|(_, bands)| bands.values().sum::<f64>());
            let Some(most) = totals.reduce(f64::max) else {
                return fault(format!("{name} has no rows"), "give every area of the population");
            };
            if most > 10.0 * people[area] {
                let message = format!("{name} would become over ten times as large");
                return fault(message, "give the rows of this region alone");
            }
        }
        let first_ages = Vec::from_iter(BTreeSet::from_iter(
            counts.values().flat_map(|bands| bands.keys().copied()),
        ));
        let mut paths = BTreeMap::<_, Vec<_>>::new();
        for ((area, year), bands) in counts {
            if let Some(missing) = first_ages.iter().find(|age| !bands.contains_key(age)) {
                let name = names[area];
                let message = format!("{name} has no row for the age {missing} in {year}");
                return fault(message, "give the same bands for every area and year");
            }
            for (band, people) in bands.into_values().enumerate() {
                paths.entry((area, band)).or_default().push((f64::from(year - start + 1), people));
            }
        }
        if paths.values().any(|path| path.iter().all(|&(years, _)| years <= 0.0)) {
            let message = format!("it ends before the horizon begins in {start}");
            return fault(message, "correct `start_year`, or add later years");
        }
        Ok(Some(Self { is_regional, first_ages, paths }))
    }

    /// The most people that the region comes to have.
    pub(super) fn most_people(&self) -> f64 {
        self.paths.values().map(|path| path.iter().map(|point| point.1).fold(0.0, f64::max)).sum()
    }

    /// `None` for an age below the first band.
    pub(super) fn band_of(&self, age: usize) -> Option<usize> {
        self.first_ages.partition_point(|&first| first <= age).checked_sub(1)
    }

    pub(super) fn ages_of(&self, band: usize) -> Range<usize> {
        self.first_ages[band]..self.first_ages.get(band + 1).copied().unwrap_or(OLDEST + 1)
    }

    /// Has each path begin with the people who are there.
    pub(super) fn begin_with(&mut self, people: impl Fn(&(usize, usize)) -> usize) {
        for (group, path) in &mut self.paths {
            path.retain(|&(years, _)| years > 0.0);
            path.insert(0, (0.0, people(group) as f64));
        }
    }
}

/// The people on a path after so many `years`: on a line between its points, and level after the last.
pub(super) fn people_after(path: &[(f64, f64)], years: f64) -> f64 {
    let between = path.windows(2).find(|pair| pair[1].0 >= years).map(|pair| {
        let [(from, before), (to, after)] = [pair[0], pair[1]];
        before + (after - before) * (years - from) / (to - from)
    });
    between.or(path.last().map(|last| last.1)).unwrap_or(0.0)
}
