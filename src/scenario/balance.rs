//! What each practice is worth to patients when the lists are in balance.
//!
//! A practice's *appeal* is the exponential of that part of its utility which is the same for
//! everyone: its size, its crowding, and a *standing* that makes it meet an observed list.

use std::collections::BTreeMap;

use sha2::Digest;

use super::Scenario;
use super::catchments::{Catchments, Pull, best_choice};
use super::lists::{ObservedLists, Registration};
use super::practice::Entrance;
use super::region::Cell;
use crate::engine::random::Key;
use crate::engine::time::Span;

const MOST_STEPS: usize = 500;
/// No appeal moves by a larger share than this in the last step.
const SETTLED: f64 = 1e-6;
/// Given list sizes are matched on the very draws of regions up to this size. In larger ones,
/// where chance matters less, they are matched on average.
const MOST_PATIENTS_TO_REDRAW: usize = 200_000;
const REDRAWS: i32 = 30;
const LEAST_APPEAL: f64 = 1e-30;
/// The weight left to a practice that the observed table does not have for a cell.
const UNOBSERVED: f32 = 1e-7;

/// How the patients of a whole region choose among its practices, in one run. Each list here has
/// an item for each entrance, which for most practices is the practice itself.
pub(crate) struct Balance {
    /// As the run begins, and then as closed ones those that were only observed.
    pub entrances: Vec<Entrance>,
    /// By id, the positions of the entrances.
    positions: BTreeMap<String, Vec<usize>>,
    pub catchments: Catchments,
    /// As the run begins.
    pub appeal: Vec<f64>,
    /// From the id.
    pub keys: Vec<Key>,
    /// The appeal before the scenario opened or closed any.
    former: Vec<f64>,
    /// Whether that differs from the appeal as the run begins.
    has_changed: bool,
    standing: Vec<f64>,
    rule: Registration,
    /// The region's, which crowding is relative to.
    patients_per_hour: f64,
}

/// A patient's entrance, as a position in the catchment of their cell.
pub(crate) type Choice = u16;

impl Balance {
    /// `noise` is the key under which each patient's number gives their draws.
    pub(crate) fn new(
        scenario: &Scenario,
        rule: &Registration,
        entrances: &[Entrance],
        noise: Option<Key>,
    ) -> Self {
        let (cells, observed) = (&scenario.region().cells, &scenario.region().observed);
        let (all, positions) = with_observed(entrances, observed);
        let own_hours = |it: &Entrance| if it.is_new_site { Span::ZERO } else { it.hours };
        let hours: Vec<_> = all.iter().map(own_hours).collect();
        // A new practice may be full, so those that were there before must stay within people's choice.
        let mut established = all.clone();
        established.iter_mut().for_each(|entrance| entrance.hours = own_hours(entrance));
        if !rule.follows_staff && !positions.is_empty() {
            established.iter_mut().for_each(|practice| practice.hours = Span::ZERO);
            positions.iter().for_each(|&at| established[at].hours = hours[at]);
        }
        let mut balance = Self {
            catchments: Catchments::new(scenario, rule, &established),
            appeal: vec![0.0; all.len()],
            keys: all.iter().map(|practice| Key::new(0).named(&practice.id)).collect(),
            former: Vec::new(),
            has_changed: false,
            standing: vec![1.0; all.len()],
            rule: rule.clone(),
            patients_per_hour: 0.0,
            positions: BTreeMap::new(),
            entrances: all,
        };
        for (at, entrance) in balance.entrances.iter().enumerate() {
            balance.positions.entry(entrance.id.clone()).or_default().push(at);
        }
        if !positions.is_empty() {
            let mut hours_then = vec![Span::ZERO; hours.len()];
            for (&at, practice) in positions.iter().zip(&observed.practices) {
                hours_then[at] = practice.hours;
            }
            balance.settle(cells, &hours_then);
            if !observed.list_sizes.is_empty() {
                let targets = target_lists(cells, observed, &positions, hours.len());
                let noise = noise.filter(|_| Self::depends_on_draws(scenario));
                balance.match_lists(cells, &hours_then, &targets, noise);
            } else if !observed.registrations.is_empty() {
                balance.follow_table(observed, &positions);
                balance.keep_appeal(cells, &hours_then);
            }
        }
        balance.former = balance.appeal.clone();
        if rule.follows_staff || positions.is_empty() {
            balance.settle(cells, &hours);
        } else {
            balance.open_and_close(cells, &hours);
        }
        if positions.is_empty() {
            balance.former = balance.appeal.clone();
        }
        balance.has_changed = balance.former != balance.appeal;
        balance
    }

