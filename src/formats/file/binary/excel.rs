//! Excel workbooks. xlsx is read cell by cell, so that a sheet's stated size costs nothing.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::io::BufReader;

use calamine::{Data, Dimensions, Reader, Xls, Xlsx};

use super::guard::guarded;
use super::sheet::{self, Position, Sheet};
use crate::error::Result;
use crate::formats::file::cells::{DATE, UNCACHED, Visit, number_text};
use crate::formats::file::format::{Format, Layout};
use crate::formats::limits::MAX_XLS_BYTES;
use crate::formats::source::{Seekable, Source};

/// The last position of merged cells, by their first.
type Merges = BTreeMap<Position, Position>;

enum Worksheet {
    /// Its merges come after its cells, and are looked up once.
    New { name: String, merges: OnceCell<Merges> },
    /// xls can only be read whole.
    Old { cells: Vec<(Position, String)>, merges: Merges },
}

fn by_first(merges: Vec<Dimensions>) -> Merges {
    merges.into_iter().map(|merge| (merge.start, merge.end)).collect()
}

fn open(source: &Source) -> Result<Xlsx<BufReader<Box<dyn Seekable>>>> {
    guarded(source, || Ok(Xlsx::new(BufReader::new(source.bytes()?))?))
}

pub(super) fn sheets(source: &Source) -> Result<Vec<Format>> {
    let names = open(source)?.sheet_names();
    sheet::check_count(source, names.len())?;
    let sheet = |name: &String| Worksheet::New { name: name.clone(), merges: OnceCell::new() };
    Ok(names.iter().map(|name| sheet(name).format(source, name)).collect())
}

pub(super) fn old_sheets(source: &Source) -> Result<Vec<Format>> {
    if source.size()? > MAX_XLS_BYTES {
        let message = format!("the xls workbook is over the limit of {} MiB", MAX_XLS_BYTES >> 20);
        return Err(source.fault(message, "save it as xlsx or CSV"));
    }
    let damaged = |error| format!("it is a damaged or encrypted Excel workbook ({error})").into();
    let mut book = guarded(source, || Xls::new(BufReader::new(source.bytes()?)).map_err(damaged))?;
    let names = book.sheet_names();
    sheet::check_count(source, names.len())?;
    let sheet = |name: &String| {
        guarded(source, || {
            let range = book.worksheet_range(name)?;
            let (top, left) = range.start().unwrap_or_default();
            let cell = |(row, column, value): (usize, usize, &Data)| {
                ((top + row as u32, left + column as u32), text(value.clone()))
            };
            let (cells, merges) = (
                range.used_cells().map(cell).collect(),
                by_first(book.merge_cells_by_sheet_name(name)?),
            );
            Ok(Worksheet::Old { cells, merges }.format(source, name))
        })
    };
    names.iter().map(sheet).collect()
}

fn text(value: Data) -> String {
    match value {
        Data::Empty => String::new(),
        Data::Int(number) => number.to_string(),
        Data::Float(number) => number_text(number),
        Data::Bool(flag) => flag.to_string(),
        Data::String(text) => text,
        Data::Error(error) => error.to_string(),
        Data::DateTime(_) | Data::DateTimeIso(_) | Data::DurationIso(_) => DATE.into(),
    }
}

impl Worksheet {
    fn format(self, source: &Source, name: &str) -> Format {
        let format = Format::new(source, "Excel", Layout::Sheet, move |source, _, visit| {
            self.read(source, visit)
        });
        format.called(name)
    }

    fn read(&self, source: &Source, visit: Visit) -> Result<()> {
        let mut sheet = Sheet::new(source, visit);
        match self {
            Self::Old { cells, merges } => {
                for (at, text) in cells {
                    if !sheet.add(*at, text.clone(), merges.get(at).copied())? {
                        return Ok(());
                    }
                }
            }
            Self::New { name, merges } => {
                let mut book = open(source)?;
                if merges.get().is_none() {
                    let found = guarded(source, || Ok(book.merge_cells_by_sheet_name(name)?))?;
                    merges.get_or_init(|| by_first(found));
                }
                let book = &mut book;
                let mut reader = guarded(source, move || Ok(book.worksheet_cells_reader(name)?))?;
                while let Some(cell) =
                    guarded(source, || Ok(reader.next_cell_with_formula_metadata()?))?
                {
                    let text = match cell.value.into() {
                        Data::Empty if cell.formula.is_some() => UNCACHED.into(),
                        value => text(value),
                    };
                    if !sheet.add(
                        cell.pos,
                        text,
                        merges.get().and_then(|merges| merges.get(&cell.pos).copied()),
                    )? {
                        return Ok(());
                    }
                }
            }
        }
        sheet.finish_row().map(drop)
    }
}
