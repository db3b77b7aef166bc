//! What a release promises: its results, its result folders and its API.

#[path = "../common/mod.rs"]
mod common;
mod folders;
mod results;
