//! Draws the patients.
//!
//! Each attribute has its own stream for each patient, so a scenario that changes one
//! distribution leaves the other attributes alone, and moves only patients near a threshold.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use rand::RngExt;
use rand_distr::{Beta, Distribution};

use super::hours::HalfDays;
use super::parameters::Parameters;
use super::place::Km;
use super::region::{Cell, ChronicSpec, PatientSpec, Region};
use super::residents::{Census, Given, Spread};
use crate::engine::random::Key;

/// They lie above every position in a table, and are exact as JSON numbers and in spreadsheets.
const KEYED_NUMBERS: Range<u64> = 1 << 32..1 << 49;

/// How the patients of a region's cells are drawn. The table's cells come before the list's.
#[derive(Clone, Debug)]
pub(crate) struct Population {
    pub census: Arc<Census>,
    pub listed: Arc<Vec<Given>>,
    pub seed: u64,
    pub chronic_patients: Option<u32>,
    /// Whether patients are keyed by their cell's id, and their traits are drawn anew in each run.
    pub redraw: bool,
    /// The key of the run that they are being drawn for, if they are drawn anew.
    pub run: Option<Key>,
}

/// A patient of whom only the age class has been drawn.
pub(super) struct Person {
    key: Key,
    /// In the whole population.
    number: u64,
    cell: usize,
    pub need: f64,
    pub age_class: u8,
    pub given: Given,
}

/// The item whose stretch of the cumulated `weights` holds `at`; never one without weight.
pub(crate) fn pick(weights: impl Iterator<Item = f64>, at: f64) -> u8 {
    let (mut sum, mut picked) = (0.0, 0);
    for (index, weight) in weights.enumerate().filter(|(_, weight)| *weight > 0.0) {
        (sum, picked) = (sum + weight, index);
        if at < sum {
            break;
        }
    }
    picked as u8
}

/// The quantile of the triangular distribution on [0, 1].
pub(crate) fn triangular(mode: f32, at: f32) -> f32 {
    if at < mode { (at * mode).sqrt() } else { 1.0 - ((1.0 - at) * (1.0 - mode)).sqrt() }
}

/// Each of `cells`, with a test that all its patients pass.
pub(crate) fn everyone(cells: &[Cell]) -> impl Iterator<Item = (u32, fn(u64) -> bool)> + use<> {
    (0..cells.len() as u32).map(|cell| (cell, (|_| true) as fn(u64) -> bool))
}

fn rank_of(factor: f32) -> u64 {
    u64::from(factor.to_bits() + 1) << 32
}

impl Population {
    fn purpose(&self, name: &str) -> Key {
        let key = Key::new(self.seed).named("population").named(name);
        self.run.map_or(key, |run| key.and(run))
    }

    /// Numbers the patients. With `redraw` a cell's numbers follow from its id, or else its place,
    /// so that no other row has a bearing on them.
    pub(crate) fn number(&self, cells: &mut [Cell]) {
        let mut order: Vec<_> = (cells.iter().enumerate())
            .map(|(at, cell)| {
                let [lat, lon] = cell.centre.key();
                let key = match self.census.ids.get(at).filter(|id| !id.is_empty()) {
                    Some(id) => Key::new(0).named(id),
                    None => Key::new(lat).at(lon),
                };
                let number = || key.stream().random_range(KEYED_NUMBERS);
                (self.redraw.then(|| (number(), lat, lon, cell.people)), at)
            })
            .collect();
        order.sort_unstable();
        let mut free = 0;
        for (wanted, at) in order {
            let cell = &mut cells[at];
            cell.first_number = wanted.map_or(free, |(number, ..)| number.max(free));
            free = cell.numbers().end;
        }
    }

    /// What tells apart populations that are drawn once; `None` for one that is drawn anew.
    pub(crate) fn fingerprint(&self, cells: &[Cell]) -> Option<String> {
        let add = |key: Key, cell: &Cell| {
            let [lat, lon] = cell.centre.key();
            key.at(lat).at(lon).at(cell.patients.into())
        };
        let key = (!self.redraw).then(|| cells.iter().fold(Key::new(self.seed), add))?;
        Some(format!("{:016x}", key.stream().random::<u64>()))
    }

