//! Who gains and who loses by an option, and whom it concerns directly.

use std::collections::{BTreeMap, BTreeSet};

use super::words::own_changes;
use crate::measure::places::ScenarioPlaces;
use crate::measure::places::experience::Measure;
use crate::study::results::Results;

/// A journey counts as longer or shorter if it changes by more than this.
pub(crate) const MINUTES: f64 = 10.0;
/// Unmet need counts as higher or lower if it changes by this share, and beyond chance.
pub(crate) const UNMET_SHARE: f64 = 0.05;
/// A list is directly concerned if it loses or gains this share of its patients.
const MOVED_SHARE: f64 = 0.05;

/// Numbers of patients. One who gains in one way and loses in the other is worse off.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Counts {
    pub better_off: f64,
    pub worse_off: f64,
    pub longer_journey: f64,
    pub shorter_journey: f64,
    pub more_unmet_need: f64,
    pub less_unmet_need: f64,
    pub other_practice: f64,
}

#[derive(Default)]
pub(crate) struct Winners {
    pub all: Counts,
    /// By cell, and by the id of the practice that the patients have in the first scenario.
    pub cells: Vec<Counts>,
    pub lists: BTreeMap<String, Counts>,
    /// The ids of the lists that the option acts on.
    pub concerned: BTreeSet<String>,
}

/// The patients of one cell who have one practice in the first scenario, and one in another.
#[derive(Debug, PartialEq)]
pub(crate) struct Flow<'a> {
    pub cell: usize,
    pub from: &'a str,
    pub to: &'a str,
    pub patients: f64,
}

/// A practice's id, a cell's position and its patients there.
type Registered<'a> = (&'a str, usize, f64);

/// In each cell, as many as can stay with their practice. The rest go to the practices that gain
/// there, in proportion to the gains.
pub(crate) fn flows<'a>(
    before: impl Iterator<Item = Registered<'a>>,
    after: impl Iterator<Item = Registered<'a>>,
) -> Vec<Flow<'a>> {
    let mut cells = BTreeMap::<usize, BTreeMap<&str, [f64; 2]>>::new();
    for (when, (practice, cell, patients)) in
        before.map(|it| (0, it)).chain(after.map(|it| (1, it)))
    {
        cells.entry(cell).or_default().entry(practice).or_default()[when] = patients;
    }
    let mut flows = Vec::new();
    for (cell, lists) in cells {
        let gains: Vec<_> =
            lists.iter().map(|(id, [was, is])| (*id, is - was)).filter(|it| it.1 > 0.0).collect();
        let gained: f64 = gains.iter().map(|it| it.1).sum();
        for (&from, &[was, is]) in &lists {
            let moves = gains.iter().map(|&(to, gain)| (to, (was - is) * gain / gained));
            let all = moves.chain([(from, was.min(is))]).filter(|it| it.1 > 0.0);
            flows.extend(all.map(|(to, patients)| Flow { cell, from, to, patients }));
        }
    }
    flows
}

/// 1 if the share of unmet needs has clearly risen, and -1 if it has clearly fallen. Each pair is
/// the needs and the unmet ones, over all runs.
fn trend([needs, unmet]: [u64; 2], [needs_after, unmet_after]: [u64; 2]) -> i8 {
    let (expected, after) =
        (unmet as f64 * needs_after as f64 / needs.max(1) as f64, unmet_after as f64);
    // Three standard errors of two counts, since illnesses come in clusters and many lists are tried.
    let least = (UNMET_SHARE * expected).max(3.0 * (expected + after).sqrt());
    i8::from(needs > 0 && after - expected > least) - i8::from(expected - after > least)
}

impl Counts {
    fn add(&mut self, patients: f64, minutes: f64, trend: i8, has_moved: bool) {
        let (is_longer, is_shorter) = (minutes > MINUTES, minutes < -MINUTES);
        let is_worse = is_longer || trend > 0;
        for (count, is_among) in [
            (&mut self.worse_off, is_worse),
            (&mut self.better_off, !is_worse && (is_shorter || trend < 0)),
            (&mut self.longer_journey, is_longer),
            (&mut self.shorter_journey, is_shorter),
            (&mut self.more_unmet_need, trend > 0),
            (&mut self.less_unmet_need, trend < 0),
            (&mut self.other_practice, has_moved),
        ] {
            *count += if is_among { patients } else { 0.0 };
        }
    }
}

impl ScenarioPlaces<'_> {
    /// The mean journey of a cell's patients to the nearest site of their practice.
    fn minutes(&self, practice: &str, cell: usize) -> Option<f64> {
        let of = |all: &BTreeMap<String, BTreeMap<u32, u64>>| {
            Some(*all.get(practice)?.get(&(cell as u32))? as f64)
        };
        Some(of(&self.breakdown.journeys)? / of(&self.breakdown.registrations)? / 60.0)
    }

    pub(crate) fn has_cells_of(&self, other: &Self) -> bool {
        let [own, others] =
            [self, other].map(|it| it.geography.cells.iter().map(|site| site.centre));
        own.eq(others)
    }
}

