//! A table in a file, whatever its format.

use super::cells::{Visit, Wanted};
use crate::error::Result;
use crate::formats::geometry::projection::Crs;
use crate::formats::source::Source;
use crate::scenario::InputFile;

/// What a format's rows are.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Layout {
    /// Lines of text, with this separator.
    Delimited(char),
    Sheet,
    /// Rows under column names that the file keeps apart.
    Columns,
    Features,
    Pixels,
}

type Reader = dyn Fn(&Source, &Wanted, Visit) -> Result<()>;

/// One way to read a file, or a part of it, as a table.
pub(crate) struct Format {
    /// Unpacked, if the file is an archive.
    pub(super) source: Source,
    pub(super) reader: Box<Reader>,
    /// For `check`.
    pub name: String,
    pub layout: Layout,
    /// The member of an archive, then the sheet, layer or band; each only if there is one.
    pub path: Vec<String>,
    pub crs: Crs,
    pub has_shapes: bool,
    /// Whether columns of coordinates come before the shapes, if there are both.
    pub prefers_columns: bool,
    /// The columns that hold neither numbers nor texts, and are not among the cells.
    pub unreadable_columns: Vec<String>,
    /// The files beside this one that bear on what is read.
    pub(super) siblings: Vec<Source>,
}

impl Format {
    pub(super) fn new(
        source: &Source,
        name: &str,
        layout: Layout,
        reader: impl Fn(&Source, &Wanted, Visit) -> Result<()> + 'static,
    ) -> Self {
        let has_shapes = matches!(layout, Layout::Features | Layout::Pixels);
        Self {
            source: source.clone(),
            reader: Box::new(reader),
            name: name.into(),
            layout,
            path: Vec::new(),
            crs: Crs::Unnamed,
            has_shapes,
            prefers_columns: !has_shapes,
            unreadable_columns: Vec::new(),
            siblings: Vec::new(),
        }
    }

    pub(super) fn called(self, name: &str) -> Self {
        Self { path: vec![name.into()], ..self }
    }

    pub(crate) fn layer(&self) -> String {
        self.path.join("/")
    }

    pub(crate) fn row_word(&self) -> &'static str {
        match self.layout {
            Layout::Features => "feature",
            Layout::Pixels => "pixel",
            _ => "row",
        }
    }

    /// Whether people lay the rows out freely, with titles and notes among them.
    pub(crate) fn is_free(&self) -> bool {
        matches!(self.layout, Layout::Delimited(_) | Layout::Sheet)
    }

    pub(crate) fn separator(&self) -> Option<char> {
        if let Layout::Delimited(separator) = self.layout { Some(separator) } else { None }
    }

    /// The records of `file`, which this format was found in, and of the files that go with it.
    pub(crate) fn records(&self, file: &Source) -> Result<Vec<InputFile>> {
        // An archive's record covers its members.
        let siblings = self.siblings.iter().filter(|_| self.path.is_empty());
        [file].into_iter().chain(siblings).map(Source::record).collect()
    }

    pub(crate) fn read(&self, wanted: &Wanted, visit: Visit) -> Result<()> {
        (self.reader)(&self.source, wanted, visit)
    }
}

/// Whether `wanted` names a member of an archive, with or without its folders and its ending.
pub(super) fn is_called(name: &str, wanted: &str) -> bool {
    let file = name.rsplit('/').next().unwrap_or(name);
    let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
    [name, file, stem].iter().any(|name| name.to_lowercase() == wanted.to_lowercase())
}
