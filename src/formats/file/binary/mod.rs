//! Archives, workbooks, Parquet and GIS files. Their decoders come with the feature `formats`.

mod archive;
mod dbase;
mod excel;
mod footer;
mod geopackage;
mod guard;
mod image;
mod open_document;
mod parquet;
mod raster;
mod raster_tags;
mod shapefile;
mod sheet;

use encoding_rs::Encoding;
use flate2::read::MultiGzDecoder;

use super::format::{Format, is_called};
use super::signature::Signature;
use super::text;
use crate::error::Result;
use crate::formats::limits::{MAX_MEMBERS, MAX_SHEETS};
use crate::formats::source::Source;
pub(crate) use archive::member;
use archive::{Unpacking, check_workbook};

const TABLE_ENDINGS: &str = "csv, tsv, txt, xlsx, xls, ods, parquet, geoparquet, geojson, json, gpkg, shp, tif, tiff, gz, zip";
const MOST_NESTED: usize = 2;

/// The ways in which `file` may hold a table. Of an archive, only the `layer` need be unpacked.
pub(super) fn detect(
    file: &Source,
    encoding: Option<&'static Encoding>,
    layer: Option<&str>,
) -> Result<Vec<Format>> {
    let mut search = Search { encoding, layer, unpacking: Unpacking::of(file)?, depth: 0 };
    search.formats(file, &mut |_, ending| file.sibling(ending))
}

/// What the formats need to know while they are told apart.
struct Search<'a> {
    encoding: Option<&'static Encoding>,
    layer: Option<&'a str>,
    unpacking: Unpacking,
    /// How many archives lie around the current file.
    depth: usize,
}

fn ending(name: &str) -> String {
    name.rsplit_once('.').map_or("", |(_, ending)| ending).to_lowercase()
}

impl Search<'_> {
    /// `sibling` finds the file of the same name with another ending.
    fn formats(
        &mut self,
        source: &Source,
        sibling: &mut dyn FnMut(&mut Self, &str) -> Result<Option<Source>>,
    ) -> Result<Vec<Format>> {
        let encoding = self.encoding;
        match Signature::of(&source.start()?) {
            Some(Signature::Gzip) => self.gzip(source),
            Some(Signature::Zip) => self.zip(source),
            Some(Signature::OldExcel) => excel::old_sheets(source),
            Some(Signature::Parquet) => Ok(vec![parquet::outline(source)?]),
            Some(Signature::Tiff) => raster::bands(source, &mut |ending| sibling(self, ending)),
            Some(Signature::Shapefile) => {
                Ok(vec![shapefile::outline(source, encoding, &mut |ending| sibling(self, ending))?])
            }
            Some(Signature::Sqlite) => geopackage::layers(source),
            None => text::formats(source, encoding),
        }
    }

    fn inside(
        &mut self,
        archive: &Source,
        work: impl FnOnce(&mut Self) -> Result<Vec<Format>>,
    ) -> Result<Vec<Format>> {
        if self.depth == MOST_NESTED {
            return Err(archive
                .fault(format!("archives are nested over {MOST_NESTED} deep"), "unpack them"));
        }
        self.depth += 1;
        let formats = work(self);
        self.depth -= 1;
        formats
    }

    fn gzip(&mut self, source: &Source) -> Result<Vec<Format>> {
        self.inside(source, |search| {
            let inner = search.unpacking.unpack(
                source,
                source.label.clone(),
                MultiGzDecoder::new(source.bytes()?),
            )?;
            search.formats(&inner, &mut |_, _| Ok(None))
        })
    }

    fn zip(&mut self, source: &Source) -> Result<Vec<Format>> {
        let mut zip = archive::open(source)?;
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
            |name: &str| TABLE_ENDINGS.split(", ").any(|it| it == ending(name)) && !is_hidden(name);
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
            let remedy = format!("give it a member that ends in one of: {TABLE_ENDINGS}");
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
