//! Looking inside one run: the trace and the event log.

pub(crate) mod event_log;
mod lines;
pub(crate) mod trace;
pub(crate) mod window;

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use bevy_ecs::resource::Resource;

/// State that a run's listeners fill and its caller reads.
#[derive(Resource)]
struct Shared<T: Send + 'static>(Arc<Mutex<T>>);

impl<T: Send> Shared<T> {
    fn new(state: T) -> Self {
        Self(Arc::new(Mutex::new(state)))
    }

    fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<T: Send> Clone for Shared<T> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

const STAY: &str = "physicians stay for the whole run";
