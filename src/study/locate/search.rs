//! Finds the best few sets of candidates: by trying all if that is cheap, and else by variable
//! neighbourhood search (Hansen and Mladenović, 1997) around Teitz and Bart's interchange.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use rand::RngExt;

use crate::engine::random::Key;

/// In values read, each of which takes about a nanosecond.
const EXACT_WORK: f64 = 1e9;
const SEARCH_WORK: f64 = 2e9;
/// So many shakes in a row without a gain end the search.
const PATIENCE: usize = 150;
/// How many of the best sets are kept, to choose different ones from.
const POOL: usize = 2000;

/// What to make least. The first three look at each cell's nearest practice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Goal {
    /// The p-median problem.
    Mean,
    /// The p-centre problem.
    Worst,
    /// The people beyond a limit: the maximal covering problem.
    Beyond(f32),
    /// People per physician, where a cell's values add up to its physicians per person. A cell
    /// counts as having at least this many.
    Crowding(f32),
}

/// Less is better. The second number settles ties.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Score(pub f64, pub f64);

impl Eq for Score {}

impl Ord for Score {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.total_cmp(&other.0).then(self.1.total_cmp(&other.1))
    }
}

impl PartialOrd for Score {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Positions among the candidates, in ascending order.
pub(super) type Set = Vec<usize>;

/// All vectors have a value for each cell.
pub(super) struct Task<'a> {
    pub goal: Goal,
    pub people: &'a [f32],
    /// What the practices that stay offer.
    pub base: Vec<f32>,
    /// What each candidate offers.
    pub columns: Vec<Vec<f32>>,
}

impl Goal {
    /// What two groups of practices offer together.
    pub(super) fn join(self, one: &[f32], other: &[f32]) -> Vec<f32> {
        let pairs = one.iter().zip(other);
        match self {
            Self::Crowding(_) => pairs.map(|(a, b)| a + b).collect(),
            _ => pairs.map(|(a, b)| a.min(*b)).collect(),
        }
    }

    /// Of two groups of practices together. Sums are not divided by the number of people.
    pub(super) fn score(self, people: &[f32], one: &[f32], other: &[f32]) -> Score {
        let cells = people.iter().zip(one.iter().zip(other));
        let cells = cells.map(|(&people, (&a, &b))| (f64::from(people), a, b));
        let nearest = cells.clone().map(|(people, a, b)| (people, f64::from(a.min(b))));
        let total = |sum: f64, (people, way): (f64, f64)| sum + people * way;
        match self {
            Self::Mean => Score(nearest.fold(0.0, total), 0.0),
            Self::Worst => nearest.fold(Score(0.0, 0.0), |so_far, cell| {
                Score(so_far.0.max(cell.1), total(so_far.1, cell))
            }),
            Self::Beyond(limit) => nearest.fold(Score(0.0, 0.0), |so_far, cell| {
                let beyond = if cell.1 > f64::from(limit) { cell.0 } else { 0.0 };
                Score(so_far.0 + beyond, total(so_far.1, cell))
            }),
            Self::Crowding(least) => {
                Score(cells.map(|(people, a, b)| people / f64::from((a + b).max(least))).sum(), 0.0)
            }
        }
    }
}

/// The best sets that were seen.
#[derive(Default)]
struct Pool(BTreeSet<(Score, Set)>);

impl Pool {
    fn offer(&mut self, score: Score, others: &[usize], candidate: usize) {
        if self.0.len() < POOL || self.0.last().is_some_and(|(last, _)| score < *last) {
            let mut set = [others, &[candidate]].concat();
            set.sort_unstable();
            self.0.insert((score, set));
            if self.0.len() > POOL {
                self.0.pop_last();
            }
        }
    }

    /// A sum can differ in its last digit with the order of its terms, so a set can be here twice.
    fn into_sets(self) -> Vec<Set> {
        let mut seen = BTreeSet::new();
        self.0.into_iter().map(|(_, set)| set).filter(|set| seen.insert(set.clone())).collect()
    }
}

