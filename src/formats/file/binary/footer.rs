//! A Parquet file's metadata. Polars refuses a file with a column of the types GEOMETRY or
//! GEOGRAPHY, so these are renamed to a binary type that it knows.

use std::io::{Cursor, Read, Seek, SeekFrom};

use polars_parquet::read::{FileMetadata, read_metadata};

use super::guard::Decoded;
use crate::formats::limits::{MAX_NESTING, MAX_PAGE_BYTES};
use crate::formats::source::Source;

// Types of Thrift's compact protocol.
const LIST: u8 = 9;
const STRUCT: u8 = 12;
/// The fields that lead from the metadata to a column's logical type.
const TO_LOGICAL_TYPE: [i64; 2] = [2, 10];
const GEOMETRY_TYPES: [i64; 2] = [17, 18];
const BSON_TYPE: u8 = 13;

/// Goes through every value of the metadata, so a list cannot claim more items than it has.
struct Walk<'a> {
    bytes: &'a mut [u8],
    at: usize,
    /// The fields around the current value.
    path: Vec<i64>,
}

impl Walk<'_> {
    fn byte(&mut self) -> Option<u8> {
        self.at += 1;
        self.bytes.get(self.at - 1).copied()
    }

    fn number(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }

    fn value(&mut self, kind: u8, depth: usize) -> Option<()> {
        match kind {
            _ if depth > MAX_NESTING => return None,
            1..=3 => self.at += 1,
            4..=6 => _ = self.number()?,
            7 => self.at += 8,
            8 => self.at = (self.number()? as usize).checked_add(self.at)?,
            LIST => {
                let head = self.byte()?;
                let count = if head >> 4 == 15 { self.number()? } else { (head >> 4).into() };
                (0..count).try_for_each(|_| self.value(head & 15, depth + 1))?;
            }
            STRUCT => self.fields(depth)?,
            _ => return None,
        }
        (self.at <= self.bytes.len()).then_some(())
    }

    fn fields(&mut self, depth: usize) -> Option<()> {
        let mut id = 0_i64;
        loop {
            let head = self.byte()?;
            id = match head >> 4 {
                _ if head & 15 == 0 => return Some(()),
                0 => (self.number()? >> 1) as i64,
                step => id.checked_add(step.into())?,
            };
            // An id above 15 is written in full, and doubled.
            if self.path == TO_LOGICAL_TYPE && head == STRUCT && GEOMETRY_TYPES.contains(&id) {
                self.bytes[self.at - 1] = 2 * BSON_TYPE;
            }
            // A flag's value is its type.
            if head & 15 > 2 {
                self.path.push(id);
                self.value(head & 15, depth + 1)?;
                self.path.pop();
            }
        }
    }
}

pub(super) fn metadata(source: &Source) -> Decoded<FileMetadata> {
    let (mut file, mut end) = (source.bytes()?, [0; 8]);
    file.seek(SeekFrom::End(-8))?;
    file.read_exact(&mut end)?;
    let length = u32::from_le_bytes([end[0], end[1], end[2], end[3]]);
    if !end.ends_with(b"PAR1") || length as usize > MAX_PAGE_BYTES {
        return Err("its end is missing, damaged or encrypted".into());
    }
    let mut footer = b"PAR1".to_vec();
    file.seek(SeekFrom::End(-8 - i64::from(length)))?;
    file.read_to_end(&mut footer)?;
    Walk { bytes: &mut footer, at: 4, path: Vec::new() }
        .fields(0)
        .ok_or("its metadata is damaged")?;
    Ok(read_metadata(&mut Cursor::new(footer))?)
}
