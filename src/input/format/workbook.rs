//! Excel workbooks, read cell by cell so that a sheet's stated size costs nothing.

use std::io::{self, BufReader, Read};

use calamine::{DataRef, Reader, Xlsx};
use csv::StringRecord;

use super::cells::{Visit, number_text};
use crate::error::Result;
use crate::input::limits::{MAX_COLUMNS, MAX_SHEETS, MAX_UNPACKED_BYTES};
use crate::input::source::{Seekable, Source};

fn open(source: &Source) -> Result<Xlsx<BufReader<Box<dyn Seekable>>>> {
    Xlsx::new(BufReader::new(source.bytes()?)).map_err(|error| source.unreadable(error))
}

/// The names of the sheets, once the workbook is known to unpack to a bearable size.
pub(super) fn sheets(source: &Source) -> Result<Vec<String>> {
    let mut archive =
        zip::ZipArchive::new(BufReader::new(source.bytes()?)).map_err(|e| source.unreadable(e))?;
    if archive.index_for_name("[Content_Types].xml").is_none()
        && archive.index_for_name("xl/workbook.xml").is_none()
    {
        let remedy = "unpack it and name the table inside, or save the table as xlsx or CSV";
        return Err(source.fault("the file is a zip archive, but no xlsx workbook", remedy));
    }
    let mut room = MAX_UNPACKED_BYTES;
    for at in 0..archive.len() {
        let part = archive.by_index(at).map_err(|error| source.unreadable(error))?;
        let stated = part.size();
        room = room.checked_sub(stated).ok_or_else(|| {
            let message = format!(
                "the workbook unpacks to over the limit of {} MiB",
                MAX_UNPACKED_BYTES >> 20
            );
            source.fault(message, "save the table as CSV")
        })?;
        let size = io::copy(&mut part.take(stated + 1), &mut io::sink());
        if size.map_err(|error| source.unreadable(error))? > stated {
            return Err(source.unreadable("a part is larger than it says"));
        }
    }
    let names = open(source)?.sheet_names();
    if names.len() > MAX_SHEETS {
        return Err(source
            .fault(format!("the workbook has over {MAX_SHEETS} sheets"), "save the table alone"));
    }
    Ok(names)
}

fn text(value: &DataRef) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number_text(*number),
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::String(text) => text.clone(),
        DataRef::Error(error) => error.to_string(),
        // Such as `8-12`, which a spreadsheet takes for a day in the year.
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => {
            "date-formatted cell".into()
        }
    }
}

pub(super) fn read(source: &Source, sheet: &str, visit: Visit) -> Result<()> {
    let mut workbook = open(source)?;
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(|e| source.unreadable(e))?;
    let (mut number, mut cells) = (0, StringRecord::new());
    while let Some(cell) = reader.next_cell().map_err(|error| source.unreadable(error))? {
        let ((row, column), text) = (cell.get_position(), text(cell.get_value()));
        if text.is_empty() {
            continue;
        }
        if row.saturating_add(1) != number {
            if !cells.is_empty() && !visit(number, &cells) {
                return Ok(());
            }
            number = row.saturating_add(1);
            cells.clear();
        }
        if !(cells.len()..MAX_COLUMNS).contains(&(column as usize)) {
            return Err(source.unreadable(format!("a cell of row {number} is out of place")));
        }
        cells.extend(std::iter::repeat_n("", column as usize - cells.len()));
        cells.push_field(&text);
    }
    if !cells.is_empty() {
        visit(number, &cells);
    }
    Ok(())
}
