//! What a release promises: its results, its result folders and its API.

mod api;
#[path = "../common/mod.rs"]
mod common;
mod folders;
mod results;
mod second_folders;
