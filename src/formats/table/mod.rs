//! A table in any format: its header, its columns and its rows.

pub(crate) mod age_band;
pub(crate) mod columns;
mod header;
pub(crate) mod number;
pub(crate) mod row;
mod rows;
pub(crate) mod side_table;

use std::cell::RefCell;
use std::collections::BTreeMap;

use csv::StringRecord;
use geo::Coord;

use super::file::Format;
use super::findings::Findings;
use super::request::{Purpose, Request};
use crate::error::{Problem, Result};
use crate::scenario::residents::{TableSummary, unit};
use crate::scenario::settings::join;
use crate::scenario::suggest::{did_you_mean, excerpt};
use columns::{AREA, Field, GEOMETRY, GRID_ID, ID, LAT, LON, NAME, PLACE_CODE, X, Y, fold};
use header::Head;
use number::{Mark, Readings};

pub(crate) struct Table<'a> {
    pub request: Request<'a>,
    pub(crate) format: Format,
    pub header: Vec<String>,
    pub header_row: u32,
    /// Column names by field, as the scenario maps them.
    mapped: BTreeMap<String, String>,
    /// The first rows under the header.
    sample: Vec<StringRecord>,
    /// The centre of the first shape.
    pub(crate) first_point: Option<Coord>,
    pub(crate) mark: Option<Mark>,
    /// Whether the mark rests only on counts being whole.
    pub(crate) mark_is_guessed: bool,
    /// What each column that is used stands for.
    taken: RefCell<BTreeMap<usize, String>>,
}

impl<'a> Table<'a> {
    /// A table of people or of physicians.
    pub(crate) fn open(request: &Request<'a>) -> Result<Self> {
        Self::with_header(request, &[])
    }

    /// The table whose header has the `needed` columns or, if there are none, a place.
    pub(crate) fn with_header(request: &Request<'a>, needed: &[Field]) -> Result<Self> {
        let mut mapped: BTreeMap<String, String> = request.setting("columns")?.unwrap_or_default();
        let mut known: Vec<String> =
            columns::fields(request.section).map(|field| field.key.into()).collect();
        known.extend(columns::staff_keys(request.settings));
        if let Some(key) = mapped.keys().find(|key| needed.is_empty() && !known.contains(key)) {
            let message = format!("no column can be mapped to `{}`", excerpt(key));
            return Err(request.fault(&join("columns", key), message, did_you_mean(key, &known)));
        }
        if request.purpose == Purpose::Places {
            mapped.retain(|key, _| {
                [LAT, LON, X, Y, GRID_ID, GEOMETRY, PLACE_CODE].iter().any(|field| field.key == key)
            });
        } else if request.purpose == Purpose::Via {
            mapped.retain(|key, _| key.starts_with("via_"));
        }
        Self::under(header::find(request, &mapped, needed)?, request, mapped)
    }

    /// Every table of the file whose header passes `is_header`.
    pub(crate) fn all(
        request: &Request<'a>,
        is_header: impl Fn(&StringRecord) -> bool,
    ) -> Result<Vec<Self>> {
        let heads = header::all(request, is_header)?.into_iter();
        heads.map(|head| Self::under(head, request, BTreeMap::new())).collect()
    }

    fn under(head: Head, request: &Request<'a>, mapped: BTreeMap<String, String>) -> Result<Self> {
        let Head { format, row: header_row, names: header, sample, first_point } = head;
        Ok(Self {
            request: request.clone(),
            format,
            header,
            header_row,
            mapped,
            sample,
            first_point,
            mark_is_guessed: false,
            taken: RefCell::default(),
            mark: request.setting("decimal")?,
        })
    }

    pub(crate) fn is_mapped(&self, field: &Field) -> bool {
        self.mapped.get(field.key).is_some_and(|name| !name.is_empty())
    }

    /// The name that the scenario gives the column of `key`; empty if it is to stay unused.
    pub(crate) fn mapping(&self, key: &str) -> Option<&str> {
        self.mapped.get(key).map(String::as_str)
    }

