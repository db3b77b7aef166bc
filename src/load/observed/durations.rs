//! A sample of how long consultations took, each measured or counted in a band.

use std::collections::BTreeMap;
use std::path::Path;

use crate::error::{Error, Problem, Result};
use crate::formats::table::columns::{Field, composed, field};
use crate::formats::table::side_table::SideTable;
use crate::scenario::InputFile;
use crate::scenario::suggest::did_you_mean;

const MINUTES: Field = field("minutes", "duration durationmin durationminutes fromminutes");
const UP_TO: Field = field("to_minutes", "");
const COUNT: Field = field("count", "appointments");
const KIND: Field = field("kind", "role");
const MINUTES_PER_DAY: f64 = 1440.0;

/// How long some consultations took.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Minutes {
    Exactly(f64),
    /// The upper end may be infinite.
    Between(f64, f64),
}

/// Durations, each with how often it was seen.
pub(crate) type Sample = Vec<(Minutes, f64)>;

pub(crate) struct Durations {
    pub label: String,
    pub file: InputFile,
    /// By the position of their kind.
    pub samples: BTreeMap<usize, Sample>,
    pub warnings: Vec<Problem>,
}

/// A row without a kind belongs to the first of `kinds`.
pub(crate) fn read(path: &Path, kinds: &[String]) -> Result<Durations> {
    let mut table = SideTable::at(path, "the option `durations`", &[MINUTES])?;
    let (minutes, up_to) = (table.column(&MINUTES)?, table.optional(&UP_TO)?);
    let (count, kind) = (table.optional(&COUNT)?, table.optional(&KIND)?);
    table.learn_mark(&[minutes, up_to.unwrap_or(minutes)], count.as_slice());

    let mut samples: BTreeMap<usize, Sample> = BTreeMap::new();
    let warnings = table.for_each(|row| {
        let position = |column| {
            let name = composed(row.text(column)).to_lowercase().replace(['-', ' '], "_");
            let is_named = |kind: &String| *kind == name || kind == row.text(column);
            kinds.iter().position(is_named).ok_or_else(|| {
                row.fault(column, "has no service time in the scenario", did_you_mean(&name, kinds))
            })
        };
        let kind = row.filled(kind).map_or(Ok(0), position)?;
        let least = row.number(minutes)?;
        if !(0.0..=MINUTES_PER_DAY).contains(&least) || least == 0.0 && up_to.is_none() {
            let remedy = "give minutes above 0, and no more than a day has";
            return Err(row.fault(minutes, "is no length of a consultation", remedy));
        }
        let duration = match up_to.map(|column| (column, row.filled(up_to))) {
            None => Minutes::Exactly(least),
            Some((_, None)) => Minutes::Between(least, f64::INFINITY),
            Some((column, _)) => match row.number(column)? {
                most if most > least => Minutes::Between(least, most),
                _ => {
                    let remedy = "give the band's upper end, or nothing for the last band";
                    return Err(row.fault(column, "is not above the band's start", remedy));
                }
            },
        };
        let count = count.map_or(Ok(1), |column| row.count(column, u32::MAX))?;
        if count > 0 {
            samples.entry(kind).or_default().push((duration, count.into()));
        }
        Ok(())
    })?;
    if samples.is_empty() {
        let remedy = "add a row for each consultation";
        return Err(Error::input(table.label(), "there is no duration", remedy));
    }
    Ok(Durations { label: table.label().into(), file: table.record()?, samples, warnings })
}
