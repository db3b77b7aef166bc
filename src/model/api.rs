//! The names of the model and the engine that plugins use.

pub use bevy_app::{self, App, Plugin};
pub use bevy_ecs::prelude::{
    Commands, Component, Entity, In, InMut, IntoScheduleConfigs, Local, Query, Res, ResMut,
    Resource, With, Without, World,
};

pub use super::agents::appointments::Appointments;
pub use super::agents::illnesses::{Illness, IllnessId, Illnesses, NewIllness};
pub use super::agents::patient::{Patient, Traits};
pub use super::agents::physician::Physician;
pub use super::agents::practice::Practice;
pub use super::agents::ratings::Ratings;
pub use super::agents::registration::Registration;
pub use super::agents::waiting_room::WaitingRoom;
pub use super::agents::whereabouts::Whereabouts;
pub use super::calendar::{Calendar, Daily, HorizonStart, Setup, Weekly, Yearly};
pub use super::care::Care;
pub use super::decisions::*;
pub use super::lookup::Lookup;
pub use super::notices::*;
pub use super::process::risks::{Risks, Susceptibility};
pub use super::staff::Staff;
pub use super::strategy::admission::{Admission, AtTheDoor};
pub use super::strategy::ibfi::Ibfi;
pub use super::strategy::scheduling::{Purpose, Request, Scheduling, Slot};
pub use super::strategy::treatment::{Pfcfs, Treatment};
pub use super::strategy::visit::{Visit, VisitKind};
pub use super::streams::Streams;
pub use super::tuning::slots::SlotBook;
pub use crate::engine::queue::{Due, EventQueue, Planned, TimedEvent};
pub use crate::engine::random::{Key, Stream};
pub use crate::engine::signal::{Decision, Notice};
pub use crate::engine::time::{Days, Minutes, Span, Time, Years};
pub use crate::scenario::change::estate::Estate;
pub use crate::scenario::homes::{Address, PopulationCell};
pub use crate::scenario::hours::{HalfDay, HalfDays, OpeningHours, Session};
pub use crate::scenario::place::{Km, Location};
pub use crate::scenario::region::PhysicianSpec;
pub use crate::scenario::section::{Check, Parameters};
pub use crate::scenario::table_row::TableRow;