    /// Notes what a column is used for.
    pub(crate) fn take(&self, column: usize, meaning: &str) {
        let mut taken = self.taken.borrow_mut();
        let meanings = taken.entry(column).or_default();
        *meanings += if meanings.is_empty() { "" } else { ", " };
        *meanings += meaning;
    }

    pub(crate) fn is_taken(&self, column: usize) -> bool {
        self.taken.borrow().contains_key(&column)
    }

    pub(crate) fn taken_columns(&self) -> Vec<usize> {
        self.taken.borrow().keys().copied().collect()
    }

    /// Sums up how the table was read, for `check`. `places` is the file that codes were looked up in.
    pub(crate) fn summary(
        &self,
        kept: usize,
        places: &str,
        findings: &mut Findings,
    ) -> TableSummary {
        let Self { format, header, request, .. } = self;
        let taken = self.taken.borrow();
        let unused =
            (0..header.len()).filter(|at| !taken.contains_key(at) && !header[*at].is_empty());
        TableSummary {
            format: format.name.clone(),
            layer: format.layer(),
            used: taken
                .iter()
                .map(|(&at, meaning)| (header[at].clone(), meaning.clone()))
                .collect(),
            unused: unused
                .map(|at| &header[at])
                .chain(&format.unreadable_columns)
                .cloned()
                .collect(),
            kept,
            dropped: findings.dropped_rows(
                &request.file.label,
                [format.row_word(), unit(request.section)],
                places,
            ),
            notes: findings.notes(),
        }
    }

    /// Like [`Self::column`], or else the one that goes by a rarer name.
    pub(crate) fn likely_column(&self, field: &Field) -> Result<Option<usize>> {
        match self.column(field)? {
            None => self.column_by(field.key, |name| field.may_go_by(name)),
            column => Ok(column),
        }
    }

    /// The column of a field: the one mapped to it, or else the one that goes by its names.
    pub(crate) fn column(&self, field: &Field) -> Result<Option<usize>> {
        self.column_by(field.key, |name| field.goes_by(name))
    }

    /// The same for a `key` whose folded names pass `goes_by`.
    pub(crate) fn column_by(
        &self,
        key: &str,
        goes_by: impl Fn(&str) -> bool,
    ) -> Result<Option<usize>> {
        if let Some(name) = self.mapped.get(key) {
            let named = (!name.is_empty()).then(|| self.named(name, &join("columns", key)));
            return named.transpose();
        }
        // An id may name an area or a practice too, and is still the id.
        let is_shared = |other: &str| key == ID.key && [AREA.key, NAME.key].contains(&other);
        let others = self.mapped.iter().filter(|(other, _)| !is_shared(other));
        let taken: Vec<_> = others.map(|(_, name)| fold(name)).collect();
        let mut found = self.those(|name| goes_by(&fold(name)) && !taken.contains(&fold(name)));
        if found.iter().any(|&at| self.header[at].eq_ignore_ascii_case(key)) {
            found.retain(|&at| self.header[at].eq_ignore_ascii_case(key));
        }
        let [first, second, ..] = found[..] else { return Ok(found.pop()) };
        let [first, second] = [first, second].map(|at| excerpt(&self.header[at]));
        let message = format!("both `{first}` and `{second}` could be the column `{}`", key);
        let remedy = if first == second {
            "rename one of them".into()
        } else {
            let columns = self.request.key("columns");
            let by_key = format!("choose one in `{columns}: {{\"{key}\": \"{first}\"}}`");
            self.request.advise(by_key, "rename one of them")
        };
        Err(self.header_problem(message, remedy).into())
    }

