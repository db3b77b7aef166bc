//! zip and gzip. What is unpacked goes to memory or to a temporary file with a name of our own.

use std::io::{self, BufReader, Read};

use flate2::read::MultiGzDecoder;
use zip::ZipArchive;

use super::guard::guarded;
use super::{Format, Search, excel, is_called, open_document};
use crate::error::{Error, Result};
use crate::formats::limits::{
    MAX_ARCHIVE_BYTES, MAX_MEMBERS, MAX_PACKING, MAX_SHEETS, MAX_UNPACKED_BYTES,
    SMALL_ARCHIVE_BYTES,
};
use crate::formats::source::{Seekable, Source};
use crate::scenario::suggest::excerpt;

const TABLE_ENDINGS: [&str; 16] = [
    "csv",
    "tsv",
    "txt",
    "xlsx",
    "xls",
    "ods",
    "parquet",
    "geoparquet",
    "geojson",
    "json",
    "gpkg",
    "shp",
    "tif",
    "tiff",
    "gz",
    "zip",
];
const MOST_NESTED: usize = 2;

pub(super) type Zip = ZipArchive<BufReader<Box<dyn Seekable>>>;

pub(super) fn open(source: &Source) -> Result<Zip> {
    guarded(source, || Ok(ZipArchive::new(BufReader::new(source.bytes()?))?))
}

/// How much more of a file may be unpacked.
pub(super) struct Unpacking {
    limit: u64,
    used: u64,
    depth: usize,
}

impl Unpacking {
    pub(super) fn of(file: &Source) -> Result<Self> {
        let limit =
            file.size()?.saturating_mul(MAX_PACKING).clamp(SMALL_ARCHIVE_BYTES, MAX_ARCHIVE_BYTES);
        Ok(Self { limit, used: 0, depth: 0 })
    }

    fn too_large(&self, archive: &Source) -> Error {
        let message = format!("the archive unpacks to over its limit of {} MiB", self.limit >> 20);
        archive.fault(message, "unpack it yourself, and name the table inside")
    }

    fn unpack(&mut self, archive: &Source, label: String, content: impl Read) -> Result<Source> {
        let source =
            archive.unpacked(label, content.take(self.limit.saturating_sub(self.used) + 1))?;
        self.used += source.size()?;
        if self.used > self.limit { Err(self.too_large(archive)) } else { Ok(source) }
    }

    fn member(&mut self, archive: &Source, zip: &mut Zip, at: usize, name: &str) -> Result<Source> {
        let member = zip.by_index(at).map_err(|error| archive.unreadable(error))?;
        if member.size() > self.limit.saturating_sub(self.used) {
            return Err(self.too_large(archive));
        }
        self.unpack(archive, format!("{}, `{}`", archive.label, excerpt(name)), member)
    }
}

/// Refuses a workbook that unpacks to more than is bearable, whatever it says of itself.
fn check_workbook(source: &Source, zip: &mut Zip) -> Result<()> {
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

fn ending(name: &str) -> String {
    name.rsplit_once('.').map_or("", |(_, ending)| ending).to_lowercase()
}

impl Search<'_> {
    fn inside(
        &mut self,
        archive: &Source,
        work: impl FnOnce(&mut Self) -> Result<Vec<Format>>,
    ) -> Result<Vec<Format>> {
        if self.unpacking.depth == MOST_NESTED {
            return Err(archive
                .fault(format!("archives are nested over {MOST_NESTED} deep"), "unpack them"));
        }
        self.unpacking.depth += 1;
        let formats = work(self);
        self.unpacking.depth -= 1;
        formats
    }

    pub(super) fn gzip(&mut self, source: &Source) -> Result<Vec<Format>> {
        self.inside(source, |search| {
            let inner = search.unpacking.unpack(
                source,
                source.label.clone(),
                MultiGzDecoder::new(source.bytes()?),
            )?;
            search.formats(&inner, &mut |_, _| Ok(None))
        })
    }

    pub(super) fn zip(&mut self, source: &Source) -> Result<Vec<Format>> {
        let mut zip = open(source)?;
        if zip.len() > MAX_MEMBERS {
            return Err(source
                .fault(format!("the archive has over {MAX_MEMBERS} members"), "unpack the table"));
        }
        let names: Vec<String> =
            zip.file_names().map(|name| name.unwrap_or_default().into()).collect();
        let has = |name: &str| names.iter().any(|known| known == name);
        if has("[Content_Types].xml") || has("xl/workbook.xml") {
            return check_workbook(source, &mut zip).and_then(|()| excel::sheets(source));
        } else if has("content.xml") {
            return check_workbook(source, &mut zip).and_then(|()| open_document::sheets(source));
        }
        // macOS adds a hidden twin of each file.
        let is_hidden =
            |name: &str| name.rsplit('/').next().is_some_and(|file| file.starts_with('.'));
        let is_table =
            |name: &str| TABLE_ENDINGS.contains(&ending(name).as_str()) && !is_hidden(name);
        let is_wanted = |name: &str| {
            self.layer.is_some_and(|layer| {
                is_called(name, layer)
                    || layer.strip_prefix(name).is_some_and(|rest| rest.starts_with('/'))
            })
        };
        let those = |fits: &dyn Fn(&str) -> bool| -> Vec<usize> {
            (0..names.len()).filter(|&at| fits(&names[at])).collect()
        };
        let choices = [
            those(&|name| is_wanted(name) && is_table(name)),
            those(&|name| self.layer == Some(name)),
            those(&is_table),
        ];
        let Some(members) = choices.into_iter().find(|members| !members.is_empty()) else {
            let remedy =
                format!("give it a member that ends in one of: {}", TABLE_ENDINGS.join(", "));
            return Err(source.fault("the zip archive holds no table", remedy));
        };
        if members.len() > MAX_SHEETS {
            return Err(source.fault(
                format!("the archive holds over {MAX_SHEETS} tables"),
                "name one in `layer`",
            ));
        }
        self.inside(source, |search| {
            let mut formats = Vec::new();
            for &at in &members {
                let name = &names[at];
                let member = search.unpacking.member(source, &mut zip, at, name)?;
                let found = search.formats(&member, &mut |search, ending| {
                    let wanted = format!(
                        "{}.{ending}",
                        name.rsplit_once('.').map_or(&**name, |(stem, _)| stem)
                    );
                    let sibling = names.iter().position(|name| name.eq_ignore_ascii_case(&wanted));
                    sibling
                        .map(|at| search.unpacking.member(source, &mut zip, at, &wanted))
                        .transpose()
                });
                // Such members are more often descriptions than tables.
                if found.is_err()
                    && members.len() > 1
                    && ["txt", "json"].contains(&ending(name).as_str())
                {
                    continue;
                }
                for mut format in found? {
                    format.path.insert(0, name.clone());
                    formats.push(format);
                }
            }
            Ok(formats)
        })
    }
}
