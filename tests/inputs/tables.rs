use crate::{DOCTORS, PEOPLE, assert_has, assert_refused, load, warnings};

fn patients(people: &str, sets: &[&str]) -> usize {
    load(people, DOCTORS, sets).unwrap().patient_count()
}

#[test]
fn thousands_are_told_from_decimals_by_the_rest_of_the_table() {
    assert_eq!(patients("lat;lon;population\n50,6;6,3;1.000\n", &[]), 1000);
    assert_eq!(patients("lat,lon,population\n50.601,6.301,\"1,000\"\n", &[]), 1000);
    assert_eq!(patients("lat,lon,population\n50.6,6.3,12.0\n50.7,6.3,1 200\n", &[]), 1212);
    let grid = |count| format!("x_mp_1km;y_mp_1km;Einwohner\n4058500;3061500;{count}\n");
    assert_eq!(patients(&grid("1.925"), &[]), 1925);
    assert_refused(
        load(grid("1.000"), DOCTORS, &[]),
        &["could be 1 or 1000", "population.decimal"],
    );
    assert_eq!(patients(&grid("1.000"), &["population.decimal=\",\""]), 1000);
}

#[test]
fn every_bad_value_is_listed_with_its_row_and_column() {
    let people = "Census\r\n\r\nlat,lon,population\r\n50.6,6.3,NaN\r\n\r\n50.6,6.3,-5\r\n\
                  50.6,6.3,1e12\r\n50.6,inf,3\r\n50.6,6.3,2.5.\r\n50.6,6.3,\r\n50.6,6.3,3,4\r\n";
    let doctors = "id,name,lat,lon,opening_hours,physicians,retires\n\
                   A,\"two\nlines\",50.6,6.3,Mo 8-12,1,\nA,,50.6,6.3,Mo 8-12,5000,27\n";
    let error = load(people, doctors, &[]).unwrap_err();
    let expected = [
        "people, row 4, column `population`: `NaN` is not a number",
        "row 6, column `population`: `-5` is negative",
        "row 7, column `population`: `1e12` is too large",
        "row 8, column `lon`: `inf` is not a number",
        "row 9, column `population`: `2.5.` is not a number",
        "row 10, column `population`: the cell is empty",
        "row 11: the row has more cells",
        "doctors, row 4, column `id`: `A` is the id of row 2 too",
        "row 4, column `physicians`: `5000` is too large",
        "row 4, column `retires`: `27` is not a year",
    ];
    assert_has(&error.to_string(), &expected);
    assert_eq!(error.problems().len(), expected.len());
}

#[test]
fn an_open_quote_does_not_swallow_rows() {
    let header = "id,lat,lon,opening_hours,name\nA,50.6,6.3,Mo 8-12,\"Dr A\n";
    for rest in ["B,50.6,6.3,Mo 8-12,Dr B\n", "B,50.6,6.3,Mo 8-12,\"Dr B\"\n"] {
        assert_refused(load(PEOPLE, format!("{header}{rest}"), &[]), &["row 2", "not closed"]);
    }
}

#[test]
fn columns_are_recognised_or_mapped_but_never_guessed() {
    assert_eq!(patients(" BREITE ;Länge;Bevölkerung\n50,6;6,3;7\nSource: a census\n", &[]), 7);
    let odd = "N,E,souls\n50.6,6.3,7\n";
    assert_refused(load(odd, DOCTORS, &[]), &["N, E, souls", "population.columns"]);
    assert_eq!(patients(odd, &["population.columns={lat: N, lon: E, population: souls}"]), 7);
    let slip = load(odd, DOCTORS, &["population.columns={lat: N, lon: E, population: soul}"]);
    assert_refused(slip, &["did you mean `souls`?"]);
    let two = "lat,lon,Einwohner,residents\n50.6,6.3,7,9\n";
    assert_refused(load(two, DOCTORS, &[]), &["both `Einwohner` and `residents`"]);
    assert_eq!(patients(two, &["population.columns.population=residents"]), 9);
    let near = load(PEOPLE, "lat,lon,hours,physican\n50.6,6.3,Mo 8-9,3\n", &[]).unwrap();
    assert_has(&warnings(&near), &["`physican` is not used"]);
    let areas = "lat,lon,pop,area\n50.6,6.3,1,Höfen\n50.7,6.3,1,HOEFEN\n";
    assert_has(&warnings(&load(areas, DOCTORS, &[]).unwrap()), &["count as two areas"]);
    assert_eq!(load(areas, DOCTORS, &["population.columns.area=\"\""]).unwrap().warnings(), []);
    assert_refused(load("", DOCTORS, &[]), &["empty"]);
    assert_refused(load("lat,lon,population\n", DOCTORS, &[]), &["no row has people"]);
}

#[test]
fn withheld_cells_count_as_empty_where_a_census_or_the_scenario_says_so() {
    let census =
        "Gitter_ID_100m;Einwohner\n100mN30611E40585;-1\n100mN30612E40585;–\n100mN30613E40585;4";
    let scenario = load(census, DOCTORS, &[]).unwrap();
    assert_eq!(scenario.patient_count(), 4);
    assert_has(&warnings(&scenario), &["taken as 0: 2 of them"]);
    let plain = format!("{PEOPLE}50.62,6.3,-1\n");
    assert_refused(load(&plain, DOCTORS, &[]), &["row 4", "population.withheld"]);
    assert_eq!(patients(&plain, &["population.withheld=[-1]"]), 1000);
}

#[test]
fn age_bands_decide_who_is_a_patient() {
    let bands = "lat,lon,age_0_15,age_16_24,age_25_65,age_66_plus\n50.6,6.3,1,20,300,4000\n";
    assert_eq!(patients(bands, &[]), 4320);
    let both = "lat,lon,population,under 16,16-65,66+\n50.6,6.3,321,1,20,300\n";
    let by_total = load(both, DOCTORS, &[]).unwrap();
    assert_eq!(by_total.patient_count(), 321);
    assert_has(&warnings(&by_total), &["age bands are not used", "\"66+\": \"elderly\""]);
    let named = r#"population.age_bands={"under 16": children, "16-65": young, "66+": elderly}"#;
    assert_eq!(patients(both, &[named]), 320);
    let straddling = both.replace("population", "sum");
    assert_eq!(patients(&straddling, &[]), 320);
    let partial = "lat,lon,age_16_24,age_66_plus\n50.6,6.3,1,2\n";
    assert_refused(load(partial, DOCTORS, &[]), &["leave some ages out"]);
    let twice = load(bands, DOCTORS, &["population.children_share=0.1"]);
    assert_refused(twice, &["say already who is a child"]);
}

#[test]
fn sites_are_filtered_multiplied_and_retired() {
    let table = "Code;lat;lon;Ärzte;healthcare:speciality;retires;admission\n\
                 A;50.6;6.3;2;\"internal; General\";;\nB;50.6;6.3;;general_surgery;;\n\
                 C;;;1;;;\nD;50.6;6.3;1;general;2030;mine\nE;50.6;6.3;1;general;2029;\n";
    let sets = [
        "physicians.filter={\"healthcare:speciality\": general}",
        "physicians.columns.id=code",
        "physicians.default_hours=Mo 8-12",
        "year=2029",
    ];
    let scenario = load(PEOPLE, table, &sets).unwrap();
    let found: Vec<_> = scenario.physicians().iter().map(|p| (&*p.id, &*p.admission)).collect();
    assert_eq!(found, [("A", "pt"), ("A/2", "pt"), ("D", "mine")]);
}
