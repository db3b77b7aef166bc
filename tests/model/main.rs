//! The model as a whole: its invariants, its determinism, and its profile.

#[path = "../common/changes.rs"]
mod changed;
mod changes;
#[path = "../common/mod.rs"]
mod common;
#[path = "../common/invariants.rs"]
mod invariants;
mod lists;
mod manual;
mod profile;
mod properties;
mod reproducible;
