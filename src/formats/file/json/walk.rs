//! Goes through the features of a JSON file without holding them.

use std::cell::Cell;
use std::fmt;
use std::io::{self, BufReader, Read};

use encoding_rs::Encoding;
use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::Value;

use super::feature::{Feature, Members};
use crate::error::Result;
use crate::formats::geometry::shape::Shape;
use crate::formats::limits::MAX_FEATURE_BYTES;
use crate::formats::source::Source;

/// What the file says besides its features.
#[derive(Default)]
pub(super) struct About {
    pub crs: Value,
    pub remark: String,
    pub is_overpass: bool,
}

/// Fails once one feature has taken too many bytes.
struct Metered<'a, R>(R, &'a Cell<usize>);

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.0.read(buffer)?;
        if self.1.replace(self.1.get() + length) > MAX_FEATURE_BYTES {
            return Err(io::Error::other(format!(
                "a feature is over the limit of {} MiB",
                MAX_FEATURE_BYTES >> 20
            )));
        }
        Ok(length)
    }
}

/// Visits features until `visit` says no. A lone feature or geometry counts as one.
pub(super) fn features(
    source: &Source,
    encoding: &'static Encoding,
    visit: &mut dyn FnMut(Feature) -> bool,
) -> Result<About> {
    let bytes = Cell::new(0);
    let mut json = serde_json::Deserializer::from_reader(BufReader::new(Metered(
        source.text(encoding)?,
        &bytes,
    )));
    let mut walk =
        Walk { visit, bytes: &bytes, about: About::default(), has_features: false, stopped: false };
    match json.deserialize_map(&mut walk).and_then(|()| json.end()) {
        Err(error) if !walk.stopped => Err(source.unreadable(error)),
        _ if !walk.has_features => {
            Err(source
                .fault("the JSON has no `features`", "export it as a GeoJSON feature collection"))
        }
        _ => Ok(walk.about),
    }
}

struct Walk<'a> {
    visit: &'a mut dyn FnMut(Feature) -> bool,
    bytes: &'a Cell<usize>,
    about: About,
    has_features: bool,
    stopped: bool,
}

impl<'de> DeserializeSeed<'de> for &mut Walk<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, json: D) -> Result<(), D::Error> {
        self.has_features = true;
        json.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for &mut Walk<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of features")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut file: A) -> Result<(), A::Error> {
        let mut own = Members::default();
        while let Some(key) = file.next_key::<String>()? {
            match key.as_str() {
                "features" | "elements" => {
                    self.about.is_overpass = key == "elements";
                    file.next_value_seed(&mut *self)?;
                }
                "crs" => self.about.crs = file.next_value()?,
                "remark" => self.about.remark = file.next_value::<Value>()?.to_string(),
                key => own.read(key, &mut file)?,
            }
        }
        let own = own.finish();
        if !self.has_features && own.shape != Shape::Missing {
            self.has_features = true;
            (self.visit)(own);
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut features: A) -> Result<(), A::Error> {
        while let Some(feature) = features.next_element()? {
            self.bytes.set(0);
            self.stopped = !(self.visit)(feature);
            if self.stopped {
                return Err(de::Error::custom("no more is wanted"));
            }
        }
        Ok(())
    }
}
