//! Who takes the patients of a practice that closes.

use std::collections::{BTreeMap, BTreeSet};

use super::detail::Detail;
use super::figures::{fixed, sort_falling};
use super::findings::Finding;
use super::practices::{Practice, name_cell};
use super::sheet::{Cell, Sheet};
use crate::present::numerals::counted;
use crate::study::appraisal::winners::flows;

/// Takers of a smaller share of the patients are counted, but not named.
const LEAST_SHARE_PCT: f64 = 1.0;

pub(super) struct Closure<'a> {
    pub practice: &'a Practice,
    /// The runs in which it closes.
    runs: usize,
    /// As a mean over all runs.
    patients: f64,
    /// With their shares of the patients, the largest first. These are whole percentages, so that
    /// nothing rounds them a second time.
    pub takers: Vec<(&'a Practice, f64)>,
    /// The shares of the takers that are not named.
    others: Vec<f64>,
}

/// For each closed practice, the patients that go to each other one.
type Moves<'a> = BTreeMap<&'a str, BTreeMap<&'a str, f64>>;

/// The closures that happen in every run, and that a map can therefore mark as gone.
pub(super) fn of<'a>(detail: &'a Detail<'_>, before: Option<&'a Detail<'_>>) -> Vec<Closure<'a>> {
    let mut closures = in_any_run(detail, before);
    closures.retain(|closure| closure.runs == detail.places.runs.len());
    closures
}

/// The closures in a scenario's horizon, and the practices of `before` that it lacks.
/// Those with the most patients come first.
pub(super) fn in_any_run<'a>(
    detail: &'a Detail<'_>,
    before: Option<&'a Detail<'_>>,
) -> Vec<Closure<'a>> {
    let all = before.iter().flat_map(|before| &before.practices).chain(&detail.practices);
    let practices: BTreeMap<&str, &Practice> = all.map(|of| (&*of.id, of)).collect();
    let (places, mut moves) = (&detail.places, Moves::new());
    if let Some(before) = before.filter(|before| before.places.has_cells_of(places)) {
        let open: BTreeSet<&str> =
            places.registrations().filter(|of| of.2 > 0.0).map(|of| of.0).collect();
        let all = flows(before.places.registrations(), places.registrations());
        for flow in all.iter().filter(|flow| !open.contains(flow.from)) {
            *moves.entry(flow.from).or_default().entry(flow.to).or_default() += flow.patients;
        }
    }
    let mut closed = BTreeMap::<&str, usize>::new();
    for practice in places.runs.iter().flat_map(|run| &run.practices) {
        if practice.weekly_hours == 0.0 {
            *closed.entry(&practice.id).or_default() += 1;
        }
    }
    // What a run has counted is better than what two scenarios imply.
    let mut left = Moves::new();
    for (from, to, patients) in places.transfers().filter(|of| closed.contains_key(of.0)) {
        left.entry(from).or_default().insert(to, patients);
    }
    moves.append(&mut left);
    let closure = |(id, takers): (&str, BTreeMap<&str, f64>)| {
        let patients: f64 = takers.values().sum();
        let share =
            |(id, taken): (&str, f64)| Some((*practices.get(id)?, 100.0 * taken / patients));
        let mut takers: Vec<_> = takers.into_iter().filter_map(share).collect();
        sort_falling(&mut takers, |taker| Some(taker.1));
        let named = takers.partition_point(|taker| taker.1 >= LEAST_SHARE_PCT);
        let others = takers.drain(named..).map(|taker| taker.1).collect();
        takers.iter_mut().for_each(|taker| taker.1 = taker.1.round());
        let runs = closed.get(id).copied().unwrap_or(places.runs.len());
        Some(Closure { practice: practices.get(id)?, runs, patients, takers, others })
    };
    let mut closures: Vec<_> = moves.into_iter().filter_map(closure).collect();
    sort_falling(&mut closures, |closure| Some(closure.patients));
    closures
}

pub(super) fn finding(closures: &[Closure<'_>], runs: usize) -> Option<Finding> {
    let largest = closures.first()?;
    let (taker, share) = largest.takers.first()?;
    let name = &largest.practice.name;
    let patients = fixed(closures.iter().map(|closure| closure.patients).sum(), 0);
    let (lead, whose) = match closures.len() {
        1 => (format!("Without {name}, {patients} patients need another practice."), "them".into()),
        count => (
            format!("Without {count} practices, {patients} patients need another one."),
            format!("those of the largest, {name}"),
        ),
    };
    let takes = format!("{} takes {share}\u{a0}% of {whose}.", taker.name);
    let unsure = closures.iter().filter(|closure| closure.runs < runs).count();
    let unsure = (unsure > 0).then(|| {
        let which = if closures.len() == 1 {
            "The closure happens".into()
        } else {
            format!("For {unsure} of the practices, the closure happens")
        };
        format!("{which} in only some runs, and the patients are a mean over all runs.")
    });
    Some(Finding::new(lead, [Some(takes), unsure]))
}

pub(super) fn table(closures: &[Closure<'_>], runs: usize, shares: usize) -> Option<Sheet> {
    let head = ["Closed practice", "Patients", "Taken by"].map(Cell::text).into();
    let rows = closures.iter().map(|closure| {
        let named =
            closure.takers.iter().map(|(of, share)| format!("{} ({share}\u{a0}%)", of.name));
        let others = (!closure.others.is_empty()).then(|| {
            let share = fixed(closure.others.iter().sum(), 1);
            format!("{} ({share}\u{a0}% in all)", counted(closure.others.len(), "other"))
        });
        let note =
            (closure.runs < runs).then(|| format!("closes in {} of {runs} runs", closure.runs));
        vec![
            name_cell(closure.practice),
            Cell { note, ..Cell::text(fixed(closure.patients, 0)) },
            Cell::text(named.chain(others).collect::<Vec<_>>().join(", ")),
        ]
    });
    (!closures.is_empty()).then(|| Sheet::searchable(head, rows, "registrations.csv", shares))
}
