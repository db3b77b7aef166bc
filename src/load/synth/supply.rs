//! Physicians for a made-up region, with hours like those of the case study.

use std::collections::BTreeMap;
use std::fmt::Write;

use rand::RngExt;

use super::land::{Land, apportion};
use crate::engine::random::Stream;
use crate::engine::time::Span;
use crate::scenario::hours::OpeningHours;
use crate::scenario::place::Location;

const PATIENTS_PER_PHYSICIAN: f64 = 1499.0;
const TIMETABLES: usize = 100;

/// Five mornings and about two afternoons, in quarters of an hour.
fn timetable(random: &mut Stream) -> String {
    let at = |day: i64, quarter: i64| Span::DAY * day + Span::MINUTE * (15 * quarter);
    let mut spans = Vec::new();
    for (day, afternoon_probability) in (0..).zip([0.9, 0.55, 0.0, 0.7, 0.0]) {
        spans.push((at(day, 32), at(day, random.random_range(46..=49))));
        if random.random_bool(afternoon_probability) {
            let opens = if random.random_bool(0.7) { 60 } else { 64 };
            spans.push((at(day, opens), at(day, opens + random.random_range(8..=10))));
        }
    }
    OpeningHours::from_spans(spans).to_string()
}

/// The physicians of each town. The largest of every four neighbours has them for all four,
/// except those of a neighbour that is large enough for its own; so nobody lives far from one.
fn head_counts(land: &Land) -> Vec<u32> {
    let patients = |town: usize| f64::from(land.towns[town].patients);
    let mut neighbours: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (number, town) in land.towns.iter().enumerate() {
        neighbours.entry(town.plot.map(|at| at / 2)).or_default().push(number);
    }
    let everyone: f64 = (0..land.towns.len()).map(patients).sum();
    let mut left = (everyone / PATIENTS_PER_PHYSICIAN).round().max(1.0) as u32;
    let (mut counts, mut served) = (vec![0; land.towns.len()], vec![0.0; land.towns.len()]);
    for group in neighbours.values() {
        let largest =
            group.iter().fold(group[0], |a, &b| if patients(b) > patients(a) { b } else { a });
        for &town in group {
            served[if patients(town) >= PATIENTS_PER_PHYSICIAN { town } else { largest }] +=
                patients(town);
        }
        counts[largest] = left.min(1);
        left -= counts[largest];
    }
    let unserved = |(served, count): (&f64, &u32)| {
        (served - f64::from(*count) * PATIENTS_PER_PHYSICIAN).max(1e-9)
    };
    let weights: Vec<f64> = served.iter().zip(&counts).map(unserved).collect();
    counts.iter().zip(apportion(left, &weights)).map(|(first, more)| first + more).collect()
}

pub(super) fn physicians_csv(land: &Land, random: &mut Stream) -> String {
    let timetables: Vec<_> = (0..TIMETABLES).map(|_| timetable(random)).collect();
    let (mut csv, mut id) = ("id,name,lat,lon,opening_hours\n".to_owned(), 0);
    for ((town, count), number) in land.towns.iter().zip(head_counts(land)).zip(1..) {
        for colleague in 1..=count {
            id += 1;
            let Location { lat, lon } = land.locate(town.spot(0.6, random));
            let hours = &timetables[random.random_range(0..TIMETABLES as u32) as usize];
            let _ = writeln!(
                csv,
                "P{id},Town {number} practice {colleague},{lat:.6},{lon:.6},\"{hours}\""
            );
        }
    }
    csv
}
