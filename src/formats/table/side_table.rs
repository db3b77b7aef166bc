//! Any further table, such as registrations or travel times, in every format of the two main ones.

use std::path::Path;
use std::sync::LazyLock;

use super::Table;
use super::columns::Field;
use super::row::Row;
use crate::error::{Problem, Result};
use crate::formats::file::Wanted;
use crate::formats::findings::Findings;
use crate::formats::limits::MAX_TABLE_BYTES;
use crate::formats::request::Request;
use crate::formats::source::Source;
use crate::scenario::InputFile;
use crate::scenario::settings::Settings;

static NO_SETTINGS: LazyLock<Settings> = LazyLock::new(Settings::default);

/// A table whose header is the first row that names all the `needed` fields.
///
/// A field's other names are folded: `field("cell_id", "id lsoacode")`.
pub(crate) struct SideTable<'a>(Table<'a>);

impl<'a> SideTable<'a> {
    /// The table at a path, which `option` names on the command line.
    pub(crate) fn at(path: &Path, option: &str, needed: &[Field]) -> Result<Self> {
        let file = Source::file(path, option, MAX_TABLE_BYTES)?.named(&path.to_string_lossy());
        Self::of(file, needed)
    }

    /// The table in `file`, which a key such as `travel.matrix` names.
    ///
    /// `sheet`, `encoding`, `decimal` and `columns` beside the key apply, where its section has them.
    pub(crate) fn named(
        settings: &'a Settings,
        key: &'static str,
        file: Source,
        needed: &[Field],
    ) -> Result<Self> {
        let section = key.rsplit_once('.').map_or(key, |(section, _)| section);
        Table::with_header(&Request::new(settings, section, file), needed).map(Self)
    }

    pub(crate) fn of(file: Source, needed: &[Field]) -> Result<Self> {
        let request = Request::new(&NO_SETTINGS, "", file);
        Table::with_header(&request, needed).map(Self)
    }

    /// The file, for messages.
    pub(crate) fn label(&self) -> &str {
        &self.0.request.file.label
    }

    pub(crate) fn header(&self) -> &[String] {
        &self.0.header
    }

    pub(crate) fn optional(&self, field: &Field) -> Result<Option<usize>> {
        self.0.column(field)
    }

    pub(crate) fn column(&self, field: &Field) -> Result<usize> {
        let missing =
            || self.0.header_problem(format!("there is no column `{}`", field.key), "add it");
        Ok(self.optional(field)?.ok_or_else(missing)?)
    }

    /// Learns from columns of other `numbers` and of whole `counts` what `1.234` means.
    pub(crate) fn learn_mark(&mut self, numbers: &[usize], counts: &[usize]) {
        self.0.learn_mark(&[], numbers, counts);
    }

    /// Visits the rows, and returns the warnings. The error lists the faults of up to 200 rows.
    pub(crate) fn for_each(
        &self,
        mut visit: impl FnMut(Row) -> Result<()>,
    ) -> Result<Vec<Problem>> {
        let mut findings = Findings::default();
        self.0.for_each(
            &Wanted { shapes: false, ..Wanted::default() },
            &mut findings,
            |row, findings| {
                findings.keep(visit(row));
                Ok(())
            },
        );
        findings.finish()
    }

    /// The file's name and checksum, for a study's manifest.
    pub(crate) fn record(&self) -> Result<InputFile> {
        self.0.request.file.record()
    }
}
