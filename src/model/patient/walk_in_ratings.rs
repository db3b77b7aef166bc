//! A patient's walk-in ratings: one for each considered physician and half-day.
//!
//! In a city that is thousands of numbers, of which a few change in a year. So initial ratings
//! are derived from a key whenever they are needed, and only those that have changed are stored,
//! until they are so many that a full table is better.

use super::ratings::{Choice, Considered, adjusted};
use crate::engine::prefetch::{prefetch, prefetch_all};
use crate::engine::random::Key;
use crate::model::roster::Roster;
use crate::scenario::hours::HalfDay;
use crate::scenario::parameters::Ratings as Terms;

#[derive(Clone, Copy)]
pub(crate) struct Learned {
    pub rating: f32,
    pub choice: Choice,
    pub half_day: HalfDay,
}

pub(crate) enum Store {
    Changed(Vec<Learned>),
    /// One row for each half-day, in the order of the consideration set.
    Table(Box<[f32]>),
}

pub(crate) struct WalkInRatings {
    pub key: Key,
    pub store: Store,
}

impl Default for WalkInRatings {
    fn default() -> Self {
        Self { key: Key::new(0), store: Store::Changed(Vec::new()) }
    }
}

/// One patient's initial ratings for one half-day.
#[derive(Clone, Copy)]
pub(crate) struct Initial<'a> {
    key: Key,
    physicians: &'a [Key],
    base: f32,
    noise: f32,
    per_km: f32,
}

impl<'a> Initial<'a> {
    #[inline]
    pub(crate) fn new(patient: Key, half_day: HalfDay, roster: &'a Roster, terms: &Terms) -> Self {
        Self {
            key: patient.at(half_day.index() as u64),
            physicians: &roster.keys,
            base: terms.base,
            noise: terms.walk_in_noise * roster.longest_way_km,
            per_km: terms.per_km,
        }
    }

    #[inline]
    pub(crate) fn of(self, entry: &Considered) -> f32 {
        self.at(entry.km, self.key.and(self.physicians[entry.physician.index()]).uniform())
    }

    /// Nobody this far away or farther starts higher.
    #[inline]
    pub(crate) fn ceiling(self, km: f32) -> f32 {
        self.at(km, 1.0)
    }

    #[inline]
    fn at(self, km: f32, uniform: f32) -> f32 {
        adjusted(self.base + self.noise * uniform, -self.per_km * km)
    }
}

/// How many changed ratings are stored before a set of `considered` physicians gets a table.
pub(crate) fn most_changed(considered: usize) -> usize {
    considered * considered / 32
}

impl WalkInRatings {
    /// Changes the rating of one session, step by step.
    #[inline]
    pub(crate) fn adjust<const N: usize>(
        &mut self,
        considered: &[Considered],
        choice: Choice,
        half_day: HalfDay,
        changes: [f32; N],
        (roster, terms): (&Roster, &Terms),
    ) {
        let rating = self.entry(considered, choice, half_day, roster, terms);
        *rating = changes.into_iter().fold(*rating, adjusted);
    }

    #[inline]
    fn entry(
        &mut self,
        considered: &[Considered],
        choice: Choice,
        half_day: HalfDay,
        roster: &Roster,
        terms: &Terms,
    ) -> &mut f32 {
        if matches!(&self.store, Store::Changed(learned) if learned.len() >= most_changed(considered.len()))
        {
            self.tabulate(considered, roster, terms);
        }
        let key = self.key;
        match &mut self.store {
            Store::Table(table) => &mut table[half_day.index() * considered.len() + choice.index()],
            Store::Changed(learned) => {
                let known = learned
                    .iter()
                    .position(|other| (other.choice, other.half_day) == (choice, half_day));
                let position = known.unwrap_or_else(|| {
                    let rating =
                        Initial::new(key, half_day, roster, terms).of(&considered[choice.index()]);
                    learned.push(Learned { rating, choice, half_day });
                    learned.len() - 1
                });
                &mut learned[position].rating
            }
        }
    }

    #[cold]
    fn tabulate(&mut self, considered: &[Considered], roster: &Roster, terms: &Terms) {
        let mut table = Vec::with_capacity(HalfDay::COUNT * considered.len());
        for half_day in HalfDay::all() {
            let initial = Initial::new(self.key, half_day, roster, terms);
            table.extend(considered.iter().map(|entry| initial.of(entry)));
        }
        if let Store::Changed(learned) = &self.store {
            for entry in learned {
                table[entry.half_day.index() * considered.len() + entry.choice.index()] =
                    entry.rating;
            }
        }
        self.store = Store::Table(table.into());
    }

    /// Gets ready for a consideration set of `considered` physicians to grow by one.
    pub(crate) fn make_room_after(&mut self, considered: usize) {
        let Store::Table(table) = &self.store else { return };
        let rows = HalfDay::all().zip(table.chunks(considered));
        let learned = rows.flat_map(|(half_day, row)| {
            (0..).zip(row).map(move |(position, &rating)| Learned {
                rating,
                choice: Choice(position),
                half_day,
            })
        });
        self.store = Store::Changed(learned.collect());
    }

    /// Starts to load the ratings of `half_days`; only those of one physician, if `choice` is given.
    #[inline]
    pub(crate) fn prefetch(
        &self,
        considered: usize,
        half_days: &[HalfDay],
        choice: Option<Choice>,
    ) {
        match &self.store {
            Store::Changed(learned) => prefetch_all(learned),
            Store::Table(table) => {
                for half_day in half_days {
                    let row = &table[half_day.index() * considered..][..considered];
                    choice
                        .map_or_else(|| prefetch_all(row), |choice| prefetch(&row[choice.index()]));
                }
            }
        }
    }

    pub(crate) fn stored(&self) -> impl Iterator<Item = f32> {
        let (learned, table): (&[Learned], &[f32]) = match &self.store {
            Store::Changed(learned) => (learned, &[]),
            Store::Table(table) => (&[], table),
        };
        learned.iter().map(|entry| entry.rating).chain(table.iter().copied())
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        match &self.store {
            Store::Changed(learned) => learned.capacity() * size_of::<Learned>(),
            Store::Table(table) => size_of_val(&**table),
        }
    }
}
