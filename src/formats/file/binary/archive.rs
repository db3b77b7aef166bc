//! Unpacks within limits. What is unpacked goes to memory or to a temporary file with a name of our own.

use std::io::{self, BufReader, Read};

use zip::read::ZipFile;
use zip::result::ZipError;
use zip::{SUPPORTED_COMPRESSION_METHODS, ZipArchive};

use super::guard::guarded;
use crate::error::{Error, Result};
use crate::formats::limits::{
    MAX_ARCHIVE_BYTES, MAX_MEMBERS, MAX_PACKING, MAX_UNPACKED_BYTES, SMALL_ARCHIVE_BYTES,
};
use crate::formats::source::{Seekable, Source};
use crate::scenario::suggest::excerpt;

pub(super) type Zip = ZipArchive<BufReader<Box<dyn Seekable>>>;

pub(super) fn open(source: &Source) -> Result<Zip> {
    guarded(source, || Ok(ZipArchive::new(BufReader::new(source.bytes()?))?))
}

fn entry<'a>(
    archive: &Source,
    zip: &'a mut Zip,
    at: usize,
) -> Result<ZipFile<'a, impl Read + use<>>> {
    match zip.by_index(at) {
        Ok(entry) if SUPPORTED_COMPRESSION_METHODS.contains(&entry.compression()) => Ok(entry),
        Ok(_) | Err(ZipError::UnsupportedArchive(_)) => Err(archive.fault(
            "the archive has a password, or a compression other than Deflate, Deflate64 or bzip2",
            "unpack it with a program such as 7-Zip, and name the table inside",
        )),
        Err(error) => Err(archive.unreadable(error)),
    }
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
        let member = entry(archive, zip, at)?;
        if member.size() > self.limit.saturating_sub(self.used) {
            return Err(self.too_large(archive));
        }
        self.unpack(archive, format!("{}, `{}`", archive.label, excerpt(name)), member)
    }
}

/// The first member whose name `is_wanted`, if `file` is a zip archive that has one.
pub(crate) fn member(file: &Source, is_wanted: impl Fn(&str) -> bool) -> Result<Option<Source>> {
    let Ok(mut zip) = open(file) else { return Ok(None) };
    let names = zip.file_names().map(|name| String::from(name.unwrap_or_default()));
    let found = names.take(MAX_MEMBERS).enumerate().find(|(_, name)| is_wanted(name));
    found.map(|(at, name)| Unpacking::of(file)?.member(file, &mut zip, at, &name)).transpose()
}

/// Refuses a workbook that unpacks to more than is bearable, whatever it says of itself.
pub(super) fn check_workbook(source: &Source, zip: &mut Zip) -> Result<()> {
    let mut room = MAX_ARCHIVE_BYTES;
    for at in 0..zip.len() {
        let part = entry(source, zip, at)?;
        let stated = part.size();
        room =
            room.checked_sub(stated).filter(|_| stated <= MAX_UNPACKED_BYTES).ok_or_else(|| {
                let message = format!(
                    "the workbook unpacks to over the limit of {} MiB in a sheet, or {} MiB in all",
                    MAX_UNPACKED_BYTES >> 20,
                    MAX_ARCHIVE_BYTES >> 20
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
