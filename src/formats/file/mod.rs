//! The file formats of tables. Each yields rows of text, and perhaps shapes, one at a time.

mod archive;
mod cells;
mod dbase;
mod delimited;
mod excel;
mod footer;
mod geopackage;
mod guard;
mod json;
mod open_document;
mod parquet;
mod raster;
mod shapefile;
mod sheet;

use encoding_rs::Encoding;

use super::geometry::projection::Crs;
use super::request::Request;
use super::source::Source;
use crate::error::{Error, Result};
use crate::scenario::InputFile;
use crate::scenario::suggest::{did_you_mean, excerpt};
use cells::Visit;
pub(crate) use cells::{Record, UNCACHED, Wanted};

/// One way to read a file, or a part of it, as a table.
pub(crate) struct Format {
    /// Unpacked, if the file is an archive.
    source: Source,
    /// The member of an archive, then the sheet, layer or band; each only if there is one.
    pub path: Vec<String>,
    pub crs: Crs,
    kind: Kind,
}

enum Kind {
    Delimited { encoding: &'static Encoding, separator: char },
    Excel(excel::Worksheet),
    OpenDocument { sheet: usize },
    Parquet(parquet::Outline),
    Json(json::Outline),
    GeoPackage(geopackage::Layer),
    Shapefile(shapefile::Outline),
    Raster(raster::Band),
}

/// What the formats need to know while they are told apart.
struct Search<'a> {
    encoding: Option<&'static Encoding>,
    layer: Option<&'a str>,
    unpacking: archive::Unpacking,
}

impl Search<'_> {
    /// The ways in which `source` may hold a table, told by its content rather than its name.
    /// `sibling` finds the file of the same name with another ending.
    fn formats(
        &mut self,
        source: &Source,
        sibling: &mut dyn FnMut(&mut Self, &str) -> Result<Option<Source>>,
    ) -> Result<Vec<Format>> {
        let start = source.start()?;
        match &start[..] {
            [0x1f, 0x8b, ..] => self.gzip(source),
            [b'P', b'K', 3, 4, ..] => self.zip(source),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => excel::old_sheets(source),
            [b'P', b'A', b'R', b'1', ..] => Ok(vec![parquet::outline(source)?]),
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => raster::bands(source),
            [0, 0, 0x27, 0x0a, ..] => {
                let encoding = self.encoding;
                Ok(vec![shapefile::outline(source, encoding, &mut |ending| sibling(self, ending))?])
            }
            _ if start.starts_with(b"SQLite format") => geopackage::layers(source),
            _ if start.starts_with(b"%PDF") => {
                Err(source.fault("the file is a PDF document", "save the table as CSV or xlsx"))
            }
            _ => {
                let encoding = self.encoding.map_or_else(|| source.encoding(), Ok)?;
                if encoding.decode(&start).0.trim_start().starts_with('{') {
                    return Ok(vec![json::outline(source, encoding)?]);
                }
                let format =
                    |separator| Format::new(source, Kind::Delimited { encoding, separator });
                Ok(delimited::SEPARATORS.map(format).into())
            }
        }
    }
}

/// Whether `wanted` names a member of an archive, with or without its folders and its ending.
fn is_called(name: &str, wanted: &str) -> bool {
    let file = name.rsplit('/').next().unwrap_or(name);
    let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
    [name, file, stem].iter().any(|name| name.to_lowercase() == wanted.to_lowercase())
}

impl Format {
    fn new(source: &Source, kind: Kind) -> Self {
        Self { source: source.clone(), path: Vec::new(), crs: Crs::Unnamed, kind }
    }

    fn called(self, name: &str) -> Self {
        Self { path: vec![name.into()], ..self }
    }

    /// The ways to read the request's file, or the layer that it names.
    pub(crate) fn candidates(request: &Request) -> Result<Vec<Self>> {
        let layer = request.layer()?;
        let wanted = layer.as_ref().map(|(_, name)| name.as_str());
        let unpacking = archive::Unpacking::of(&request.file)?;
        let mut search = Search { encoding: request.encoding()?, layer: wanted, unpacking };
        let mut formats =
            search.formats(&request.file, &mut |_, ending| request.file.sibling(ending))?;
        let mut names: Vec<_> =
            formats.iter().map(Self::layer).filter(|name| !name.is_empty()).collect();
        names.dedup();
        if let Some((key, wanted)) = layer.as_ref().filter(|_| !names.is_empty()) {
            let is_exact = names.contains(wanted);
            formats.retain(|format| {
                format.layer() == *wanted
                    || !is_exact && format.path.iter().any(|name| is_called(name, wanted))
            });
            if formats.is_empty() {
                let message = format!("{} has no {key} `{}`", request.file.label, excerpt(wanted));
                return Err(request.fault(key, message, did_you_mean(wanted, &names)));
            }
        }
        Ok(formats)
    }

