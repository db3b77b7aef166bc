//! Scenarios and users' files.

mod scenarios;
