//! Who is on each list, in the form in which it is stored.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

/// The hash of all that a run's registration depends on, and its rolls.
pub(crate) type Registered = Arc<(String, Rolls)>;

/// Who is on each list as a run begins. It takes a look at every patient, so it is worth storing.
#[derive(Serialize, Deserialize)]
pub(crate) struct Rolls(pub(super) BTreeMap<String, Roll>);

#[derive(Serialize, Deserialize)]
pub(super) struct Roll {
    /// The hash of the patients.
    pub patients: String,
    /// The cells that they live in.
    pub cells: Vec<u64>,
}