    /// Whether each run has a balance of its own.
    pub(crate) fn depends_on_draws(scenario: &Scenario) -> bool {
        !scenario.region().observed.list_sizes.is_empty()
            && scenario.patient_count() <= MOST_PATIENTS_TO_REDRAW
    }

    /// The positions of the entrances that have this id. A new site comes after the old one.
    pub(crate) fn positions(&self, id: &str) -> &[usize] {
        self.positions.get(id).map_or(&[], Vec::as_slice)
    }

    /// A new site has the appeal and the standing of the old one.
    fn original(&self, at: usize) -> usize {
        if self.entrances[at].is_new_site { self.positions(&self.entrances[at].id)[0] } else { at }
    }

    /// Takes away the practices that now have no `hours`, and lets new ones draw patients up to
    /// their limit. The appeal of all others stays, so nobody moves between them.
    fn open_and_close(&mut self, cells: &[Cell], hours: &[Span]) {
        let is_new = |&at: &usize| self.appeal[at] == 0.0 && hours[at] > Span::ZERO;
        let new: Vec<_> = (0..hours.len()).filter(is_new).collect();
        for (at, &hours) in hours.iter().enumerate() {
            if self.appeal[at] == 0.0 || hours == Span::ZERO {
                self.appeal[at] = self.appeal_with(at, hours, self.list_limit(hours));
            }
        }
        let damping = 1.0 / (1.0 + self.rule.crowding_exponent);
        for _ in 0..if new.is_empty() { 0 } else { MOST_STEPS } {
            let (lists, mut moved) = (self.expected_lists(cells), 0.0_f64);
            for &at in &new {
                let by_rule = self.appeal_with(at, hours[at], lists[at]) / self.appeal[at];
                let step = by_rule.powf(damping).min(self.list_limit(hours[at]) / lists[at]);
                // A practice that is some people's only choice cannot shed them.
                self.appeal[at] = (self.appeal[at] * step).max(LEAST_APPEAL);
                moved = moved.max((step - 1.0).abs());
            }
            if moved < SETTLED {
                break;
            }
        }
    }

    /// The most patients that a new practice with these weekly `hours` takes.
    fn list_limit(&self, hours: Span) -> f64 {
        hours.hours() * self.patients_per_hour * self.rule.new_list_limit
    }

    /// The appeal of an entrance to those who choose during a run.
    pub(crate) fn appeal_in_run(&self, at: usize, hours: Span, list: f64) -> f64 {
        let at = self.original(at);
        if !self.rule.follows_staff && self.appeal[at] > 0.0 {
            self.appeal[at]
        } else {
            self.appeal_with(at, hours, list)
        }
    }

    /// The most appeal that an entrance has during a run, if it opens with up to these `hours`.
    pub(crate) fn most_appeal(&self, at: usize, hours: Span) -> f64 {
        let at = self.original(at);
        if self.appeal[at] > 0.0 { self.appeal[at] } else { self.appeal_with(at, hours, 0.0) }
    }

    /// What choices during a run depend on, beside the [`fingerprint`](Self::fingerprint).
    pub(crate) fn in_run(&self) -> (f64, &[f64]) {
        (self.patients_per_hour, &self.standing)
    }

    /// Whether the list behind an entrance ends at the limit of a new practice.
    pub(crate) fn has_limit(&self, at: usize) -> bool {
        !self.rule.follows_staff && self.former[self.original(at)] == 0.0
    }

    /// Whether a practice with these weekly `hours` and this `list` has room for one more patient.
    pub(crate) fn has_room(&self, at: usize, hours: Span, list: f64) -> bool {
        !self.has_limit(at) || list < self.list_limit(hours)
    }

    /// The appeal of a practice with these weekly `hours` and so many patients on its `list`.
    fn appeal_with(&self, practice: usize, hours: Span, list: f64) -> f64 {
        if hours <= Span::ZERO {
            return 0.0;
        }
        let crowding = list / hours.hours() / self.patients_per_hour;
        self.standing[practice]
            * hours.hours().powf(self.rule.size_exponent)
            * crowding.max(self.rule.crowding_floor).powf(-self.rule.crowding_exponent)
    }

