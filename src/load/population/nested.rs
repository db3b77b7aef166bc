//! Finds areas that lie inside other areas, whose people would count twice.

use std::cell::LazyCell;
use std::collections::BTreeSet;

use rstar::primitives::GeomWithData;
use rstar::{AABB, RTree};

use crate::error::Problem;
use crate::scenario::footprint::Footprint;
use crate::scenario::residents::{Census, Settlement, Spread};

/// Smaller counts agree with a sum by chance.
const FEWEST_PEOPLE: u32 = 100;

const KEEP_ONE_LEVEL: &str =
    "if they count the same people, keep one level with `population.filter`";

#[derive(Default)]
pub(super) struct Nesting {
    /// The numbers of the rows that only sum up smaller areas.
    pub sums: BTreeSet<u32>,
    /// Of an overlap that cannot be resolved.
    pub doubt: Option<Problem>,
}

fn is_sum(whole: &Settlement, parts: &[&Settlement]) -> bool {
    let sum: f64 = parts.iter().map(|part| f64::from(part.people)).sum();
    (sum / f64::from(whole.people) - 1.0).abs() <= 0.005
}

impl Nesting {
    /// `codes` has one for each row, or none.
    pub(super) fn of(census: &Census, codes: &[Box<str>]) -> Self {
        let (table, mut nesting) = (&census.table, Self::default());
        if table.row_word == "pixel" {
            return nesting;
        }
        nesting.by_shapes(census);
        nesting.by_codes(&table.rows, codes);
        let everyone: u64 = table.rows.iter().map(|row| u64::from(row.people)).sum();
        // With each level of areas, the largest is in the total once more.
        let is_top = |row: &&Settlement| {
            let mut levels = 2..=if row.people.is_multiple_of(10) { 2 } else { 5 };
            let others = table.rows.iter().filter(|other| other.people < row.people);
            levels.any(|levels| everyone == levels * u64::from(row.people))
                && row.people >= FEWEST_PEOPLE
                && others.count() + 1 == table.rows.len()
        };
        let largest = table.rows.iter().max_by_key(|row| row.people);
        if let Some(top) = largest.filter(is_top).filter(|_| nesting.sums.is_empty()) {
            let message = "areas may overlap, since the people of this one are the sum of others";
            nesting.doubt.get_or_insert(Problem::new(
                table.place(top.row),
                message,
                KEEP_ONE_LEVEL,
            ));
        }
        nesting
    }

    /// A polygon is a sum if those inside it have its people, or nearly all its area.
    fn by_shapes(&mut self, census: &Census) {
        let shaped = |row| match row {
            &Settlement { spread: Spread::Within { footprint, width }, .. } => {
                Some((row, &census.footprints[footprint as usize], width.0 * width.0))
            }
            _ => None,
        };
        let mut areas: Vec<_> = census.table.rows.iter().filter_map(shaped).collect();
        areas.sort_by(|one, other| one.2.total_cmp(&other.2));
        // The cells of a grid are alike, and too many to search.
        if areas.first().zip(areas.last()).is_none_or(|(least, most)| most.2 < 1.1 * least.2) {
            return;
        }
        let point =
            |(at, row): (_, &Settlement)| GeomWithData::new([row.centre.lon, row.centre.lat], at);
        let centres =
            RTree::bulk_load(areas.iter().map(|it| it.0).enumerate().map(point).collect());
        for (at, &(whole, outline, size)) in areas.iter().enumerate() {
            let Some(frame) = outline.frame() else { continue };
            let margin = (frame.max() - frame.min()) * 0.02;
            let frame = geo::Rect::new(frame.min() - margin, frame.max() + margin);
            let ground = LazyCell::new(|| outline.homes());
            let is_inside = |&(part, shape, part_size): &(&Settlement, &Footprint, f64)| {
                // A city may be its own district. Other rows of one shape are groups of its people.
                (part_size < 0.99 * size || part.people == whole.people && areas[0].2 < 0.9 * size)
                    && !self.sums.contains(&part.row)
                    && shape.frame().is_some_and(|it| geo::Contains::contains(&frame, &it))
                    && shape.homes().inner(part.centre).is_some_and(|place| ground.contains(place))
            };
            let near = centres
                .locate_in_envelope(AABB::from_corners(frame.min().into(), frame.max().into()));
            let inside: Vec<_> =
                near.filter(|it| it.data < at).map(|it| areas[it.data]).filter(is_inside).collect();
            let parts: Vec<_> = inside.iter().map(|it| it.0).collect();
            if is_sum(whole, &parts) || inside.iter().map(|it| it.2).sum::<f64>() >= 0.9 * size {
                self.sums.insert(whole.row);
            } else if let Some(part) = parts.iter().map(|part| part.row).min() {
                let word = census.table.row_word;
                let message = format!(
                    "areas overlap: {word} {part} lies inside this one, and both are counted"
                );
                self.doubt.get_or_insert(Problem::new(
                    census.table.place(whole.row),
                    message,
                    KEEP_ONE_LEVEL,
                ));
            }
        }
    }

    /// Area `053` or `05300000` is a sum if the codes that begin so have its people. That must
    /// hold of most such codes, or else the codes have no levels.
    fn by_codes(&mut self, rows: &[Settlement], codes: &[Box<str>]) {
        let stems =
            codes.iter().map(|it| if it.ends_with("000") { it.trim_end_matches('0') } else { it });
        let mut areas: Vec<_> = stems.zip(rows).filter(|it| it.0.len() > 1).collect();
        areas.sort_by_key(|it| it.0);
        let (mut sums, mut misses, mut has_several) = (BTreeSet::new(), 0, false);
        for (at, &(code, whole)) in areas.iter().enumerate().rev() {
            let longer =
                areas[at + 1..].iter().take_while(|it| it.0 != code && it.0.starts_with(code));
            let parts: Vec<_> =
                longer.map(|it| it.1).filter(|it| !sums.contains(&it.row)).collect();
            if whole.people >= FEWEST_PEOPLE && is_sum(whole, &parts) {
                sums.insert(whole.row);
                has_several |= parts.len() > 1;
            } else {
                misses += usize::from(!parts.is_empty());
            }
        }
        if has_several && sums.len() > misses {
            self.sums.append(&mut sums);
        }
    }
}
