//! What a scenario asks to be read.

use encoding_rs::Encoding;
use serde::de::DeserializeOwned;

use super::source::Source;
use crate::error::{Error, Result};
use crate::scenario::settings::{Settings, join};
use crate::scenario::suggest::excerpt;

/// Which of a section's files is read.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    Table,
    Places,
    /// The table that leads from a table's codes to those of its places.
    Via,
    Boundary,
}

/// A table, and the section of a scenario that says how to read it.
#[derive(Clone)]
pub(crate) struct Request<'a> {
    pub settings: &'a Settings,
    pub section: &'static str,
    pub file: Source,
    pub boundary: Option<Source>,
    pub places: Option<Source>,
    pub via: Option<Source>,
    pub(crate) purpose: Purpose,
}

impl<'a> Request<'a> {
    pub(crate) fn new(settings: &'a Settings, section: &'static str, file: Source) -> Self {
        Self {
            settings,
            section,
            file,
            boundary: None,
            places: None,
            via: None,
            purpose: Purpose::Table,
        }
    }

    /// The request for the section's other file with this purpose, if it has one.
    pub(crate) fn part(&self, purpose: Purpose) -> Option<Self> {
        let file = match purpose {
            Purpose::Places => &self.places,
            Purpose::Via => &self.via,
            _ => &self.boundary,
        };
        Some(Self { purpose, ..Self::new(self.settings, self.section, file.clone()?) })
    }

    /// Whether the table has codes in place of coordinates.
    pub(crate) fn has_codes(&self) -> bool {
        self.places.is_some() || self.purpose == Purpose::Via
    }

    /// The table of places shares the settings that bear on coordinates.
    pub(crate) fn key(&self, name: &str) -> String {
        let is_shared = ["crs", "decimal", "columns"].iter().any(|key| name.starts_with(key));
        let name = if name == "sheet" && self.purpose != Purpose::Table { "layer" } else { name };
        match self.purpose {
            Purpose::Places if !is_shared => join(self.section, format!("places_{name}")),
            Purpose::Via if !is_shared => join(self.section, format!("via_{name}")),
            Purpose::Boundary => join(self.section, format!("boundary_{name}")),
            _ => join(self.section, name),
        }
    }

    /// The remedy `by_key` if the section has keys for reading its table, and else `by_hand`.
    pub(crate) fn advise(&self, by_key: String, by_hand: &str) -> String {
        let has_keys = ["population", "physicians", "travel"].contains(&self.section);
        if has_keys { by_key } else { by_hand.into() }
    }

    pub(crate) fn setting<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        self.settings.section(&self.key(name))
    }

    pub(crate) fn fault(
        &self,
        name: &str,
        message: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Error {
        self.settings.problem(&self.key(name), message, remedy).into()
    }

    /// The layer or sheet that is chosen, after the key that chooses it.
    pub(crate) fn layer(&self) -> Result<Option<(&'static str, String)>> {
        let given = |key| Ok::<_, Error>(self.setting(key)?.map(|name| (key, name)));
        Ok(given("layer")?.or(given("sheet")?))
    }

    pub(crate) fn encoding(&self) -> Result<Option<&'static Encoding>> {
        let find = |label: String| {
            Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
                let message = format!("the encoding `{}` is not known", excerpt(&label));
                self.fault("encoding", message, "give one such as \"utf-8\" or \"windows-1250\"")
            })
        };
        self.setting("encoding")?.map(find).transpose()
    }
}
