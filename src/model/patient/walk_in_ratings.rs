//! A patient's walk-in ratings: one for each considered physician and half-day.
//!
//! In a city that is thousands of numbers, of which a few change in a year. So initial ratings
//! are derived from a key whenever they are needed, and only those that have changed are stored,
//! until they are so many that a full table is better.

use super::considered::{Choice, Considered, adjusted};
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

/// As many ratings as one vector instruction takes on every processor.
pub(crate) type Block = [f32; 4];

/// In a table, for a physician who has no session then.
const UNRATED: f32 = -1.0;

#[inline]
pub(crate) fn row_length(considered: usize) -> usize {
    considered.div_ceil(4)
}

/// Where the rating of one session lies in a flattened table for `considered` physicians.
#[inline(always)]
fn place(considered: usize, half_day: HalfDay, choice: Choice) -> usize {
    half_day.index() * row_length(considered) * 4 + choice.index()
}

pub(crate) enum Store {
    Changed(Vec<Learned>),
    /// One row of [`row_length`] blocks for each half-day, in the order of the consideration set.
    /// It ends with the last half-day that is rated, which mostly spares the weekend.
    Table(Box<[Block]>),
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
        self.at(entry.km, self.key.and(self.physicians[entry.physician().index()]).uniform())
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

/// The most considered physicians that a table is made for: more cannot have [`most_changed`].
pub(crate) const LONGEST_ROW: usize = 32 * HalfDay::COUNT;

/// How many changed ratings are stored before a set of `considered` physicians gets a table.
pub(crate) fn most_changed(considered: usize) -> usize {
    considered * considered * HalfDay::COUNT / LONGEST_ROW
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
        let position = place(considered.len(), half_day, choice);
        let stored = match &mut self.store {
            Store::Table(table) => table.as_flattened_mut().get_mut(position),
            Store::Changed(_) => None,
        };
        let rating = match stored {
            Some(rating) if *rating != UNRATED => rating,
            _ => self.entry(considered, choice, half_day, roster, terms),
        };
        *rating = changes.into_iter().fold(*rating, adjusted);
    }

    /// Where the rating of a session is stored, from now on if not before.
    #[inline(never)]
    fn entry(
        &mut self,
        considered: &[Considered],
        choice: Choice,
        half_day: HalfDay,
        roster: &Roster,
        terms: &Terms,
    ) -> &mut f32 {
        let outgrown = match &self.store {
            Store::Changed(learned) => learned.len() >= most_changed(considered.len()),
            Store::Table(table) => table.len() <= half_day.index() * row_length(considered.len()),
        };
        if outgrown {
            self.tabulate(considered, half_day, roster, terms);
        }
        let key = self.key;
        let initial = || Initial::new(key, half_day, roster, terms).of(&considered[choice.index()]);
        match &mut self.store {
            Store::Table(table) => {
                let rating =
                    &mut table.as_flattened_mut()[place(considered.len(), half_day, choice)];
                // The session may have been given up while the patient waited in it.
                if *rating == UNRATED {
                    *rating = initial();
                }
                rating
            }
            Store::Changed(learned) => {
                let known = learned
                    .iter()
                    .position(|other| (other.choice == choice) & (other.half_day == half_day));
                let position = known.unwrap_or_else(|| {
                    learned.push(Learned { rating: initial(), choice, half_day });
                    learned.len() - 1
                });
                &mut learned[position].rating
            }
        }
    }

    /// Makes a table that reaches at least to `half_day`.
    #[cold]
    fn tabulate(
        &mut self,
        considered: &[Considered],
        half_day: HalfDay,
        roster: &Roster,
        terms: &Terms,
    ) {
        let learned = self.take_list(considered.len());
        let listings = considered.iter().map(|entry| roster.listing(entry.physician()));
        let offered = listings.fold(0, |offered, listing| offered | listing.half_days.bits());
        let offered = HalfDay::all().filter(|half_day| offered >> half_day.index() & 1 == 1);
        let rated = offered.chain(learned.iter().map(|entry| entry.half_day));
        let length = row_length(considered.len());
        let mut table =
            vec![[UNRATED; 4]; (rated.fold(half_day, HalfDay::max).index() + 1) * length];
        for (half_day, row) in HalfDay::all().zip(table.chunks_mut(length)) {
            let initial = Initial::new(self.key, half_day, roster, terms);
            for (entry, rating) in considered.iter().zip(row.as_flattened_mut()) {
                let is_open = roster.listing(entry.physician()).half_days.contains(half_day);
                *rating = [UNRATED, initial.of(entry)][usize::from(is_open)];
            }
        }
        for &Learned { rating, choice, half_day } in &learned {
            table.as_flattened_mut()[place(considered.len(), half_day, choice)] = rating;
        }
        self.store = Store::Table(table.into());
    }

    /// Makes the table at once if it is sure to be made, after this many `illnesses` in a run.
    pub(crate) fn prepare_for(
        &mut self,
        illnesses: f64,
        considered: &[Considered],
        roster: &Roster,
        terms: &Terms,
    ) {
        if considered.len() <= LONGEST_ROW
            && illnesses >= 4.0 * (most_changed(considered.len()) + 1) as f64
        {
            self.tabulate(considered, HalfDay::default(), roster, terms);
        }
    }

    /// Gives the sessions that physicians have taken up their initial ratings.
    pub(crate) fn retabulate(&mut self, considered: &[Considered], roster: &Roster, terms: &Terms) {
        if matches!(self.store, Store::Table(_)) {
            self.tabulate(considered, HalfDay::default(), roster, terms);
        }
    }

    /// Goes back to a list, which holds for a consideration set of any size.
    pub(crate) fn forget_table(&mut self, considered: usize) {
        self.store = Store::Changed(self.take_list(considered));
    }

    fn take_list(&mut self, considered: usize) -> Vec<Learned> {
        let table = match &mut self.store {
            Store::Changed(learned) => return std::mem::take(learned),
            Store::Table(table) => table,
        };
        let rows = HalfDay::all().zip(table.chunks(row_length(considered)));
        let learned = rows.flat_map(|(half_day, row)| {
            let rated = (0..).zip(row.as_flattened()).filter(|&(_, &rating)| rating != UNRATED);
            rated.map(move |(position, &rating)| Learned {
                rating,
                choice: Choice(position),
                half_day,
            })
        });
        learned.collect()
    }

    /// Where to prefetch the rating of one session. Nothing need be there.
    #[inline(always)]
    pub(crate) fn address(
        &self,
        considered: usize,
        half_day: HalfDay,
        choice: Choice,
    ) -> *const u8 {
        match &self.store {
            Store::Changed(learned) => learned.as_ptr().cast(),
            Store::Table(table) => table
                .as_flattened()
                .as_ptr()
                .wrapping_add(place(considered, half_day, choice))
                .cast(),
        }
    }

    pub(crate) fn stored(&self) -> impl Iterator<Item = f32> {
        let (learned, table): (&[Learned], &[Block]) = match &self.store {
            Store::Changed(learned) => (learned, &[]),
            Store::Table(table) => (&[], table),
        };
        let rated = table.as_flattened().iter().copied().filter(|&rating| rating != UNRATED);
        learned.iter().map(|entry| entry.rating).chain(rated)
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        match &self.store {
            Store::Changed(learned) => learned.capacity() * size_of::<Learned>(),
            Store::Table(table) => size_of_val(&**table),
        }
    }
}