    /// The entrance that a patient of `cell` begins the run with, and the one that they had before
    /// the scenario changed any. One that takes no new patients keeps its own, and takes others
    /// only if they have no choice.
    pub(crate) fn first_choice(&self, cell: u32, patient: Key) -> [Option<Choice>; 2] {
        let best = self.best(cell, patient, |at| self.appeal[at]);
        if !self.has_changed {
            return [best; 2];
        }
        let former = self.best(cell, patient, |at| self.former[at]);
        if best == former {
            return [best, former];
        }
        let is_possible = |at: usize| {
            self.entrances[at].takes_new
                || former.is_some_and(|own| self.entrance_at(cell, own) == at)
        };
        let appeal = |at: usize| if is_possible(at) { self.appeal[self.original(at)] } else { 0.0 };
        [self.best(cell, patient, appeal).or(best), former]
    }

    fn best(&self, cell: u32, patient: Key, appeal: impl Fn(usize) -> f64) -> Option<Choice> {
        let options = (0..Choice::MAX).zip(self.catchments.of(cell)).map(|(position, pull)| {
            let at = pull.practice as usize;
            (position, self.keys[at], f64::from(pull.weight) * appeal(at))
        });
        best_choice(patient, options)
    }

    /// The position of the entrance that a patient of `cell` has chosen.
    pub(crate) fn entrance_at(&self, cell: u32, choice: Choice) -> usize {
        self.catchments.of(cell)[usize::from(choice)].practice as usize
    }

    /// Feeds all that first choices depend on to `hash`, but for the patients.
    pub(crate) fn fingerprint(&self, hash: &mut impl Digest) {
        for (at, entrance) in self.entrances.iter().enumerate() {
            let (Entrance { id, takes_new, .. }, appeal) =
                (entrance, self.appeal[self.original(at)]);
            hash.update(format!("{:?}", (id, takes_new, self.appeal[at], appeal, self.former[at])));
        }
        for pulls in &self.catchments.pulls {
            let words = pulls
                .iter()
                .flat_map(|pull| [pull.practice, pull.weight.to_bits()])
                .chain([u32::MAX]);
            hash.update(words.flat_map(u32::to_le_bytes).collect::<Vec<_>>());
        }
    }

    /// The mean list of each practice at the present appeal.
    pub(crate) fn expected_lists(&self, cells: &[Cell]) -> Vec<f64> {
        let mut lists = vec![0.0; self.appeal.len()];
        for (cell, pulls) in cells.iter().zip(&self.catchments.pulls) {
            let weight = |pull: &Pull| f64::from(pull.weight) * self.appeal[pull.practice as usize];
            let each = f64::from(cell.patients) / pulls.iter().map(weight).sum::<f64>();
            if each.is_finite() {
                pulls.iter().for_each(|pull| lists[pull.practice as usize] += each * weight(pull));
            }
        }
        lists
    }

    fn drawn_lists(&self, cells: &[Cell], noise: Key) -> Vec<f64> {
        let mut lists = vec![0.0; self.appeal.len()];
        for (cell, home) in (0..).zip(cells) {
            let choose = |number| self.best(cell, noise.at(number), |at| self.appeal[at]);
            home.numbers()
                .filter_map(choose)
                .for_each(|at| lists[self.entrance_at(cell, at)] += 1.0);
        }
        lists
    }

    /// Finds the appeal at which each practice draws the very list that makes it so crowded.
    fn settle(&mut self, cells: &[Cell], hours: &[Span]) {
        let patients: f64 = cells.iter().map(|cell| f64::from(cell.patients)).sum();
        self.patients_per_hour = patients / hours.iter().map(|it| it.hours()).sum::<f64>();
        for (at, &hours) in hours.iter().enumerate() {
            if self.appeal[at] == 0.0 || hours == Span::ZERO {
                self.appeal[at] =
                    self.appeal_with(at, hours, hours.hours() * self.patients_per_hour);
            }
        }
        // A full step would overshoot by the crowding exponent.
        let damping = 1.0 / (1.0 + self.rule.crowding_exponent);
        for _ in 0..MOST_STEPS {
            let (lists, mut moved) = (self.expected_lists(cells), 0.0_f64);
            for at in (0..hours.len()).filter(|&at| hours[at] > Span::ZERO) {
                let step =
                    (self.appeal_with(at, hours[at], lists[at]) / self.appeal[at]).powf(damping);
                self.appeal[at] *= step;
                moved = moved.max((step - 1.0).abs());
            }
            if moved < SETTLED {
                break;
            }
        }
    }

