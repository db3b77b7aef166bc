//! A table in any format: its header, its columns and its rows.

use std::collections::BTreeMap;

use csv::StringRecord;
use encoding_rs::Encoding;
use serde::de::DeserializeOwned;

use super::columns::{self, Field, GRID_ID, LAT, LON, X, Y, fold};
use super::findings::Findings;
use super::format::Format;
use super::limits::{MAX_COLUMNS, MAX_ROWS, MAX_TITLE_ROWS};
use super::number::{Mark, Readings};
use super::row::Row;
use super::source::Source;
use crate::error::{Error, Problem, Result};
use crate::scenario::settings::{Settings, join};
use crate::scenario::suggest::{did_you_mean, excerpt};

/// How many rows are looked at to learn how the table writes its numbers.
const SAMPLE_ROWS: usize = 2_000;

/// A table, and the section of a scenario that says how to read it.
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

    fn encoding(&self) -> Result<Option<&'static Encoding>> {
        let find = |label: String| {
            Encoding::for_label_no_replacement(label.as_bytes()).ok_or_else(|| {
                let message = format!("the encoding `{}` is not known", excerpt(&label));
                self.fault("encoding", message, "give one such as \"utf-8\" or \"windows-1250\"")
            })
        };
        self.setting("encoding")?.map(find).transpose()
    }
}

pub(super) struct Table<'a> {
    pub request: &'a Request<'a>,
    pub format: Format,
    pub header: Vec<String>,
    header_row: u32,
    /// Column names by field, as the scenario maps them.
    mapped: BTreeMap<String, String>,
    /// The first rows under the header.
    sample: Vec<StringRecord>,
    pub mark: Option<Mark>,
}

fn is_blank(cells: &StringRecord) -> bool {
    cells.iter().all(|cell| cell.trim().is_empty())
}

impl<'a> Table<'a> {
    /// Finds the header: the first row, in any way to read the file, that names coordinates.
    pub(super) fn open(request: &'a Request<'a>) -> Result<Self> {
        let mapped: BTreeMap<String, String> = request.setting("columns")?.unwrap_or_default();
        let known = columns::keys(request.section);
        if let Some(key) = mapped.keys().find(|key| !known.contains(&key.as_str())) {
            let message = format!("no column can be mapped to `{}`", excerpt(key));
            return Err(request.fault(&join("columns", key), message, did_you_mean(key, &known)));
        }
        let is_header = |cells: &StringRecord| {
            let names: Vec<_> = cells.iter().take(MAX_COLUMNS).map(fold).collect();
            let has = |field: Field| {
                let mapped = mapped.get(field.key).map(|name| fold(name));
                names.iter().any(|name| field.goes_by(name) || mapped.as_ref() == Some(name))
            };
            has(LAT) && has(LON) || has(X) && has(Y) || has(GRID_ID)
        };
        let (mut widest, mut failure) = (StringRecord::new(), None);
        for format in Format::candidates(&request.file, request.encoding()?)? {
            let (mut header, mut sample, mut titles) = (None, Vec::new(), 0);
            let outcome = format.read(&request.file, &mut |number, cells| {
                if header.is_some() {
                    sample.push(cells.clone());
                } else if !is_blank(cells) && is_header(cells) {
                    header = Some((number, cells.iter().map(|name| name.trim().into()).collect()));
                } else if !is_blank(cells) {
                    titles += 1;
                    if cells.len() > widest.len() && (titles == 1 || !has_number(cells)) {
                        widest = cells.clone();
                    }
                }
                titles <= MAX_TITLE_ROWS
                    && sample.len() < SAMPLE_ROWS.min(200_000 / cells.len().max(1) + 1)
            });
            if let Some((header_row, header)) = header {
                let mark = request.setting("decimal")?;
                let table = Self { request, format, header, header_row, mapped, sample, mark };
                if table.header.len() > MAX_COLUMNS {
                    let message = format!("there are over {MAX_COLUMNS} columns");
                    return Err(request.file.fault(message, "keep those that are needed"));
                }
                return Ok(table);
            }
            failure = failure.or(outcome.err());
        }
        Err(failure.filter(|_| widest.len() < 2).unwrap_or_else(|| no_header(request, &widest)))
    }

