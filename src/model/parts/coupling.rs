//! Which practices a run's changes couple, because patients go from one to the other.

use std::collections::BTreeSet;

use super::Parts;
use super::groups::Groups;
use crate::model::streams::Streams;
use crate::scenario::balance::Balance;
use crate::scenario::catchments::score;

/// What an entrance can be to those who choose during a run.
#[derive(Clone, Copy, Default)]
struct Prospect {
    practice: Option<usize>,
    /// The most that it can have.
    appeal: f64,
    /// Whether it takes new patients throughout, with that very appeal.
    is_steady: bool,
    is_newcomer: bool,
    /// Whether its patients have to choose anew at some time.
    is_dispersed: bool,
}

impl Parts {
    /// The members that belong together in one run.
    ///
    /// A patient chooses during a run if their practice closes, if one opens, or if they move into
    /// new housing. They rank the entrances by the same draws each time. So all that they rank above
    /// the first one that is sure to take them are coupled, and no others.
    pub(super) fn groups(&self, run: u32) -> Groups {
        let (mut groups, outlook) = (self.together.clone(), &self.outlook);
        if outlook.closing.is_empty() && outlook.newcomers.is_empty() && self.estates.is_empty() {
            return groups;
        }
        let (choices, streams) = (self.choices(run), Streams::of(&self.scenario, run));
        let (balance, noise) = (&*choices.balance, streams.registration());
        let prospects: Vec<_> =
            (0..balance.entrances.len()).map(|at| self.prospect(balance, at)).collect();
        // `own` is the entrance that a patient can stay with, and `member` what they come from.
        let mut follow = |member: usize, cell: u32, number: u64, own: Option<usize>| {
            let ranked = balance.catchments.of(cell).iter().map(|pull| {
                let at = pull.practice as usize;
                let weight = f64::from(pull.weight) * prospects[at].appeal;
                (at, score(noise.at(number), balance.keys[at], weight))
            });
            let ranked: Vec<_> = ranked.collect();
            let sure = ranked
                .iter()
                .filter(|(at, _)| own.map_or(prospects[*at].is_steady, |own| own == *at));
            let least = sure.map(|(_, score)| *score).fold(0.0, f64::max);
            let rivals =
                ranked.iter().filter(|(_, score)| *score >= least).map(|(at, _)| prospects[*at]);
            if least == 0.0 {
                (0..self.practices.len()).for_each(|practice| groups.join(member, practice));
            } else if own.is_none() || rivals.clone().any(|rival| rival.is_newcomer) {
                rivals.filter_map(|rival| rival.practice).for_each(|it| groups.join(member, it));
            }
        };
        for (cell, home) in (0..).zip(&self.scenario.region().cells) {
            let near =
                || balance.catchments.of(cell).iter().map(|it| prospects[it.practice as usize]);
            let has_newcomer = near().any(|it| it.is_newcomer);
            if !has_newcomer && !near().any(|it| it.is_dispersed) {
                continue;
            }
            for number in home.numbers() {
                let Some(own) = choices.of(cell, number)[0].map(|it| balance.entrance_at(cell, it))
                else {
                    continue;
                };
                let Prospect { practice, is_dispersed, .. } = prospects[own];
                if let Some(practice) = practice.filter(|_| is_dispersed || has_newcomer) {
                    follow(practice, cell, number, (!is_dispersed).then_some(own));
                }
            }
        }
        for (member, estate) in (self.practices.len()..).zip(&self.estates) {
            let cell = self.scenario.address(estate.location).cell;
            (0..estate.people)
                .for_each(|person| follow(member, cell, streams.settler(estate, person), None));
        }
        // An estate without people needs a part too.
        let alone =
            groups.clone().into_lists().into_iter().filter(|it| it[0] >= self.practices.len());
        alone.for_each(|members| groups.join(0, members[0]));
        groups
    }

    fn prospect(&self, balance: &Balance, at: usize) -> Prospect {
        let (entrance, outlook) = (&balance.entrances[at], &self.outlook);
        let Some(practice) = self.list_of(balance, at) else { return Prospect::default() };
        let most_hours = outlook.newcomers.get(&entrance.list).copied();
        let (mut list, mut passed) = (&entrance.list, BTreeSet::new());
        // Where routes can be missing, not everyone may be able to follow to a successor.
        let follows = self.scenario.router().table.is_none();
        while let Some(Some(successor)) =
            outlook.closing.get(list).filter(|_| follows && passed.insert(list))
        {
            list = successor;
        }
        Prospect {
            practice: Some(practice),
            appeal: balance.most_appeal(at, most_hours.unwrap_or_default()),
            is_steady: entrance.takes_new
                && !balance.has_limit(at)
                && !outlook.unsteady.contains(&entrance.list),
            is_newcomer: most_hours.is_some(),
            is_dispersed: outlook.closing.contains_key(list),
        }
    }
}
