//! Everyone who lives in the region under `demography`, patient or not, and what a week does to them.
//!
//! Every draw is keyed by a person's number and the week, and none looks at their care. In a split
//! run, each part has its own patients and their children, and people move within it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::demography_settings::{Demography, first_ages};
use super::housing::Settler;
use super::projection::{Projection, people_after};
use super::settings::by_age_class;
use super::sex::Sexes;
use super::vital_rates::{ByAge, OLDEST, VitalRates};
use crate::plugin::rand::RngExt;
use crate::plugin::*;
use crate::{Result, Scenario};

#[derive(Clone, Copy)]
pub(super) enum Flow {
    Birth,
    Death,
    Arrival,
    Departure,
}

#[derive(Clone, Copy)]
struct Person {
    number: u64,
    born: Time,
    home: Address,
    is_female: bool,
    /// Their entity and age class, unless they are too young to be a patient.
    patient: Option<(Entity, usize)>,
    is_chronic: bool,
    /// Those of new housing come on top of a projection.
    is_settler: bool,
}

impl Person {
    fn age(&self, now: Time) -> usize {
        ((now - self.born).years() as usize).min(OLDEST)
    }
}

#[derive(Resource)]
pub(super) struct Residents {
    people: Vec<Person>,
    rule: Demography,
    /// In a week, by age: the chance to die, of men and of women, and to give birth.
    death: [ByAge; 2],
    birth: ByAge,
    /// How common each age is, for those whose age class alone is known.
    age_weights: ByAge,
    projection: Option<Projection>,
    /// By age class: its first age, and the share with a chronic illness.
    first_ages: Vec<usize>,
    prevalence: Vec<f64>,
    cells: Vec<PopulationCell>,
    /// The numbers and homes of those who are too young to be patients, until the census.
    children: Vec<(u64, Address)>,
    /// In a part of a split run, what sets its newcomers' numbers apart from those of other parts.
    part: Option<u64>,
    /// For each area and for all: its cells, each with the people of itself and those before it.
    cumulated: BTreeMap<Option<usize>, Vec<(f64, Address)>>,
    /// By area that has had people: those, and each flow since they were last taken.
    counts: BTreeMap<usize, (u32, [u32; 4])>,
    sexes: Sexes,
    key: Key,
    /// Of the horizon, so far.
    weeks: u32,
}

/// A number for a newcomer, which no patient of the scenario has.
fn new_number(key: Key) -> u64 {
    key.stream().random_range(1 << 32..1 << 53)
}

/// The cells in an order that shuffling the population's rows does not change.
pub(super) fn in_drawing_order(cells: impl Iterator<Item = PopulationCell>) -> Vec<PopulationCell> {
    let mut cells = Vec::from_iter(cells);
    cells.sort_by_key(|cell| cell.first_number);
    cells
}

impl Residents {
    /// Fails if one of the scenario's tables is wrong.
    pub(super) fn new(
        scenario: &Scenario,
        rule: Demography,
        sexes: Sexes,
        key: Key,
    ) -> Result<Self> {
        let (rates, projection) = (VitalRates::read(scenario)?, Projection::read(scenario)?);
        let weekly = |yearly: f64| 1.0 - (1.0 - yearly).powf(rule.mortality_factor / 52.0);
        Ok(Self {
            people: Vec::new(),
            cumulated: BTreeMap::new(),
            children: Vec::new(),
            part: None,
            death: rates.death.map(|by_age| by_age.map(weekly)),
            birth: rates.birth.map(|rate| rate * rule.fertility_factor / 52.0),
            age_weights: rates.survivors(),
            prevalence: by_age_class(scenario, "chronic_probability"),
            cells: scenario.cells().collect(),
            rule,
            projection,
            first_ages: first_ages(scenario).flatten().collect(),
            counts: BTreeMap::new(),
            sexes,
            key,
            weeks: 0,
        })
    }

    /// About how many more people there can be after so many `years`, for the estimate of memory.
    pub(super) fn growth(&self, years: f64) -> f64 {
        let people: f64 = self.cells.iter().map(|cell| f64::from(cell.people)).sum();
        let weighted = |by_age: &ByAge| {
            52.0 * by_age.iter().zip(&self.age_weights).map(|(a, b)| a * b).sum::<f64>()
                / self.age_weights.iter().sum::<f64>()
        };
        let natural =
            (weighted(&self.birth) - weighted(&self.death[0]) - weighted(&self.death[1])) / 2.0;
        let rate = natural + self.rule.arrival_rate - self.rule.departure_rate;
        self.projection.as_ref().map_or(people * (rate * years).exp(), Projection::most_people)
            - people
    }

