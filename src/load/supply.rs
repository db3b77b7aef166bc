//! Holds the people against the GPs, which catches a misread total in either table.

use std::ops::RangeInclusive;

use crate::error::Problem;
use crate::scenario::parameters::Parameters;
use crate::scenario::region::Region;

/// People for each full-time GP. Germany plans for 1,671, and the United States speak of a
/// shortage from 3,500.
pub(crate) const USUAL: RangeInclusive<f64> = 500.0..=4000.0;

fn people_and_gps(region: &Region, parameters: &Parameters) -> (f64, f64) {
    let gps = region.physicians.iter().map(|it| parameters.gp_fte(it));
    (region.cells.iter().map(|cell| f64::from(cell.people)).sum(), gps.sum())
}

/// Nothing if there is no GP.
pub(crate) fn people_per_gp(region: &Region, parameters: &Parameters) -> Option<f64> {
    let (people, gps) = people_and_gps(region, parameters);
    (gps > 0.0).then(|| people / gps)
}

/// A warning about the physicians' table `label`. A few practices can have any ratio.
pub(super) fn doubt(region: &Region, parameters: &Parameters, label: &str) -> Option<Problem> {
    let (people, gps) = people_and_gps(region, parameters);
    let message = format!(
        "{people:.0} people for {gps:.1} full-time GPs are implausible, since a GP usually has {} to {}",
        USUAL.start(),
        USUAL.end()
    );
    let remedy = "check that both tables cover the same area, and that the right columns count people and staff";
    let is_large = people >= 20_000.0 || gps >= 20.0;
    (is_large && !label.is_empty() && !USUAL.contains(&(people / gps)))
        .then(|| Problem::new(label, message, remedy))
}
