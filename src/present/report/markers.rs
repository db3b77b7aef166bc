//! The map's practices, with their catchments and closures. Rows are lists, to keep the file small.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::closures::Closure;
use super::detail::Detail;
use super::figures::{brief, sort_falling};
use super::headline::UNMET_NEED;
use crate::scenario::place::Location;

/// Over all scenarios, the busiest first. Each takes about 60 bytes of the file.
const MOST_MARKERS: usize = 50_000;
/// The squares of all catchments in all scenarios. Each takes about 6 bytes.
const MOST_SQUARES: usize = 350_000;
/// In the order that `assets/report/markers.js` reads them.
const FIGURES: [&str; 7] = [
    "utilization_pct",
    "daily_overtime_min",
    "rejected_walk_ins",
    "patients_served",
    "list_size",
    UNMET_NEED,
    "continuity_pct",
];

/// `spot` gives metres east and north, and `tiles` has the map's square for each cell.
pub(super) fn practices(
    detail: &Detail<'_>,
    shares: usize,
    spot: impl Fn(Location) -> (i64, i64),
    tiles: &[usize],
) -> Vec<Value> {
    let mut everyone = BTreeMap::<usize, f64>::new();
    let mut catchments = BTreeMap::<&str, BTreeMap<usize, f64>>::new();
    for of in &detail.registrations {
        *everyone.entry(tiles[of.cell]).or_default() += of.patients;
        *catchments.entry(of.practice).or_default().entry(tiles[of.cell]).or_default() +=
            of.patients;
    }
    let drawn = &detail.practices[..detail.practices.len().min(MOST_MARKERS / shares)];
    let most = MOST_SQUARES / shares / drawn.len().max(1);
    let rows = drawn.iter().map(|practice| {
        let (east, north) = spot(practice.location);
        let name = if practice.name == practice.id { "" } else { &practice.name };
        let figures = FIGURES.map(|name| match practice.figure(name) {
            Some(count) if count >= 100.0 => json!(count.round() as u64),
            figure => json!(brief(figure, 3)),
        });
        let mut row = vec![json!(practice.id), json!(name), json!(east), json!(north)];
        row.extend(figures);
        row.extend(
            catchments.get(&*practice.id).into_iter().flat_map(|of| catchment(of, &everyone, most)),
        );
        while row.pop_if(|last| last.is_null()).is_some() {}
        Value::Array(row)
    });
    rows.collect()
}

/// The squares with most of a practice's patients: for each, the step from the square before and
/// the practice's share of its patients in percent. Then the percentage of the list that they hold.
fn catchment(
    own: &BTreeMap<usize, f64>,
    everyone: &BTreeMap<usize, f64>,
    most: usize,
) -> [Value; 2] {
    let share = |tile: usize| (100.0 * own[&tile] / everyone[&tile]).round() as usize;
    let mut tiles: Vec<usize> = own.keys().copied().filter(|&tile| share(tile) > 0).collect();
    sort_falling(&mut tiles, |tile| Some(own[tile]));
    tiles.truncate(most);
    tiles.sort_unstable();
    let covered = tiles.iter().map(|tile| own[tile]).sum::<f64>() / own.values().sum::<f64>();
    let steps = tiles.iter().zip([&0].into_iter().chain(&tiles));
    let steps: Vec<usize> =
        steps.flat_map(|(&tile, before)| [tile - before, share(tile)]).collect();
    [json!(steps), json!((100.0 * covered).round() as u64)]
}

pub(super) fn closures(closures: &[Closure<'_>]) -> Vec<Value> {
    let one = |closure: &Closure<'_>| {
        let takers =
            closure.takers.iter().map(|(taker, share)| (&taker.id, brief(Some(*share), 3)));
        json!({"id": closure.practice.id, "takers": takers.collect::<Vec<_>>()})
    };
    closures.iter().map(one).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_catchment_that_is_cut_keeps_the_squares_with_most_patients() {
        let own = BTreeMap::from([(2, 30.0), (5, 10.0), (9, 60.0)]);
        let everyone = BTreeMap::from([(2, 120.0), (5, 10.0), (9, 80.0)]);
        assert_eq!(catchment(&own, &everyone, 9), [json!([2, 25, 3, 100, 4, 75]), json!(100)]);
        assert_eq!(catchment(&own, &everyone, 2), [json!([2, 25, 7, 75]), json!(90)]);
    }
}
