//! Where a physician is in the round of sessions.

use bevy_ecs::prelude::*;

use crate::engine::time::Time;
use crate::model::roster::{PhysicianNumber, Sitting};

/// One of the events that open and close a session is pending at a time.
#[derive(Component)]
pub(crate) struct Round {
    pub number: PhysicianNumber,
    pub next: Next,
    pub last_day_with_session: Option<i64>,
}

#[derive(Clone, Copy)]
pub(crate) enum Next {
    Nothing,
    Open(Time, Sitting),
    Close(Time),
}

impl Round {
    pub(crate) fn new(number: PhysicianNumber) -> Self {
        Self { number, next: Next::Nothing, last_day_with_session: None }
    }
}
