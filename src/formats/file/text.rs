//! Tells the formats apart that are text.

use encoding_rs::Encoding;

use super::format::{Format, Layout};
use super::{delimited, json};
use crate::error::Result;
use crate::formats::source::Source;

/// JSON, or else one format for each separator. `encoding` is the one that the scenario names.
pub(super) fn formats(source: &Source, encoding: Option<&'static Encoding>) -> Result<Vec<Format>> {
    let start = source.start()?;
    if start.starts_with(b"%PDF") {
        return Err(source.fault("the file is a PDF document", "save the table as CSV or xlsx"));
    }
    let encoding = encoding.map_or_else(|| source.encoding(), Ok)?;
    if encoding.decode(&start).0.trim_start().starts_with('{') {
        return Ok(vec![json::outline(source, encoding)?]);
    }
    let format = |separator: char| {
        let name = format!("text in {}, separated by {separator:?}", encoding.name());
        Format::new(source, &name, Layout::Delimited(separator), move |source, _, visit| {
            delimited::read(source, encoding, separator, visit)
        })
    };
    Ok(delimited::SEPARATORS.map(format).into())
}