    /// The column that the setting `key` calls `name`.
    pub(crate) fn named(&self, name: &str, key: &str) -> Result<usize> {
        let mut found = self.those(|column| column == name);
        if found.is_empty() {
            found = self.those(|column| fold(column) == fold(name));
        }
        if found.is_empty() {
            found = self.those(|column| column == columns::numbered(name));
        }
        let (file, shown) = (&self.request.file.label, excerpt(name));
        let (message, remedy) = match found[..] {
            [only] => return Ok(only),
            [] => (format!("{file} has no column `{shown}`"), did_you_mean(name, &self.header)),
            _ => (format!("{file} has several columns `{shown}`"), "rename all but one".into()),
        };
        Err(self.request.fault(key, message, remedy))
    }

    pub(crate) fn those(&self, fits: impl Fn(&str) -> bool) -> Vec<usize> {
        (0..self.header.len()).filter(|&at| fits(&self.header[at])).collect()
    }

    /// Takes the column of a field, with a warning if there is none but one of nearly that name.
    pub(crate) fn optional(&self, field: &Field, findings: &mut Findings) -> Option<usize> {
        // Several columns with rarer names are left for the warnings about unused ones.
        let column =
            findings.keep(self.column(field))?.or_else(|| self.likely_column(field).ok()?);
        column.inspect(|&column| self.take(column, field.key));
        if column.is_none() {
            self.warn_of_slip(field, findings);
        }
        column
    }

    /// Warns of a column with nearly the name of a field that has none.
    pub(crate) fn warn_of_slip(&self, field: &Field, findings: &mut Findings) {
        let slips = 1..=field.key.len() / 5;
        let near = |name: &&String| {
            name.len() < 40 && slips.contains(&strsim::osa_distance(&fold(name), &fold(field.key)))
        };
        if let Some(name) =
            self.header.iter().find(near).filter(|_| self.mapping(field.key).is_none())
        {
            let message = format!("the column `{}` is not used", excerpt(name));
            findings.warn(
                self.header_problem(message, format!("if it is `{}`, name it so", field.key)),
            );
        }
    }

    pub(crate) fn header_problem(
        &self,
        message: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Problem {
        let place = match self.header_row {
            0 => self.request.file.label.clone(),
            row => format!("{}, row {row}", self.request.file.label),
        };
        Problem::new(place, message, remedy)
    }

    /// The first values of a column.
    pub(crate) fn sample(&self, column: usize) -> impl Iterator<Item = &str> {
        self.sample.iter().filter_map(move |row| row.get(column)).map(str::trim)
    }

    /// Whether a column's first values are numbers, blanks and marks such as `NA` aside.
    pub(crate) fn is_numeric(&self, column: usize) -> bool {
        let mut values = self
            .sample(column)
            .filter(|cell| !cell.is_empty() && !columns::is_not_available(cell))
            .take(100)
            .peekable();
        values.peek().is_some()
            && values.all(|cell| Readings::of(cell).value(Some(Mark::Point)).is_some())
    }

    /// Learns the decimal mark from columns of `degrees`, of other `numbers` and of `counts`.
    pub(crate) fn learn_mark(&mut self, degrees: &[usize], numbers: &[usize], counts: &[usize]) {
        let readings = |columns: &[usize]| -> Vec<Readings> {
            columns.iter().flat_map(|&column| self.sample(column)).map(Readings::of).collect()
        };
        let agreed =
            |marks: Vec<Mark>| marks.first().copied().filter(|m| !marks.contains(&m.other()));
        let proofs = |columns: &[usize]| readings(columns).into_iter().filter_map(Readings::proof);
        let rivals = |columns: &[usize]| readings(columns).into_iter().filter_map(Readings::rivals);
        // No angle runs into the thousands, and no count has a fraction.
        let angles = rivals(degrees).map(|(.., mark)| mark);
        let grouped = rivals(counts).filter(|(small, ..)| small.fract() != 0.0);
        let proven: Vec<_> = proofs(&[degrees, numbers, counts].concat()).chain(angles).collect();
        self.mark_is_guessed = self.mark.is_none() && proven.is_empty();
        let marks = if proven.is_empty() {
            grouped.map(|(.., mark)| mark.other()).collect()
        } else {
            proven
        };
        self.mark = self.mark.or(agreed(marks));
    }
}
