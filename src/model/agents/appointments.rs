//! A patient's appointments, and the next step of their chronic care.

use bevy_ecs::lifecycle::HookContext;
use bevy_ecs::prelude::*;
use bevy_ecs::world::DeferredWorld;

use super::physician::Book;
use crate::engine::time::{Span, Time};
use crate::model::roster::{Contact, Roster};
use crate::model::strategy::scheduling::{Scheduling, Slot};
use crate::model::strategy::visit::VisitKind;
use crate::model::tuning::short_time::ShortTime;
use crate::model::tuning::vacancies::Vacancies;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Appointment {
    pub with: Contact,
    pub km: f32,
    /// A position in the physician's weekly sessions.
    pub session: u16,
    /// How many midnights lie between the booking and the appointed time.
    pub days_ahead: u16,
    time: ShortTime,
    lateness_millis: i32,
    lead_days: f32,
    slot_number: u16,
}

impl Appointment {
    /// One that is booked `now`, and that the patient will come to `lateness` after its time.
    #[inline]
    pub(crate) fn new(with: Contact, km: f32, slot: Slot, now: Time, lateness: Span) -> Self {
        Self {
            with,
            km,
            session: slot.session,
            days_ahead: (slot.time.day() - now.day()) as u16,
            time: slot.time.into(),
            lateness_millis: lateness.millis() as i32,
            lead_days: (slot.time - now).days() as f32,
            slot_number: slot.number,
        }
    }

    #[inline]
    pub(crate) fn time(&self) -> Time {
        self.time.get()
    }

    #[inline]
    pub(crate) fn slot(&self) -> Slot {
        Slot::new(self.time(), self.session, self.slot_number)
    }

    #[inline]
    pub(crate) fn arrives(&self) -> Time {
        self.time() + Span::from_millis(self.lateness_millis.into())
    }

    /// From the booking to the appointed time.
    #[inline]
    pub(crate) fn lead_time(&self) -> Span {
        Span::from_days(self.lead_days.into())
    }
}

/// A patient's appointments: one acute and one regular at most.
#[derive(Component)]
#[component(on_despawn = free_slots)]
#[repr(align(64))]
pub struct Appointments {
    pub(crate) acute: Option<Appointment>,
    pub(crate) regular: Option<Appointment>,
    /// When the chronic illness's reminder is due, or `Time::NEVER`.
    pub(crate) chronic_reminder: Time,
}

impl Default for Appointments {
    fn default() -> Self {
        Self { acute: None, regular: None, chronic_reminder: Time::NEVER }
    }
}

impl Appointments {
    /// The time of the acute appointment.
    #[inline]
    pub fn acute(&self) -> Option<Time> {
        self.acute.map(|appointment| appointment.time())
    }

    /// The time of the regular appointment.
    #[inline]
    pub fn regular(&self) -> Option<Time> {
        self.regular.map(|appointment| appointment.time())
    }

    /// When a chronic patient who has no regular appointment will try again to get one.
    pub fn chronic_reminder(&self) -> Option<Time> {
        (self.chronic_reminder != Time::NEVER).then_some(self.chronic_reminder)
    }

    #[inline]
    pub(crate) fn of_kind(&mut self, kind: VisitKind) -> &mut Option<Appointment> {
        if kind == VisitKind::Regular { &mut self.regular } else { &mut self.acute }
    }

    /// The time of the earlier one, or `Time::NEVER`.
    #[inline(always)]
    pub(crate) fn first_time(&self) -> Time {
        // A choice between addresses needs no branch, if the compiler cannot see through it.
        let [acute, regular] = [&self.acute, &self.regular]
            .map(|held| held.as_ref().map_or(&ShortTime::NEVER, |held| &held.time));
        std::hint::black_box(regular).get().min(std::hint::black_box(acute).get())
    }

    /// The acute one, then the regular one.
    #[inline]
    pub(crate) fn held(&self) -> impl Iterator<Item = (VisitKind, &Appointment)> {
        let acute = self.acute.iter().map(|held| (VisitKind::Acute, held));
        acute.chain(self.regular.iter().map(|held| (VisitKind::Regular, held)))
    }
}

/// A patient whom a plugin despawns leaves no slot taken.
fn free_slots(mut world: DeferredWorld<'_>, context: HookContext) {
    let Some(appointments) = world.get::<Appointments>(context.entity) else { return };
    for appointment in [appointments.acute, appointments.regular].into_iter().flatten() {
        let physician = world.resource::<Roster>().entity(appointment.with.physician);
        if let Some(mut book) = world.get_mut::<Book>(physician) {
            book.0.cancel(appointment.slot());
        }
        world.resource_mut::<Vacancies>().forget();
    }
}
