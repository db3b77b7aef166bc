//! The names that most rule files use.

pub(super) use bevy_ecs::prelude::{Entity, In, InRef, Query, Res, ResMut, Resource, World};
pub(super) use rand::RngExt;

pub(super) use super::agents::diary::Observation;
pub(super) use super::agents::illnesses::{Course, Illness, IllnessId};
pub(super) use super::agents::patient::Patient;
pub(super) use super::agents::practice::Practice;
pub(super) use super::agents::ratings::Ratings;
pub(super) use super::agents::registration::Registration;
pub(super) use super::context::{Model, PatientMut, Patients, with_model};
pub(super) use super::decisions::*;
pub(super) use super::events::*;
pub(super) use super::notices::*;
pub(super) use super::roles::Need;
pub(super) use super::roster::{Contact, PhysicianNumber, Roster, SessionOccurrence};
pub(super) use super::rules::Rules;
pub(super) use super::strategy::scheduling::{Purpose, Scheduling, Slot};
pub(super) use super::strategy::visit::{Visit, VisitKind};
pub(super) use super::wish::Wish;
pub(super) use crate::engine::READY;
pub(super) use crate::engine::queue::EventQueue;
pub(super) use crate::engine::threads::Threads;
pub(super) use crate::engine::time::{Span, Time};
pub(super) use crate::scenario::Scenario;
