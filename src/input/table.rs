//! A table in any format: its header, its columns and its rows.

use std::collections::BTreeMap;

use csv::StringRecord;

use super::columns::{self, Field, fold};
use super::findings::Findings;
use super::format::Format;
use super::head::{self, Head};
use super::number::{Mark, Readings};
use super::request::Request;
use crate::error::{Problem, Result};
use crate::scenario::settings::join;
use crate::scenario::suggest::{did_you_mean, excerpt};

pub(crate) struct Table<'a> {
    pub request: Request<'a>,
    pub(super) format: Format,
    pub header: Vec<String>,
    pub header_row: u32,
    /// Column names by field, as the scenario maps them.
    mapped: BTreeMap<String, String>,
    /// The first rows under the header.
    sample: Vec<StringRecord>,
    pub(super) mark: Option<Mark>,
}

impl<'a> Table<'a> {
    /// A table of people or of physicians.
    pub(super) fn open(request: &Request<'a>) -> Result<Self> {
        Self::with_header(request, &[])
    }

    /// The table whose header has the `needed` columns or, if there are none, a place.
    pub(super) fn with_header(request: &Request<'a>, needed: &[Field]) -> Result<Self> {
        let mapped: BTreeMap<String, String> = request.setting("columns")?.unwrap_or_default();
        let mut known: Vec<String> =
            columns::keys(request.section).into_iter().map(Into::into).collect();
        known.extend(super::staff::keys(request.settings));
        if let Some(key) = mapped.keys().find(|key| needed.is_empty() && !known.contains(key)) {
            let message = format!("no column can be mapped to `{}`", excerpt(key));
            return Err(request.fault(&join("columns", key), message, did_you_mean(key, &known)));
        }
        let Head { format, row: header_row, names: header, sample } =
            head::find(request, &mapped, needed)?;
        Ok(Self {
            request: request.clone(),
            format,
            header,
            header_row,
            mapped,
            sample,
            mark: request.setting("decimal")?,
        })
    }

    pub(super) fn is_mapped(&self, field: &Field) -> bool {
        self.mapped.get(field.key).is_some_and(|name| !name.is_empty())
    }

    /// The column of a field: the one mapped to it, or else the one that goes by its names.
    pub(super) fn column(&self, field: &Field) -> Result<Option<usize>> {
        self.column_by(field.key, |name| field.goes_by(name))
    }

    /// The same for a `key` whose folded names pass `goes_by`.
    pub(super) fn column_by(
        &self,
        key: &str,
        goes_by: impl Fn(&str) -> bool,
    ) -> Result<Option<usize>> {
        if let Some(name) = self.mapped.get(key) {
            let named = (!name.is_empty()).then(|| self.named(name, &join("columns", key)));
            return named.transpose();
        }
        let taken: Vec<_> = self.mapped.values().map(|name| fold(name)).collect();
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
            format!("choose one in `{}: {{\"{}\": \"{first}\"}}`", self.request.key("columns"), key)
        };
        Err(self.header_problem(message, remedy).into())
    }

    /// The column that the setting `key` calls `name`.
    pub(super) fn named(&self, name: &str, key: &str) -> Result<usize> {
        let mut found = self.those(|column| column == name);
        if found.is_empty() {
            found = self.those(|column| fold(column) == fold(name));
        }
        let (file, shown) = (&self.request.file.label, excerpt(name));
        let (message, remedy) = match found[..] {
            [only] => return Ok(only),
            [] => (format!("{file} has no column `{shown}`"), did_you_mean(name, &self.header)),
            _ => (format!("{file} has several columns `{shown}`"), "rename all but one".into()),
        };
        Err(self.request.fault(key, message, remedy))
    }

    fn those(&self, fits: impl Fn(&str) -> bool) -> Vec<usize> {
        (0..self.header.len()).filter(|&at| fits(&self.header[at])).collect()
    }

    /// Like [`Self::column`], with a warning if there is none but one of nearly that name.
    pub(super) fn optional(&self, field: &Field, findings: &mut Findings) -> Option<usize> {
        let column = findings.keep(self.column(field))?;
        let slips = field.key.len() / 5;
        let near = |name: &&String| {
            name.len() < 40
                && (1..=slips).contains(&strsim::osa_distance(&fold(name), &fold(field.key)))
        };
        if let Some(name) = self.header.iter().find(near).filter(|_| column.is_none()) {
            let message = format!("the column `{}` is not used", excerpt(name));
            findings.warn(
                self.header_problem(message, format!("if it is `{}`, name it so", field.key)),
            );
        }
        column
    }

    pub(super) fn header_problem(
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
    pub(super) fn sample(&self, column: usize) -> impl Iterator<Item = &str> {
        self.sample.iter().filter_map(move |row| row.get(column)).map(str::trim)
    }

    /// Learns the decimal mark from columns of `degrees`, of other `numbers` and of `counts`.
    pub(super) fn learn_mark(&mut self, degrees: &[usize], numbers: &[usize], counts: &[usize]) {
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
        let marks = if proven.is_empty() {
            grouped.map(|(.., mark)| mark.other()).collect()
        } else {
            proven
        };
        self.mark = self.mark.or(agreed(marks));
    }
}