    /// The error for a file of which `several` parts could be meant.
    pub(crate) fn choose_one<'a>(
        request: &Request,
        several: impl Iterator<Item = &'a Self> + Clone,
    ) -> Error {
        let is_sheet = |format: &Self| {
            format.path.len() == 1
                && matches!(format.kind, Kind::Excel(_) | Kind::OpenDocument { .. })
        };
        let word = if several.clone().all(is_sheet) { "sheet" } else { "layer" };
        let mut names: Vec<_> =
            several.take(20).map(|format| format!("`{}`", excerpt(&format.layer()))).collect();
        let last = names.pop().unwrap_or_default();
        let message = format!("the {word}s {} and {last} each hold a table", names.join(", "));
        request.file.fault(message, format!("choose one in `{}`", request.key(word)))
    }

    pub(crate) fn layer(&self) -> String {
        self.path.join("/")
    }

    pub(crate) fn name(&self) -> String {
        match &self.kind {
            Kind::Delimited { encoding, separator } => {
                format!("text in {}, separated by {separator:?}", encoding.name())
            }
            Kind::Excel(_) => "Excel".into(),
            Kind::OpenDocument { .. } => "OpenDocument".into(),
            Kind::Parquet(_) => "Parquet".into(),
            Kind::Json(outline) => outline.name().into(),
            Kind::GeoPackage(_) => "GeoPackage".into(),
            Kind::Shapefile(_) => "shapefile".into(),
            Kind::Raster(_) => "GeoTIFF".into(),
        }
    }

    pub(crate) fn row_word(&self) -> &'static str {
        match self.kind {
            Kind::Json(_) | Kind::GeoPackage(_) | Kind::Shapefile(_) => "feature",
            Kind::Raster(_) => "pixel",
            _ => "row",
        }
    }

    /// Whether people lay the rows out freely, with titles and notes among them.
    pub(crate) fn is_free(&self) -> bool {
        matches!(self.kind, Kind::Delimited { .. } | Kind::Excel(_) | Kind::OpenDocument { .. })
    }

    pub(crate) fn is_raster(&self) -> bool {
        matches!(self.kind, Kind::Raster(_))
    }

    pub(crate) fn separator(&self) -> Option<char> {
        if let Kind::Delimited { separator, .. } = self.kind { Some(separator) } else { None }
    }

    pub(crate) fn has_shapes(&self) -> bool {
        match &self.kind {
            Kind::Parquet(outline) => outline.has_shapes(),
            Kind::GeoPackage(layer) => layer.has_shapes(),
            _ => !self.is_free(),
        }
    }

    /// Whether columns of coordinates come before the shapes, if there are both.
    pub(crate) fn prefers_columns(&self) -> bool {
        match &self.kind {
            Kind::Parquet(outline) => !outline.has_polygons || matches!(self.crs, Crs::Unusable(_)),
            _ => !self.has_shapes(),
        }
    }

    /// The columns that hold neither numbers nor texts, and are not among the cells.
    pub(crate) fn unreadable_columns(&self) -> &[String] {
        if let Kind::Parquet(outline) = &self.kind { &outline.skipped } else { &[] }
    }

    /// The records of `file`, which this format was found in, and of the files that go with it.
    pub(crate) fn records(&self, file: &Source) -> Result<Vec<InputFile>> {
        let siblings = match &self.kind {
            Kind::Shapefile(outline) if self.path.is_empty() => &outline.siblings[..],
            _ => &[],
        };
        [file].into_iter().chain(siblings).map(Source::record).collect()
    }

    pub(crate) fn read(&self, wanted: &Wanted, visit: Visit) -> Result<()> {
        let source = &self.source;
        match &self.kind {
            Kind::Delimited { encoding, separator } => {
                delimited::read(source, encoding, *separator, visit)
            }
            Kind::Excel(sheet) => sheet.read(source, visit),
            Kind::OpenDocument { sheet } => open_document::read(source, *sheet, visit),
            Kind::Parquet(outline) => outline.read(source, wanted, visit),
            Kind::Json(outline) => outline.read(source, visit),
            Kind::GeoPackage(layer) => layer.read(source, wanted, visit),
            Kind::Shapefile(outline) => outline.read(source, visit),
            Kind::Raster(band) => band.read(source, wanted, visit),
        }
    }
}
