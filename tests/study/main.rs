//! Studies, through the program and the library.

#[path = "../common/mod.rs"]
mod common;
mod compare;
mod folder;
mod precision;
mod run;
mod shards;
#[cfg(unix)]
mod submit;
mod sweep;
mod village;
mod warmup;
