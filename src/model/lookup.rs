//! What plugins can find out beyond the agents' own components.

use std::collections::BTreeMap;

use bevy_ecs::prelude::{Local, With};
use bevy_ecs::system::SystemParam;

use super::agents::physician::Book;
use super::agents::waiting_room::WaitingRoom;
use super::agents::whereabouts::Whereabouts;
use super::prelude::*;
use super::process::appointments::{checked_offer, offer_to_anyone};
use super::strategy::scheduling::Request;
use crate::scenario::homes::Address;
use crate::scenario::place::Location;
use crate::scenario::routes::{Origin, Target};

/// On roads, each place that is kept holds a route from every cell.
const MOST_PLACES: usize = 256;

/// A system parameter for looking at slots, journeys and waiting rooms. Looking books nothing and
/// changes no result.
///
/// A `provider` is a clinician or a practice, which stands for all its clinicians. The answer about
/// any other entity, or about a patient who has left, is that there is none.
#[derive(SystemParam)]
pub struct Lookup<'w, 's> {
    books: Query<'w, 's, &'static mut Book>,
    rooms: Query<'w, 's, &'static WaitingRoom>,
    patients: Query<'w, 's, (&'static Whereabouts, &'static Registration), With<Patient>>,
    roster: Res<'w, Roster>,
    rules: Res<'w, Rules>,
    scenario: Res<'w, Scenario>,
    places: Local<'s, Places>,
}

#[derive(Default)]
struct Places(BTreeMap<[u64; 2], Target>);

impl Lookup<'_, '_> {
    /// The provider's earliest free slot from now on, for a request that is not urgent.
    pub fn earliest_slot(&mut self, provider: Entity, queue: &EventQueue) -> Option<Time> {
        let now = queue.now();
        let request = Request::new(now, Purpose::Initial, now, now + Span::YEAR * 10);
        let slots = self.roster.clinicians_of(provider).iter().filter_map(|&clinician| {
            let listing = Some(self.roster.listing(clinician)).filter(|it| it.practising)?;
            let mut book = self.books.get_mut(self.roster.entity(clinician)).ok()?;
            Some(checked_offer(&mut book.0, listing, request)?.time)
        });
        slots.min()
    }

    /// The slot that the patient would get if `request` were sent to the provider now. It allows
    /// for the journey, the half-days on which they have time, their willingness to wait, and roles.
    pub fn slot_for(&mut self, request: &CareRequest, provider: Entity) -> Option<Time> {
        let (whereabouts, registration) = self.patients.get(request.patient).ok()?;
        let (patient, (now, wish)) = ((request.patient, whereabouts, registration), request.made);
        let slots = self.roster.clinicians_of(provider).iter().filter_map(|&clinician| {
            let book = self.books.get_mut(self.roster.entity(clinician)).ok()?.into_inner();
            let listing = self.roster.listing(clinician);
            Some(offer_to_anyone(&self.rules, listing, book, patient, wish, now)?.slot?.time)
        });
        slots.min()
    }

    /// How long the patient travels to the provider's nearest place, as a visit would count it.
    pub fn travel_time(&self, patient: Entity, provider: Entity) -> Option<Span> {
        let ((_, from), travel) = (self.patients.get(patient).ok()?, &self.rules.travel);
        let listings =
            self.roster.clinicians_of(provider).iter().map(|&it| self.roster.listing(it));
        listings.filter_map(|to| Some(travel.time(from, to, travel.km(from.into(), to)?))).min()
    }

    /// How long it takes from a home to any place, such as a pharmacy. On roads, each new place
    /// costs one search. A matrix knows only its own places, so a straight line leads to others.
    pub fn travel_time_between(&mut self, from: Address, to: Location) -> Option<Span> {
        let (router, places) = (self.scenario.router(), &mut self.places.0);
        if places.len() > MOST_PLACES {
            places.clear();
        }
        let target = places.entry(to.key()).or_insert_with(|| router.target("", to));
        let route =
            router.route(Origin { point: from.location.into(), cell: from.cell }, target)?;
        route.exists().then(|| Span::from_minutes(route.minutes.into()))
    }

    /// Those who are waiting for the provider, in order of arrival. For the one who is being
    /// treated, see [`WaitingRoom::in_treatment`].
    pub fn waiting_room(&self, provider: Entity) -> Vec<Visit> {
        let clinicians = self.roster.clinicians_of(provider).iter();
        let rooms = clinicians.filter_map(|&it| self.rooms.get(self.roster.entity(it)).ok());
        let visits = rooms.flat_map(WaitingRoom::visits).copied();
        let mut visits: Vec<_> = visits.filter(|it| self.patients.contains(it.patient)).collect();
        visits.sort_by_key(|visit| visit.arrived);
        visits
    }
}
