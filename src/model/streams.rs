//! The keys that a run's random numbers come from.

use bevy_ecs::resource::Resource;
use rand::RngExt;

use crate::engine::random::Key;
use crate::scenario::Scenario;
use crate::scenario::change::estate::Estate;

/// The root of a run's random numbers.
#[derive(Resource, Clone, Copy)]
pub struct Streams(pub(crate) Key, u32);

impl Streams {
    pub(crate) fn of(scenario: &Scenario, run: u32) -> Self {
        Self(Key::new(scenario.parameters().seed).at(run.into()), run)
    }

    /// The number of the run, from 1. It is 0 while a scenario is only being checked.
    pub fn run(&self) -> u32 {
        self.1
    }

    /// A key for this seed and run that no other `purpose` shares.
    ///
    /// Give each patient their own stream with `.at(patient.number()).stream()`.
    pub fn key(&self, purpose: &str) -> Key {
        self.0.named("plugin").named(purpose)
    }

    /// The patient's number of the `person` who moves into an `estate`, counted from 0.
    pub fn settler(&self, estate: &Estate, person: u32) -> u64 {
        let key = self.key("housing").at(estate.position).at(person.into());
        key.stream().random_range(1 << 32..1 << 53)
    }

    /// The key under which each patient's number gives the noise in their choice of practice.
    pub(crate) fn registration(self) -> Key {
        self.0.named("registration")
    }
}
