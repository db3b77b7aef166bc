//! Who takes the patients of a practice that closes.

use std::collections::{BTreeMap, BTreeSet};

use super::detail::{Detail, Registration};
use super::figures::{amount, fixed, sort_falling};
use super::findings::Finding;
use super::practices::{Practice, name_cell};
use super::sheet::{Cell, Sheet};

/// Takers of a smaller share of the patients are not named.
const LEAST_SHARE_PCT: f64 = 1.0;
const MOST_TAKERS: usize = 6;

pub(super) struct Closure<'a> {
    pub practice: &'a Practice,
    patients: f64,
    /// With their shares of the patients in percent, the largest first.
    pub takers: Vec<(&'a Practice, f64)>,
}

/// For each closed practice, the patients that go to each other one.
type Moves<'a> = BTreeMap<&'a str, BTreeMap<&'a str, f64>>;

/// The closures of a scenario's timeline, and the practices of `before` that it lacks.
/// Those with the most patients come first.
pub(super) fn of<'a>(detail: &'a Detail<'_>, before: Option<&'a Detail<'_>>) -> Vec<Closure<'a>> {
    let all = before.iter().flat_map(|before| &before.practices).chain(&detail.practices);
    let practices: BTreeMap<&str, &Practice> = all.map(|of| (&*of.id, of)).collect();
    let mut moves = Moves::new();
    if let Some(before) = before.filter(|before| have_same_cells(before, detail)) {
        moves = between(&before.registrations, &detail.registrations);
    }
    // What a run has counted is better than what two scenarios imply.
    let closed = detail.practices.iter().filter(|of| of.figure("weekly_hours") == Some(0.0));
    let closed: BTreeSet<&str> = closed.map(|of| &*of.id).collect();
    let mut counted = Moves::new();
    for (from, to, patients) in detail.places.transfers().filter(|of| closed.contains(of.0)) {
        counted.entry(from).or_default().insert(to, patients);
    }
    moves.append(&mut counted);
    let closure = |(id, takers): (&str, BTreeMap<&str, f64>)| {
        let patients: f64 = takers.values().sum();
        let share =
            |(id, taken): (&str, f64)| Some((*practices.get(id)?, 100.0 * taken / patients));
        let mut takers: Vec<_> = takers.into_iter().filter_map(share).collect();
        takers.retain(|taker| taker.1 >= LEAST_SHARE_PCT);
        sort_falling(&mut takers, |taker| Some(taker.1));
        takers.truncate(MOST_TAKERS);
        Some(Closure { practice: practices.get(id)?, patients, takers })
    };
    let mut closures: Vec<_> = moves.into_iter().filter_map(closure).collect();
    sort_falling(&mut closures, |closure| Some(closure.patients));
    closures
}

fn have_same_cells(one: &Detail<'_>, other: &Detail<'_>) -> bool {
    let [one, other] = [one, other].map(|of| of.places.geography.cells.iter().map(|of| of.centre));
    one.eq(other)
}

/// In each cell, the patients of a practice that has none left anywhere go to the other
/// practices in proportion to what these gain there.
fn between<'a>(before: &[Registration<'a>], after: &[Registration<'a>]) -> Moves<'a> {
    let open: BTreeSet<&str> =
        after.iter().filter(|of| of.patients > 0.0).map(|of| of.practice).collect();
    let displaced: Vec<_> = before.iter().filter(|of| !open.contains(of.practice)).collect();
    let mut gains: BTreeMap<usize, BTreeMap<&str, f64>> =
        displaced.iter().map(|of| (of.cell, BTreeMap::new())).collect();
    for (registrations, sign) in [(after, 1.0), (before, -1.0)] {
        for Registration { cell, practice, patients } in registrations {
            if let Some(gains) = gains.get_mut(cell) {
                *gains.entry(practice).or_default() += sign * patients;
            }
        }
    }
    let mut moves = Moves::new();
    for Registration { cell, practice, patients } in displaced {
        let gains = gains[cell].iter().filter(|(_, gain)| **gain > 0.0);
        let total: f64 = gains.clone().map(|(_, gain)| gain).sum();
        for (taker, gain) in gains {
            *moves.entry(practice).or_default().entry(taker).or_default() +=
                patients * gain / total;
        }
    }
    moves
}

pub(super) fn finding(closures: &[Closure<'_>]) -> Option<Finding> {
    let largest = closures.first()?;
    let (taker, share) = largest.takers.first()?;
    let (name, share) = (&largest.practice.name, amount(*share, "%"));
    let patients = fixed(closures.iter().map(|closure| closure.patients).sum(), 0);
    let (lead, whose) = match closures.len() {
        1 => (format!("Without {name}, {patients} patients need another practice."), "them".into()),
        count => (
            format!("Without {count} practices, {patients} patients need another one."),
            format!("those of the largest, {name}"),
        ),
    };
    Some(Finding::new(lead, [Some(format!("{} takes {share} of {whose}.", taker.name))]))
}

pub(super) fn table(closures: &[Closure<'_>], shares: usize) -> Option<Sheet> {
    let head = ["Closed practice", "Patients", "Taken by"].map(Cell::text).into();
    let rows = closures.iter().map(|closure| {
        let takers = closure
            .takers
            .iter()
            .map(|(of, share)| format!("{} ({})", of.name, amount(*share, "%")));
        let takers = takers.collect::<Vec<_>>().join(", ");
        vec![
            name_cell(closure.practice),
            Cell::text(fixed(closure.patients, 0)),
            Cell::text(takers),
        ]
    });
    (!closures.is_empty()).then(|| Sheet::searchable(head, rows, "registrations.csv", shares))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patients_go_to_the_practices_that_gain_where_they_live() {
        let registered = |rows: &[(usize, &'static str, f64)]| -> Vec<Registration<'_>> {
            let row = |&(cell, practice, patients): &_| Registration { cell, practice, patients };
            rows.iter().map(row).collect()
        };
        let before = registered(&[
            (0, "A", 30.0),
            (0, "B", 10.0),
            (1, "A", 20.0),
            (1, "B", 5.0),
            (2, "C", 9.0),
        ]);
        let after = registered(&[(0, "B", 30.0), (0, "C", 10.0), (1, "C", 25.0), (2, "B", 9.0)]);
        let takers = BTreeMap::from([("B", 20.0), ("C", 30.0)]);
        assert_eq!(between(&before, &after), Moves::from([("A", takers)]));
    }
}
