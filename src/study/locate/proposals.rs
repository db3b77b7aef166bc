//! Candidates for a user who has none: the most populated places, kept apart.

use std::collections::BTreeMap;

use crate::scenario::Scenario;
use crate::scenario::place::{Km, Location, Point};
use crate::scenario::region::{Cell, GP};
use crate::scenario::residents::Site;

/// The spacing, as a share of the mean distance of people from the region's centre.
const SPACING: f64 = 0.2;
const LEAST_SPACING: Km = Km(0.3);

fn people(cells: &[&Cell]) -> u64 {
    cells.iter().map(|cell| u64::from(cell.people)).sum()
}

/// The cell that is nearest to the people's centre, so that it is never a lake.
fn middle<'a>(cells: &[&'a Cell]) -> &'a Cell {
    let sum = |axis: usize| -> f64 {
        cells.iter().map(|it| f64::from(it.people) * Point::from(it.centre).0[axis]).sum()
    };
    let centre = Point([0, 1, 2].map(|axis| sum(axis) / people(cells).max(1) as f64));
    let km = |cell: &Cell| Point::from(cell.centre).distance_to(centre).0;
    cells.iter().min_by(|a, b| km(a).total_cmp(&km(b))).expect("there are cells")
}

/// Up to `count` sites, each with one physician and the median opening hours of today's.
pub(super) fn propose(
    scenario: &Scenario,
    count: usize,
    is_allowed: impl Fn(Location) -> bool,
) -> Vec<Site> {
    let region = scenario.region();
    let all: Vec<&Cell> = region.cells.iter().collect();
    let centre = middle(&all).centre;
    let way = |cell: &Cell| f64::from(cell.people) * cell.centre.distance_to(centre).0;
    let mean_km = region.cells.iter().map(way).sum::<f64>() / people(&all).max(1) as f64;
    let spacing = Km(LEAST_SPACING.0.max(SPACING * mean_km));

    let step = centre.moved(spacing, spacing);
    let (north, east) = (step.lat - centre.lat, (step.lon - centre.lon).rem_euclid(360.0));
    let mut squares = BTreeMap::<_, Vec<&Cell>>::new();
    for cell in region.cells.iter().filter(|cell| is_allowed(cell.centre)) {
        let Location { lat, lon } = cell.centre;
        squares
            .entry([lat / north, lon / east].map(|it| it.floor() as i64))
            .or_default()
            .push(cell);
    }
    let mut squares: Vec<_> = squares.into_values().collect();
    squares.sort_by_key(|square| std::cmp::Reverse(people(square)));
    let mut chosen: Vec<&Cell> = Vec::new();
    for cell in squares.iter().map(|square| middle(square)) {
        if chosen.len() < count
            && chosen.iter().all(|it| it.centre.distance_to(cell.centre) >= spacing)
        {
            chosen.push(cell);
        }
    }

    // With exact hours, the median clinician may work scraps of days, which is no practice's week.
    let is_team = scenario.parameters().teams.exact_hours;
    let mut hours: Vec<_> = if is_team {
        scenario.0.sites.rows.iter().map(|site| &site.hours).collect()
    } else {
        Vec::new()
    };
    if hours.is_empty() {
        hours.extend(region.physicians.iter().map(|physician| &physician.hours));
    }
    hours.sort_by_key(|hours| hours.weekly());
    let taken = super::change::taken_ids(scenario);
    let ids = (1..).map(|number| format!("place-{number}")).filter(|id| !taken.contains(id));
    let site = |(cell, id): (&Cell, String)| Site {
        row: 0,
        id,
        name: String::new(),
        location: cell.centre,
        hours: hours[hours.len() / 2].clone(),
        branch_of: None,
        physicians: 1,
        team: Vec::from_iter(is_team.then(|| (GP.into(), 1.0))),
        list_size: None,
        retires: None,
        strategies: Default::default(),
    };
    chosen.into_iter().zip(ids).map(site).collect()
}
