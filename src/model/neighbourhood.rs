//! Finds a patient's near and distant physicians without looking at all of them.

use rand::RngExt;
use rand_distr::Exp1;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::consideration::DISTANT;
use super::patient::considered::Considered;
use super::patient::ratings::Ratings;
use super::roster::{PhysicianNumber, Roster};
use crate::engine::insertion::touch_up;
use crate::engine::random::Key;
use crate::scenario::parameters::Parameters;
use crate::scenario::place::{Haversine, Point};

/// Patients within this driving distance of one another share one look into the spatial index.
const SHARED_KM: f64 = 0.75;

/// The chance of each of `distant` physicians to be considered.
#[inline]
pub(crate) fn distant_probability(parameters: &Parameters, distant: f64) -> f64 {
    let consideration = &parameters.consideration;
    consideration
        .distant_mean
        .map_or(1.0, |mean| mean / distant.max(1.0))
        .min(consideration.distant_probability)
}

/// What one thread keeps from patient to patient.
#[derive(Default)]
pub(crate) struct Scratch {
    anchor: Option<Point>,
    /// Everyone who can be near to a patient close to the anchor, nearest first.
    candidates: Vec<PhysicianNumber>,
    distant: Vec<PhysicianNumber>,
    ways: Ways,
    considered: Vec<Considered>,
    /// By physician; all false between patients.
    is_near: Vec<bool>,
    pub(super) longest_way_km: f32,
}

/// From one home to some physicians.
#[derive(Default)]
struct Ways {
    haversines: Vec<Haversine>,
    kms: Vec<f32>,
}

/// The physicians in a spatial index.
pub(crate) struct Neighbourhood<'a> {
    index: RTree<GeomWithData<[f64; 3], PhysicianNumber>>,
    pub(super) roster: &'a Roster,
    pub(super) parameters: &'a Parameters,
}

impl<'a> Neighbourhood<'a> {
    pub(crate) fn new(roster: &'a Roster, parameters: &'a Parameters) -> Self {
        let entries = (0..)
            .zip(&roster.listings)
            .map(|(number, listing)| GeomWithData::new(listing.point.0, PhysicianNumber(number)));
        Self { index: RTree::bulk_load(entries.collect()), roster, parameters }
    }

    #[inline]
    fn km(&self, from: Point, to: Point) -> f64 {
        from.distance_to(to).0 * self.parameters.travel.detour_factor
    }

    #[inline]
    fn entry(&self, home: Point, physician: PhysicianNumber) -> Considered {
        let listing = self.roster.listing(physician);
        Considered::new(physician, self.km(home, listing.point) as f32, listing.practising)
    }

    /// Like [`entry`](Self::entry) for each, in steps that compile to vector instructions.
    #[inline(always)]
    fn entries(
        &self,
        home: Point,
        physicians: &[PhysicianNumber],
        ways: &mut Ways,
    ) -> impl Iterator<Item = Considered> {
        let (Ways { haversines, kms }, detour) = (ways, self.parameters.travel.detour_factor);
        haversines.clear();
        haversines
            .extend(physicians.iter().map(|&to| home.haversine(self.roster.listing(to).point)));
        kms.clear();
        if haversines.iter().fold(true, |all, way| all & way.is_short()) {
            kms.extend(haversines.iter().map(|way| (way.short_distance().0 * detour) as f32));
        } else {
            kms.extend(haversines.iter().map(|way| (way.distance().0 * detour) as f32));
        }
        physicians.iter().zip(&*kms).map(|(&physician, &km)| {
            Considered::new(physician, km, self.roster.listing(physician).practising)
        })
    }

    fn by_distance(&self, home: Point) -> impl Iterator<Item = Considered> {
        self.index.nearest_neighbor_iter(home.0).map(move |found| self.entry(home, found.data))
    }

    /// The nearest practising physician; of several at one site, the one listed first.
    pub(super) fn nearest(&self, home: Point) -> Option<Considered> {
        let mut practising = self.by_distance(home).filter(|entry| entry.is_practising());
        let first = practising.next()?;
        practising
            .take_while(|entry| entry.km == first.km)
            .chain([first])
            .min_by_key(|entry| entry.physician())
    }

    fn move_anchor(&self, anchor: Point, scratch: &mut Scratch) {
        let consideration = &self.parameters.consideration;
        // A metre more covers rounding.
        let slack = SHARED_KM as f32 + 0.001;
        let mut reach = consideration.radius_km.0 as f32 + slack;
        scratch.anchor = Some(anchor);
        scratch.candidates.clear();
        for entry in self.by_distance(anchor) {
            if entry.km > reach {
                break;
            }
            scratch.candidates.push(entry.physician());
            if consideration.nearest == Some(scratch.candidates.len() as u32) {
                reach = reach.min(entry.km + 2.0 * slack);
            }
        }
    }

    /// Gives `ratings` its consideration set.
    #[inline(always)]
    pub(crate) fn draw(&self, home: Point, ratings: &mut Ratings, scratch: &mut Scratch) {
        if scratch.anchor.is_none_or(|anchor| self.km(anchor, home) > SHARED_KM) {
            self.move_anchor(home, scratch);
        }
        let consideration = &self.parameters.consideration;
        let Scratch { candidates, distant, ways, considered, is_near, .. } = scratch;
        considered.clear();
        considered.extend(self.entries(home, candidates, ways));
        touch_up(considered, |entry| {
            u64::from(entry.km.to_bits()) << 16 | u64::from(entry.physician().0)
        });
        let too_far = considered
            .iter()
            .rev()
            .take_while(|entry| f64::from(entry.km) >= consideration.radius_km.0);
        considered.truncate(considered.len() - too_far.count());
        considered.truncate(consideration.nearest.map_or(usize::MAX, |cap| cap as usize));
        let near = considered.len();
        let nearest = considered
            .iter()
            .copied()
            .find(|entry| entry.is_practising())
            .or_else(|| self.nearest(home));

        is_near.resize(self.roster.listings.len(), false);
        considered.iter().for_each(|entry| is_near[entry.physician().index()] = true);
        distant.clear();
        distant.extend(
            self.lucky(ratings.walk_in.key.at(DISTANT), near)
                .filter(|physician| !is_near[physician.index()]),
        );
        considered.extend(self.entries(home, distant, ways));
        considered[..near].iter().for_each(|entry| is_near[entry.physician().index()] = false);

        if !considered.iter().any(|entry| entry.is_practising()) {
            considered.extend(nearest);
        }
        ratings.set_considered(considered.as_slice().into(), near);
        scratch.longest_way_km = scratch.longest_way_km.max(nearest.map_or(0.0, |entry| entry.km));
    }

    /// Each physician with the probability of a distant one, by drawing the gaps between them.
    #[inline]
    fn lucky(&self, key: Key, near: usize) -> impl Iterator<Item = PhysicianNumber> {
        let count = self.roster.listings.len();
        let probability = distant_probability(self.parameters, (count - near) as f64);
        let mean_gap = -1.0 / (-probability).ln_1p();
        let (mut stream, mut next) = (key.stream(), 0_usize);
        std::iter::from_fn(move || {
            let gap = if probability > 0.0 {
                stream.sample::<f64, _>(Exp1) * mean_gap
            } else {
                f64::INFINITY
            };
            let number = next.saturating_add(gap as usize);
            next = number.saturating_add(1);
            (number < count).then_some(PhysicianNumber(number as u16))
        })
    }
}
