//! The layers of a GeoPackage, read a feature at a time.

use rusqlite::limits::Limit;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};

use super::guard::{Decoded, guarded};
use super::sheet;
use crate::error::Result;
use crate::formats::file::cells::{Record, Visit, Wanted, number_text};
use crate::formats::file::format::{Format, Layout};
use crate::formats::geometry::projection::{Crs, Projection};
use crate::formats::geometry::shape::Shape;
use crate::formats::limits::{MAX_FEATURE_BYTES, MAX_SHEETS};
use crate::formats::source::Source;

struct Layer {
    table: String,
    geometry: Option<String>,
}

fn open(source: &Source) -> Decoded<Connection> {
    let path = source.path().ok_or("it is not on a disk")?;
    let escaped: String =
        path.as_os_str().as_encoded_bytes().iter().map(|byte| format!("%{byte:02x}")).collect();
    // A GIS that has the file open keeps its last changes in a log. Without one, nothing need be
    // locked or written beside the file.
    let mut log = path.as_os_str().to_owned();
    log.push("-wal");
    let is_open = std::fs::metadata(log).is_ok_and(|log| log.len() > 0);
    let address = format!("file:{escaped}?immutable={}", u8::from(!is_open));
    let database = Connection::open_with_flags(
        address,
        OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI,
    )?;
    database.set_limit(Limit::SQLITE_LIMIT_LENGTH, MAX_FEATURE_BYTES as i32)?;
    database.execute_batch("PRAGMA trusted_schema = OFF; PRAGMA cell_size_check = ON")?;
    // A view is a program of the file's author, which might never end.
    database.set_db_config(rusqlite::config::DbConfig::SQLITE_DBCONFIG_ENABLE_VIEW, false)?;
    Ok(database)
}

fn crs(database: &Connection, id: i64) -> Decoded<Crs> {
    let query = "SELECT organization, organization_coordsys_id, definition FROM gpkg_spatial_ref_sys WHERE srs_id = ?1";
    let (authority, code, definition): (String, i64, String) =
        database.query_row(query, [id], |row| row.try_into())?;
    let has_code = ["EPSG", "ESRI"].contains(&authority.to_uppercase().as_str());
    Ok(match Projection::named(&code.to_string()) {
        Ok(projection) if has_code => Crs::Known(projection),
        _ if id <= 0
            || definition.contains("Undefined")
            || definition == "undefined" && !has_code =>
        {
            Crs::Unnamed
        }
        Err(why) if !definition.contains('[') => Crs::Unusable(why),
        _ => Projection::named(&definition).into(),
    })
}

pub(super) fn layers(source: &Source) -> Result<Vec<Format>> {
    let source = &source.on_disk()?;
    let formats = guarded(source, || {
        let database = open(source)?;
        let query = "SELECT table_name FROM gpkg_contents WHERE data_type IN ('features', 'attributes') LIMIT ?1";
        let mut tables =
            database.prepare(query).map_err(|error| format!("it is no GeoPackage ({error})"))?;
        let mut formats = Vec::new();
        for table in tables.query_map([MAX_SHEETS as i64 + 1], |row| row.get::<_, String>(0))? {
            let table = table?;
            let query =
                "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE table_name = ?1";
            let geometry: Option<(String, i64)> =
                database.query_row(query, [&table], |row| row.try_into()).ok();
            let crs = geometry.as_ref().map_or(Ok(Crs::Unnamed), |(_, id)| crs(&database, *id))?;
            let has_shapes = geometry.is_some();
            let layer =
                Layer { table: table.clone(), geometry: geometry.map(|(column, _)| column) };
            let format = Format::new(
                source,
                "GeoPackage",
                Layout::Features,
                move |source, wanted, visit| layer.read(source, wanted, visit),
            );
            formats.push(Format {
                crs,
                has_shapes,
                prefers_columns: !has_shapes,
                ..format.called(&table)
            });
        }
        Ok(formats)
    })?;
    if formats.is_empty() {
        return Err(
            source.fault("the GeoPackage has no layer of features", "export a raster as GeoTIFF")
        );
    }
    sheet::check_count(source, formats.len()).map(|()| formats)
}

impl Layer {
    fn read(&self, source: &Source, wanted: &Wanted, visit: Visit) -> Result<()> {
        let database = guarded(source, || open(source))?;
        let query = format!("SELECT * FROM \"{}\"", self.table.replace('"', "\"\""));
        let mut statement = guarded(source, || Ok(database.prepare(&query)?))?;
        let mut names: Vec<String> =
            guarded(source, || Ok(statement.column_names().map(Into::into).collect()))?;
        let width = names.len();
        let geometry = self
            .geometry
            .as_ref()
            .and_then(|column| names.iter().position(|name| name.eq_ignore_ascii_case(column)));
        geometry.map(|at| names.remove(at));
        let mut record = Record::header(names);
        let mut rows = statement.raw_query();
        while visit(&mut record) {
            let Some(row) = rows.next().map_err(|error| source.unreadable(error))? else { break };
            record.advance();
            for at in 0..width {
                match row.get_ref(at).map_err(|error| source.unreadable(error))? {
                    ValueRef::Blob(blob) if Some(at) == geometry && wanted.shapes => {
                        record.shape = Shape::from_wkb(blob)
                    }
                    _ if Some(at) == geometry => {}
                    _ if wanted
                        .columns
                        .is_some_and(|columns| !columns.contains(&record.cells.len())) =>
                    {
                        record.cells.push_field("")
                    }
                    ValueRef::Null => record.cells.push_field(""),
                    ValueRef::Integer(number) => record.cells.push_field(&number.to_string()),
                    ValueRef::Real(number) => record.cells.push_field(&number_text(number)),
                    ValueRef::Text(text) | ValueRef::Blob(text) => {
                        record.cells.push_field(&String::from_utf8_lossy(text))
                    }
                }
            }
        }
        Ok(())
    }
}
