//! A shapefile's attributes. The `dbase` crate passes over deleted records without a word, after
//! which every record would get another's shape.

use std::io::{BufReader, Read};

use csv::StringRecord;
use encoding_rs::Encoding;

use crate::error::Result;
use crate::formats::file::cells::number_text;
use crate::formats::limits::MAX_ROWS;
use crate::formats::source::{Seekable, Source, utf8_or_western};

pub(super) struct Attributes<'a> {
    source: &'a Source,
    bytes: BufReader<Box<dyn Seekable>>,
    encoding: Option<&'static Encoding>,
    pub names: Vec<String>,
    pub count: u32,
    /// The type and the width of each field.
    fields: Vec<(u8, usize)>,
    record: Vec<u8>,
}

/// Without an `encoding` each value is judged alone, since a field may cut a character short.
fn decode(bytes: &[u8], encoding: Option<&'static Encoding>) -> String {
    let bytes = bytes.split(|&byte| byte == 0).next().unwrap_or_default().trim_ascii();
    let encoding = encoding.unwrap_or_else(|| utf8_or_western(bytes));
    encoding.decode_without_bom_handling(bytes).0.into()
}

impl<'a> Attributes<'a> {
    pub(super) fn open(source: &'a Source, encoding: Option<&'static Encoding>) -> Result<Self> {
        let (mut bytes, mut head) = (BufReader::new(source.bytes()?), [0; 32]);
        bytes.read_exact(&mut head).map_err(|error| source.unreadable(error))?;
        let count = u32::from_le_bytes([head[4], head[5], head[6], head[7]]);
        let [start, width] =
            [8, 10].map(|at| usize::from(u16::from_le_bytes([head[at], head[at + 1]])));
        let mut about = vec![0; start.saturating_sub(head.len())];
        bytes.read_exact(&mut about).map_err(|error| source.unreadable(error))?;
        let described = about.as_chunks::<32>().0.iter().take_while(|field| field[0] != b'\r');
        let (names, fields): (Vec<_>, Vec<_>) = described
            .map(|field| (decode(&field[..11], encoding), (field[11], usize::from(field[16]))))
            .unzip();
        if count > MAX_ROWS {
            return Err(
                source.fault(format!("there are over {MAX_ROWS} features"), "split the file")
            );
        } else if fields.iter().map(|field| field.1).sum::<usize>() >= width {
            return Err(source.unreadable("its fields are wider than its records"));
        }
        Ok(Self { source, bytes, encoding, names, count, fields, record: vec![0; width] })
    }

    /// Reads the next record into `cells`, and says whether it is in use rather than deleted.
    pub(super) fn next(&mut self, cells: &mut StringRecord) -> Result<bool> {
        self.bytes.read_exact(&mut self.record).map_err(|error| self.source.unreadable(error))?;
        let mut rest = &self.record[1..];
        for &(kind, width) in &self.fields {
            let (field, after) = rest.split_at(width);
            let text = decode(field, self.encoding);
            cells.push_field(&match kind {
                b'N' | b'F' if text.starts_with('*') => String::new(),
                b'N' | b'F' if text.contains('.') => text.parse().map_or(text, number_text),
                b'L' if text.starts_with(['T', 't', 'Y', 'y']) => "true".into(),
                b'L' if text.starts_with(['F', 'f', 'N', 'n']) => "false".into(),
                b'C' | b'N' | b'F' | b'D' => text,
                _ => String::new(),
            });
            rest = after;
        }
        Ok(self.record[0] != b'*')
    }
}
