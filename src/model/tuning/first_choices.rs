//! Keeps each patient's first choice of practice, since many parts of a split run ask for it.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::engine::random::Key;
use crate::scenario::balance::Balance;

/// A position in a cell's catchment.
pub(crate) type Choice = u16;

const NO_CHOICE: Choice = Choice::MAX;

/// Those of one run. A cell's are worked out when a part first asks for them.
pub(crate) struct FirstChoices {
    pub balance: Arc<Balance>,
    noise: Key,
    by_cell: Vec<OnceLock<Box<[Choice]>>>,
}

impl FirstChoices {
    pub(crate) fn new(balance: Arc<Balance>, noise: Key, cells: usize) -> Self {
        Self { balance, noise, by_cell: (0..cells).map(|_| OnceLock::new()).collect() }
    }

    /// Tells by their number whether one of the `patients` of `cell` chooses among some practices;
    /// `None` if nobody can.
    pub(crate) fn among<F: Fn(u32) -> bool>(
        &self,
        cell: u32,
        patients: Range<u64>,
        is_among: F,
    ) -> Option<impl Fn(u64) -> bool + use<'_, F>> {
        let pulls = self.balance.catchments.of(cell);
        pulls.iter().find(|pull| is_among(pull.practice))?;
        let wanted: Vec<_> = pulls.iter().map(|pull| is_among(pull.practice)).collect();
        let first = patients.start;
        let choose = |number: u64| {
            let patient = self.noise.at(number);
            self.balance.first_choice_within(cell, patient).unwrap_or(NO_CHOICE)
        };
        let choices = self.by_cell[cell as usize].get_or_init(|| patients.map(choose).collect());
        Some(move |number: u64| {
            wanted.get(usize::from(choices[(number - first) as usize])) == Some(&true)
        })
    }
}
