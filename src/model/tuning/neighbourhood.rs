//! Finds a patient's near physicians without looking at all of them.

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::considered::Considered;
use crate::model::roster::{PhysicianNumber, Roster};
use crate::model::travel::{Home, Travel};
use crate::scenario::parameters::Consideration;
use crate::scenario::place::Point;

/// Patients within this travel distance of one another share one look into the spatial index.
const SHARED_KM: f32 = 0.75;

/// What one thread keeps from patient to patient.
#[derive(Default)]
pub(crate) struct LastLook {
    from: Option<Point>,
    /// Everyone who can be near to a patient close to that point, nearest first.
    candidates: Vec<PhysicianNumber>,
}

/// The physicians in a spatial index. A matrix, roads or a workplace may defy it, so with those it is not used.
pub(crate) struct Neighbourhood<'a> {
    pub roster: &'a Roster,
    index: RTree<GeomWithData<[f64; 3], PhysicianNumber>>,
    travel: &'a Travel,
    rule: &'a Consideration,
}

/// Nearest first, and of equals the one listed first.
fn by_distance(entry: &Considered) -> (u32, PhysicianNumber) {
    (entry.km.to_bits(), entry.physician())
}

impl<'a> Neighbourhood<'a> {
    pub(crate) fn new(roster: &'a Roster, travel: &'a Travel, rule: &'a Consideration) -> Self {
        let entries =
            roster.numbered().map(|(number, it)| GeomWithData::new(it.target.point.0, number));
        Self { index: RTree::bulk_load(entries.collect()), roster, travel, rule }
    }

    /// `None` if there is no route.
    #[inline]
    pub(crate) fn entry(&self, home: Home, physician: PhysicianNumber) -> Option<Considered> {
        let listing = self.roster.listing(physician);
        Some(Considered::new(physician, self.travel.km(home, listing)?, listing.practising))
    }

    fn everyone(&self, home: Home) -> impl Iterator<Item = Considered> {
        self.roster.numbered().filter_map(move |(number, _)| self.entry(home, number))
    }

    fn outward(&self, home: Home) -> impl Iterator<Item = Considered> {
        let found = self.index.nearest_neighbor_iter(home.point.0);
        found.filter_map(move |found| self.entry(home, found.data))
    }

    /// The nearest practising physician.
    pub(crate) fn nearest(&self, home: Home) -> Option<Considered> {
        if !self.travel.is_by_line() || home.work.is_some() {
            return self.everyone(home).filter(Considered::is_practising).min_by_key(by_distance);
        }
        let mut practising = self.outward(home).filter(Considered::is_practising);
        let first = practising.next()?;
        practising.take_while(|entry| entry.km == first.km).chain([first]).min_by_key(by_distance)
    }

    /// Those within the radius, nearest first and up to the cap.
    pub(crate) fn within_radius(&self, home: Home, look: &mut LastLook) -> Vec<Considered> {
        let mut near = Vec::with_capacity(2 * look.candidates.len());
        if !self.travel.is_by_line() || home.work.is_some() {
            near.extend(self.everyone(home));
        } else {
            if look.from.is_none_or(|from| self.travel.km_by_line(from, home.point) > SHARED_KM) {
                self.look_anew(home, look);
            }
            near.extend(look.candidates.iter().filter_map(|&number| self.entry(home, number)));
        }
        near.retain(|entry| f64::from(entry.km) < self.rule.radius_km.0);
        near.sort_by_key(by_distance);
        near.truncate(self.rule.nearest.map_or(usize::MAX, |cap| cap as usize));
        near
    }

    fn look_anew(&self, home: Home, look: &mut LastLook) {
        // A metre more covers rounding.
        let slack = SHARED_KM + 0.001;
        let mut reach = self.rule.radius_km.0 as f32 + slack;
        look.from = Some(home.point);
        look.candidates.clear();
        for entry in self.outward(home) {
            if entry.km > reach {
                break;
            }
            look.candidates.push(entry.physician());
            if self.rule.nearest == Some(look.candidates.len() as u32) {
                reach = reach.min(entry.km + 2.0 * slack);
            }
        }
    }
}
