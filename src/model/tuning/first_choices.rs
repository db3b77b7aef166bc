//! Keeps each patient's first choice of practice, since many parts of a run ask for it.

use std::sync::{Arc, OnceLock};

use crate::engine::random::Key;
use crate::scenario::Scenario;
use crate::scenario::balance::{Balance, Choice};

const NO_CHOICE: Choice = Choice::MAX;

/// Those of one run. A cell's are worked out when they are first asked for.
pub(crate) struct FirstChoices {
    pub balance: Arc<Balance>,
    scenario: Scenario,
    noise: Key,
    /// Each patient's choice, and then their former one if any of the cell's differs.
    by_cell: Vec<OnceLock<[Box<[Choice]>; 2]>>,
}

impl FirstChoices {
    pub(crate) fn new(scenario: &Scenario, balance: Arc<Balance>, noise: Key) -> Self {
        let by_cell = scenario.region().cells.iter().map(|_| OnceLock::new()).collect();
        Self { balance, scenario: scenario.clone(), noise, by_cell }
    }

    /// What [`Balance::first_choice`] gives for the patient of this `number`, who lives in `cell`.
    #[inline]
    pub(crate) fn of(&self, cell: u32, number: u64) -> [Option<Choice>; 2] {
        let home = &self.scenario.region().cells[cell as usize];
        let [now, former] = self.by_cell[cell as usize].get_or_init(|| {
            let choose = |number| {
                self.balance
                    .first_choice(cell, self.noise.at(number))
                    .map(|it| it.unwrap_or(NO_CHOICE))
            };
            let (now, former): (Vec<_>, Vec<_>) =
                home.numbers().map(choose).map(<(_, _)>::from).unzip();
            let former = if former == now { Box::default() } else { former.into() };
            [now.into(), former]
        });
        let at = (number - home.first_number) as usize;
        [now[at], *former.get(at).unwrap_or(&now[at])].map(|it| (it != NO_CHOICE).then_some(it))
    }

    /// Tells by their number whether a patient of `cell` chooses among some entrances; `None` if
    /// nobody can.
    pub(crate) fn among<F: Fn(u32) -> bool>(
        &self,
        cell: u32,
        is_among: F,
    ) -> Option<impl Fn(u64) -> bool + use<'_, F>> {
        let pulls = self.balance.catchments.of(cell);
        pulls.iter().find(|pull| is_among(pull.practice))?;
        let wanted: Vec<_> = pulls.iter().map(|pull| is_among(pull.practice)).collect();
        Some(move |number: u64| self.of(cell, number)[0].is_some_and(|it| wanted[usize::from(it)]))
    }
}