    /// Scales each appeal until the lists are the `targets`, as far as the catchments allow.
    fn match_lists(
        &mut self,
        cells: &[Cell],
        hours: &[Span],
        targets: &[Option<f64>],
        noise: Option<Key>,
    ) {
        let by_rule = self.appeal.clone();
        let step = |appeal: &mut [f64], lists: Vec<f64>, damping: f64| {
            let mut moved = 0.0_f64;
            for (at, target) in targets.iter().enumerate() {
                let Some(target) = target.filter(|_| by_rule[at] > 0.0) else { continue };
                let before = appeal[at];
                let wanted = before * ((target + 0.01) / (lists[at] + 0.01)).powf(damping);
                appeal[at] = wanted.clamp(by_rule[at] * 1e-12, by_rule[at] * 1e12);
                moved = moved.max((appeal[at] / before - 1.0).abs());
            }
            moved
        };
        for _ in 0..MOST_STEPS {
            let lists = self.expected_lists(cells);
            if step(&mut self.appeal, lists, 1.0) < SETTLED {
                break;
            }
        }
        for (noise, round) in noise.into_iter().cycle().zip(0..REDRAWS) {
            let lists = self.drawn_lists(cells, noise);
            step(&mut self.appeal, lists, 0.93_f64.powi(round));
        }
        self.keep_appeal(cells, hours);
    }

    /// Gives the observed practices the weights at which each cell has its observed shares.
    fn follow_table(&mut self, observed: &ObservedLists, positions: &[usize]) {
        for flows in observed.registrations.chunk_by(|a, b| a.cell == b.cell) {
            let mut pulls = self.catchments.of(flows[0].cell).to_vec();
            let was_there = |pull: &Pull| self.appeal[pull.practice as usize] > 0.0;
            // The cell's sum stays the rule's, so that a newcomer wins its usual share.
            let weight = |pull: &Pull| f64::from(pull.weight) * self.appeal[pull.practice as usize];
            let sum = pulls.iter().map(weight).sum::<f64>().max(1e-12);
            let each = sum / flows.iter().map(|flow| flow.patients).sum::<f64>();
            pulls.iter_mut().filter(|pull| was_there(pull)).for_each(|it| it.weight *= UNOBSERVED);
            for flow in flows {
                let practice = positions[flow.practice as usize];
                let weight = (each * flow.patients / self.appeal[practice]) as f32;
                match pulls.iter_mut().find(|pull| pull.practice as usize == practice) {
                    Some(pull) => pull.weight = weight,
                    None => pulls.push(Pull { practice: practice as u32, weight }),
                }
            }
            self.catchments.pulls[flows[0].cell as usize] = pulls.into();
        }
    }

    /// Sets each standing so that the present appeal is in balance.
    fn keep_appeal(&mut self, cells: &[Cell], hours: &[Span]) {
        let lists = self.expected_lists(cells);
        for at in (0..hours.len()).filter(|&at| hours[at] > Span::ZERO) {
            self.standing[at] *= self.appeal[at] / self.appeal_with(at, hours[at], lists[at]);
        }
    }
}

/// `entrances`, then as closed ones those that were only observed; and the position of each
/// observed practice among them all.
fn with_observed(entrances: &[Entrance], observed: &ObservedLists) -> (Vec<Entrance>, Vec<usize>) {
    let numbered = entrances.iter().zip(0..).filter(|(it, _)| !it.is_new_site);
    let known: BTreeMap<_, _> = numbered.map(|(it, at)| (it.id.as_str(), at)).collect();
    let mut all = entrances.to_vec();
    let position = |practice: &Entrance| {
        known.get(practice.id.as_str()).copied().unwrap_or_else(|| {
            all.push(Entrance { hours: Span::ZERO, ..practice.clone() });
            all.len() - 1
        })
    };
    let positions = observed.practices.iter().map(position).collect();
    (all, positions)
}

/// Given sizes count children, and people from beyond the region, so they are scaled: to the
/// patients if every practice has one, and else by the share of the people who are patients.
fn target_lists(
    cells: &[Cell],
    observed: &ObservedLists,
    positions: &[usize],
    count: usize,
) -> Vec<Option<f64>> {
    let total = |of: fn(&Cell) -> u32| cells.iter().map(|cell| f64::from(of(cell))).sum::<f64>();
    let given: f64 = observed.list_sizes.iter().flatten().sum();
    let is_complete = observed.list_sizes.iter().all(Option::is_some);
    let base = if is_complete { given } else { given.max(total(|cell| cell.people)) };
    let scale = total(|cell| cell.patients) / base.max(f64::MIN_POSITIVE);
    let mut targets = vec![None; count];
    for (&at, size) in positions.iter().zip(&observed.list_sizes) {
        targets[at] = size.map(|size| size * scale);
    }
    targets
}