impl Results {
    /// `None` without results by place, or if scenario `case` has other cells than the first.
    pub(crate) fn winners(&self, case: usize) -> Option<Winners> {
        let places = self.places();
        let (before, after) = (places.first()?, places.get(case)?);
        before.has_cells_of(after).then_some(())?;
        let mut winners = Winners {
            cells: vec![Counts::default(); before.geography.cells.len()],
            ..Winners::default()
        };
        let flows = flows(before.registrations(), after.registrations());
        let has_lists =
            !before.breakdown.journeys.is_empty() && !after.breakdown.journeys.is_empty();
        for &Flow { cell, from, to, patients } in flows.iter().filter(|_| has_lists) {
            let minutes = after
                .minutes(to, cell)
                .zip(before.minutes(from, cell))
                .map_or(0.0, |(is, was)| is - was);
            let needs =
                |of: &ScenarioPlaces<'_>| of.breakdown.lists.get(from).map(|sums| sums.needs());
            let trend = needs(before).zip(needs(after)).map_or(0, |(was, is)| trend(was, is));
            for counts in [
                &mut winners.all,
                &mut winners.cells[cell],
                winners.lists.entry(from.into()).or_default(),
            ] {
                counts.add(patients, minutes, trend, from != to);
            }
        }
        if !has_lists {
            let areas = before.areas().into_iter().zip(after.areas());
            let trends: Vec<_> = areas
                .map(|(was, is)| trend(was.1.experience.needs(), is.1.experience.needs()))
                .collect();
            for (cell, ((site, was), (_, is))) in before.cells().zip(after.cells()).enumerate() {
                let [was, is] = [was, is].map(|it| it.value(Measure::TravelMinutes));
                let (minutes, trend) =
                    (is.zip(was).map_or(0.0, |(is, was)| is - was), trends.get(site.area).copied());
                for counts in [&mut winners.all, &mut winners.cells[cell]] {
                    counts.add(site.patients.into(), minutes, trend.unwrap_or(0), false);
                }
            }
        }
        winners.concerned = self.concerned(case, &flows, [before, after]);
        Some(winners)
    }

    /// The lists that a change names, that lose or gain patients, or whose practices have other hours.
    fn concerned(
        &self,
        case: usize,
        flows: &[Flow<'_>],
        [before, after]: [&ScenarioPlaces<'_>; 2],
    ) -> BTreeSet<String> {
        let named: BTreeSet<_> =
            own_changes(&self.outcome.plan, case).into_iter().flat_map(|(_, ids)| ids).collect();
        let hours: BTreeMap<_, _> = after
            .practices()
            .iter()
            .map(|it| (&it.practice().id, it.practice().weekly_hours))
            .collect();
        let mut moved = BTreeMap::<&str, f64>::new();
        for flow in flows.iter().filter(|it| it.from != it.to) {
            [flow.from, flow.to]
                .into_iter()
                .for_each(|id| *moved.entry(id).or_default() += flow.patients);
        }
        let practices = before.practices().into_iter().filter(|it| {
            let (id, size) = (&it.practice().id, it.list_size().unwrap_or(0.0));
            let has_moved = moved.get(id.as_str()).is_some_and(|it| *it > MOVED_SHARE * size);
            size > 0.0
                && (named.contains(id)
                    || has_moved
                    || hours.get(id) != Some(&it.practice().weekly_hours))
        });
        practices.map(|it| it.practice().id.clone()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patients_go_to_the_practices_that_gain_where_they_live() {
        let before = [("A", 0, 30.0), ("B", 0, 10.0), ("A", 1, 20.0)];
        let after = [("B", 0, 30.0), ("C", 0, 10.0), ("C", 1, 20.0)];
        let flows = flows(before.into_iter(), after.into_iter());
        let flows: Vec<_> = flows.iter().map(|it| (it.cell, it.from, it.to, it.patients)).collect();
        assert_eq!(
            flows,
            [(0, "A", "B", 20.0), (0, "A", "C", 10.0), (0, "B", "B", 10.0), (1, "A", "C", 20.0)]
        );
    }

    #[test]
    fn unmet_need_has_a_trend_only_if_it_is_large_and_beyond_chance() {
        assert_eq!([trend([1000, 100], [1000, 150]), trend([1000, 100], [1000, 140])], [1, 0]);
        assert_eq!([trend([1000, 100], [2000, 140]), trend([1000, 100], [2000, 200])], [-1, 0]);
        assert_eq!(trend([1_000_000, 100_000], [1_000_000, 104_000]), 0);
    }
}
