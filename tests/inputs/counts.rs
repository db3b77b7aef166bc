//! Counts of people and of staff as real tables have them.

use crate::{DOCTORS, PEOPLE, assert_has, assert_refused, load, warnings};

fn patients(people: &str, sets: &[&str]) -> usize {
    load(people, DOCTORS, sets).unwrap().patient_count()
}

#[test]
fn fractions_keep_their_total_in_all_and_among_the_adults() {
    let rows =
        |cells: &str| (0..1000).map(|at| format!("50.6,6.{at:04},{cells}\n")).collect::<String>();
    assert_eq!(patients(&format!("lat,lon,population\n{}", rows("0.3")), &[]), 300);
    let bands = format!("lat,lon,0-15,16-24,25-65,66+\n{}", rows("0.4,0.1,1.25,0.05"));
    assert!(patients(&bands, &[]).abs_diff(1400) <= 1);
}

#[test]
fn a_count_that_could_be_thousands_is_read_with_a_warning() {
    let scenario = load("lat,lon,population\n50.6,6.3,1.234\n", DOCTORS, &[]).unwrap();
    assert_eq!(scenario.patient_count(), 1);
    assert_has(&warnings(&scenario), &["if it is 1234", "population.decimal"]);
}

#[test]
fn bands_are_split_by_year_and_each_person_counts_once() {
    for (header, counts, adults) in [
        ("under 15,15-64,65+", "30,500,25", 515),
        ("0-15,15-25,25-45,45+", "30,100,40,45", 175),
        ("0-15,16-64,65+,16+,f_0_15", "9,49,25,74,4", 74),
        ("f_0_15,f_16_plus,m_0_15,m_16_plus", "1,74,2,148", 222),
    ] {
        let scenario =
            load(format!("lat,lon,{header}\n50.6,6.3,{counts}\n"), DOCTORS, &[]).unwrap();
        assert_eq!(scenario.patient_count(), adults, "{header}");
        assert_has(&warnings(&scenario), &["split evenly"]);
    }
    let shares = "lat;lon;Einwohner;Anteil unter 16;Anteil 16-24;Anteil 25-65;Anteil 66+\n50,6;6,3;200;0,25;0,25;0,3;0,2\n";
    assert_eq!(
        [patients(shares, &[]), patients(shares, &["population.age_bands=auto"])],
        [200, 150]
    );
}

#[test]
fn children_are_patients_if_a_class_starts_at_birth() {
    let bands = "lat,lon,age_0_15,age_16_24,age_25_65,age_66_plus\n50.6,6.3,1,20,300,4000\n";
    assert_eq!(patients(bands, &["age_classes.young.from_age=0"]), 4321);
}

#[test]
fn a_total_is_told_by_its_label_or_by_its_sum() {
    let rows = "area,lat,lon,population\na,50.6,6.3,7\nb,50.61,6.3,3\n";
    for total in ["Insgesamt,,,11", "Eifel,,,10", "Total,50.605,6.3,10"] {
        let scenario = load(format!("{rows}{total}\n"), DOCTORS, &[]).unwrap();
        assert_eq!(scenario.patient_count(), 10, "{total}");
        assert_has(&warnings(&scenario), &["a total of other rows", "row 4"]);
    }
    assert_eq!(patients(&format!("{rows}c,50.62,6.3,10\n"), &[]), 20);
    assert_refused(load(format!("{rows}c,,,4\n"), DOCTORS, &[]), &["row 4", "empty"]);
}

#[test]
fn bad_rows_are_skipped_whole_and_counted() {
    let people = format!("{PEOPLE}50.62,6.3,many\n50.63,north,5\n50.64,6.3,5,5\n50.65,6.3,1\n");
    assert_refused(load(&people, DOCTORS, &[]), &["population.bad_rows: \"skip\""]);
    let scenario = load(&people, DOCTORS, &["population.bad_rows=skip"]).unwrap();
    assert_eq!(scenario.patient_count(), 1001);
    assert_has(
        &warnings(&scenario),
        &["3 rows are left out", "row 4, column `population`: `many`"],
    );
    assert_refused(load(&people, DOCTORS, &["population.bad_rows=drop"]), &["skip"]);
}

#[test]
fn columns_that_look_useful_are_named_if_they_stay_unused() {
    for (name, cell, likeness) in [
        ("Doctors on site", "3", "a count of staff"),
        ("Monday AM", "8-12", "opening hours"),
        ("when", "08:00-12:00", "opening hours"),
        ("LANR", "123456701", "ids repeat"),
    ] {
        let doctors = format!("lat,lon,{name}\n50.6,6.3,{cell}\n50.61,6.3,{cell}\n");
        let scenario = load(PEOPLE, doctors, &["physicians.default_hours=Mo 8-9"]).unwrap();
        assert_has(&warnings(&scenario), &[likeness, name]);
    }
    let people = "lat,lon,population,residents 2040,age group\n50.6,6.3,5,6,adults\n";
    assert_has(
        &warnings(&load(people, DOCTORS, &[]).unwrap()),
        &["`residents 2040`", "`age group`"],
    );
    let wide = format!("lat,lon,{}Wohnbevoelkerung\n", "other,".repeat(30));
    assert_refused(load(wide, DOCTORS, &[]), &["no column counts people", "Wohnbevoelkerung"]);
}

#[test]
fn staff_by_role_add_up_to_their_hours() {
    let hours = |staff: &str, counts: &str| {
        let scenario =
            load(PEOPLE, format!("lat,lon,hours,{staff}\n50.6,6.3,Mo-Fr 8-12,{counts}\n"), &[])
                .unwrap();
        scenario.physicians().iter().map(|one| one.hours.weekly().hours()).sum::<f64>()
    };
    assert_eq!(hours("GPs", "2.6"), 52.0);
    assert_eq!(hours("gp_fte,nurse_fte", "1.200,0.4"), 32.0);
    assert_eq!(hours("physicians,nurses", "2,1"), 60.0);
}

#[test]
fn french_weekdays_in_two_letters_are_not_taken_for_dutch_ones() {
    let scenario = load(PEOPLE, "lat,lon,lu,ma,di\n50.6,6.3,8-9,8-10,8-11\n", &[]).unwrap();
    assert_eq!(scenario.physicians()[0].hours, "Mo 8-9; Tu 8-10; Su 8-11".parse().unwrap());
}
