//! What has turned out doubtful while a run was under way.

use bevy_ecs::resource::Resource;

use crate::error::Problem;

/// A fault that is made for every patient must not fill the result.
const MOST_WARNINGS: usize = 20;

/// They become the run's [`warnings`](crate::RunResult::warnings).
#[derive(Resource, Default)]
pub(crate) struct Warnings(pub Vec<Problem>);

impl Warnings {
    /// Adds a warning, unless the run has it already.
    #[cold]
    pub(crate) fn add(&mut self, place: &str, message: impl Into<String>, remedy: &str) {
        let warning = Problem::new(place, message, remedy);
        if self.0.len() < MOST_WARNINGS && !self.0.contains(&warning) {
            self.0.push(warning);
        }
    }
}
