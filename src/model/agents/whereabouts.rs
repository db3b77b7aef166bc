//! Where a patient is, and how they go about getting care.

use bevy_ecs::lifecycle::HookContext;
use bevy_ecs::prelude::*;
use bevy_ecs::world::DeferredWorld;

use super::morbidity::Morbidity;
use crate::engine::random::Stream;
use crate::engine::raw::rows::{Owner, Signed};
use crate::engine::time::{Span, Time};
use crate::model::roster::{Contact, SessionOccurrence};
use crate::model::tuning::short_time::ShortTime;
use crate::scenario::hours::{HalfDay, HalfDays};
use crate::scenario::parameters::Parameters;
use crate::scenario::region::PatientSpec;

/// A visit without an appointment that a patient has decided on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WalkIn {
    pub with: Contact,
    pub km: f32,
    pub half_day: HalfDay,
    pub for_chronic_illness: bool,
    arrives: ShortTime,
    since_opening_millis: i32,
    session: u16,
}

impl WalkIn {
    #[inline]
    pub(crate) fn new(
        (with, km): (Contact, f32),
        (occurrence, half_day): (SessionOccurrence, HalfDay),
        arrives: Time,
        for_chronic_illness: bool,
    ) -> Self {
        Self {
            with,
            km,
            half_day,
            for_chronic_illness,
            arrives: arrives.into(),
            since_opening_millis: (arrives - occurrence.opens).millis() as i32,
            session: occurrence.session,
        }
    }

    #[inline]
    pub(crate) fn arrives(&self) -> Time {
        self.arrives.get()
    }

    #[inline]
    pub(crate) fn occurrence(&self) -> SessionOccurrence {
        let opens = self.arrives() - Span::from_millis(self.since_opening_millis.into());
        SessionOccurrence { opens, session: self.session }
    }
}

/// Whether a patient is at home, on the way to a walk-in, or inside a practice.
#[derive(Component)]
#[component(on_despawn = leave_practice)]
#[repr(align(64))]
pub struct Whereabouts {
    pub(crate) walk_in: Option<WalkIn>,
    /// A count, because the paper lets an appointment fall due during another visit.
    pub(crate) visits_under_way: u8,
    /// Who treated them last, and so is asked for aftercare.
    pub(crate) attending: Option<Contact>,
    pub(crate) emergency: bool,
    /// For punctuality, walk-in arrivals, service times, cancelling, and what they do if refused.
    pub(crate) stream: Stream,
    // Nearly every event needs one of these traits too, so they share this cache line.
    pub(crate) availability: HalfDays,
    pub(crate) age_class: u8,
    pub(crate) chronic_family: Option<u8>,
    chronic_interval_days: f32,
    chronic_willingness_days: f32,
    owner: Owner,
}

impl Signed for Whereabouts {
    #[inline]
    fn owner(&mut self) -> &mut Owner {
        &mut self.owner
    }
}

impl Whereabouts {
    pub(crate) fn at_home(spec: &PatientSpec, parameters: &Parameters, stream: Stream) -> Self {
        let mut whereabouts = Self {
            walk_in: None,
            visits_under_way: 0,
            attending: None,
            emergency: false,
            stream,
            availability: HalfDays::ALL,
            age_class: 0,
            chronic_family: None,
            chronic_interval_days: 0.0,
            chronic_willingness_days: 0.0,
            owner: Owner::default(),
        };
        whereabouts.take_traits(spec, parameters);
        whereabouts
    }

    pub(crate) fn take_traits(&mut self, spec: &PatientSpec, parameters: &Parameters) {
        (self.availability, self.age_class) = (spec.availability, spec.age_class);
        self.chronic_family = spec.chronic.map(|chronic| chronic.family);
        if let Some(chronic) = spec.chronic {
            let family = &parameters.illness_families[usize::from(chronic.family)].value;
            let interval = family.follow_up_days.expect("a chronic family has an interval");
            let seriousness = chronic.seriousness.into();
            self.chronic_interval_days = interval.at(seriousness) as f32;
            self.chronic_willingness_days = family.willingness_days.at(seriousness) as f32;
        }
    }

    /// One without a chronic illness will wait this long if their check has to be booked anew.
    pub(crate) fn expect_check(&mut self, willingness: Span) {
        if self.chronic_family.is_none() {
            self.chronic_willingness_days = willingness.days() as f32;
        }
    }

    /// When they will arrive for a planned walk-in.
    pub fn walk_in(&self) -> Option<Time> {
        self.walk_in.map(|walk_in| walk_in.arrives())
    }

    /// Whether the planned walk-in is needed for the chronic illness.
    #[inline]
    pub fn walks_in_for_chronic_illness(&self) -> bool {
        self.walk_in.is_some_and(|walk_in| walk_in.for_chronic_illness)
    }

    /// Whether they are waiting or being treated.
    #[inline]
    pub fn is_in_practice(&self) -> bool {
        self.visits_under_way > 0
    }

    /// Whether they were turned away and have been neither treated nor well since.
    pub fn is_emergency(&self) -> bool {
        self.emergency
    }

    #[inline]
    pub(crate) fn is_about_to_be_seen(&self) -> bool {
        self.walk_in.is_some() || self.is_in_practice()
    }

    /// From one regular visit to the next.
    #[inline]
    pub(crate) fn chronic_interval(&self) -> Span {
        Span::from_days(self.chronic_interval_days.into())
    }

    #[inline]
    pub(crate) fn chronic_willingness(&self) -> Span {
        Span::from_days(self.chronic_willingness_days.into())
    }
}

/// A patient who is despawned in a waiting room is not called in.
fn leave_practice(mut world: DeferredWorld<'_>, HookContext { entity, .. }: HookContext) {
    let visits = world.get::<Whereabouts>(entity).map_or(0, |it| it.visits_under_way);
    world.resource_mut::<Morbidity>().departed.extend(std::iter::repeat_n(entity, visits.into()));
}
