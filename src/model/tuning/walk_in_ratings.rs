//! A patient's walk-in ratings: one for each considered physician and half-day.
//!
//! In a city that is thousands of numbers, of which a few change in a year. So initial ratings
//! are derived from a key whenever they are needed, and only those that have changed are stored,
//! until they are so many that a full table is better.

use super::considered::Considered;
use crate::engine::random::Key;
use crate::model::process::first_impression::FirstImpression;
use crate::scenario::hours::HalfDay;

#[derive(Clone, Copy)]
pub(crate) struct Learned {
    pub rating: f32,
    /// In the consideration set.
    pub position: u16,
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
fn place(considered: usize, half_day: HalfDay, position: u16) -> usize {
    half_day.index() * row_length(considered) * 4 + usize::from(position)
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

/// The most considered physicians that a table is made for: more cannot have [`most_changed`].
pub(crate) const LONGEST_ROW: usize = 32 * HalfDay::COUNT;

/// How many changed ratings are stored before a set of `considered` physicians gets a table.
pub(crate) fn most_changed(considered: usize) -> usize {
    considered * considered * HalfDay::COUNT / LONGEST_ROW
}

fn find(learned: &[Learned], position: u16, half_day: HalfDay) -> Option<usize> {
    learned.iter().position(|other| (other.position == position) & (other.half_day == half_day))
}

impl WalkInRatings {
    pub(crate) fn new(key: Key) -> Self {
        Self { key, store: Store::Changed(Vec::new()) }
    }

    /// The rating of one session, unless it may still be the initial one.
    #[inline]
    pub(crate) fn get(
        &self,
        considered: &[Considered],
        position: u16,
        half_day: HalfDay,
    ) -> Option<f32> {
        match &self.store {
            Store::Table(table) if usize::from(position) < considered.len() => {
                let rating = table.as_flattened().get(place(considered.len(), half_day, position));
                rating.copied().filter(|&rating| rating != UNRATED)
            }
            Store::Table(_) => None,
            Store::Changed(learned) => {
                find(learned, position, half_day).map(|at| learned[at].rating)
            }
        }
    }

    /// The rating of one session, to be changed.
    #[inline(always)]
    pub(crate) fn get_mut(
        &mut self,
        considered: &[Considered],
        position: u16,
        half_day: HalfDay,
        initial: FirstImpression<'_>,
    ) -> &mut f32 {
        let place = place(considered.len(), half_day, position);
        let is_stored = matches!(&self.store, Store::Table(table)
            if table.as_flattened().get(place).is_some_and(|&rating| rating != UNRATED));
        let place =
            if is_stored { place } else { self.store(considered, position, half_day, initial) };
        match &mut self.store {
            Store::Table(table) => &mut table.as_flattened_mut()[place],
            Store::Changed(learned) => &mut learned[place].rating,
        }
    }

    /// Stores the rating of a session if it is not yet, and says where in the table or list it is.
    #[inline(never)]
    fn store(
        &mut self,
        considered: &[Considered],
        position: u16,
        half_day: HalfDay,
        initial: FirstImpression<'_>,
    ) -> usize {
        let outgrown = match &self.store {
            Store::Changed(learned) => learned.len() >= most_changed(considered.len()),
            Store::Table(table) => table.len() <= half_day.index() * row_length(considered.len()),
        };
        if outgrown {
            self.tabulate(considered, half_day, initial);
        }
        let entry = considered[usize::from(position)];
        let initial = || initial.walk_in(entry.physician(), entry.km, half_day);
        match &mut self.store {
            Store::Table(table) => {
                let place = place(considered.len(), half_day, position);
                let rating = &mut table.as_flattened_mut()[place];
                // The session may have been given up while the patient waited in it.
                if *rating == UNRATED {
                    *rating = initial();
                }
                place
            }
            Store::Changed(learned) => find(learned, position, half_day).unwrap_or_else(|| {
                learned.push(Learned { rating: initial(), position, half_day });
                learned.len() - 1
            }),
        }
    }

    /// Replaces each stored rating.
    pub(crate) fn revise(
        &mut self,
        considered: &[Considered],
        revised: impl Fn(&Considered, HalfDay, f32) -> f32,
    ) {
        match &mut self.store {
            Store::Changed(learned) => {
                for Learned { rating, position, half_day } in learned {
                    *rating = revised(&considered[usize::from(*position)], *half_day, *rating);
                }
            }
            Store::Table(table) => {
                let rows = HalfDay::all().zip(table.chunks_mut(row_length(considered.len())));
                for (half_day, row) in rows {
                    let ratings = considered.iter().zip(row.as_flattened_mut());
                    for (entry, rating) in ratings.filter(|(_, rating)| **rating != UNRATED) {
                        *rating = revised(entry, half_day, *rating);
                    }
                }
            }
        }
    }

    /// Makes a table that reaches at least to `half_day`.
    #[cold]
    fn tabulate(
        &mut self,
        considered: &[Considered],
        half_day: HalfDay,
        initial: FirstImpression<'_>,
    ) {
        let learned = self.take_list(considered.len());
        let half_days = |entry: &Considered| initial.roster.listing(entry.physician()).half_days;
        let offered = considered.iter().fold(0, |offered, entry| offered | half_days(entry).bits());
        let offered = HalfDay::all().filter(|half_day| offered >> half_day.index() & 1 == 1);
        let rated = offered.chain(learned.iter().map(|entry| entry.half_day));
        let length = row_length(considered.len());
        let mut table =
            vec![[UNRATED; 4]; (rated.fold(half_day, HalfDay::max).index() + 1) * length];
        for (half_day, row) in HalfDay::all().zip(table.chunks_mut(length)) {
            for (entry, rating) in considered.iter().zip(row.as_flattened_mut()) {
                let first = initial.walk_in(entry.physician(), entry.km, half_day);
                *rating = [UNRATED, first][usize::from(half_days(entry).contains(half_day))];
            }
        }
        for &Learned { rating, position, half_day } in &learned {
            table.as_flattened_mut()[place(considered.len(), half_day, position)] = rating;
        }
        self.store = Store::Table(table.into());
    }

    /// Makes the table at once if it is sure to be made, after this many `illnesses` in a run.
    pub(super) fn prepare_for(
        &mut self,
        illnesses: f64,
        considered: &[Considered],
        initial: FirstImpression<'_>,
    ) {
        if (1..=LONGEST_ROW).contains(&considered.len())
            && illnesses >= 4.0 * (most_changed(considered.len()) + 1) as f64
        {
            self.tabulate(considered, HalfDay::default(), initial);
        }
    }

    /// Gives the sessions that physicians have taken up their initial ratings.
    pub(crate) fn add_new_sessions(
        &mut self,
        considered: &[Considered],
        initial: FirstImpression<'_>,
    ) {
        if matches!(self.store, Store::Table(_)) {
            self.tabulate(considered, HalfDay::default(), initial);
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
            rated.map(move |(position, &rating)| Learned { rating, position, half_day })
        });
        learned.collect()
    }

    /// Where to prefetch the rating of one session. Nothing need be there.
    #[inline(always)]
    pub(crate) fn address(&self, considered: usize, half_day: HalfDay, position: u16) -> *const u8 {
        match &self.store {
            Store::Changed(learned) => learned.as_ptr().cast(),
            Store::Table(table) => table
                .as_flattened()
                .as_ptr()
                .wrapping_add(place(considered, half_day, position))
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
