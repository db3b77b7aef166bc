//! What the inputs say of people and physicians, before the scenario's rules are applied.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::footprint::Footprint;
use super::hours::{HalfDays, OpeningHours};
use super::place::{Km, Location};
use crate::error::Problem;

/// A file that a scenario was made from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct InputFile {
    /// As the user named it, but without the folders of an absolute path.
    pub name: String,
    pub sha256: String,
}

/// The rows of one table, kept so that a variant of the scenario need not read it again.
#[derive(Clone, Debug)]
pub(crate) struct Rows<T> {
    /// The file, for messages.
    pub label: String,
    /// What the file calls a row.
    pub row_word: &'static str,
    pub rows: Vec<T>,
    pub files: Vec<InputFile>,
    pub warnings: Vec<Problem>,
    pub summary: TableSummary,
}

/// How a table was read, for `check` to tell.
#[derive(Clone, Debug, Default)]
pub(crate) struct TableSummary {
    pub format: String,
    /// The member of an archive, and the sheet or layer; empty if the file has no parts.
    pub layer: String,
    /// Columns, and what they were taken for.
    pub used: Vec<(String, String)>,
    pub unused: Vec<String>,
    /// The cells or the sites.
    pub kept: usize,
    pub dropped: Vec<DroppedRows>,
    pub notes: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct DroppedRows {
    pub reason: String,
    pub rows: u64,
    /// Their people or staff, as far as these can be counted.
    pub amount: Option<f64>,
    pub examples: Vec<String>,
}

/// What the rows of a section's table count.
pub(crate) fn unit(section: &str) -> &'static str {
    if section == "population" { "people" } else { "staff" }
}

impl<T> Default for Rows<T> {
    fn default() -> Self {
        Self {
            label: String::new(),
            row_word: "row",
            rows: vec![],
            files: vec![],
            warnings: vec![],
            summary: TableSummary::default(),
        }
    }
}

impl<T> Rows<T> {
    pub(crate) fn place(&self, row: u32) -> String {
        format!("{}, {} {row}", self.label, self.row_word)
    }
}

/// The population table.
#[derive(Clone, Debug, Default)]
pub(crate) struct Census {
    pub table: Rows<Settlement>,
    /// In the order of their first rows.
    pub areas: Vec<String>,
    /// With age bands, the patients of each age class, row after row; else empty.
    pub by_age: Vec<u32>,
    /// The id of each row; empty if the table has no such column.
    pub ids: Arc<[Box<str>]>,
    pub footprints: Vec<Footprint>,
}

/// A row of the population table.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settlement {
    pub row: u32,
    pub centre: Location,
    pub area: u32,
    pub people: u32,
    pub spread: Spread,
    pub deprivation: Option<f32>,
}

/// The ground that a row's people live on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Spread {
    Square {
        side: Km,
    },
    Disc {
        radius: Km,
    },
    /// A position in [`Census::footprints`], and the side of a square of that area.
    Within {
        footprint: u32,
        width: Km,
    },
}

impl Spread {
    pub(crate) fn width(self) -> Km {
        match self {
            Self::Square { side: width } | Self::Within { width, .. } => width,
            Self::Disc { radius } => Km(2.0 * radius.0),
        }
    }
}

/// A row of the physicians' table, or an item of their list.
#[derive(Clone, Debug)]
pub(crate) struct Site {
    pub row: u32,
    pub id: String,
    pub name: String,
    pub location: Location,
    pub hours: OpeningHours,
    /// The id of the practice that this row is a further site of.
    pub branch_of: Option<String>,
    /// How many work all its hours. Of no meaning if there is a `team`.
    pub physicians: u32,
    /// Roles and their full-time equivalents, each above 0; empty for a plain head count.
    pub team: Vec<(String, f64)>,
    /// The patients who are registered there.
    pub list_size: Option<f64>,
    pub retires: Option<u32>,
    /// Scheduling, treatment and admission, where they differ from the scenario's.
    pub strategies: [Option<String>; 3],
}

/// What a scenario fixes about the patients of one item of its list; the rest is drawn.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Given {
    pub age_class: Option<u8>,
    pub condition: Option<f32>,
    pub availability: Option<HalfDays>,
    pub chronic: Option<bool>,
    pub chronic_family: Option<u8>,
    pub seriousness: Option<f32>,
}
