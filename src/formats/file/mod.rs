//! The file formats of tables. Each yields rows of text, and perhaps shapes, one at a time.
//!
//! A format is a function that finds the tables in a file, and gives a [`Format`] for each.

#[cfg(feature = "formats")]
mod binary;
mod cells;
mod delimited;
mod format;
mod json;
mod signature;
mod text;

use super::request::Request;
use crate::error::{Error, Result};
use crate::scenario::suggest::{did_you_mean, excerpt};
#[cfg(feature = "formats")]
use binary::detect;
#[cfg(feature = "formats")]
pub(crate) use binary::member;
pub(crate) use cells::{Record, UNCACHED, Wanted};
use format::is_called;
pub(crate) use format::{Format, Layout};

#[cfg(not(feature = "formats"))]
fn detect(
    file: &super::source::Source,
    encoding: Option<&'static encoding_rs::Encoding>,
    _layer: Option<&str>,
) -> Result<Vec<Format>> {
    match signature::Signature::of(&file.start()?) {
        Some(_) => Err(file.fault(
            "the file is not text, and this program was built without the feature `formats`",
            "give it as CSV or GeoJSON, or build simcare with that feature",
        )),
        None => text::formats(file, encoding),
    }
}

#[cfg(not(feature = "formats"))]
pub(crate) fn member(
    _file: &super::source::Source,
    _is_wanted: impl Fn(&str) -> bool,
) -> Result<Option<super::source::Source>> {
    Ok(None)
}

impl Format {
    /// The ways to read the request's file, or the layer that it names.
    pub(crate) fn candidates(request: &Request) -> Result<Vec<Self>> {
        let layer = request.layer()?;
        let wanted = layer.as_ref().map(|(_, name)| name.as_str());
        let mut formats = detect(&request.file, request.encoding()?, wanted)?;
        let mut names: Vec<_> =
            formats.iter().map(Self::layer).filter(|name| !name.is_empty()).collect();
        names.dedup();
        if let Some((key, wanted)) = layer.as_ref().filter(|_| !names.is_empty()) {
            let is_exact = names.contains(wanted);
            formats.retain(|format| {
                format.layer() == *wanted
                    || !is_exact && format.path.iter().any(|name| is_called(name, wanted))
            });
            if formats.is_empty() {
                let message = format!("{} has no {key} `{}`", request.file.label, excerpt(wanted));
                return Err(request.fault(key, message, did_you_mean(wanted, &names)));
            }
        }
        Ok(formats)
    }

    /// The error for a file of which `several` parts could be meant.
    pub(crate) fn choose_one<'a>(
        request: &Request,
        several: impl Iterator<Item = &'a Self> + Clone,
    ) -> Error {
        let is_sheet = |format: &Self| format.path.len() == 1 && format.layout == Layout::Sheet;
        let word = if several.clone().all(is_sheet) { "sheet" } else { "layer" };
        let mut names: Vec<_> =
            several.take(20).map(|format| format!("`{}`", excerpt(&format.layer()))).collect();
        let last = names.pop().unwrap_or_default();
        let message = format!("the {word}s {} and {last} each hold a table", names.join(", "));
        let by_key = format!("choose one in `{}`", request.key(word));
        request.file.fault(message, request.advise(by_key, "save one of them as a file of its own"))
    }
}
