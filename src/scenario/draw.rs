//! Draws the patients.
//!
//! Each attribute has its own stream for each patient, so a scenario that changes one
//! distribution leaves the other attributes alone, and moves only patients near a threshold.

use std::f64::consts::TAU;
use std::sync::Arc;

use rand::RngExt;
use rand_distr::{Beta, Distribution};

use super::hours::HalfDays;
use super::parameters::Parameters;
use super::place::Km;
use super::region::{Cell, ChronicSpec, PatientSpec};
use super::residents::{Census, Given, Spread};
use crate::engine::random::Key;

/// How the patients of a region's cells are drawn. The table's cells come before the list's.
#[derive(Clone, Debug)]
pub(crate) struct Population {
    pub census: Arc<Census>,
    pub listed: Vec<Given>,
    pub seed: u64,
    pub chronic_patients: Option<u32>,
}

/// A patient of whom only the age class has been drawn.
pub(super) struct Person {
    key: Key,
    cell: usize,
    pub age_class: u8,
    pub given: Given,
}

/// The item whose stretch of the cumulated `weights` holds `at`; never one without weight.
fn pick(weights: impl Iterator<Item = f64>, at: f64) -> u8 {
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
fn triangular(mode: f32, at: f32) -> f32 {
    if at < mode { (at * mode).sqrt() } else { 1.0 - ((1.0 - at) * (1.0 - mode)).sqrt() }
}

impl Population {
    fn purpose(&self, name: &str) -> Key {
        Key::new(self.seed).named("population").named(name)
    }

    /// Takes `children[area]` people out of each area at random, sparing one in each cell.
    pub(crate) fn take_out_children(&self, cells: &mut [Cell], children: &[u64]) {
        let mut pool = vec![0; children.len()];
        for cell in cells.iter() {
            pool[cell.area as usize] += u64::from(cell.people - 1);
        }
        let (mut wanted, purpose) = (children.to_vec(), self.purpose("children"));
        for (number, cell) in (0..).zip(cells) {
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
        mut visit: impl FnMut(Person),
    ) {
        let (people, age) = (self.purpose("people"), self.purpose("age class"));
        let classes = &parameters.age_classes;
        for (cell, Cell { patients, .. }) in cells.iter().enumerate() {
            let item = cell.checked_sub(self.census.table.rows.len());
            let given = item.map_or_else(Given::default, |item| self.listed[item]);
            let bands = self.census.by_age.get(cell * classes.len()..(cell + 1) * classes.len());
            let cell_key = people.at(cell as u64);
            for number in 0..*patients {
                let key = cell_key.at(number.into());
                let age_class = given.age_class.unwrap_or_else(|| match bands {
                    Some(bands) => pick(bands.iter().map(|&count| count.into()), number.into()),
                    None => {
                        let shares = classes.iter().map(|class| class.value.share);
                        pick(shares, key.and(age).uniform().into())
                    }
                });
                visit(Person { key, cell, age_class, given });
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

    /// Patients are chronically ill if their rank is below the bound that this returns too.
    ///
    /// A rank is the factor on the age class's probability at which the patient falls ill,
    /// and then the patient's number, so that no two are equal.
    fn chronic_rule(
        &self,
        cells: &[Cell],
        parameters: &Parameters,
    ) -> (impl Fn(&Person, usize) -> u64, u64) {
        let purpose = self.purpose("chronic");
        let ordered = |factor: f32| u64::from(factor.to_bits() + 1) << 32;
        let rank = move |person: &Person, number: usize| {
            let class = &parameters.age_classes[usize::from(person.age_class)].value;
            let rank = match person.given.chronic {
                Some(true) => 0,
                None if class.chronic_probability > 0.0 => {
                    let draw = f64::from(person.key.and(purpose).uniform());
                    ordered((draw / class.chronic_probability) as f32)
                }
                _ => u64::MAX << 32,
            };
            rank | number as u64
        };
        let Some(count) = self.chronic_patients else { return (rank, ordered(1.0)) };
        let mut ranks = Vec::new();
        self.for_each(cells, parameters, |person| ranks.push(rank(&person, ranks.len())));
        ranks.push(u64::MAX);
        let bound = *ranks.select_nth_unstable(count as usize).1;
        (rank, bound)
    }

    pub(super) fn draw(&self, cells: &[Cell], parameters: &Parameters) -> Vec<PatientSpec> {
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
        let (rank, bound) = self.chronic_rule(cells, parameters);
        let mut homes = None;
        let mut patients = Vec::with_capacity(cells.iter().map(|c| c.patients as usize).sum());
        self.for_each(cells, parameters, |person| {
            let Person { key, cell, age_class, given } = person;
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
                Some(Spread::Within { ground, .. }) => {
                    homes.take_if(|(ready, _)| *ready != ground);
                    let prepare = || (ground, self.census.grounds[ground as usize].homes());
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
            let chronic = (rank(&person, patients.len()) < bound).then(|| ChronicSpec {
                family: given.chronic_family.unwrap_or_else(|| {
                    let mix = chronic_mixes[usize::from(age_class)].iter().copied();
                    pick(mix, uniform(family).into())
                }),
                seriousness: (given.seriousness)
                    .unwrap_or_else(|| triangular(condition, uniform(seriousness))),
            });
            let cell = cell as u32;
            patients.push(PatientSpec {
                location,
                cell,
                condition,
                age_class,
                availability,
                chronic,
            });
        });
        patients
    }
}
