//! Where a GeoTIFF lies and what its values mean, by its tags and by the files beside it.

use std::collections::BTreeMap;

use geo::Coord;
use quick_xml::escape::unescape;
use quick_xml::events::Event;
use tiff::tags::Tag;

use super::guard::Decoded;
use super::image::Tiff;
use super::open_document::attribute;
use crate::formats::geometry::projection::{Crs, Projection};

// GeoTIFF's keys, and two of their values.
const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const GEOGRAPHIC_CODE: u16 = 2048;
const DATUM: u16 = 2050;
const PROJECTED_CODE: u16 = 3072;
const USER_DEFINED: u16 = 32_767;
const WGS84_DATUM: u16 = 6326;
const GDAL_METADATA: Tag = Tag::Unknown(42_112);

/// What GDAL has noted, by the band (from 1; 0 is the whole image) and the name in lower case.
pub(super) struct Notes(BTreeMap<(usize, String), String>);

impl Notes {
    /// An `.aux.xml` file overrides the image's own tags.
    pub(super) fn read(tiff: &mut Tiff, aux: &str) -> Decoded<Self> {
        let mut notes = Self(BTreeMap::new());
        if let Ok(mark) = tiff.get_tag_ascii_string(Tag::GdalNodata) {
            notes.0.insert((0, "nodatavalue".into()), mark);
        }
        notes.add(&tiff.get_tag_ascii_string(GDAL_METADATA).unwrap_or_default())?;
        notes.add(aux).map_err(|cause| format!("its `.aux.xml` is damaged ({cause})"))?;
        Ok(notes)
    }

    fn add(&mut self, xml: &str) -> Decoded<()> {
        let (mut reader, mut band) = (quick_xml::Reader::from_str(xml), 0);
        loop {
            let element = match reader.read_event()? {
                Event::Start(element) => element,
                Event::Eof => return Ok(()),
                _ => continue,
            };
            let number = |name| attribute(&element, name)?.parse::<usize>().ok();
            let name = element.local_name().as_ref().to_lowercase();
            band = number("band").unwrap_or(band);
            let key = match (&*name, number("sample").zip(attribute(&element, "role"))) {
                ("item", Some((sample, role))) => (sample.saturating_add(1), role),
                ("scale" | "offset" | "nodatavalue", _) => (band, name),
                ("srs" | "wkt" | "geotransform", _) => (0, name),
                _ => continue,
            };
            let text = reader.read_text(element.name())?.into_inner();
            self.0.insert(key, unescape(&text)?.into());
        }
    }

    fn text(&self, band: usize, name: &str) -> Option<&str> {
        self.0.get(&(band, name.into())).map(|text| text.trim()).filter(|text| !text.is_empty())
    }

    /// Of a band, counted from 0, or else of the whole image.
    pub(super) fn number(&self, band: usize, name: &str) -> Option<f64> {
        self.text(band + 1, name).or(self.text(0, name))?.parse().ok()
    }
}

fn key(tiff: &mut Tiff, id: u16) -> Option<u16> {
    let keys = tiff.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).ok()?;
    let mut keys = keys.as_chunks::<4>().0.iter().skip(1);
    keys.find(|key| key[0] == id && key[1] == 0).map(|key| key[3])
}

/// `prj` is the text of a `.prj` file, which counts only if nothing else names a projection.
pub(super) fn crs(tiff: &mut Tiff, notes: &Notes, prj: &str) -> Crs {
    let is_projected = key(tiff, MODEL_TYPE) == Some(1) || key(tiff, PROJECTED_CODE).is_some();
    let code = key(tiff, if is_projected { PROJECTED_CODE } else { GEOGRAPHIC_CODE });
    let citation = tiff.get_tag_ascii_string(Tag::GeoAsciiParamsTag).unwrap_or_default();
    if let Some(description) = notes.text(0, "srs").or(notes.text(0, "wkt")) {
        return Projection::named(description).into();
    }
    match (code.filter(|&code| code != USER_DEFINED), citation.split_once("ESRI PE String = ")) {
        (Some(code), _) => Projection::of(code.into()).into(),
        (_, Some((_, description))) => Projection::named(description).into(),
        _ if !prj.is_empty() => Projection::named(prj).into(),
        _ if key(tiff, MODEL_TYPE).is_none() => Crs::Unnamed,
        _ if !is_projected
            && (key(tiff, DATUM) == Some(WGS84_DATUM) || citation.contains("WGS")) =>
        {
            Crs::Known(Projection::default())
        }
        _ => Crs::Unusable("the file's projection has no EPSG code".into()),
    }
}

/// The outer corner of the first pixel, and the step from it to that of the next row and column.
/// `world` is the text of a world file. `None` if the image is not on the map, or is rotated.
pub(super) fn grid(tiff: &mut Tiff, notes: &Notes, world: &str) -> Option<[Coord; 2]> {
    let numbers = |text: &str| -> Vec<f64> {
        text.split_whitespace().filter_map(|word| word.parse().ok()).collect()
    };
    let noted = numbers(&notes.text(0, "geotransform").unwrap_or_default().replace(',', " "));
    let [scale, ties, matrix] =
        [Tag::ModelPixelScaleTag, Tag::ModelTiepointTag, Tag::ModelTransformationTag]
            .map(|tag| tiff.get_tag_f64_vec(tag).unwrap_or_default());
    let is_point = key(tiff, RASTER_TYPE) == Some(2);
    let world = numbers(&world.replace(',', "."));
    let (x, y, across, down, is_centre) = match (&*noted, &*scale, &*ties, &*matrix, &*world) {
        (&[x, across, 0.0, y, 0.0, down], ..) => (x, y, across, down, false),
        ([], &[across, down, ..], &[column, row, _, x, y, _], ..) => {
            (x - column * across, y + row * down, across, -down, is_point)
        }
        ([], .., &[across, 0.0, _, x, 0.0, down, _, y, ..], _) => (x, y, across, down, is_point),
        ([], .., [], &[across, 0.0, 0.0, down, x, y]) => (x, y, across, down, true),
        _ => return None,
    };
    let (point, step) = (Coord { x, y }, Coord { x: across, y: down });
    let is_sound = across.is_normal() && down.is_normal() && (x + y).is_finite();
    is_sound.then(|| [if is_centre { point - step / 2.0 } else { point }, step])
}