    /// All that the patients of the cell `at` are drawn from, beside the parameters and the seeds.
    pub(crate) fn describe(&self, region: &Region, at: usize, age_classes: usize) -> String {
        let Cell { centre, area, people, patients, first_number, deprivation, need, .. } =
            region.cells[at];
        let row = self.census.table.rows.get(at);
        let ground = row.map(|row| match row.spread {
            Spread::Within { footprint, .. } => {
                format!("{:?}", self.census.footprints[footprint as usize])
            }
            spread => format!("{spread:?}"),
        });
        let given = at.checked_sub(self.census.table.rows.len()).map(|item| self.listed[item]);
        let ages = self.census.by_age.get(at * age_classes..(at + 1) * age_classes);
        let (area, position) = (&region.areas[area as usize], (!self.redraw).then_some(at));
        format!(
            "{:?}",
            (
                centre,
                area,
                people,
                patients,
                first_number,
                deprivation,
                need,
                ground,
                given,
                ages,
                position
            )
        )
    }

    /// Takes `children[area]` people out of each area at random, sparing one in each cell.
    pub(crate) fn take_out_children(&self, cells: &mut [Cell], children: &[u64]) {
        let mut pool = vec![0; children.len()];
        for cell in cells.iter() {
            pool[cell.area as usize] += u64::from(cell.people - 1);
        }
        let (mut wanted, purpose) = (children.to_vec(), self.purpose("children"));
        let mut cells: Vec<_> = (0..).zip(cells).collect();
        if self.redraw {
            cells.iter_mut().for_each(|(number, cell)| *number = cell.first_number);
            cells.sort_by_key(|(number, _)| *number);
        }
        for (number, cell) in cells {
            let (pool, wanted) = (&mut pool[cell.area as usize], &mut wanted[cell.area as usize]);
            let mut stream = purpose.at(number).stream();
            for _ in 1..cell.people {
                if *wanted > 0 && stream.random_range(0..*pool) < *wanted {
                    *wanted -= 1;
                    cell.patients -= 1;
                }
                *pool -= 1;
            }
        }
    }

    pub(super) fn for_each(
        &self,
        cells: &[Cell],
        parameters: &Parameters,
        visit: impl FnMut(Person),
    ) {
        self.for_some(cells, parameters, everyone(cells), visit);
    }

    /// Visits the patients of the `wanted` cells whose numbers pass the test that comes with each.
    fn for_some<F: Fn(u64) -> bool>(
        &self,
        cells: &[Cell],
        parameters: &Parameters,
        wanted: impl Iterator<Item = (u32, F)>,
        mut visit: impl FnMut(Person),
    ) {
        let (people, age) = (self.purpose("people"), self.purpose("age class"));
        let classes = &parameters.age_classes;
        for (cell, is_wanted) in wanted.map(|(cell, is_wanted)| (cell as usize, is_wanted)) {
            let home = &cells[cell];
            let (first, need) = (home.first_number, f64::from(home.need));
            let item = cell.checked_sub(self.census.table.rows.len());
            let given = item.map_or_else(Given::default, |item| self.listed[item]);
            let bands = self.census.by_age.get(cell * classes.len()..(cell + 1) * classes.len());
            let cell_key = people.at(if self.redraw { first } else { cell as u64 });
            for number in home.numbers().filter(|&number| is_wanted(number)) {
                let (key, within) = (cell_key.at(number - first), (number - first) as f64);
                let age_class = given.age_class.unwrap_or_else(|| match bands {
                    Some(bands) => pick(bands.iter().map(|&count| count.into()), within),
                    None => {
                        let shares = classes.iter().map(|class| class.value.share);
                        pick(shares, key.and(age).uniform().into())
                    }
                });
                visit(Person { key, number, cell, need, age_class, given });
            }
        }
    }

    /// The fewest and the most patients that can be chronically ill.
    pub(crate) fn chronic_range(&self, cells: &[Cell], parameters: &Parameters) -> (u64, u64) {
        let (mut fewest, mut most) = (0, 0);
        self.for_each(cells, parameters, |Person { age_class, given, .. }| {
            let class = &parameters.age_classes[usize::from(age_class)].value;
            fewest += u64::from(given.chronic == Some(true));
            most += u64::from(given.chronic.unwrap_or(class.chronic_probability > 0.0));
        });
        (fewest, most)
    }

