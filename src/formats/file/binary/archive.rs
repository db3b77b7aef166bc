//! Unpacks within limits. What is unpacked goes to memory or to a temporary file with a name of our own.

use std::io::{self, BufReader, Read};

use zip::ZipArchive;

use super::guard::guarded;
use crate::error::{Error, Result};
use crate::formats::limits::{
    MAX_ARCHIVE_BYTES, MAX_PACKING, MAX_UNPACKED_BYTES, SMALL_ARCHIVE_BYTES,
};
use crate::formats::source::{Seekable, Source};
use crate::scenario::suggest::excerpt;

pub(super) type Zip = ZipArchive<BufReader<Box<dyn Seekable>>>;

pub(super) fn open(source: &Source) -> Result<Zip> {
    guarded(source, || Ok(ZipArchive::new(BufReader::new(source.bytes()?))?))
}

/// How much more of a file may be unpacked.
pub(super) struct Unpacking {
    limit: u64,
    used: u64,
}

impl Unpacking {
    pub(super) fn of(file: &Source) -> Result<Self> {
        let limit =
            file.size()?.saturating_mul(MAX_PACKING).clamp(SMALL_ARCHIVE_BYTES, MAX_ARCHIVE_BYTES);
        Ok(Self { limit, used: 0 })
    }

    fn too_large(&self, archive: &Source) -> Error {
        let message = format!("the archive unpacks to over its limit of {} MiB", self.limit >> 20);
        archive.fault(message, "unpack it yourself, and name the table inside")
    }

    pub(super) fn unpack(
        &mut self,
        archive: &Source,
        label: String,
        content: impl Read,
    ) -> Result<Source> {
        let source =
            archive.unpacked(label, content.take(self.limit.saturating_sub(self.used) + 1))?;
        self.used += source.size()?;
        if self.used > self.limit { Err(self.too_large(archive)) } else { Ok(source) }
    }

    pub(super) fn member(
        &mut self,
        archive: &Source,
        zip: &mut Zip,
        at: usize,
        name: &str,
    ) -> Result<Source> {
        let member = zip.by_index(at).map_err(|error| archive.unreadable(error))?;
        if member.size() > self.limit.saturating_sub(self.used) {
            return Err(self.too_large(archive));
        }
        self.unpack(archive, format!("{}, `{}`", archive.label, excerpt(name)), member)
    }
}

/// Refuses a workbook that unpacks to more than is bearable, whatever it says of itself.
pub(super) fn check_workbook(source: &Source, zip: &mut Zip) -> Result<()> {
    let mut room = MAX_UNPACKED_BYTES;
    for at in 0..zip.len() {
        let part = zip.by_index(at).map_err(|error| source.unreadable(error))?;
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
    Ok(())
}
