//! What each role may do, in the form that rules use.

use rand_distr::LogNormal;

use super::agents::illnesses::Illness;
use super::strategy::scheduling::Purpose;
use super::strategy::visit::VisitKind;
use crate::scenario::parameters::{LogNormalShape, Parameters, Role, VisitType};
use crate::scenario::region::GP;

/// What a patient wants to be seen for.
#[derive(Clone, Copy)]
pub(crate) struct Need {
    pub visit: VisitType,
    /// A position in the scenario's families; `None` if they have no illness any more.
    pub family: Option<u8>,
}

impl From<Purpose> for VisitType {
    #[inline]
    fn from(purpose: Purpose) -> Self {
        match purpose {
            Purpose::Initial => Self::Initial,
            Purpose::FollowUp => Self::FollowUp,
            Purpose::Regular | Purpose::Check => Self::Regular,
        }
    }
}

/// One role's remit.
pub(crate) struct Remit {
    pub is_gp: bool,
    /// In minutes, with an appointment and without.
    service: [LogNormal<f32>; 2],
    /// By family.
    pub families: Vec<bool>,
    /// By [`VisitType`].
    visits: [bool; 4],
    /// Whether the role takes every other need too, when nobody else can.
    pub covers: bool,
}

impl Remit {
    pub(super) fn new(name: &str, role: &Role, parameters: &Parameters) -> Self {
        let service = parameters.service;
        let treats = |name| role.families.as_ref().is_none_or(|names| names.contains(name));
        Self {
            is_gp: name == GP,
            covers: name == GP && parameters.teams.gps_cover,
            service: [role.service.unwrap_or(service.appointment), service.walk_in].map(log_normal),
            families: parameters.illness_families.iter().map(|it| treats(&it.name)).collect(),
            visits: VisitType::ALL
                .map(|visit| role.visits.as_ref().is_none_or(|visits| visits.contains(&visit))),
        }
    }

    pub(super) fn is_limited(&self) -> bool {
        self.families.contains(&false) || self.visits.contains(&false)
    }

    #[inline]
    pub(crate) fn service(&self, kind: VisitKind) -> LogNormal<f32> {
        self.service[usize::from(kind == VisitKind::WalkIn)]
    }

    /// Whether a need is among the role's usual work.
    #[inline]
    pub(crate) fn is_for(&self, Need { visit, family }: Need) -> bool {
        self.visits[visit as usize] && family.is_none_or(|it| self.families[usize::from(it)])
    }

    #[inline]
    pub(crate) fn takes(&self, need: Need) -> bool {
        self.covers || self.is_for(need)
    }

    #[inline]
    pub(crate) fn knows(&self, family: u8) -> bool {
        self.covers || self.families[usize::from(family)]
    }

    /// Whether a visit of this `kind` to this role treats `illness`.
    pub(crate) fn treats(&self, illness: &Illness, kind: VisitKind) -> bool {
        let visit = match (kind, illness.was_treated()) {
            (VisitKind::WalkIn, _) => VisitType::WalkIn,
            (_, true) => VisitType::FollowUp,
            (_, false) => VisitType::Initial,
        };
        self.takes(Need { visit, family: Some(illness.family) })
    }
}

fn log_normal(shape: LogNormalShape) -> LogNormal<f32> {
    LogNormal::new(shape.meanlog as f32, shape.sdlog as f32).expect("checked on loading")
}
