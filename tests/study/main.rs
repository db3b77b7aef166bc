//! Studies, through the program and the library.

mod calibrate;
#[path = "../common/changes.rs"]
mod changed;
mod choice;
#[path = "../common/mod.rs"]
mod common;
mod compare;
mod england;
mod folder;
#[cfg(unix)]
mod kinds;
mod locate;
mod observed;
mod options;
mod precision;
mod records;
mod reuse;
mod run;
mod shards;
mod split;
#[cfg(unix)]
mod submit;
mod sweep;
mod village;
mod warmup;
mod watcher;
mod weeks;
