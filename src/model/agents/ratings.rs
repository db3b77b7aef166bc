//! The physicians whom a patient considers, and what the patient thinks of them.

use bevy_ecs::prelude::*;
use smallvec::SmallVec;

use crate::engine::random::Key;
use crate::model::roster::Contact;
use crate::model::tuning::considered::{Considered, Extent};
use crate::model::tuning::ranking::Ranking;
use crate::model::tuning::walk_in_ratings::WalkInRatings;

/// A few physicians, mostly one or two.
pub(crate) type Contacts = SmallVec<[Contact; 2]>;

const NOBODY: u16 = u16::MAX;

/// A patient's consideration set, ratings and family physician.
#[derive(Component)]
#[repr(align(64))]
pub struct Ratings {
    pub(crate) considered: Box<[Considered]>,
    pub(crate) walk_in: WalkInRatings,
    pub(crate) extent: Extent,
    pub(crate) ranking: Ranking,
    /// A position in `considered`, or `NOBODY`.
    family: u16,
}

impl Default for Ratings {
    fn default() -> Self {
        Self::new(Key::new(0))
    }
}

impl Ratings {
    /// Ratings with nobody in them yet, whose initial values will derive from `key`.
    pub(crate) fn new(key: Key) -> Self {
        let (considered, extent, ranking) = Default::default();
        Self { considered, walk_in: WalkInRatings::new(key), extent, ranking, family: NOBODY }
    }

    /// Each considered physician's [number](crate::plugin::Physician::number) and appointment rating.
    pub fn appointment_ratings(&self) -> impl Iterator<Item = (usize, f64)> {
        self.considered.iter().map(|entry| (entry.physician().index(), entry.rating().into()))
    }

    /// The walk-in ratings that experience has changed, and perhaps others, in no order.
    pub fn learned_walk_in_ratings(&self) -> impl Iterator<Item = f64> {
        self.walk_in.stored().map(f64::from)
    }

    /// The [number](crate::plugin::Physician::number) of a chronic patient's family physician.
    /// With lists it is every patient's usual clinician.
    pub fn family_physician(&self) -> Option<usize> {
        self.family().map(|family| family.physician.index())
    }

    /// What the patient's draws about physicians derive from.
    #[inline]
    pub(crate) fn key(&self) -> Key {
        self.walk_in.key
    }

    #[inline(always)]
    pub(crate) fn contact(&self, position: u16) -> Contact {
        Contact { physician: self.considered[usize::from(position)].physician(), position }
    }

    pub(crate) fn contacts(&self) -> impl Iterator<Item = (Contact, &Considered)> + Clone {
        let contact =
            |position, entry: &Considered| Contact { physician: entry.physician(), position };
        (0..).zip(&self.considered).map(move |(at, entry)| (contact(at, entry), entry))
    }

    /// `contact` as the consideration set has them now, if it does.
    #[inline(always)]
    pub(crate) fn find(&self, contact: Contact) -> Option<Contact> {
        let entry = self.considered.get(usize::from(contact.position));
        if entry.is_some_and(|entry| entry.physician() == contact.physician) {
            return Some(contact);
        }
        std::hint::cold_path();
        self.contacts().map(|(known, _)| known).find(|known| known.physician == contact.physician)
    }

    /// Distance and appointment rating of one who has been [found](Self::find).
    #[inline(always)]
    pub(crate) fn get(&self, contact: Contact) -> &Considered {
        &self.considered[usize::from(contact.position)]
    }

    #[inline(always)]
    pub(crate) fn set_rating(&mut self, contact: Contact, rating: f32) {
        self.ranking.set_rating(&mut self.considered, contact.position, rating);
    }

    /// The highest rated of those who practise; of equals, the one listed first.
    #[inline(always)]
    pub(crate) fn favourite(&self) -> Contact {
        self.contact(self.ranking.first())
    }

    /// The first `count` who suit, in the order that [`favourite`](Self::favourite) begins.
    #[inline(always)]
    pub(crate) fn highest_rated(&self, count: usize, suits: impl Fn(&Contact) -> bool) -> Contacts {
        if (1..=2).contains(&count) && self.considered.len() >= 2 {
            let best = self.ranking.best.map(|position| self.contact(position));
            if suits(&best[0]) && suits(&best[1]) {
                return Contacts::from_buf_and_len(best, count);
            }
        }
        std::hint::cold_path();
        let all = Ranking::all(&self.considered).into_iter().map(|position| self.contact(position));
        all.filter(suits).take(count).collect()
    }

    #[inline(always)]
    pub(crate) fn family(&self) -> Option<Contact> {
        (self.family != NOBODY).then(|| self.contact(self.family))
    }

    /// The family physician, if there is one who is not the favourite.
    #[inline(always)]
    pub(crate) fn outranked_family(&self) -> Option<Contact> {
        // One test for both, since whether a patient is chronic would be a badly predicted branch.
        let differs = (self.family ^ self.ranking.first()).min(self.family ^ NOBODY);
        (differs != 0).then(|| self.contact(self.family))
    }

    pub(crate) fn make_favourite_the_family(&mut self) {
        self.family = if self.considered.is_empty() { NOBODY } else { self.ranking.first() };
    }

    pub(crate) fn set_family(&mut self, family: Option<Contact>) {
        self.family = family.map_or(NOBODY, |family| family.position);
    }

    /// Starts over with another consideration set, whose first `near` are in order of distance.
    pub(crate) fn start_over(&mut self, considered: Box<[Considered]>, near: usize) {
        *self = Self { extent: Extent::of(&considered, near), considered, ..Self::new(self.key()) };
    }

    /// Adds a physician, wherever they are, to the consideration set.
    pub(crate) fn consider(&mut self, entry: Considered) {
        self.walk_in.forget_table(self.considered.len());
        self.considered = self.considered.iter().copied().chain([entry]).collect();
        self.extent = Extent::of(&self.considered, self.extent.near.into());
    }

    /// Lets `change` set any number of ratings, and who practises.
    pub(crate) fn revise(&mut self, change: impl FnMut(&mut Considered)) {
        self.considered.iter_mut().for_each(change);
        self.ranking = Ranking::of(&self.considered);
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.considered) + self.walk_in.heap_bytes()
    }
}
