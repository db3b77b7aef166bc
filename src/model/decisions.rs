//! The points at which plugins can change what the model does.

use bevy_ecs::entity::Entity;

use crate::engine::signal::Decision;
use crate::engine::time::{Span, Time};
use crate::model::agents::illnesses::{Illness, IllnessId};
use crate::model::strategy::scheduling::Purpose;
use crate::model::strategy::visit::{Visit, VisitKind};
use crate::model::wish::Wish;

/// A patient wants an appointment. It is decided before anyone is asked, and again after each
/// refusal. A patient who holds an appointment that comes in time makes no request.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CareRequest {
    /// Who asks.
    pub patient: Entity,
    /// What for.
    pub purpose: Purpose,
    /// For which acute illness, if any.
    pub illness: Option<Illness>,
    /// The family of the acute or chronic illness, as a position in
    /// [`Scenario::illness_families`](crate::Scenario::illness_families).
    pub family: Option<usize>,
    /// How long the patient will wait, from the earliest time that they could come.
    pub willingness: Span,
    /// When the visit is due, if it is booked ahead at the end of a treatment or in place of one
    /// that was called off. `None` means as soon as possible.
    pub not_before: Option<Time>,
    /// Whether their practice takes no requests now. If it is left as usual, they make a new
    /// request when the practice opens.
    pub out_of_hours: bool,
    /// The clinician whom they would ask first by themselves.
    pub usual: Option<Entity>,
    /// It is 1 before anyone is asked, and one more after each attempt that has failed.
    pub attempt: u32,
    /// The clinicians who have had no slot, as [`Refused`](crate::plugin::Refused) names them.
    pub refused_by: Vec<Entity>,
    /// Whether those whom they usually ask have been tried. If it is left as usual now, the request
    /// ends without an appointment.
    pub last_chance: bool,
    /// To change. It starts as [`Handling::AsUsual`] in each attempt.
    pub handling: Handling,
    pub(crate) made: (Time, Wish),
}

/// What becomes of a [`CareRequest`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Handling {
    /// The patient asks whom they usually ask. Once those have refused, they do what refused
    /// patients do, such as walking in.
    AsUsual,
    /// The patient takes the earliest slot that suits them with any of these clinicians or
    /// practices. Of equal slots, they take that of the first.
    ///
    /// It leaves out those who have refused the request, do not practise, cannot be reached, or
    /// have a role that does not take it. If that leaves nobody, the request goes on as usual.
    SendTo(Vec<Entity>),
    /// The need is met now, outside the simulated practices. An acute illness counts as treated,
    /// and has no aftercare.
    Elsewhere,
    /// The request is turned down, and the patient goes without. A first visit counts as unmet need.
    Decline,
}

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

/// How fast one role of a practice works in the week that begins now. It needs the section `pace`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PaceChoice {
    /// A [`Practice`](crate::plugin::Practice).
    pub practice: Entity,
    /// A position in [`Scenario::roles`](crate::Scenario::roles).
    pub role: usize,
    /// The practice's requests in the last week, for each slot that it has at the usual pace.
    pub load: f64,
    /// To change: the factor on the role's slots, which is kept within the scenario's bounds. It
    /// starts as the model's choice.
    pub pace: f64,
}

/// What a registered patient does whom nobody has given a slot.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RefusalResponse {
    /// Who has been refused.
    pub patient: Entity,
    /// What they had asked for.
    pub purpose: Purpose,
    /// For which acute illness, if any.
    pub illness: Option<IllnessId>,
    /// To change. It starts as drawn by the shares of the section `access`.
    pub response: Response,
}

/// The ways in which a patient can respond to a refusal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Response {
    /// They ask again when the practice next opens.
    AskAgain,
    /// They come without an appointment.
    WalkIn,
    /// They go to urgent care, and the need counts as unmet.
    UrgentCare,
    /// They go without.
    GiveUp,
}

impl Decision for CareRequest {}
impl Decision for PaceChoice {}
impl Decision for RefusalResponse {}
impl Decision for PracticeChoice {}
impl Decision for IllnessRate {}
impl Decision for Attendance {}
impl Decision for VisitMode {}
impl Decision for ServiceTime {}
