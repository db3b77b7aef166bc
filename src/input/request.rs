//! What a scenario asks to be read.

use encoding_rs::Encoding;
use serde::de::DeserializeOwned;

use super::source::Source;
use crate::error::{Error, Result};
use crate::scenario::settings::{Settings, join};
use crate::scenario::suggest::excerpt;

/// A table, and the section of a scenario that says how to read it.
#[derive(Clone)]
pub(crate) struct Request<'a> {
    pub settings: &'a Settings,
    pub section: &'static str,
    pub file: Source,
    pub boundary: Option<Source>,
}

impl Request<'_> {
    pub(super) fn key(&self, name: &str) -> String {
        join(self.section, name)
    }

    pub(super) fn setting<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        self.settings.section(&self.key(name))
    }

    pub(super) fn fault(
        &self,
        name: &str,
        message: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Error {
        self.settings.problem(&self.key(name), message, remedy).into()
    }

    pub(super) fn encoding(&self) -> Result<Option<&'static Encoding>> {
        let find = |label: String| {
            Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
                let message = format!("the encoding `{}` is not known", excerpt(&label));
                self.fault("encoding", message, "give one such as \"utf-8\" or \"windows-1250\"")
            })
        };
        self.setting("encoding")?.map(find).transpose()
    }
}
