//! Any further table, such as registrations or travel times, in every format of the two main ones.

use std::path::Path;
use std::sync::LazyLock;

use super::Table;
use super::columns::Field;
use super::number::{Mark, Readings};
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
pub(crate) struct SideTable<'a> {
    pub table: Table<'a>,
    /// Whether the rows' shapes are needed.
    pub has_places: bool,
    /// The columns of numbers whose decimal mark is only a guess.
    guessed: Vec<usize>,
}

impl<'a> From<Table<'a>> for SideTable<'a> {
    fn from(table: Table<'a>) -> Self {
        Self { table, has_places: false, guessed: Vec::new() }
    }
}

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
        Table::with_header(&Request::new(settings, section, file), needed).map(Self::from)
    }

    pub(crate) fn of(file: Source, needed: &[Field]) -> Result<Self> {
        let request = Request::new(&NO_SETTINGS, "", file);
        Table::with_header(&request, needed).map(Self::from)
    }

    /// The file, for messages.
    pub(crate) fn label(&self) -> &str {
        &self.table.request.file.label
    }

    pub(crate) fn header(&self) -> &[String] {
        &self.table.header
    }

    pub(crate) fn optional(&self, field: &Field) -> Result<Option<usize>> {
        self.table.column(field)
    }

    pub(crate) fn column(&self, field: &Field) -> Result<usize> {
        let missing =
            || self.table.header_problem(format!("there is no column `{}`", field.key), "add it");
        Ok(self.optional(field)?.ok_or_else(missing)?)
    }

    /// Learns from columns of other `numbers` and of whole `counts` what `1.234` means. Where
    /// they do not tell, the decimal mark is a point, unless semicolons separate the cells.
    pub(crate) fn learn_mark(&mut self, numbers: &[usize], counts: &[usize]) {
        let table = &mut self.table;
        table.learn_mark(&[], numbers, counts);
        if table.mark_is_guessed {
            table.mark =
                table.mark.or((table.format.separator() != Some(';')).then_some(Mark::Point));
            self.guessed = [numbers, counts].concat();
        }
    }

    /// The warning for a number that could be read in two ways, and whose reading is a guess.
    fn doubt(&self, row: Row, column: usize) -> Option<Problem> {
        let (small, large, _) = Readings::of(row.text(column)).rivals()?;
        let number = row.number(column).ok()?;
        // Programs write `2.125` between commas, and mean a fraction.
        if number == small && self.table.format.separator() == Some(',') {
            return None;
        }
        let message =
            format!("`{}` is read as {number}, and so are others like it", row.text(column));
        let other = if number == small { large } else { small };
        let remedy = format!("if it is {other}, {}", row.name_the_mark());
        Some(Problem::new(row.place_of(column), message, remedy))
    }

    /// Visits the rows, and returns the warnings. The error lists the faults of up to 200 rows.
    pub(crate) fn for_each(
        &self,
        mut visit: impl FnMut(Row) -> Result<()>,
    ) -> Result<Vec<Problem>> {
        let wanted = Wanted { shapes: self.has_places, ..Wanted::default() };
        let (mut findings, mut doubt) = (Findings::default(), None);
        self.table.for_each(&wanted, &mut findings, |row, findings| {
            if doubt.is_none() {
                doubt = self.guessed.iter().find_map(|&column| self.doubt(row, column));
            }
            findings.keep(visit(row));
            Ok(())
        });
        doubt.into_iter().for_each(|doubt| findings.warn(doubt));
        findings.finish()
    }

    /// The file's name and checksum, for a study's manifest.
    pub(crate) fn record(&self) -> Result<InputFile> {
        self.table.request.file.record()
    }
}
