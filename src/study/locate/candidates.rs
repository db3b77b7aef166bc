//! What a question chooses among, and the best sets by each criterion.

use std::collections::{BTreeMap, BTreeSet};

use super::criterion::{Criterion, Figures};
use super::search::{Set, Task, different};
use super::siting::{MAX_OPEN, Question};
use super::supply::{Offer, Place, Supply};
use crate::error::{Error, Result};
use crate::scenario::Scenario;
use crate::scenario::residents::Site;

/// Cells times candidates times those to open, which one round of exchanges reads.
const MAX_ROUND: f64 = 2e10;
/// Two sites are alike within this share of the mean way to a practice.
const ALIKE: f64 = 0.5;

pub(super) struct Candidates<'a> {
    question: &'a Question,
    supply: Supply,
    /// What is there whichever candidates are chosen.
    stays: Vec<Offer>,
    candidates: Vec<Offer>,
    /// How many are to be chosen.
    count: usize,
    /// False if a search found that number, so that fewer may do.
    is_proven: bool,
    pub today: Figures,
}

impl<'a> Candidates<'a> {
    /// `rows` are the sites that may be opened.
    pub(super) fn new(
        question: &'a Question,
        supply: Supply,
        today: &Scenario,
        rows: &[Site],
    ) -> Result<Self> {
        let positions: BTreeMap<&str, usize> =
            supply.places.iter().map(|it| &*it.id).zip(0..).collect();
        let open: BTreeSet<usize> =
            today.physicians().iter().map(|it| positions[it.practice()]).collect();
        let open: Vec<Offer> = open.into_iter().map(|at| supply.whole(at)).collect();
        let figures = supply.figures(&open);
        let (stays, candidates): (_, Vec<Offer>) = match *question {
            Question::Open { .. } | Question::Cover { .. } => {
                // A row that has retired by the scenario's year is no place.
                let rows = rows.iter().filter_map(|site| positions.get(&*site.id));
                let stays = if question.is_from_scratch() { Vec::new() } else { open };
                (stays, rows.map(|&at| supply.whole(at)).collect())
            }
            Question::AddClinician { .. } | Question::Spend { .. } => {
                let one_more = open.iter().map(|it| Offer { clinicians: 1.0, ..*it }).collect();
                (open, one_more)
            }
            Question::Close => (Vec::new(), open),
        };
        let cells = today.region().cells.len();
        let (count, is_proven) = match *question {
            Question::Open { count, .. } => (count, true),
            Question::Cover { .. } => {
                let most = (MAX_ROUND / cells as f64 / candidates.len() as f64) as usize;
                supply.task(Criterion::Coverage, &stays, &candidates).fewest(most.min(MAX_OPEN))
            }
            _ => (1, true),
        };
        check_size(question, cells, candidates.len(), count)?;
        Ok(Self { question, supply, stays, candidates, count, is_proven, today: figures })
    }

    pub(super) fn place(&self, candidate: usize) -> &Place {
        &self.supply.places[self.candidates[candidate].place]
    }

    pub(super) fn places(&self) -> impl Iterator<Item = &Place> {
        (0..self.candidates.len()).map(|at| self.place(at))
    }

    /// Of the region once `set` is opened, enlarged or closed.
    pub(super) fn figures(&self, set: &Set) -> Figures {
        let is_in = |at: &usize| set.contains(at) != (*self.question == Question::Close);
        let chosen = (0..self.candidates.len()).filter(is_in).map(|at| self.candidates[at]);
        self.supply.figures(&self.stays.iter().copied().chain(chosen).collect::<Vec<_>>())
    }

    /// Up to `length` sets, which the criteria give in turns, and whether all sets were tried.
    pub(super) fn shortlist(&self, criteria: &[Criterion], length: usize) -> (Vec<Set>, bool) {
        let best = |&criterion: &Criterion| {
            let task = self.supply.task(criterion, &self.stays, &self.candidates);
            let (mut sets, exact) = match self.question {
                Question::Close => (closures(&task), true),
                _ => task.best_sets(self.count),
            };
            if matches!(self.question, Question::Cover { .. }) {
                let least = task.shortfall(&sets[0]);
                sets.truncate(sets.partition_point(|set| task.shortfall(set) <= least));
            }
            let mean_km = self.figures(&sets[0]).mean_distance_km.unwrap_or(0.0);
            // Two plots in one village are one answer, but two of its practices are two.
            let alike = |one: &Set, other: &Set| {
                self.question.opens()
                    && self.has_twins(one, other, ALIKE * mean_km)
                    && self.has_twins(other, one, ALIKE * mean_km)
            };
            (different(&sets, length, alike), exact)
        };
        let (lists, exact): (Vec<_>, Vec<_>) = criteria.iter().map(best).unzip();
        (in_turns(&lists, length), self.is_proven && !exact.contains(&false))
    }

    /// Whether each site of `one` has an equally large one of `other` within `km`.
    fn has_twins(&self, one: &Set, other: &Set, km: f64) -> bool {
        let twins = |a: &Place, b: &Place| {
            a.clinicians == b.clinicians && a.location.distance_to(b.location).0 <= km
        };
        one.iter().all(|a| {
            other.contains(a) || other.iter().any(|b| twins(self.place(*a), self.place(*b)))
        })
    }
}

fn check_size(question: &Question, cells: usize, candidates: usize, count: usize) -> Result<()> {
    let (option, message, remedy) = match question {
        Question::Close if candidates < 2 => {
            ("close", "there is only one practice".into(), "ask where to open another")
        }
        Question::Cover { .. } if count == 0 => (
            "cover",
            "no candidate covers anyone whom today's practices do not cover already".into(),
            "give a tighter limit in the option `within`, or other candidates",
        ),
        Question::Cover { .. } if count > MAX_OPEN => (
            "cover",
            format!("it would take over {MAX_OPEN} sites"),
            "give a wider limit in the option `within`",
        ),
        _ if count > candidates => (
            "open",
            format!("{count} cannot be chosen from {candidates} candidates"),
            "open fewer, or give more in the option `candidates`",
        ),
        _ if cells as f64 * candidates as f64 * count as f64 > MAX_ROUND => (
            if matches!(question, Question::Cover { .. }) { "cover" } else { "open" },
            format!("choosing {count} of {candidates} for so many cells would take too long"),
            "take fewer candidates, or larger cells",
        ),
        _ => return Ok(()),
    };
    Err(Error::option(option, message, remedy))
}

/// Each candidate alone, first the one whose loss leaves the worst score.
fn closures(task: &Task) -> Vec<Set> {
    let (all, mut scores): (Set, _) = ((0..task.columns.len()).collect(), Vec::new());
    task.without_each(&all, &task.base, &mut |at, rest| {
        scores.push((std::cmp::Reverse(task.goal.score(task.people, rest, &task.base)), at));
    });
    scores.sort_unstable();
    scores.into_iter().map(|(_, at)| vec![at]).collect()
}

/// The first of each list, then the second, and so on, without repeats.
fn in_turns(lists: &[Vec<Set>], count: usize) -> Vec<Set> {
    let mut sets: Vec<Set> = Vec::new();
    for set in (0..count).flat_map(|rank| lists.iter().filter_map(move |list| list.get(rank))) {
        if sets.len() < count && !sets.contains(set) {
            sets.push(set.clone());
        }
    }
    sets
}
