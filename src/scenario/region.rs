//! Who lives and who practises in the region.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::change::estate::Estate;
use super::change::provision::Arrangements;
use super::hours::HalfDays;
use super::lists::ObservedLists;
pub use super::physician::PhysicianSpec;
pub(crate) use super::physician::{GP, role_in_words};
use super::place::{Km, Location};

/// The most places of practice in a run, or in one part of a split run, so that 16 bits can name one.
pub(crate) const MAX_PHYSICIANS: usize = 65_000;
/// The most in a split region.
const MAX_PHYSICIANS_IF_SPLIT: usize = 2_000_000;

pub(crate) fn most_physicians(is_split: bool) -> usize {
    if is_split { MAX_PHYSICIANS_IF_SPLIT } else { MAX_PHYSICIANS }
}

/// What to do about too many.
pub(crate) const FEWER_PHYSICIANS: &str = "simulate a smaller region; or with `registration: ()`, \
    simulate it in parts: `split.patients=50000`";

/// A row of the population table that has people, or an item of the list of patients.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cell {
    pub centre: Location,
    /// A position in [`Region::areas`].
    pub area: u32,
    /// Everyone, children included.
    pub people: u32,
    /// Those who are simulated.
    pub patients: u32,
    /// The side of the square, or the diameter of the disc, that they live on.
    pub width: Km,
    /// The number of its first patient; the others' follow on.
    pub first_number: u64,
    /// Its value in the population's column, where the scenario uses that.
    pub deprivation: Option<f32>,
    /// The factor that deprivation puts on its people's illnesses.
    pub need: f32,
}

impl Cell {
    /// One whose people are all patients, with the usual need.
    pub(crate) fn new(centre: Location, area: u32, people: u32, width: Km) -> Self {
        let (first_number, deprivation, need) = (0, None, 1.0);
        Self { centre, area, people, patients: people, width, first_number, deprivation, need }
    }

    /// The numbers of its patients.
    pub(crate) fn numbers(&self) -> Range<u64> {
        self.first_number..self.first_number + u64::from(self.patients)
    }
}

/// Who is there, before any single patient has been drawn.
#[derive(Clone, Debug, Default)]
pub(crate) struct Region {
    /// The names of the areas; there is always at least one.
    pub areas: Vec<String>,
    pub cells: Vec<Cell>,
    /// The ids of the first cells, where the table has them. They may repeat.
    pub cell_ids: Arc<[Box<str>]>,
    /// In the order of the input, without those who have retired; never empty.
    pub physicians: Vec<PhysicianSpec>,
    /// What the scenario's `changes` have arranged.
    pub arrangements: Arc<Arrangements>,
    /// The new housing of `changes` and of the timeline.
    pub estates: Vec<Estate>,
    /// Whether any practice triages every request at some time.
    pub has_total_triage: bool,
    /// What has been observed of the lists.
    pub observed: ObservedLists,
}

impl Region {
    /// The id that the table gives a cell, or else its number from 1.
    pub(crate) fn cell_id(&self, index: usize) -> Cow<'_, str> {
        let given = self.cell_ids.get(index).filter(|id| !id.is_empty());
        given.map_or_else(|| (index + 1).to_string().into(), |id| Cow::Borrowed(&**id))
    }
}

/// What never changes about one patient.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PatientSpec {
    pub location: Location,
    /// A position in [`Region::cells`].
    pub cell: u32,
    pub condition: f32,
    /// A factor on their rate of acute illnesses.
    pub need: f32,
    /// A position in the parameters' age classes.
    pub age_class: u8,
    pub availability: HalfDays,
    pub chronic: Option<ChronicSpec>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ChronicSpec {
    /// A position in the parameters' illness families.
    pub family: u8,
    pub seriousness: f32,
}
