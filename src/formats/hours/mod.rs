//! Opening hours in OpenStreetMap's syntax, and as people type them.

mod clock;
mod order;
pub(crate) mod reader;
mod reading;
mod scanner;
mod season;
mod spelling;
mod tokens;
mod week;
mod words;

use std::str::FromStr;

use serde::{Deserialize, Deserializer, de};

use super::limits::MAX_HOURS_BYTES;
use crate::error::{Error, Result};
use crate::scenario::hours::OpeningHours;
use crate::scenario::suggest::excerpt;
use reading::{EXAMPLE, Reading, Remark};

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
    let mut warnings = Vec::new();
    let tidy =
        spelling::tidy(text, &mut warnings).map_err(|why| unreadable(&format!(": {why}")))?;
    if tidy.is_empty() {
        return Ok(Reading::default());
    }
    let expression = opening_hours_syntax::parse(&tidy).map_err(|_| unreadable(""))?;
    let mut reading = season::longest(&expression.rules, &tidy)?;
    reading.warnings.append(&mut warnings);
    Ok(reading)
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
