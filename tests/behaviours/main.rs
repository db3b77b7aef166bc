//! The built-in behaviours and strategies, and the plugin API that they are written against.

#[path = "../common/mod.rs"]
mod common;
#[path = "../common/invariants.rs"]
mod invariants;

// The behaviours' source, compiled once more outside the library: here `crate::` holds only
// what the library makes public, so a private item or field is a compile error.
#[path = "../../src/behaviour/mod.rs"]
#[rustfmt::skip]
#[allow(dead_code)]
mod behaviour;
use simcare::{Indicator, Result, Scenario, plugin};

mod api;
mod changes;
mod commands;
mod door;
mod engine;
mod extensions;
mod general_practice;
mod lives;
mod patients;
mod physicians;
mod questions;
mod sources;
mod strategies;
mod timeline;
mod together;
mod village;
