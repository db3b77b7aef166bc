//! The region's acute illnesses: those about to begin, and how many there have been.

use bevy_ecs::prelude::*;

use super::patient::illnesses::Illness;

#[derive(Resource, Default)]
pub(crate) struct Morbidity {
    /// Those of this week, which their onset events refer to.
    pub(super) coming: Vec<Illness>,
    /// Since the year began.
    pub counts: IllnessCounts,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct IllnessCounts {
    pub begun: u64,
    /// By themselves; those that a treatment cures are in the physicians' tallies.
    pub ended: u64,
    pub ended_untreated: u64,
}