    /// Finds who lives where, given the `numbers` of the patients that the run has.
    pub(super) fn settle(&mut self, numbers: &BTreeSet<u64>) {
        let mut is_whole = true;
        for (at, cell) in (0..).zip(in_drawing_order(self.cells.iter().copied())) {
            let own = cell.first_number..cell.first_number + u64::from(cell.patients);
            // A child goes with one of the cell's patients.
            let is_here = |child: &u32| {
                numbers.contains(&(own.start + u64::from(child % cell.patients.max(1))))
            };
            let number =
                |child: u32| new_number(self.key.named("children").at(at).at(child.into()));
            let children: Vec<_> = (cell.patients..cell.people)
                .filter(is_here)
                .map(|it| (number(it), cell.centre))
                .collect();
            let people = (numbers.range(own).count() + children.len()) as u32;
            self.children.extend(children);
            is_whole &= people == cell.people;
            for area in [None, Some(cell.area)].into_iter().filter(|_| people > 0) {
                let cells = self.cumulated.entry(area).or_default();
                cells.push((
                    cells.last().map_or(0.0, |&(before, _)| before) + f64::from(people),
                    cell.centre,
                ));
                area.inspect(|&area| self.counts.entry(area).or_default().0 += people);
            }
        }
        self.part = numbers.first().copied().filter(|_| !is_whole);
    }

    pub(super) fn take_counts(&mut self) -> impl Iterator<Item = (usize, u32, [u32; 4])> {
        self.counts
            .iter_mut()
            .map(|(&area, (people, flows))| (area, *people, std::mem::take(flows)))
    }

    /// Has each path of the projection lead to this part's share of its people.
    fn share_projection(&mut self) {
        let Some(projection) = self.projection.as_mut().filter(|_| self.part.is_some()) else {
            return;
        };
        let mut everyone = BTreeMap::<_, f64>::new();
        for cell in &self.cells {
            *everyone.entry((!projection.is_regional).then_some(cell.area)).or_default() +=
                f64::from(cell.people);
        }
        projection.paths.retain(|&(area, _), path| {
            let area = (!projection.is_regional).then_some(area);
            let here =
                self.cumulated.get(&area).and_then(|cells| cells.last()).map(|&(people, _)| people);
            here.inspect(|here| path.iter_mut().for_each(|point| point.1 *= here / everyone[&area]))
                .is_some()
        });
    }

    fn class_of(&self, age: usize) -> Option<usize> {
        let reached = self.first_ages.iter().enumerate().filter(|&(_, &first)| first <= age);
        reached.max_by_key(|&(_, first)| first).map(|(class, _)| class)
    }

    /// The ages of a class, or of the children below all classes.
    fn ages_of(&self, class: Option<usize>) -> Range<usize> {
        let first = class.map(|class| self.first_ages[class]);
        let later = self.first_ages.iter().copied().filter(|&other| Some(other) > first);
        let end = later.min().unwrap_or(OLDEST + 1);
        first.unwrap_or(0)..end.max(1)
    }

    fn person(&self, number: u64, born: Time, home: Address) -> Person {
        let is_female = self.sexes.is_female(number);
        Person {
            number,
            born,
            home,
            is_female,
            patient: None,
            is_chronic: false,
            is_settler: false,
        }
    }

    /// Someone with one of these `ages`.
    fn person_aged(&self, number: u64, ages: Range<usize>, home: Address, now: Time) -> Person {
        let mut stream = self.key.named("age").at(number).stream();
        let mut left = stream.random::<f64>() * self.age_weights[ages.clone()].iter().sum::<f64>();
        let age = ages.clone().find(|&age| {
            left -= self.age_weights[age];
            left < 0.0
        });
        let age =
            Span::YEAR * age.unwrap_or(ages.start) as i64 + Span::DAY * stream.random_range(0..364);
        self.person(number, now - age, home)
    }

