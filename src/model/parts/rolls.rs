//! Who is on each list, in the form in which it is stored.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// What all exact parts of one run are made from. It takes a look at the whole region, so the
/// neighbourhoods of a split run share it.
pub(super) struct Registered {
    pub run: u32,
    /// Of all that the rolls depend on.
    pub hash: String,
    pub rolls: Rolls,
    /// The members of each part.
    pub groups: Vec<Vec<usize>>,
}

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