impl Task<'_> {
    /// Good sets of `count` candidates, best first, and whether every set was tried.
    pub(super) fn best_sets(&self, count: usize) -> (Vec<Set>, bool) {
        // The sets of `count` and their beginnings.
        let all = self.columns.len() + 1;
        let sets: f64 = (0..count).map(|at| (all - at) as f64 / (at + 1) as f64).product();
        let exact = count == 1 || sets * self.people.len().max(50) as f64 <= EXACT_WORK;
        let mut pool = Pool::default();
        if exact {
            self.enumerate(&mut Vec::new(), &self.base, count, &mut pool);
        } else {
            Search { task: self, pool: &mut pool, work: 0.0 }.run(count);
        }
        (pool.into_sets(), exact)
    }

    /// The first part of the score of `set`: for [`Goal::Beyond`], the people whom it leaves out.
    pub(super) fn shortfall(&self, set: &[usize]) -> f64 {
        self.goal.score(self.people, &self.with(&self.base, set), &self.base).0
    }

    /// How few candidates do as well as all together, and whether it is proven that fewer cannot:
    /// the location set covering problem. It gives up at more than `most`.
    pub(super) fn fewest(&self, most: usize) -> (usize, bool) {
        let least = self.shortfall(&Vec::from_iter(0..self.columns.len()));
        let mut search = Search { task: self, pool: &mut Pool::default(), work: 0.0 };
        let mut greedy = Vec::new();
        while self.shortfall(&greedy) > least {
            if greedy.len() == most {
                return (most + 1, false);
            }
            greedy.push(search.best_addition(&greedy, &self.with(&self.base, &greedy), false).1);
        }
        for count in (1..greedy.len()).rev() {
            let (sets, exact) = self.best_sets(count);
            if self.shortfall(&sets[0]) > least {
                return (count + 1, exact);
            }
        }
        (greedy.len().min(1), true)
    }

    /// Tries every way to add `more` candidates behind those `chosen`, who with the base `offer`.
    fn enumerate(&self, chosen: &mut Set, offer: &[f32], more: usize, pool: &mut Pool) {
        for next in chosen.last().map_or(0, |last| last + 1)..=self.columns.len() - more {
            if more == 1 {
                pool.offer(self.goal.score(self.people, offer, &self.columns[next]), chosen, next);
            } else {
                chosen.push(next);
                self.enumerate(chosen, &self.goal.join(offer, &self.columns[next]), more - 1, pool);
                chosen.pop();
            }
        }
    }

    /// Visits each of `members` with what the others and `rest` offer. Halving the members makes
    /// that n log n joins.
    pub(super) fn without_each(
        &self,
        members: &[usize],
        rest: &[f32],
        visit: &mut dyn FnMut(usize, &[f32]),
    ) {
        if let [only] = members {
            return visit(*only, rest);
        }
        let (left, right) = members.split_at(members.len() / 2);
        for (half, other) in [(left, right), (right, left)] {
            self.without_each(half, &self.with(rest, other), visit);
        }
    }

    fn with(&self, offer: &[f32], more: &[usize]) -> Vec<f32> {
        more.iter().fold(offer.to_vec(), |offer, &at| self.goal.join(&offer, &self.columns[at]))
    }
}

struct Search<'a> {
    task: &'a Task<'a>,
    pool: &'a mut Pool,
    work: f64,
}

impl Search<'_> {
    fn run(mut self, count: usize) {
        let (task, mut set) = (self.task, Vec::new());
        while set.len() < count {
            let offer = task.with(&task.base, &set);
            let (_, next) = self.best_addition(&set, &offer, set.len() + 1 == count);
            set.push(next);
        }
        let (mut best, mut failures) = (self.descend(set), 0);
        // The seed is fixed, since the screen is no part of the simulation's chance.
        let mut random = Key::new(1).stream();
        while failures < PATIENCE && self.work < SEARCH_WORK {
            let mut shaken = best.1.clone();
            for _ in 0..=failures % count {
                let newcomer = random.random_range(0..task.columns.len());
                if !shaken.contains(&newcomer) {
                    shaken[random.random_range(0..count)] = newcomer;
                }
            }
            let found = self.descend(shaken);
            failures = if found.0 < best.0 { 0 } else { failures + 1 };
            // Taking an equal one lets the search drift across a plateau.
            best = if found.0 <= best.0 { found } else { best };
        }
    }

    /// The best candidate to join `others`, who `offer` so much. `completes` says that it would
    /// make a set of the size that is asked for.
    fn best_addition(
        &mut self,
        others: &[usize],
        offer: &[f32],
        completes: bool,
    ) -> (Score, usize) {
        let Task { goal, people, columns, .. } = self.task;
        self.work += (columns.len() * people.len().max(50)) as f64;
        let scored = (0..columns.len()).filter(|at| !others.contains(at)).map(|at| {
            let score = goal.score(people, offer, &columns[at]);
            if completes {
                self.pool.offer(score, others, at);
            }
            (score, at)
        });
        scored.min().expect("there are as many candidates as are to be opened")
    }

    /// Makes the best exchange of one candidate for another until none gains.
    fn descend(&mut self, mut set: Set) -> (Score, Set) {
        let (task, mut score) = (self.task, Score(f64::INFINITY, 0.0));
        loop {
            let mut best = (score, set.clone());
            task.without_each(&set, &task.base, &mut |leaver, offer| {
                let mut others: Set = set.iter().copied().filter(|&at| at != leaver).collect();
                let (score, newcomer) = self.best_addition(&others, offer, true);
                if score < best.0 {
                    others.push(newcomer);
                    best = (score, others);
                }
            });
            if best.0 >= score || self.work > 4.0 * SEARCH_WORK {
                return best;
            }
            (score, set) = best;
        }
    }
}

/// The first `count` sets that are not `alike`, in their order. Alike ones fill what room is left.
pub(super) fn different(
    sets: &[Set],
    count: usize,
    alike: impl Fn(&Set, &Set) -> bool,
) -> Vec<Set> {
    let mut chosen: Vec<usize> = Vec::new();
    for (at, set) in sets.iter().enumerate() {
        if chosen.len() < count && !chosen.iter().any(|&other| alike(&sets[other], set)) {
            chosen.push(at);
        }
    }
    let fillers = (0..sets.len()).filter(|at| !chosen.contains(at)).take(count - chosen.len());
    chosen.extend(fillers.collect::<Vec<_>>());
    chosen.sort_unstable();
    chosen.into_iter().map(|at| sets[at].clone()).collect()
}

#[cfg(test)]
mod tests;
