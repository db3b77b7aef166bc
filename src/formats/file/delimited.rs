//! CSV and its kin.

use std::io::{self, BufRead, BufReader, Read};

use csv::ReaderBuilder;
use encoding_rs::Encoding;

use super::cells::{Record, Visit};
use crate::error::{Error, Result};
use crate::formats::limits::MAX_ROW_BYTES;
use crate::formats::source::Source;

pub(super) const SEPARATORS: [char; 5] = [',', ';', '\t', '|', '¬'];
/// Stands in for the separator, since `csv` needs one of a single byte that valid UTF-8 lacks.
const UNIT: u8 = 0xff;

pub(super) fn read(
    source: &Source,
    encoding: &'static Encoding,
    separator: char,
    visit: Visit,
) -> Result<()> {
    let tidy = Tidy {
        text: BufReader::with_capacity(1 << 16, source.text(encoding)?),
        separator: separator.to_string().into_bytes(),
        row: Vec::new(),
        served: 0,
        after_return: false,
        lines: 0,
        first_line: 0,
    };
    let mut reader =
        ReaderBuilder::new().has_headers(false).flexible(true).delimiter(UNIT).from_reader(tidy);
    let mut record = Record::default();
    loop {
        let more = reader.read_record(&mut record.cells);
        let number = reader.get_ref().first_line;
        let more = more.map_err(|error| {
            let place = format!("{}, row {number}", source.label);
            Error::input(place, error.to_string(), "check the row's double quotes and line end")
        })?;
        record.number = number;
        if !more || !visit(&mut record) {
            return Ok(());
        }
    }
}

/// Serves a row at a time, with one kind of line end and no spaces before an opening quote.
/// It refuses a quote that is left open, which `csv` would let swallow the rows after it.
struct Tidy<R> {
    text: R,
    separator: Vec<u8>,
    row: Vec<u8>,
    served: usize,
    after_return: bool,
    lines: u32,
    first_line: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Within {
    Start,
    Plain,
    Quotes,
    AfterQuotes,
}

impl<R: BufRead> Tidy<R> {
    fn next_row(&mut self) -> io::Result<()> {
        self.row.clear();
        (self.served, self.first_line) = (0, self.lines.saturating_add(1));
        let (mut within, last) = (Within::Start, self.separator[self.separator.len() - 1]);
        let open_quote = || io::Error::other("a double quote is opened and not closed");
        loop {
            let chunk = self.text.fill_buf()?;
            if chunk.is_empty() {
                return if within == Within::Quotes { Err(open_quote()) } else { Ok(()) };
            }
            let (mut used, mut ended) = (0, false);
            for &byte in chunk {
                used += 1;
                if std::mem::replace(&mut self.after_return, byte == b'\r') && byte == b'\n' {
                    continue;
                }
                let byte = if byte == b'\r' { b'\n' } else { byte };
                self.lines = self.lines.saturating_add(u32::from(byte == b'\n'));
                self.row.push(byte);
                within = match (within, byte) {
                    (Within::Quotes, b'"') => Within::AfterQuotes,
                    (Within::Quotes, _) | (Within::Start | Within::AfterQuotes, b'"') => {
                        Within::Quotes
                    }
                    (_, b'\n') => {
                        ended = true;
                        break;
                    }
                    _ if byte == last && self.row.ends_with(&self.separator) => {
                        self.row.truncate(self.row.len() - self.separator.len());
                        self.row.push(UNIT);
                        Within::Start
                    }
                    (Within::Start, b' ') => {
                        self.row.pop();
                        Within::Start
                    }
                    // The quote that seemed to close one of an earlier line opens another cell.
                    (Within::AfterQuotes, _)
                        if self.lines >= self.first_line && byte.is_ascii_alphanumeric() =>
                    {
                        return Err(open_quote());
                    }
                    _ => Within::Plain,
                };
            }
            self.text.consume(used);
            if self.row.len() > MAX_ROW_BYTES {
                return Err(io::Error::other("the row is over the limit of 1 MiB"));
            }
            if ended {
                return Ok(());
            }
        }
    }
}

impl<R: BufRead> Read for Tidy<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.served == self.row.len() {
            let first_line = self.first_line;
            self.next_row()?;
            if self.row.is_empty() {
                self.first_line = first_line;
            }
        }
        let length = (&self.row[self.served..]).read(buffer)?;
        self.served += length;
        Ok(length)
    }
}
