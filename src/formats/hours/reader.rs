//! The hours of each physician in a table or a list.

use std::collections::BTreeMap;

use super::parse;
use super::reading::{EXAMPLE, Reading, Remark};
use crate::engine::time::WEEKDAYS;
use crate::error::{Problem, Result};
use crate::formats::findings::Findings;
use crate::formats::table::row::Row;
use crate::scenario::hours::OpeningHours;
use crate::scenario::settings::Settings;
use crate::scenario::suggest::excerpt;

const DEFAULT_KEY: &str = "physicians.default_hours";

/// Reads physicians' hours, with the scenario's default for those who have none.
pub(crate) struct HoursReader {
    default: Option<Reading>,
    /// Parsing is slow, and large tables repeat their texts.
    seen: BTreeMap<String, Result<Reading, Remark>>,
}

impl HoursReader {
    pub(crate) fn new(settings: &Settings) -> Result<Self> {
        let text: Option<String> = settings.section(DEFAULT_KEY)?;
        let default = text.map(|text| parse(&text)).transpose();
        let default = default.map_err(|fault| fault.at(settings.place(DEFAULT_KEY)))?;
        if default.as_ref().is_some_and(|default| default.hours.sessions().is_empty()) {
            return Err(settings
                .problem(DEFAULT_KEY, "these hours are never open", EXAMPLE)
                .into());
        }
        Ok(Self { default, seen: BTreeMap::new() })
    }

    pub(crate) fn has_default(&self) -> bool {
        self.default.is_some()
    }

    /// Hours with at least one session; or none, and an error among the findings.
    pub(crate) fn read(
        &mut self,
        text: &str,
        place: &dyn Fn() -> String,
        findings: &mut Findings,
    ) -> Option<OpeningHours> {
        let hours = self.parsed(text, place, findings)?;
        self.or_default(hours, text, place, findings)
    }

    /// The same from one column for each weekday.
    pub(crate) fn read_weekdays(
        &mut self,
        row: Row,
        columns: [Option<usize>; 7],
        findings: &mut Findings,
    ) -> Option<OpeningHours> {
        let days = WEEKDAYS.iter().zip(columns).filter_map(|(day, column)| Some((day, column?)));
        let read = |(day, column)| match row.text(column) {
            "-" | "–" | "—" => Some(OpeningHours::default()),
            text => {
                // Within one day's cell, a semicolon can only mean "and".
                let text = format!("{day} {}", text.replace(';', ","));
                self.parsed(&text, &|| row.place_of(column), findings)
            }
        };
        let days: Vec<_> = days.map(read).collect::<Vec<_>>().into_iter().collect::<Option<_>>()?;
        let spans = days.iter().flat_map(OpeningHours::sessions).map(|s| (s.opens(), s.closes()));
        self.or_default(OpeningHours::from_spans(spans), "", &|| row.place(), findings)
    }

    fn parsed(
        &mut self,
        text: &str,
        place: &dyn Fn() -> String,
        findings: &mut Findings,
    ) -> Option<OpeningHours> {
        let reading = self.seen.entry(text.into()).or_insert_with(|| parse(text));
        let reading = findings.keep(reading.as_ref().map_err(|fault| fault.at(place()).into()))?;
        reading.warnings.iter().for_each(|warning| findings.warn(warning.at(place())));
        Some(reading.hours.clone())
    }

    fn or_default(
        &mut self,
        hours: OpeningHours,
        text: &str,
        place: &dyn Fn() -> String,
        findings: &mut Findings,
    ) -> Option<OpeningHours> {
        if !hours.sessions().is_empty() {
            return Some(hours);
        }
        let lack = match text {
            "" => "there are no opening hours".into(),
            text => format!("`{}` gives no opening hours", excerpt(text)),
        };
        let Some(default) = &mut self.default else {
            let remedy =
                format!("give hours, or set `{DEFAULT_KEY}`, for example to \"Mo-Fr 08:00-12:00\"");
            findings.error(Problem::new(place(), lack, remedy));
            return None;
        };
        default
            .warnings
            .drain(..)
            .for_each(|warning| findings.warn(warning.at(format!("`{DEFAULT_KEY}`"))));
        let message = format!("{lack}, so `{DEFAULT_KEY}` applies");
        findings.warn(Problem::new(place(), message, "give the real hours where you know them"));
        Some(default.hours.clone())
    }
}
