//! Whom each patient considers, and their first appointment ratings: the paper's Algorithm 1,
//! without looking at every pair of patient and physician.

use bevy_ecs::prelude::*;
use rand::RngExt;
use rand_distr::Exp1;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::patient::Patient;
use super::patient::considered::{Considered, adjusted};
use super::patient::ratings::Ratings;
use super::roster::{PhysicianNumber, Roster};
use crate::engine::random::Key;
use crate::engine::threads::Threads;
use crate::scenario::Scenario;
use crate::scenario::hours::HalfDay;
use crate::scenario::parameters::Parameters;
use crate::scenario::place::Point;

/// Patients within this driving distance of one another share one look into the spatial index.
const SHARED_KM: f64 = 0.75;

/// Numbers under a patient's rating key, after those of the half-days.
const APPOINTMENT_NOISE: u64 = HalfDay::COUNT as u64;
const DISTANT: u64 = APPOINTMENT_NOISE + 1;

pub(super) fn form_opinions(
    mut patients: Query<(&Patient, &mut Ratings)>,
    mut roster: ResMut<Roster>,
    scenario: Res<Scenario>,
    threads: Res<Threads>,
) {
    let neighbourhood = Neighbourhood::new(&roster, scenario.parameters());
    let batches = threads.fold(&mut patients, |scratch: &mut Scratch, (patient, mut ratings)| {
        neighbourhood.draw(patient.spec.location.into(), &mut ratings, scratch);
    });
    roster.longest_way_km = batches.iter().fold(0.0, |km, scratch| scratch.longest_way_km.max(km));

    let (roster, parameters) = (&*roster, scenario.parameters());
    let years = parameters.warmup_years.0 + parameters.horizon_years.0;
    let illnesses = years * parameters.illnesses_per_year();
    threads.fold(&mut patients, |(), (patient, mut ratings)| {
        let key = ratings.walk_in.key.at(APPOINTMENT_NOISE);
        for entry in &mut ratings.considered {
            entry.set_rating(initial_rating(patient, key, entry, roster, parameters));
        }
        ratings.rank_all();
        if ratings.is_chronic() {
            ratings.choose_family();
        }
        let Ratings { considered, walk_in, .. } = &mut *ratings;
        walk_in.prepare_for(illnesses, considered, roster, &parameters.ratings);
    });
}

#[inline]
fn initial_rating(
    patient: &Patient,
    key: Key,
    entry: &Considered,
    roster: &Roster,
    parameters: &Parameters,
) -> f32 {
    let terms = &parameters.ratings;
    let matches =
        patient.spec.availability.shared_with(roster.listing(entry.physician()).half_days);
    let noise = terms.appointment_noise
        * roster.longest_way_km
        * key.and(roster.keys[entry.physician().index()]).uniform();
    let rating = adjusted(
        terms.base + terms.per_matching_session * matches as f32 + noise,
        -terms.per_km * entry.km,
    );
    if matches > 0 { rating } else { 0.0 }
}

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
    considered: Vec<Considered>,
    /// By physician; all false between patients.
    is_near: Vec<bool>,
    longest_way_km: f32,
}

/// The physicians in a spatial index.
pub(crate) struct Neighbourhood<'a> {
    index: RTree<GeomWithData<[f64; 3], PhysicianNumber>>,
    roster: &'a Roster,
    parameters: &'a Parameters,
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

    fn by_distance(&self, home: Point) -> impl Iterator<Item = Considered> {
        self.index.nearest_neighbor_iter(home.0).map(move |found| self.entry(home, found.data))
    }

    /// The nearest practising physician; of several at one site, the one listed first.
    fn nearest(&self, home: Point) -> Option<Considered> {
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
    pub(crate) fn draw(&self, home: Point, ratings: &mut Ratings, scratch: &mut Scratch) {
        if scratch.anchor.is_none_or(|anchor| self.km(anchor, home) > SHARED_KM) {
            self.move_anchor(home, scratch);
        }
        let consideration = &self.parameters.consideration;
        let Scratch { candidates, considered, is_near, .. } = scratch;
        considered.clear();
        for &physician in &*candidates {
            let entry = self.entry(home, physician);
            if f64::from(entry.km) < consideration.radius_km.0 {
                // Almost in order already, so each entry moves a step or two.
                let ahead = considered
                    .iter()
                    .rev()
                    .take_while(|other| (other.km, other.physician()) > (entry.km, physician));
                considered.insert(considered.len() - ahead.count(), entry);
            }
        }
        considered.truncate(consideration.nearest.map_or(usize::MAX, |cap| cap as usize));
        let near = considered.len();
        let nearest = considered
            .iter()
            .copied()
            .find(|entry| entry.is_practising())
            .or_else(|| self.nearest(home));

        is_near.resize(self.roster.listings.len(), false);
        considered.iter().for_each(|entry| is_near[entry.physician().index()] = true);
        let distant = self
            .lucky(ratings.walk_in.key.at(DISTANT), near)
            .filter(|physician| !is_near[physician.index()]);
        considered.extend(distant.map(|physician| self.entry(home, physician)));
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

    /// Follows the roster in who practises. A patient left with nobody turns to the nearest.
    pub(super) fn reconsider(&self, patient: &Patient, ratings: &mut Ratings) {
        ratings.walk_in.retabulate(&ratings.considered, self.roster, &self.parameters.ratings);
        for entry in &mut ratings.considered {
            entry.set_practising(self.roster.listing(entry.physician()).practising);
        }
        if !ratings.considered.iter().any(|entry| entry.is_practising())
            && let Some(mut entry) = self.nearest(patient.spec.location.into())
        {
            let key = ratings.walk_in.key.at(APPOINTMENT_NOISE);
            entry.set_rating(initial_rating(patient, key, &entry, self.roster, self.parameters));
            ratings.consider(entry);
        }
        ratings.rank_all();
        if ratings.is_chronic() && !ratings.get(ratings.family()).is_practising() {
            ratings.choose_family();
        }
    }
}
