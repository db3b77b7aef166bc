//! Calls the built program as a user would.

// Each test binary uses its own part of this.
#![allow(dead_code, unreachable_pub)]

use std::path::Path;
use std::process::{Command, Output};

/// The program, to be run in `folder`.
pub fn command(folder: &Path) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_simcare"));
    command.current_dir(folder);
    command
}

pub fn simcare(folder: &Path, args: &[&str]) -> Output {
    command(folder).args(args).output().unwrap()
}

/// The standard output of a call that must succeed.
pub fn succeed(folder: &Path, args: &[&str]) -> String {
    let output = simcare(folder, args);
    assert!(output.status.success(), "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// The standard error of a call that must be refused as wrong input.
pub fn refuse(folder: &Path, args: &[&str]) -> String {
    let output = simcare(folder, args);
    let error = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(2), "{args:?}: {error}");
    error
}

pub fn json(folder: &Path, args: &[&str]) -> serde_json::Value {
    serde_json::from_str(&succeed(folder, args)).unwrap()
}
