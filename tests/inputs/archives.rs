//! zip, gzip, and the workbooks besides xlsx.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::cases::file;
use crate::formats::zipped;
use crate::{DOCTORS, PEOPLE, Scratch, assert_has, assert_refused, load, warnings};

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut packer = GzEncoder::new(Vec::new(), Compression::default());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

#[test]
fn a_member_is_chosen_by_name_and_its_path_never_reaches_the_disk() {
    let scratch = Scratch::new();
    let escape = scratch.0.path().join("escaped.gpkg");
    let archive = zipped(&[
        (escape.to_str().unwrap(), &file("cells.gpkg")),
        ("../b.csv", PEOPLE.as_bytes()),
        ("__MACOSX/._b.csv", b"\0\x05"),
    ]);
    assert_refused(load(&archive, DOCTORS, &[]), &["`../b.csv`", "population.layer"]);
    for (layer, people) in [("b", 1000), ("escaped.gpkg", 2000), ("r1_cells", 2000)] {
        assert_eq!(
            load(&archive, DOCTORS, &[&format!("population.layer={layer}")])
                .unwrap()
                .patient_count(),
            people
        );
    }
    assert!(!escape.exists());
}

#[test]
fn archives_past_their_limits_are_refused() {
    assert_refused(
        load(gzipped(&vec![b'0'; 1 << 20]).repeat(257), DOCTORS, &[]),
        &["limit of 256 MiB"],
    );
    assert_refused(
        load(gzipped(&gzipped(&gzipped(PEOPLE.as_bytes()))), DOCTORS, &[]),
        &["nested over 2"],
    );
    let whole = gzipped(PEOPLE.as_bytes());
    assert_refused(load(&whole[..whole.len() - 6], DOCTORS, &[]), &["cannot be read"]);
}

pub(crate) const ODS: &str = r#"<office:spreadsheet><table:table table:name="A">
<table:table-row><table:table-cell><text:p>lat</text:p></table:table-cell><table:table-cell><text:p>lon</text:p></table:table-cell>
<table:table-cell><text:p>name</text:p></table:table-cell><table:table-cell><text:p>Mo</text:p></table:table-cell><table:table-cell><text:p>Tu</text:p></table:table-cell></table:table-row>
<table:table-row table:number-rows-repeated="2"><table:table-cell office:value-type="float" office:value="50.625"><text:p>51</text:p></table:table-cell>
<table:table-cell office:value-type="float" office:value="6.3"/><table:table-cell><office:annotation><text:p>ask</text:p></office:annotation><text:p>A<text:s/>&amp; B</text:p></table:table-cell>
<table:table-cell table:number-columns-spanned="2"><text:p>8-12</text:p></table:table-cell><table:covered-table-cell/><table:table-cell table:number-columns-repeated="16000"/></table:table-row>
<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row></table:table></office:spreadsheet>"#;

pub(crate) fn ods(content: impl AsRef<[u8]>) -> Vec<u8> {
    zipped(&[("content.xml", content.as_ref())])
}

#[test]
fn ods_has_stored_values_merged_cells_and_repeats() {
    let scenario = load(PEOPLE, ods(ODS), &[]).unwrap();
    let found: Vec<_> = scenario
        .physicians()
        .iter()
        .map(|p| (&*p.name, p.location.lat, p.hours.weekly().hours()))
        .collect();
    assert_eq!(found, [("A & B", 50.625, 8.0); 2]);
    let uncached = ODS
        .replace(r#"office:value-type="float" office:value="6.3""#, r#"table:formula="of:=6.3""#);
    assert_refused(load(PEOPLE, ods(uncached), &[]), &["row 2", "formula without a stored value"]);
    assert_refused(
        load(PEOPLE, ods(ODS.replace("repeated=\"2\"", "repeated=\"4000000000\"")), &[]),
        &["over 1048576 rows"],
    );
}

#[test]
fn merged_names_are_filled_in_and_merged_counts_are_refused() {
    let scenario =
        load(include_bytes!("files/merged.xls"), DOCTORS, &["population.children={a: 18}"])
            .unwrap();
    assert_eq!(scenario.patient_count(), 12);
    let sets = ["population.columns={population: area, area: \"\"}"];
    assert_refused(
        load(file("merged-area.xlsx"), DOCTORS, &sets),
        &["row 3", "is merged over several cells"],
    );
    let unmerged = "area,lat,lon,pop\na,50.6,6.3,1\n,50.61,6.3,1\n";
    assert_has(&warnings(&load(unmerged, DOCTORS, &[]).unwrap()), &["row 3", "no area is named"]);
    let twice = load(format!("{PEOPLE}{}", PEOPLE.replace("50.6", "50.7")), DOCTORS, &[]).unwrap();
    assert_has(&warnings(&twice), &["a repeat of the header", "row 4"]);
}
