//! Catches tables and rows that lie far from the rest.

use crate::error::Problem;
use crate::formats::findings::Findings;
use crate::scenario::place::{Km, Location, Point};
use crate::scenario::residents::{Rows, Settlement, Site};

/// Two tables with more than this between them are not of one region.
const APART: Km = Km(100.0);
/// A row that is this far outside the region is likely a slip.
const ASTRAY: Km = Km(200.0);

/// Where most rows of a table are; a few stray ones do not move it.
struct Bulk {
    centre: Point,
    radius: Km,
}

fn quantile(values: impl Iterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<_> = values.collect();
    let at = ((values.len() - 1) as f64 * share) as usize;
    *values.select_nth_unstable_by(at, f64::total_cmp).1
}

impl Bulk {
    fn of(rows: &[(u32, Location)], view: fn(Location) -> Location) -> Self {
        let points: Vec<Point> = rows.iter().map(|&(_, place)| view(place).into()).collect();
        let median = Point([0, 1, 2].map(|axis| quantile(points.iter().map(|p| p.0[axis]), 0.5)));
        let length = |point: &Point| point.distance_to(median).0;
        let centre =
            *points.iter().min_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or(&median);
        let radius = Km(quantile(points.iter().map(|point| point.distance_to(centre).0), 0.9));
        Self { centre, radius }
    }

    fn gap(&self, other: &Self) -> Km {
        Km(self.centre.distance_to(other.centre).0 - self.radius.0 - other.radius.0)
    }
}

fn swapped(place: Location) -> Location {
    Location::new(place.lon, place.lat)
}

pub(crate) fn check(people: &Rows<Settlement>, sites: &Rows<Site>, findings: &mut Findings) {
    let homes: Vec<_> = people.rows.iter().map(|row| (row.row, row.centre)).collect();
    let practices: Vec<_> = sites.rows.iter().map(|row| (row.row, row.location)).collect();
    if homes.is_empty() || practices.is_empty() {
        return;
    }
    let (living, practising) = (Bulk::of(&homes, |p| p), Bulk::of(&practices, |p| p));
    let gap = living.gap(&practising);
    if gap > APART {
        let remedy = if living.gap(&Bulk::of(&practices, swapped)) <= APART {
            "latitude and longitude are swapped in one of the two; swap them back, in the file or \
             by `columns: {\"lat\": …, \"lon\": …}`"
        } else {
            "check that both are of one region, and the `crs` of each; cut a national file with \
             `bounding_box` or `boundary`"
        };
        let message =
            format!("the physicians are {:.0} km from the people of {}", gap.0, people.label);
        return findings.error(Problem::new(&sites.label, message, remedy));
    }
    let region = Bulk { centre: living.centre, radius: Km(2.0 * living.radius.0) };
    let outside = |place: Location| region.gap(&Bulk { centre: place.into(), radius: Km(0.0) });
    let mut check = |rows: &[(u32, Location)], name: &dyn Fn(u32) -> String| {
        for &(row, place) in rows.iter().filter(|(_, place)| outside(*place) > ASTRAY) {
            if outside(swapped(place)) <= APART {
                let message = "latitude and longitude are swapped";
                findings.error(Problem::new(name(row), message, "swap them back"));
            } else {
                let message = format!("this is over {} km from most of the people", ASTRAY.0);
                let remedy = "check the coordinates, or cut the region out with `bounding_box`";
                findings.warn(Problem::new(name(row), message, remedy));
            }
        }
    };
    check(&homes, &|row| people.place(row));
    check(&practices, &|row| sites.place(row));
}
