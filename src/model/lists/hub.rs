//! A practice that has no slot books into a hub: "Hubs" in `docs/background/model.md`.

use crate::model::prelude::*;
use crate::model::process::appointments::{Answer, offer_to_anyone};

impl Model<'_> {
    /// Books the earliest slot of the hubs that serve the patient's practice, if there is one and
    /// the patient takes it.
    /// Care that is planned ahead stays with the practice.
    pub(super) fn book_in_hub(&mut self, patient: &mut PatientMut<'_>, wish: Wish) -> bool {
        let (roster, mut best) = (self.roster, None::<(Slot, PhysicianNumber, Answer)>);
        let practice = patient.registration.practice.filter(|_| wish.after.is_none());
        for hub in practice.iter().flat_map(|&it| &roster.team(it).hubs).map(|&it| roster.team(it))
        {
            let is_taken = |slot: &Slot| {
                hub.hub.as_ref().is_some_and(|it| !it.same_day_only)
                    || slot.time.day() == self.now.day()
            };
            for &clinician in &hub.clinicians {
                let book = self.physicians.get(roster.entity(clinician)).book;
                let who = (patient.entity, &*patient.whereabouts, &*patient.registration);
                let answer = offer_to_anyone(
                    self.rules,
                    roster.listing(clinician),
                    book,
                    who,
                    wish,
                    self.now,
                );
                let offer = answer.and_then(|it| Some((it.slot.filter(is_taken)?, clinician, it)));
                best = best.into_iter().chain(offer).min_by_key(|(slot, ..)| slot.time);
            }
        }
        let Some((slot, clinician, Answer { km, earliest, .. })) = best else { return false };
        let uptake = self.rules.access.map_or(1.0, |access| access.hub_uptake);
        if patient.whereabouts.stream.random::<f64>() >= uptake {
            return false;
        }
        self.physicians.get(roster.entity(clinician)).book.0.book(slot);
        self.take_slot(
            patient,
            (Contact::stranger(clinician), km),
            slot,
            wish,
            slot.time - earliest,
        );
        true
    }
}
