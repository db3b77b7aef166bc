//! What comes of reading a text as opening hours.

use crate::error::Problem;
use crate::scenario::hours::OpeningHours;

pub(super) const EXAMPLE: &str = "write them like `Mo-Fr 08:00-12:00, Mo,Th 15:00-17:00`";

/// A fault or a warning that has no place yet.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Remark {
    pub message: String,
    pub remedy: String,
}

impl Remark {
    pub(super) fn new(message: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { message: message.into(), remedy: remedy.into() }
    }

    pub(super) fn at(&self, place: String) -> Problem {
        Problem::new(place, &self.message, &self.remedy)
    }
}

/// The hours of a text, which may be none, and what was left out or looks unintended.
#[derive(Clone, Debug, Default)]
pub(super) struct Reading {
    pub hours: OpeningHours,
    pub warnings: Vec<Remark>,
}