    /// The factor on the age class's probability at which a patient is chronically ill, and then
    /// their number, so that no two ranks are equal.
    fn chronic_rank(&self, parameters: &Parameters) -> impl Fn(&Person) -> u64 {
        let purpose = self.purpose("chronic");
        move |person: &Person| {
            let class = &parameters.age_classes[usize::from(person.age_class)].value;
            let rank = match person.given.chronic {
                Some(true) => 0,
                None if class.chronic_probability > 0.0 => {
                    let draw = f64::from(person.key.and(purpose).uniform());
                    rank_of((draw / (class.chronic_probability * person.need)) as f32)
                }
                _ => u64::MAX << 32,
            };
            rank | u64::from(person.number as u32)
        }
    }

    /// Patients whose rank is below this are chronically ill.
    pub(super) fn chronic_bound(&self, cells: &[Cell], parameters: &Parameters) -> u64 {
        let Some(count) = self.chronic_patients else { return rank_of(1.0) };
        let (rank, mut ranks) = (self.chronic_rank(parameters), vec![u64::MAX]);
        self.for_each(cells, parameters, |person| ranks.push(rank(&person)));
        *ranks.select_nth_unstable(count as usize).1
    }

    /// Hands each `wanted` patient to `keep`, with their number.
    pub(super) fn draw<F: Fn(u64) -> bool>(
        &self,
        cells: &[Cell],
        parameters: &Parameters,
        chronic_bound: u64,
        wanted: impl Iterator<Item = (u32, F)>,
        mut keep: impl FnMut(u64, PatientSpec),
    ) {
        let [east, north, health, time, family, seriousness] =
            ["east", "north", "health", "availability", "family", "seriousness"]
                .map(|name| self.purpose(name));
        let shape = parameters.health_condition;
        let conditions = Beta::new(shape.alpha, shape.beta).expect("shapes are checked on loading");
        let chronic_mixes: Vec<Vec<f64>> = (parameters.age_classes.iter())
            .map(|class| {
                let share = |name| class.value.chronic_mix.get(name).copied().unwrap_or(0.0);
                parameters.illness_families.iter().map(|family| share(&family.name)).collect()
            })
            .collect();
        let mut homes = None;
        let rank = self.chronic_rank(parameters);
        self.for_some(cells, parameters, wanted, |person| {
            let Person { key, number, cell, need, age_class, given } = person;
            let uniform = |purpose| key.and(purpose).uniform();
            let (u, v) = (f64::from(uniform(east)), f64::from(uniform(north)));
            let centre = cells[cell].centre;
            let location = match self.census.table.rows.get(cell).map(|row| row.spread) {
                Some(Spread::Square { side }) => {
                    centre.moved(Km((u - 0.5) * side.0), Km((v - 0.5) * side.0))
                }
                Some(Spread::Disc { radius }) => {
                    let (way, (sin, cos)) = (radius.0 * u.sqrt(), (v * TAU).sin_cos());
                    centre.moved(Km(way * cos), Km(way * sin))
                }
                Some(Spread::Within { footprint, .. }) => {
                    homes.take_if(|(ready, _)| *ready != footprint);
                    let prepare =
                        || (footprint, self.census.footprints[footprint as usize].homes());
                    homes.get_or_insert_with(prepare).1.draw(key.and(east)).unwrap_or(centre)
                }
                None => centre,
            };
            let condition = (given.condition)
                .unwrap_or_else(|| conditions.sample(&mut key.and(health).stream()) as f32);
            let availability = given.availability.unwrap_or_else(|| {
                let class = &parameters.age_classes[usize::from(age_class)].value;
                let mut stream = key.and(time).stream();
                HalfDays::those_where(|| stream.random::<f64>() < class.availability_probability)
            });
            let chronic = (rank(&person) < chronic_bound).then(|| ChronicSpec {
                family: given.chronic_family.unwrap_or_else(|| {
                    let mix = chronic_mixes[usize::from(age_class)].iter().copied();
                    pick(mix, uniform(family).into())
                }),
                seriousness: (given.seriousness)
                    .unwrap_or_else(|| triangular(condition, uniform(seriousness))),
            });
            let (cell, need) = (cell as u32, need as f32);
            keep(
                number,
                PatientSpec { location, cell, condition, need, age_class, availability, chronic },
            );
        });
    }
}
