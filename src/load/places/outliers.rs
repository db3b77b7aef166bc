//! Catches tables and rows that lie far from the rest.

use crate::error::Problem;
use crate::formats::findings::Findings;
use crate::scenario::parameters::Parameters;
use crate::scenario::place::{Km, Location, Point};
use crate::scenario::region::Cell;
use crate::scenario::residents::{Rows, Settlement, Site};
use crate::scenario::settings::Settings;

/// Two tables with more than this between them are not of one region.
const APART: Km = Km(100.0);
/// A row that is this far outside the region is likely a slip.
const ASTRAY: Km = Km(200.0);

/// A physician is far from people who are this many radii of consideration away.
const FAR_RADII: f64 = 4.0;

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

/// A warning for a site of urgent care that is too far for anyone, which would hide unmet need.
pub(crate) fn far_urgent_care(
    settings: &Settings,
    parameters: &Parameters,
    cells: &[Cell],
) -> Option<Problem> {
    let is_far = |site: &&Location| cells.iter().all(|it| it.centre.distance_to(**site) > APART);
    let site = parameters.urgent_care.as_ref()?.sites.iter().find(is_far)?;
    let message =
        format!("the site at {}, {} is over {} km from everyone", site.lat, site.lon, APART.0);
    Some(settings.problem(
        "urgent_care.sites",
        message,
        "check that `lat` and `lon` are not swapped",
    ))
}

/// A warning for a physician who is far from most people. By the paper's rule, some of those
/// people consider them all the same, and their journeys then swell the means.
pub(crate) fn far_physician(
    parameters: &Parameters,
    cells: &[Cell],
    sites: &Rows<Site>,
) -> Option<Problem> {
    let rule = parameters.consideration;
    if parameters.registration.is_some()
        || rule.distant_probability == 0.0
        || rule.distant_mean.is_some()
    {
        return None;
    }
    let homes: Vec<_> = cells.iter().map(|cell| (0, cell.centre)).collect();
    let (centre, detour) = (Bulk::of(&homes, |p| p).centre, parameters.travel.detour_factor);
    let ways =
        sites.rows.iter().map(|it| (it.row, centre.distance_to(it.location.into()).0 * detour));
    let (row, km) = ways.max_by(|a, b| a.1.total_cmp(&b.1))?;
    let message = format!(
        "this practice is {km:.0} km from the middle of the region, and yet {} % of all patients \
         consider it, which lengthens the mean journey",
        100.0 * rule.distant_probability
    );
    let remedy = "leave it out, or cap such choices with `consideration.distant_mean`, such as 0";
    (km > FAR_RADII * rule.radius_km.0.max(15.0))
        .then(|| Problem::new(sites.place(row), message, remedy))
}
