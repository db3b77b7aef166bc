//! OpenDocument spreadsheets, read row by row. Calamine would hold every repeat of a cell in
//! memory, and does not tell which cells are merged.

use std::io::BufReader;

use quick_xml::escape::{resolve_xml_entity, unescape};
use quick_xml::events::{BytesStart, Event};

use super::archive;
use super::sheet::{self, Sheet};
use crate::error::Result;
use crate::formats::file::cells::{DATE, UNCACHED, Visit, number_text};
use crate::formats::file::format::{Format, Layout};
use crate::formats::limits::{MAX_COLUMNS, MAX_ROW_BYTES, MAX_SHEETS};
use crate::formats::source::Source;

const SHEET_ROWS: u32 = 1 << 20;

/// Visits the content's events, each element with a start and an end, until `visit` says no.
fn events(source: &Source, mut visit: impl FnMut(Event) -> Result<bool>) -> Result<()> {
    let mut zip = archive::open(source)?;
    let content = zip.by_name("content.xml").map_err(|error| source.unreadable(error))?;
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(content));
    reader.config_mut().expand_empty_elements = true;
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        let event =
            reader.read_event_into(&mut buffer).map_err(|error| source.unreadable(error))?;
        if matches!(event, Event::Eof) || !visit(event)? {
            return Ok(());
        }
    }
}

pub(super) fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let mut attributes = element.attributes();
    let found = attributes
        .with_checks(false)
        .map_while(Result::ok)
        .find(|found| found.key.local_name().as_ref() == name)?;
    Some(unescape(&found.value).ok()?.into())
}

fn times(element: &BytesStart, name: &str) -> u32 {
    attribute(element, name).and_then(|number| number.parse().ok()).unwrap_or(1).max(1)
}

pub(super) fn sheets(source: &Source) -> Result<Vec<Format>> {
    let mut formats = Vec::new();
    events(source, |event| {
        if let Event::Start(element) = event
            && element.local_name().as_ref() == "table"
        {
            let sheet = formats.len();
            let format =
                Format::new(source, "OpenDocument", Layout::Sheet, move |source, _, visit| {
                    read(source, sheet, visit)
                });
            formats.push(format.called(&attribute(&element, "name").unwrap_or_default()));
        }
        Ok(formats.len() <= MAX_SHEETS)
    })?;
    sheet::check_count(source, formats.len()).map(|()| formats)
}

#[derive(Default)]
struct Cell {
    /// The stored value, which counts before the text that is shown.
    value: Option<String>,
    shown: String,
    repeats: u32,
    /// The further rows and columns that it is merged with.
    span: (u32, u32),
}

impl Cell {
    fn new(element: &BytesStart) -> Self {
        let value = match attribute(element, "value-type").as_deref() {
            _ if element.local_name().as_ref() == "covered-table-cell" => Some(String::new()),
            Some("float" | "percentage" | "currency") => {
                attribute(element, "value").and_then(|value| value.parse().ok()).map(number_text)
            }
            Some("boolean") => attribute(element, "boolean-value"),
            Some("date" | "time") => Some(DATE.into()),
            _ => None,
        };
        let is_uncached =
            attribute(element, "formula").is_some() && attribute(element, "value-type").is_none();
        let span = (
            times(element, "number-rows-spanned") - 1,
            times(element, "number-columns-spanned") - 1,
        );
        let shown = if is_uncached { UNCACHED.into() } else { String::new() };
        Self { value, shown, repeats: times(element, "number-columns-repeated"), span }
    }
}

/// The row that is being read.
#[derive(Default)]
struct Line {
    row: u32,
    repeats: u32,
    /// The filled cells, each with its first column.
    cells: Vec<(u32, Cell)>,
    column: u32,
    cell: Option<Cell>,
    paragraphs: usize,
    /// How deep inside a comment or a drawing the reading is.
    aside: usize,
}

impl Line {
    fn write(&mut self, text: &str) {
        if let Some(cell) = self.cell.as_mut().filter(|cell| cell.shown.len() <= MAX_ROW_BYTES) {
            cell.shown.extend((self.paragraphs > 0 && self.aside == 0).then_some(text));
        }
    }

    fn start(&mut self, element: &BytesStart) {
        match element.local_name().as_ref() {
            _ if self.aside > 0 => self.aside += 1,
            "annotation" | "frame" | "shapes" => self.aside = 1,
            "table-row" => {
                (self.repeats, self.column) = (times(element, "number-rows-repeated"), 0)
            }
            "table-cell" | "covered-table-cell" => {
                (self.cell, self.paragraphs) = (Some(Cell::new(element)), 0)
            }
            "p" => {
                match &mut self.cell {
                    Some(cell) if self.paragraphs == 0 => cell.shown.clear(),
                    _ => self.write("\n"),
                }
                self.paragraphs += 1;
            }
            "line-break" => self.write("\n"),
            "s" | "tab" => self.write(&" ".repeat(times(element, "c").min(100) as usize)),
            _ => {}
        }
    }

    fn end_cell(&mut self) {
        let Some(mut cell) = self.cell.take() else { return };
        let first = self.column;
        self.column = first.saturating_add(cell.repeats);
        cell.shown = cell.value.take().unwrap_or(cell.shown);
        // One cell past the limit is enough to be refused.
        if !cell.shown.is_empty() && self.cells.len() <= MAX_COLUMNS {
            self.cells.push((first, cell));
        }
    }

    /// Whether to go on.
    fn end_row(&mut self, source: &Source, sheet: &mut Sheet) -> Result<bool> {
        let rows = self.row..self.row.saturating_add(self.repeats);
        self.row = rows.end;
        let cells = std::mem::take(&mut self.cells);
        if cells.is_empty() {
            return Ok(true);
        } else if rows.end > SHEET_ROWS {
            return Err(source
                .fault(format!("the sheet has over {SHEET_ROWS} rows"), "save the table as CSV"));
        }
        for row in rows {
            for (first, Cell { shown, repeats, span, .. }) in &cells {
                for column in *first..first.saturating_add(*repeats) {
                    let last = (*span != (0, 0))
                        .then(|| (row.saturating_add(span.0), column.saturating_add(span.1)));
                    if !sheet.add((row, column), shown.clone(), last)? {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }
}

fn read(source: &Source, wanted: usize, visit: Visit) -> Result<()> {
    let (mut sheet, mut line) = (Sheet::new(source, visit), Line::default());
    let (mut tables, mut is_over) = (0, false);
    events(source, |event| {
        match event {
            Event::Start(element) if element.local_name().as_ref() == "table" => tables += 1,
            _ if tables <= wanted => {}
            Event::Start(element) => line.start(&element),
            Event::End(_) if line.aside > 0 => line.aside -= 1,
            Event::End(element) => match element.local_name().as_ref() {
                "table-cell" | "covered-table-cell" => line.end_cell(),
                "table-row" => is_over = !line.end_row(source, &mut sheet)?,
                "table" => is_over = sheet.finish_row().map(|_| true)?,
                _ => {}
            },
            Event::Text(text) => line.write(&text.xml10_content()),
            Event::GeneralRef(entity) => match entity.resolve_char_ref() {
                Ok(Some(c)) => line.write(c.encode_utf8(&mut [0; 4])),
                _ => line.write(resolve_xml_entity(entity.as_ref()).unwrap_or_default()),
            },
            _ => {}
        }
        Ok(!is_over)
    })?;
    if is_over { Ok(()) } else { Err(source.unreadable("a sheet is cut short")) }
}
