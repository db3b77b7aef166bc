//! Whatever a reader is fed, it gives a sound scenario or an error about the input.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use simcare::plugin::{OpeningHours, Span};
use simcare::{Result, Scenario};

use crate::formats::{geojson, grid, workbook};
use crate::{DOCTORS, PEOPLE, load};

pub(crate) const SCRAPS: &[&str] = &[
    "",
    "\"",
    "'",
    ",",
    ";",
    ":",
    ".",
    "-",
    "+",
    "/",
    "\n",
    "\r",
    "\t",
    " ",
    "\0",
    "¬",
    "–",
    "„",
    "(",
    ")",
    "[",
    "]",
    "{",
    "}",
    "r#",
    "/*",
    "//",
    "..",
    "\\",
    "0",
    "9",
    "24",
    "e9",
    "1e999",
    "NaN",
    "None",
    "inf",
    "4294967296",
    "Mo",
    "PH",
    "off",
    "pm",
    "||",
    "Dec",
    "week",
    "null",
    "24/7",
];
const RON: &str = r#"(version: 1, runs: 2, travel: (speed_kmh: 40.5), /* c */ behaviours: {"x": ()},
    age_classes: {"young": (illnesses_per_year: (intercept: 1, slope: 2))},
    population: (chronic_patients: 2, list: [(lat: 50, lon: 6, count: 9, availability: ["Mo am"])]),
    physicians: (list: [(id: A, lat: 50, lon: 6, opening_hours: "Mo 8-12", physicians: 2)]))"#;
const HOURS: &str = "Mo-Fr 8.30-12 Uhr, Sa[1] 2-5pm \"x\"; Dec 24-26 off; PH 22:00-02:00 || 24/7";
const CENSUS: &str =
    "Title\nGITTER_ID_100m;Einwohner;radius_m\nCRS3035RES100mN3061100E4058500;1.200;5,5\n";
const BANDS: &str = "x_mp_1km,y_mp_1km,0-15,16-24,25-65,66+\n4058500,3061500,1,2,3,4\n";

/// `original` with a few stretches replaced by scraps.
fn mangled(original: impl Into<Vec<u8>>) -> impl Strategy<Value = Vec<u8>> {
    let original = original.into();
    prop::collection::vec((any::<Index>(), 0..4_usize, select(SCRAPS)), 1..4).prop_map(
        move |edits| {
            let mut bytes = original.clone();
            for (at, length, scrap) in edits {
                let at = at.index(bytes.len() + 1);
                bytes.splice(at..(at + length).min(bytes.len()), scrap.bytes());
            }
            bytes
        },
    )
}

pub(crate) fn assert_sound(outcome: Result<Scenario>) {
    match outcome {
        Ok(scenario) => {
            assert!(scenario.patient_count() > 0 && !scenario.physicians().is_empty());
            for physician in scenario.physicians() {
                assert!(
                    physician.location.lat.abs() <= 90.0 && physician.location.lon.abs() <= 180.0
                );
                assert!(physician.hours.weekly() > Span::ZERO);
            }
        }
        Err(error) => {
            assert!(error.is_wrong_input() && !error.problems().is_empty());
            assert!(error.problems().iter().all(|p| !p.place.is_empty() && !p.remedy.is_empty()));
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(5),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn scenarios(ron in mangled(RON), assignment in mangled("physicians.list.0=(lat: 50)")) {
        assert_sound(Scenario::builder().text(&String::from_utf8_lossy(&ron)).build());
        assert_sound(Scenario::builder().text(RON).set(&String::from_utf8_lossy(&assignment)).build());
    }

    #[test]
    fn population_tables(people in prop_oneof![
        mangled(PEOPLE),
        mangled(CENSUS),
        mangled(BANDS),
        mangled(workbook(&[("A", &grid(PEOPLE))])),
    ]) {
        assert_sound(load(people, DOCTORS, &[]));
    }

    #[test]
    fn physician_tables(doctors in prop_oneof![mangled(DOCTORS), mangled(geojson(&grid(DOCTORS)))]) {
        assert_sound(load(PEOPLE, doctors, &[]));
    }

    #[test]
    fn hours_that_are_read_are_read_again_as_written(text in mangled(HOURS)) {
        if let Ok(hours) = String::from_utf8_lossy(&text).parse::<OpeningHours>() {
            prop_assert_eq!(hours.to_string().parse(), Ok(hours));
        }
    }

    #[test]
    fn spans_keep_their_minutes(spans in prop::collection::vec((0..7_usize, 0..1440_usize, 1..720_usize), 1..6)) {
        let mut open = vec![false; 7 * 1440];
        let mut rules = Vec::new();
        for (day, from, length) in spans {
            (from..from + length).for_each(|minute| open[(day * 1440 + minute) % (7 * 1440)] = true);
            let (day, until) = (["Mo", "Tu", "We", "Th", "Fr", "Sa", "Su"][day], (from + length) % 1440);
            rules.push(format!("{day} {:02}:{:02}-{:02}:{:02}", from / 60, from % 60, until / 60, until % 60));
        }
        let mut found = vec![false; open.len()];
        for session in rules.join(", ").parse::<OpeningHours>().unwrap().sessions() {
            found[session.opens().minutes() as usize..session.closes().minutes() as usize].fill(true);
        }
        prop_assert!(found == open);
    }
}
