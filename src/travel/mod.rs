//! Distance and time between places: straight lines, matrices and roads.

pub(crate) mod gaps;
pub(crate) mod matrix;
pub(crate) mod roads;
pub(crate) mod work;

use crate::scenario::parameters::Travel;
use crate::scenario::place::Location;
use crate::scenario::ways::Way;

/// The paper's rule: the straight line times a detour factor, at one speed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct StraightLine {
    pub detour_factor: f64,
    pub speed_kmh: f64,
}

impl From<Travel> for StraightLine {
    fn from(travel: Travel) -> Self {
        Self { detour_factor: travel.detour_factor, speed_kmh: travel.speed_kmh }
    }
}

impl StraightLine {
    pub(crate) fn between(self, from: Location, to: Location) -> Way {
        self.over(from.distance_to(to).0 * self.detour_factor)
    }

    /// A way of known length.
    pub(crate) fn over(self, km: f64) -> Way {
        Way { km: km as f32, minutes: (60.0 * km / self.speed_kmh) as f32 }
    }
}
