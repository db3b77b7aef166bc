//! Opening hours in OpenStreetMap's syntax, and as people type them.

mod spelling;
mod week;

use std::collections::BTreeMap;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, de};

use super::findings::Findings;
use super::limits::MAX_HOURS_BYTES;
use super::row::Row;
use crate::engine::time::WEEKDAYS;
use crate::error::{Error, Problem, Result};
use crate::scenario::hours::OpeningHours;
use crate::scenario::settings::Settings;
use crate::scenario::suggest::excerpt;

const DEFAULT_KEY: &str = "physicians.default_hours";
const EXAMPLE: &str = "write them like `Mo-Fr 08:00-12:00, Mo,Th 15:00-17:00`";

/// A fault or a warning that has no place yet.
#[derive(Clone, Debug, PartialEq)]
struct Remark {
    message: String,
    remedy: String,
}

impl Remark {
    fn new(message: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { message: message.into(), remedy: remedy.into() }
    }

    fn at(&self, place: String) -> Problem {
        Problem::new(place, &self.message, &self.remedy)
    }
}

/// The hours of a text, which may be none, and what was left out or looks unintended.
#[derive(Clone, Debug, Default)]
struct Reading {
    hours: OpeningHours,
    warnings: Vec<Remark>,
}

fn parse(text: &str) -> Result<Reading, Remark> {
    if text.len() > MAX_HOURS_BYTES {
        return Err(Remark::new(
            format!("the opening hours are over {MAX_HOURS_BYTES} bytes long"),
            EXAMPLE,
        ));
    }
    let unreadable = |why: &str| {
        Remark::new(format!("`{}` cannot be read as opening hours{why}", excerpt(text)), EXAMPLE)
    };
    let tidy = spelling::tidy(text)
        .map_err(|word| unreadable(&format!(": `{}` is not understood", excerpt(&word))))?;
    if tidy.is_empty() {
        return Ok(Reading::default());
    }
    let expression = opening_hours_syntax::parse(&tidy).map_err(|_| unreadable(""))?;
    week::evaluate(&expression.rules, &tidy)
}

/// Reads OpenStreetMap's syntax, and usual spellings of it. `off` gives no sessions.
///
/// ```
/// let hours: simcare::plugin::OpeningHours = "Mo-Fr 08:00-12:00, Th 15-18".parse()?;
/// assert_eq!(hours.weekly().hours(), 23.0);
/// # Ok::<(), simcare::Error>(())
/// ```
impl FromStr for OpeningHours {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Ok(parse(text).map_err(|fault| fault.at("opening hours".into()))?.hours)
    }
}

/// From a text, as [`FromStr`] reads it.
impl<'de> Deserialize<'de> for OpeningHours {
    fn deserialize<D: Deserializer<'de>>(source: D) -> Result<Self, D::Error> {
        struct Text;
        impl de::Visitor<'_> for Text {
            type Value = OpeningHours;

            fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str("opening hours such as \"Mo-Fr 08:00-12:00\"")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<OpeningHours, E> {
                let fault =
                    |Remark { message, remedy }| E::custom(format!("{message}; help: {remedy}"));
                parse(text).map(|reading| reading.hours).map_err(fault)
            }
        }
        source.deserialize_str(Text)
    }
}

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

    pub(super) fn has_default(&self) -> bool {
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
    pub(super) fn read_weekdays(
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
