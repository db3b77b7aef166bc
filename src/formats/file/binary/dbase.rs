//! A shapefile's attributes. The `dbase` crate passes over deleted records without a word, after
//! which every record would get another's shape.

use std::io::{BufReader, Read};

use csv::StringRecord;
use encoding_rs::Encoding;
use oem_cp::code_table::DECODING_TABLE_CP_MAP;
use oem_cp::code_table_type::TableType;

use crate::error::Result;
use crate::formats::file::cells::number_text;
use crate::formats::limits::MAX_ROWS;
use crate::formats::source::{Seekable, Source, utf8_or_western};

pub(super) struct Attributes<'a> {
    source: &'a Source,
    bytes: BufReader<Box<dyn Seekable>>,
    encoding: Option<CodePage>,
    pub names: Vec<String>,
    pub count: u32,
    /// The type and the width of each field.
    fields: Vec<(u8, usize)>,
    record: Vec<u8>,
}

/// The code pages that the language byte of a header names. Bytes 3, 87, 88 and 89 mean Western
/// Windows, but programs write them by habit, so they are left out.
const LANGUAGES: [(u16, &[u8]); 21] = [
    (437, &[1, 9, 11, 13, 15, 17, 21, 24, 25, 27]),
    (737, &[106]),
    (850, &[2, 10, 14, 16, 18, 20, 22, 26, 29, 55]),
    (852, &[31, 34, 35, 64, 100, 135]),
    (857, &[107, 136]),
    (860, &[36]),
    (861, &[103]),
    (863, &[28, 108]),
    (865, &[8, 23, 102]),
    (866, &[38, 101]),
    (874, &[80, 124]),
    (932, &[19, 123]),
    (936, &[77, 122]),
    (949, &[78, 121]),
    (950, &[79, 120]),
    (1250, &[200]),
    (1251, &[201]),
    (1253, &[203]),
    (1254, &[202]),
    (1257, &[204]),
    (10_000, &[4]),
];

#[derive(Clone, Copy)]
pub(super) enum CodePage {
    Web(&'static Encoding),
    Dos(&'static TableType),
}

impl CodePage {
    fn numbered(number: u16) -> Option<Self> {
        let web = codepage::to_encoding_no_replacement(number).map(Self::Web);
        web.or_else(|| DECODING_TABLE_CP_MAP.get(&number).map(Self::Dos))
    }

    /// That of a `.cpg` file, such as `UTF-8`, `1252`, `ANSI 1250`, `OEM 850`, `CP932` or `88591`.
    pub(super) fn named(text: &str) -> Option<Self> {
        let number = text.trim_start_matches(|c: char| !c.is_ascii_digit());
        let labelled = |label: &str| Encoding::for_label_no_replacement(label.as_bytes());
        let web = labelled(text).or_else(|| labelled(&format!("iso{}", number.replace('-', ""))));
        web.map(Self::Web).or_else(|| Self::numbered(number.parse().ok()?))
    }
}

/// Without a code page each value is judged alone, since a field may cut a character short.
fn decode(bytes: &[u8], page: Option<CodePage>) -> String {
    let bytes = bytes.split(|&byte| byte == 0).next().unwrap_or_default().trim_ascii();
    match page.unwrap_or_else(|| CodePage::Web(utf8_or_western(bytes))) {
        CodePage::Web(encoding) => encoding.decode_without_bom_handling(bytes).0.into(),
        CodePage::Dos(table) => table.decode_string_lossy(bytes),
    }
}

impl<'a> Attributes<'a> {
    pub(super) fn open(source: &'a Source, encoding: Option<CodePage>) -> Result<Self> {
        let (mut bytes, mut head) = (BufReader::new(source.bytes()?), [0; 32]);
        bytes.read_exact(&mut head).map_err(|error| source.unreadable(error))?;
        let language = LANGUAGES.iter().find(|(_, bytes)| bytes.contains(&head[29]));
        let encoding = encoding.or_else(|| CodePage::numbered(language?.0));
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