    /// Gives the patients their ages, and adds the children. It changes nobody.
    pub(super) fn take_census(&mut self, mut patients: Vec<(Entity, &Patient)>, now: Time) {
        self.weigh_ages_by_projection();
        self.share_projection();
        patients.sort_unstable_by_key(|(_, patient)| patient.number());
        let mut by_class = vec![[0.0; 2]; self.first_ages.len()];
        for (entity, patient) in patients {
            let (class, is_chronic) = (patient.age_class(), patient.chronic_family().is_some());
            by_class[class][usize::from(is_chronic)] += 1.0;
            let person = self.person_aged(
                patient.number(),
                self.ages_of(Some(class)),
                patient.address(),
                now,
            );
            self.people.push(Person { patient: Some((entity, class)), is_chronic, ..person });
        }
        for (prevalence, [well, ill]) in self.prevalence.iter_mut().zip(by_class) {
            *prevalence = if well + ill > 0.0 { ill / (well + ill) } else { *prevalence };
        }
        for (number, home) in std::mem::take(&mut self.children) {
            self.people.push(self.person_aged(number, self.ages_of(None), home, now));
        }
        self.counts.values_mut().for_each(|count| count.0 = 0);
        self.people
            .iter()
            .for_each(|it| self.counts.entry(self.cells[it.home.cell()].area).or_default().0 += 1);
        let groups = self.groups(now);
        self.projection
            .iter_mut()
            .for_each(|it| it.begin_with(|group| groups.get(group).map_or(0, Vec::len)));
    }

    /// Scales the ages of each band to the projection's first figures.
    fn weigh_ages_by_projection(&mut self) {
        let Some(projection) = &self.projection else { return };
        let mut bands = BTreeMap::<usize, f64>::new();
        for (&(_, band), path) in &projection.paths {
            let first = path.iter().min_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
            *bands.entry(band).or_default() += first.map_or(0.0, |first| first.1);
        }
        let covered = projection.ages_of(0).start..OLDEST + 1;
        let scale =
            self.age_weights[covered].iter().sum::<f64>() / bands.values().sum::<f64>().max(1.0);
        for (band, people) in bands {
            let weights = &mut self.age_weights[projection.ages_of(band)];
            let sum = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            weights
                .iter_mut()
                .for_each(|weight| *weight = *weight / sum * people.max(0.01) * scale);
        }
    }

    pub(super) fn pass_week(&mut self, now: Time, settlers: Vec<Settler>, care: &mut Care) {
        self.weeks += 1;
        let (key, is_free) =
            (self.key.named("week").at(self.weeks.into()), self.projection.is_none());
        let Demography { arrival_rate, departure_rate, moving_rate, .. } = self.rule;
        let migration =
            [arrival_rate, departure_rate].map(|rate| if is_free { rate / 52.0 } else { 0.0 });
        let (mut people, mut newcomers) = (std::mem::take(&mut self.people), Vec::new());
        people.retain_mut(|person| {
            if !self.rule.ageing {
                person.born = person.born + Span::WEEK * i64::from(self.weeks > 1);
            }
            let (age, own) = (person.age(now), key.at(person.number));
            let mut stream = own.stream();
            let mut happens = |chance: f64| stream.random::<f64>() < chance;
            if happens(self.death[usize::from(person.is_female)][age]) {
                return self.leave(person, Flow::Death, care);
            }
            if happens(migration[1]) {
                return self.leave(person, Flow::Departure, care);
            }
            if happens(if person.is_female { self.birth[age] } else { 0.0 }) {
                let child = self.person(new_number(own.named("birth")), now, person.home);
                newcomers.push((Person { is_settler: person.is_settler, ..child }, Flow::Birth));
            }
            // Those who move in are like those who are there, in age and in where they live.
            if happens(migration[0]) {
                newcomers.push((
                    self.person(new_number(own.named("arrival")), person.born, person.home),
                    Flow::Arrival,
                ));
            }
            if happens(moving_rate / 52.0) {
                self.move_within(person, own.named("move"), care);
            }
            self.grow_older(person, age, care);
            true
        });
        self.people = people;
        for Settler { number, home, age_class } in settlers {
            let person = self.person_aged(number, self.ages_of(age_class), home, now);
            newcomers.push((Person { is_settler: true, ..person }, Flow::Arrival));
        }
        newcomers.into_iter().for_each(|(person, flow)| self.join(person, flow, now, care));
        // Every fourth week, of which a year's last is one.
        if self.weeks.is_multiple_of(4) {
            self.follow_projection(now, key, care);
        }
    }

    fn count(&mut self, home: Address, flow: Flow) {
        let (people, flows) = self.counts.entry(self.cells[home.cell()].area).or_default();
        flows[flow as usize] += 1;
        *people =
            if matches!(flow, Flow::Birth | Flow::Arrival) { *people + 1 } else { *people - 1 };
    }

    fn join(&mut self, mut person: Person, flow: Flow, now: Time, care: &mut Care) {
        self.count(person.home, flow);
        let age = person.age(now);
        self.grow_older(&mut person, age, care);
        self.people.push(person);
    }