    pub(super) fn is_mapped(&self, field: &Field) -> bool {
        self.mapped.contains_key(field.key)
    }

    /// The column of a field: the one mapped to it, or else the one that goes by its names.
    pub(super) fn column(&self, field: &Field) -> Result<Option<usize>> {
        if let Some(name) = self.mapped.get(field.key) {
            return self.named(name, &join("columns", field.key)).map(Some);
        }
        let taken: Vec<_> = self.mapped.values().map(|name| fold(name)).collect();
        let mut found =
            self.those(|name| field.goes_by(&fold(name)) && !taken.contains(&fold(name)));
        if found.iter().any(|&at| self.header[at].eq_ignore_ascii_case(field.key)) {
            found.retain(|&at| self.header[at].eq_ignore_ascii_case(field.key));
        }
        let [first, second, ..] = found[..] else { return Ok(found.pop()) };
        let [first, second] = [first, second].map(|at| excerpt(&self.header[at]));
        let message = format!("both `{first}` and `{second}` could be the column `{}`", field.key);
        let remedy = if first == second {
            "rename one of them".into()
        } else {
            format!(
                "choose one in `{}: {{\"{}\": \"{first}\"}}`",
                self.request.key("columns"),
                field.key
            )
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

    /// Visits the rows under the header. A failed visit ends the reading.
    pub(super) fn for_each(
        &self,
        findings: &mut Findings,
        mut visit: impl FnMut(Row, &mut Findings) -> Result<()>,
    ) {
        let mut visit = |row: Row, findings: &mut Findings| {
            let mut filled =
                row.cells.iter().map(str::trim).enumerate().filter(|(_, cell)| !cell.is_empty());
            let (Some((_, first)), last) = (filled.next(), filled.last()) else {
                return Ok(());
            };
            if row.number > MAX_ROWS {
                let message = format!("there are over {MAX_ROWS} rows");
                return Err(self.request.file.fault(message, "split the file"));
            } else if last.is_some_and(|(at, _)| at >= self.header.len()) {
                let message =
                    format!("the row has more cells than the header's {}", self.header.len());
                let remedy = "put double quotes around a value that holds the separator";
                findings.error(Problem::new(row.place(), message, remedy));
            } else if last.is_none() && self.header.len() > 2 && is_note(first) {
                let message = format!("`{}` is taken for a note and skipped", excerpt(first));
                findings.warn(Problem::new(
                    row.place(),
                    message,
                    "if it is data, fill in the other cells",
                ));
            } else {
                visit(row, findings)?;
            }
            Ok(())
        };
        let outcome = self.format.read(&self.request.file, &mut |number, cells| {
            if number <= self.header_row {
                return true;
            }
            let outcome = visit(Row { table: self, number, cells }, findings);
            findings.keep(outcome).is_some() && !findings.is_hopeless()
        });
        findings.keep(outcome);
    }
}

fn has_number(cells: &StringRecord) -> bool {
    cells.iter().any(|cell| Readings::of(cell.trim()).value(Some(Mark::Point)).is_some())
}

/// Words alone in a row, such as a source line. A row with the wrong separator is no note.
fn is_note(cell: &str) -> bool {
    let is_number = |part: &str| part.trim().parse::<f64>().is_ok();
    cell.contains(' ')
        && cell.split([',', ';', '\t', '|']).filter(|part| is_number(part)).count() < 2
}

fn no_header(request: &Request, widest: &StringRecord) -> Error {
    if widest.is_empty() {
        return request.file.fault("the table is empty", "give one with a header and rows");
    }
    let names: Vec<_> = widest.iter().take(12).map(|name| excerpt(name.trim())).collect();
    request.file.fault(
        format!("no header names the coordinates; the likeliest has: {}", names.join(", ")),
        format!(
            "call two columns `lat` and `lon` (or `x` and `y`), or map them in \
             `{}: {{\"lat\": \"…\", \"lon\": \"…\"}}`",
            request.key("columns")
        ),
    )
}
