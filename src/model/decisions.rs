//! The points at which plugins can change what the model does.

use bevy_ecs::entity::Entity;

use crate::engine::signal::Decision;
use crate::engine::time::{Span, Time};
use crate::model::strategy::visit::{Visit, VisitKind};

/// How often one age class catches one family of illnesses in the week that begins now.
///
/// For single patients, see [`Susceptibility`](crate::plugin::Susceptibility).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct IllnessRate {
    /// The first moment of the week.
    pub week: Time,
    /// A position in [`Scenario::age_classes`](crate::Scenario::age_classes).
    pub age_class: usize,
    /// A position in [`Scenario::illness_families`](crate::Scenario::illness_families).
    pub family: usize,
    /// To change: the factor on the scenario's rate, from 0 to 1,000. It starts at 1.
    pub factor: f64,
}

/// Whether a patient comes to the appointment that is due. One who does not seeks care anew.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Attendance {
    /// Whose appointment it is.
    pub patient: Entity,
    /// With whom.
    pub physician: Entity,
    /// Acute or regular.
    pub kind: VisitKind,
    /// From booking to the appointed time.
    pub lead_time: Span,
    /// To change. It starts as true.
    pub attends: bool,
}

/// Whether a visit that is about to begin takes place in person, and how much it covers.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct VisitMode {
    /// The visit.
    pub visit: Visit,
    /// To change: a remote visit counts no distance. It starts as false.
    pub remote: bool,
    /// To change: how many acute illnesses it treats at most, the most urgent first. It starts
    /// as 255.
    pub most_illnesses: u8,
}

/// How long a treatment that is about to begin takes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ServiceTime {
    /// Whose turn it is.
    pub visit: Visit,
    /// The factor that the physician's hurry puts on `consultation`.
    pub speed: f64,
    /// To change: the time with the patient at full speed. It starts as drawn.
    pub consultation: Span,
    /// To change: the time between two patients, which is not hurried.
    pub transition: Span,
}

/// Which practice a patient registers with: when the run begins, and whenever they choose anew.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PracticeChoice {
    /// Who chooses.
    pub patient: Entity,
    /// Their practice so far.
    pub current: Option<Entity>,
    /// To change: any [`Practice`](crate::plugin::Practice) that is open and that the patient can
    /// reach; else the change has no effect. It starts as the model's choice.
    pub practice: Entity,
}

impl Decision for PracticeChoice {}
impl Decision for IllnessRate {}
impl Decision for Attendance {}
impl Decision for VisitMode {}
impl Decision for ServiceTime {}
