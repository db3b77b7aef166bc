//! How physicians give out appointments, admit patients and order their treatment.

pub(crate) mod admission;
pub(crate) mod ibfi;
pub(crate) mod paced;
mod same_day_slots;
pub(crate) mod scheduling;
pub(crate) mod treatment;
pub(crate) mod visit;

use std::collections::BTreeMap;

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::tuning::chosen::{Chosen, ChosenAdmission, ChosenScheduling, ChosenTreatment, MadeBook};
use crate::engine::random::Key;
use crate::engine::time::Span;
use crate::scenario::hours::OpeningHours;
use crate::scenario::parameters::Parameters;
use crate::scenario::region::{GP, PhysicianSpec};
use crate::scenario::section::read_parameters;
use crate::scenario::teamwork::PracticeSettings;
use admission::PriorityThreshold;
use ibfi::Ibfi;
use paced::{PacedBook, Template};
use same_day_slots::SameDaySlots;
use treatment::Pfcfs;

pub(crate) type Maker<S> = Box<dyn Fn(&OpeningHours) -> S + Send + Sync>;

/// What makes each strategy for a physician with given hours, by its name.
#[derive(Resource, Default)]
pub(crate) struct Strategies {
    pub scheduling: BTreeMap<String, Maker<MadeBook>>,
    pub treatment: BTreeMap<String, Maker<ChosenTreatment>>,
    pub admission: BTreeMap<String, Maker<ChosenAdmission>>,
    /// The settings of the two strategies that a paced book stands in for.
    slots: Option<(Ibfi, SameDaySlots)>,
    /// Their names, unless a plugin has put a strategy of its own under one.
    pub built_in: Vec<&'static str>,
}

const IBFI: &str = "ibfi";
const SAME_DAY_SLOTS: &str = "same_day_slots";

/// Adds the three strategies of the paper, and `same_day_slots`.
pub(crate) fn plugin(app: &mut App) {
    let world = app.world_mut();
    let mut strategies = Strategies::default();
    let held = read_parameters(world, "strategies.same_day_slots").unwrap_or_default();
    if let Some(ibfi) = read_parameters::<Ibfi>(world, "strategies.ibfi") {
        let plain: Maker<MadeBook> = Box::new(move |hours| Chosen::Paper(ibfi.book(hours)));
        let holding: Maker<MadeBook> = Box::new(move |hours| {
            Chosen::Other(Box::new(same_day_slots::Book::new(held, ibfi, hours)))
        });
        strategies.scheduling.extend([(IBFI.into(), plain), (SAME_DAY_SLOTS.into(), holding)]);
        (strategies.slots, strategies.built_in) = (Some((ibfi, held)), vec![IBFI, SAME_DAY_SLOTS]);
    }
    if let Some(pfcfs) = read_parameters::<Pfcfs>(world, "strategies.pfcfs") {
        strategies
            .treatment
            .insert("pfcfs".into(), Box::new(move |_| Chosen::Paper(pfcfs.queue())));
    }
    if let Some(pt) = read_parameters::<PriorityThreshold>(world, "strategies.pt") {
        strategies.admission.insert("pt".into(), Box::new(move |_| Chosen::Paper(pt.reception())));
    }
    world.insert_resource(strategies);
}

impl Strategies {
    /// An empty book for a physician who works `hours`, with the slots of their role.
    pub(crate) fn book(
        &self,
        spec: &PhysicianSpec,
        hours: &OpeningHours,
        settings: PracticeSettings,
        parameters: &Parameters,
    ) -> ChosenScheduling {
        if let Some(template) = self.template(spec, settings, parameters) {
            return ChosenScheduling::Paced(Box::new(PacedBook::new(hours, template)));
        }
        let hours = hours.clone().with_slot_length(own_slot(spec.role(), parameters));
        self.scheduling[&spec.scheduling](&hours).into()
    }

    /// The time from one slot of a `role` to the next, at the usual pace.
    pub(crate) fn slot(&self, role: &str, parameters: &Parameters) -> Span {
        let usual = self.slots.map(|(ibfi, _)| ibfi.slot_minutes.span());
        own_slot(role, parameters).or(usual).unwrap_or(Span::HOUR).max(Span::MINUTE)
    }

    /// Whether the strategy of `spec` is one whose slots can follow a pace or a practice's own share.
    pub(crate) fn can_be_paced(&self, spec: &PhysicianSpec) -> bool {
        self.built_in.contains(&spec.scheduling.as_str())
    }

    /// The most slots that a session of a paced book can come to have.
    pub(crate) fn most_in_a_row(
        &self,
        spec: &PhysicianSpec,
        parameters: &Parameters,
    ) -> Option<f64> {
        let Template { slot, .. } =
            self.template(spec, parameters.of_practice(spec.practice()), parameters)?;
        let longest = spec.hours.sessions().iter().map(|session| session.length()).max()?;
        let fastest = parameters.pace.as_ref().map_or(1.0, |pace| pace.fastest);
        Some(longest.minutes() / slot.minutes() * fastest)
    }

    /// The rules of a paced book, if a clinician needs one.
    fn template(
        &self,
        spec: &PhysicianSpec,
        settings: PracticeSettings,
        parameters: &Parameters,
    ) -> Option<Template> {
        let (ibfi, held) = self.slots.filter(|_| self.can_be_paced(spec))?;
        let (pace, own_share) = (parameters.pace.as_ref(), settings.same_day_share);
        let usual_share = if spec.scheduling == IBFI { 0.0 } else { held.share };
        (pace.is_some() || own_share.is_some()).then(|| Template {
            slot: self.slot(spec.role(), parameters),
            horizon: ibfi.horizon_days.span(),
            buffer: parameters.service.buffer_minutes.span(),
            held: SameDaySlots { share: own_share.unwrap_or(usual_share), ..held },
            urgency: paced::urgency(spec.opening_hours(), pace.map_or(0.0, |pace| pace.foresight)),
            extras: pace.filter(|_| spec.role() == GP).map_or(0.0, |pace| pace.extras),
            reserve: pace.map_or(1.0, |pace| pace.reserve),
            rounding: Key::new(0).named(spec.stream_id()).uniform().into(),
        })
    }
}

fn own_slot(role: &str, parameters: &Parameters) -> Option<Span> {
    Some(parameters.role(role)?.1.slot_minutes?.span())
}