    /// Returns false, for "does not stay".
    fn leave(&mut self, person: &Person, flow: Flow, care: &mut Care) -> bool {
        self.count(person.home, flow);
        person.patient.inspect(|&(entity, _)| care.remove_patient(entity));
        false
    }

    /// To any cell, by the people that it was given. A move to another area leaves one and arrives in one.
    fn move_within(&mut self, person: &mut Person, key: Key, care: &mut Care) {
        let home = self.any_cell(key, None);
        if self.cells[home.cell()].area != self.cells[person.home.cell()].area {
            self.count(person.home, Flow::Departure);
            self.count(home, Flow::Arrival);
        }
        person.home = home;
        person.patient.inspect(|&(entity, _)| care.move_patient(entity, home));
    }

    /// One of the area's or the region's, with a chance in proportion to its people at the start.
    fn any_cell(&self, key: Key, area: Option<usize>) -> Address {
        let cells = self.cumulated.get(&area).map_or(&[][..], Vec::as_slice);
        let pick = key.stream().random::<f64>() * cells.last().map_or(0.0, |&(people, _)| people);
        let found = cells.get(cells.partition_point(|&(people, _)| people <= pick));
        found.map_or(self.cells[0].centre, |&(_, centre)| centre)
    }

    /// On entering an age class, just so many fall chronically ill, or get well, that it keeps its
    /// prevalence. One who enters the first becomes a patient.
    fn grow_older(&self, person: &mut Person, age: usize, care: &mut Care) {
        let before = person.patient.map(|(_, class)| class);
        let Some(class) = self.class_of(age).filter(|&class| Some(class) != before) else { return };
        let (from, to) =
            (before.map_or(0.0, |class| self.prevalence[class]), self.prevalence[class]);
        let chance = if person.is_chronic { to / from } else { (to - from) / (1.0 - from) };
        let mut stream = self.key.named("chronic").at(person.number).at(class as u64).stream();
        person.is_chronic = stream.random::<f64>() < chance;
        let traits = Traits::new().age_class(class).chronic(person.is_chronic);
        let entity = match person.patient {
            None => care.add_patient(person.number, person.home, traits, ()),
            Some((entity, _)) => {
                care.change_patient(entity, traits);
                entity
            }
        };
        person.patient = Some((entity, class));
    }

    /// The positions of the people in each area and band of the projection.
    fn groups(&self, now: Time) -> BTreeMap<(usize, usize), Vec<usize>> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        let Some(projection) = &self.projection else { return groups };
        for (at, person) in self.people.iter().enumerate().filter(|(_, it)| !it.is_settler) {
            let area = if projection.is_regional { 0 } else { self.cells[person.home.cell()].area };
            projection
                .band_of(person.age(now))
                .inspect(|&band| groups.entry((area, band)).or_default().push(at));
        }
        groups
    }

    /// So many move in or out that each area and band has the projection's people.
    fn follow_projection(&mut self, now: Time, key: Key, care: &mut Care) {
        let mut groups = self.groups(now);
        let Some(projection) = self.projection.take() else { return };
        let mut leaving = Vec::new();
        for (&(area, band), path) in &projection.paths {
            let mut there = groups.remove(&(area, band)).unwrap_or_default();
            // A part may have a fraction of a person in a band, so the parts round differently.
            let of_part = |part| {
                self.key
                    .named("rounding")
                    .at(part)
                    .at(area as u64)
                    .at(band as u64)
                    .stream()
                    .random()
            };
            let wanted = (people_after(path, f64::from(self.weeks) / 52.0)
                + self.part.map_or(0.5, of_part)) as usize;
            let key = key.named("projection").at(area as u64).at(band as u64);
            let key = self.part.map_or(key, |part| key.at(part));
            let within = (!projection.is_regional).then_some(area);
            for missing in there.len() as u64..wanted as u64 {
                let number = new_number(key.at(missing));
                let home = self.any_cell(key.at(!missing), within);
                let person = self.person_aged(number, projection.ages_of(band), home, now);
                self.join(person, Flow::Arrival, now, care);
            }
            if there.len() > wanted {
                there.sort_by_cached_key(|&at| {
                    key.at(self.people[at].number).stream().random::<u64>()
                });
                leaving.extend_from_slice(&there[wanted..]);
            }
        }
        leaving.sort_unstable();
        for at in leaving.into_iter().rev() {
            let person = self.people.swap_remove(at);
            self.leave(&person, Flow::Departure, care);
        }
        self.projection = Some(projection);
    }
}
