//! What each practice is worth to patients when the lists are in balance.
//!
//! A practice's *appeal* is the exponential of that part of its utility which is the same for
//! everyone: its size, its crowding, and a *standing* that makes it meet an observed list.

use std::collections::BTreeMap;

use super::Scenario;
use super::catchments::{Catchments, Pull, best_choice};
use super::lists::{ObservedLists, Registration};
use super::practice::PracticeSpec;
use super::region::Cell;
use super::teamwork::PracticeSettings;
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

/// How the patients of a whole region choose among its practices, in one run.
pub(crate) struct Balance {
    pub catchments: Catchments,
    /// By practice, as the run begins.
    pub appeal: Vec<f64>,
    /// By practice, from its id.
    pub keys: Vec<Key>,
    /// By practice, the appeal before the scenario opened or closed any.
    former: Vec<f64>,
    settings: Vec<PracticeSettings>,
    standing: Vec<f64>,
    rule: Registration,
    /// The region's, which crowding is relative to.
    patients_per_hour: f64,
}

impl Balance {
    /// `noise` is the key under which each patient's number gives their draws.
    pub(crate) fn new(
        scenario: &Scenario,
        rule: &Registration,
        practices: &[PracticeSpec],
        noise: Option<Key>,
    ) -> Self {
        let (cells, observed) = (&scenario.region().cells, &scenario.region().observed);
        let (all, positions) = with_observed(practices, observed);
        let hours: Vec<_> = all.iter().map(|practice| practice.hours).collect();
        // A new practice may be full, so those that were there before must stay within people's choice.
        let mut established = all.clone();
        if !rule.follows_staff && !positions.is_empty() {
            established.iter_mut().for_each(|practice| practice.hours = Span::ZERO);
            positions.iter().for_each(|&at| established[at].hours = hours[at]);
        }
        let mut balance = Self {
            catchments: Catchments::new(scenario, rule, &established),
            appeal: vec![0.0; all.len()],
            keys: all.iter().map(|practice| Key::new(0).named(&practice.id)).collect(),
            former: Vec::new(),
            settings: all.iter().map(|it| scenario.parameters().of_practice(&it.id)).collect(),
            standing: vec![1.0; all.len()],
            rule: rule.clone(),
            patients_per_hour: 0.0,
        };
        if !positions.is_empty() {
            let mut hours_then = vec![Span::ZERO; all.len()];
            for (&at, practice) in positions.iter().zip(&observed.practices) {
                hours_then[at] = practice.hours;
            }
            balance.settle(cells, &hours_then);
            if !observed.list_sizes.is_empty() {
                let targets = target_lists(cells, observed, &positions, all.len());
                let noise = noise.filter(|_| scenario.patient_count() <= MOST_PATIENTS_TO_REDRAW);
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
        balance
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

    /// The appeal of a practice to those who choose during a run.
    pub(crate) fn appeal_in_run(&self, practice: usize, hours: Span, list: f64) -> f64 {
        if !self.rule.follows_staff && self.appeal[practice] > 0.0 {
            self.appeal[practice]
        } else {
            self.appeal_with(practice, hours, list)
        }
    }

    /// Whether a practice with these weekly `hours` and this `list` takes one more patient.
    pub(crate) fn takes_more(&self, practice: usize, hours: Span, list: f64) -> bool {
        let has_limit = !self.rule.follows_staff && self.former[practice] == 0.0;
        !self.settings[practice].closed_list && (!has_limit || list < self.list_limit(hours))
    }

    /// The `need_factor` of the practice that a patient had before the scenario changed any.
    pub(crate) fn need_factor(&self, cell: u32, patient: Key) -> f64 {
        let former = self.best(cell, patient, |at| self.former[at]);
        former.and_then(|at| self.settings[self.practice_at(cell, at)].need_factor).unwrap_or(1.0)
    }

    /// The appeal of a practice with these weekly `hours` and so many patients on its `list`.
    pub(crate) fn appeal_with(&self, practice: usize, hours: Span, list: f64) -> f64 {
        if hours <= Span::ZERO {
            return 0.0;
        }
        let crowding = list / hours.hours() / self.patients_per_hour;
        self.standing[practice]
            * hours.hours().powf(self.rule.size_exponent)
            * crowding.max(self.rule.crowding_floor).powf(-self.rule.crowding_exponent)
    }

    /// The practice that a patient of `cell` begins the run with.
    pub(crate) fn first_choice(&self, cell: u32, patient: Key) -> Option<u32> {
        Some(self.practice_at(cell, self.first_choice_within(cell, patient)?) as u32)
    }

    /// The same choice, as a position in the cell's catchment. A closed list keeps its own
    /// patients, and takes others only if they have no choice.
    pub(crate) fn first_choice_within(&self, cell: u32, patient: Key) -> Option<u16> {
        let is_closed = |at: usize| self.settings[at].closed_list;
        let best = self.best(cell, patient, |at| self.appeal[at])?;
        if !is_closed(self.practice_at(cell, best))
            || self.best(cell, patient, |at| self.former[at]) == Some(best)
        {
            return Some(best);
        }
        self.best(cell, patient, |at| if is_closed(at) { 0.0 } else { self.appeal[at] })
            .or(Some(best))
    }

    fn best(&self, cell: u32, patient: Key, appeal: impl Fn(usize) -> f64) -> Option<u16> {
        let options = (0..u16::MAX).zip(self.catchments.of(cell)).map(|(position, pull)| {
            let at = pull.practice as usize;
            (position, self.keys[at], f64::from(pull.weight) * appeal(at))
        });
        best_choice(patient, options)
    }

    fn practice_at(&self, cell: u32, position: u16) -> usize {
        self.catchments.of(cell)[usize::from(position)].practice as usize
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
                .for_each(|at| lists[self.practice_at(cell, at)] += 1.0);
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

/// `practices`, then as closed ones those that were only observed; and the position of each
/// observed practice among them all.
fn with_observed(
    practices: &[PracticeSpec],
    observed: &ObservedLists,
) -> (Vec<PracticeSpec>, Vec<usize>) {
    let known: BTreeMap<_, _> = practices.iter().map(|it| it.id.as_str()).zip(0..).collect();
    let mut all = practices.to_vec();
    let position = |practice: &PracticeSpec| {
        known.get(practice.id.as_str()).copied().unwrap_or_else(|| {
            all.push(PracticeSpec { hours: Span::ZERO, ..practice.clone() });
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
