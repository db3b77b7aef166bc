//! A join is proven on all rows, or refused with its cause.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::codes::joined;
use crate::{PEOPLE, Scratch, assert_has, assert_refused, load, warnings};

fn patients(people: &str, places: &str, sets: &[&str]) -> usize {
    joined(people, places, sets).unwrap().patient_count()
}

/// A table of places with these columns, and a row for each of `rows`.
fn places(header: &str, rows: &[&str]) -> String {
    let row = |(at, cells)| format!("{cells},50.6{at},6.3\n");
    format!("{header},lat,lon\n") + &rows.iter().enumerate().map(row).collect::<String>()
}

#[test]
fn amounts_and_row_numbers_are_no_keys() {
    let people = "id,zone,cars,population\n1,A01,2,10\n2,A02,3,20\n3,A03,1,40\n";
    let others = places("id,zone", &["1,B01", "2,B02", "3,B03", "4,B04", "5,B05"]);
    assert_refused(joined(people, &others, &[]), &["not proven", "by chance"]);
    let numbered = joined("id,pop\n1,10\n2,20\n", &places("id", &["2", "1"]), &[]).unwrap();
    assert_eq!(numbered.patient_count(), 30);
    assert_has(&warnings(&numbered), &["rests on names or plain numbers"]);
}

#[test]
fn a_partial_match_is_refused_until_it_is_named_and_then_counted_in_people() {
    let people = "zone,population\nA01,10\nA02,20\nA03,400\nA04,800\n";
    let newer = places("zone", &["A01", "A02", "A05", "A06"]);
    assert_refused(joined(people, &newer, &[]), &["2 of 4 rows here and 2 of 4 there"]);
    let named = joined(people, &newer, &["population.columns.code=zone"]).unwrap();
    assert_has(&warnings(&named), &["2 rows are left out", "with 1200 people"]);
    // Only the rows that the filter keeps have to match.
    assert_eq!(patients(people, &newer, &["population.filter.zone=[A01, A02]"]), 30);
}

#[test]
fn two_columns_that_could_serve_are_a_question_unless_they_agree() {
    let zones = places("zone,again", &["A01,a 01", "A02,a 02"]);
    let people = "home,work,population\nA01,A02,10\nA02,A01,20\n";
    assert_refused(joined(people, &zones, &[]), &["two joins", "`home`", "`work`"]);
    let home = joined(people, &zones, &["population.columns.code=home"]).unwrap();
    assert_eq!((home.patient_count(), home.warnings()), (30, &[][..]));
    let alike = joined(&people.replace("work", "zone"), &zones, &[]).unwrap();
    assert_has(&warnings(&alike), &["`zone` with `zone` is used"]);
}

#[test]
fn larger_areas_and_namesakes_do_not_stand_in_for_codes() {
    let people = "zone,district,population\nA01,D1,10\nA02,D1,20\n";
    let newer = places("zone,district", &["B01,D1", "B02,D1"]);
    assert_refused(joined(people, &newer, &[]), &["repeat in both tables"]);
    let towns = places("town", &["Oakford", "Elm"]);
    let people = "town,population\nOakford,10\nElm,20\nAsh,40\nYew,80\n";
    assert_eq!(patients(people, &towns, &[]), 30);
    assert_refused(joined(&format!("{people}Oakford,160\n"), &towns, &[]), &["the same name"]);
}

#[test]
fn codes_may_be_split_or_have_lost_their_zeros() {
    let whole = places("GEOID", &["01001", "01103"]);
    for people in [
        "fips,population\n1001,10\n1103,20\n2001,40\n",
        "fips,population\n1001.0,10\n1103.0,20\n2001.0,40\n",
        "county,population,state\n001,10,01\n103,20,01\n001,40,02\n",
        "state,county,population\n1,1,10\n1,103,20\n2,1,40\n",
    ] {
        let named = ["population.columns.code=state+county"];
        let sets = if people.starts_with("state") { &named[..] } else { &[] };
        assert_eq!(patients(people, &whole, sets), 30, "{people}");
    }
    let short = "state,county,population\n1,1,10\n2,1,40\n";
    assert_eq!(patients(short, &whole, &["population.columns.code=state+county:3"]), 10);
    let split = places("state,county", &["01,001", "01,103"]);
    assert_eq!(patients("fips,population\n01001,10\n01103,20\n02001,40\n", &split, &[]), 30);
    let both = "state,county,population\n1,1,10\n1,103,20\n2,1,40\n2,103,80\n";
    assert_eq!(patients(both, &split, &[]), 30);
}

#[test]
fn practices_find_their_places_by_way_of_their_postcodes() {
    let scratch = Scratch::new();
    let via = "PRACTICE_CODE,PCN_CODE,PRACTICE_POSTCODE\nP1,U1,ZZ1 2BB\nP2,U1,ZZ1 1AA\nP3,U1,ZZ1 2BB\nP9,U2,YY1 1AA\n";
    let directory = places(
        "pcd,pcds,lsoa",
        &["ZZ11AA,ZZ1 1AA,E01", "ZZ12BB,ZZ1 2BB,E01", "ZZ13CC,ZZ1 3CC,E01"],
    );
    let via = format!("physicians.via={:?}", scratch.write("via", via));
    let directory = format!("physicians.places={:?}", scratch.write("places", directory));
    let staff = "PRAC_CODE,PCN_CODE,TOTAL_GP_HC\nP1,U1,1\nP2,U1,1\nP3,U1,1\nP4,U1,6\n";
    let scenario =
        load(PEOPLE, staff, &[&via, &directory, "physicians.default_hours=Mo 8-12"]).unwrap();
    let north: Vec<_> = scenario.physicians().iter().map(|it| it.location.lat).collect();
    assert_eq!(north, [50.61, 50.6, 50.61]);
    assert_has(&warnings(&scenario), &["with 6 staff: `P4`"]);
    assert_refused(load(PEOPLE, staff, &[&via]), &["physicians.places"]);
}

#[test]
fn a_code_with_several_points_is_at_their_mean() {
    let scratch = Scratch::new();
    let points = places("plz", &["52152", "52156", "52152"]);
    let set = format!("physicians.places={:?}", scratch.write("places", points));
    let scenario = load(PEOPLE, "plz,hours\n52152,Mo 8-9\n", &[&set]).unwrap();
    assert!((scenario.physicians()[0].location.lat - 50.61).abs() < 1e-9);
    assert_has(&warnings(&scenario), &["code `52152`", "their mean"]);
}

#[test]
fn places_that_cannot_be_read_say_why() {
    let millionths = "code,lat,lon\nA01,50600000,6300000\n";
    assert_refused(joined("code,pop\nA01,5\n", millionths, &[]), &["row 2", "millionths"]);
}

type Column = (&'static str, Vec<String>);

fn shuffled(mut columns: Vec<Column>, random: &mut Pcg64) -> String {
    columns.shuffle(random);
    let line = |cells: Vec<&str>| cells.join(",") + "\n";
    let rows =
        (0..columns[0].1.len()).map(|at| line(columns.iter().map(|it| &*it.1[at]).collect()));
    line(columns.iter().map(|it| it.0).collect()) + &rows.collect::<String>()
}

/// A national table, the places of a region somewhere in it, and the people of that region. If
/// the places `are_outdated`, most of their codes are not those of the table.
fn national(random: &mut Pcg64, are_outdated: bool) -> (String, String, usize) {
    let (rows, size) = (random.random_range(60..200), random.random_range(2..20));
    let (start, style) = (random.random_range(0..=rows - size), random.random_range(0..4));
    let region = || start..start + size;
    let code = |at: usize| {
        if style == 0 {
            format!("E01{at:06}")
        } else {
            format!("{:02}{:03}", 1 + at / 50, at % 50 * 7)
        }
    };
    let people: Vec<usize> = (0..rows).map(|_| random.random_range(1..300)).collect();
    let all = |cell: &dyn Fn(usize) -> String| (0..rows).map(cell).collect::<Vec<_>>();
    let mut table = match style {
        2 => vec![("ags", all(&|at| code(at).trim_start_matches('0').into()))],
        3 => vec![
            ("state", all(&|at| code(at)[..2].into())),
            ("county", all(&|at| code(at)[2..].into())),
        ],
        _ => vec![("zone", all(&code))],
    };
    table.push(("population", all(&|at| people[at].to_string())));
    let ours = |cell: &dyn Fn(usize) -> String| region().map(cell).collect::<Vec<_>>();
    let is_recoded = |at: usize| are_outdated && at > start;
    let mut places = vec![
        ("code", ours(&|at| if is_recoded(at) { format!("9{}", code(at)) } else { code(at) })),
        ("lat", ours(&|at| format!("50.6{at:03}"))),
        ("lon", ours(&|_| "6.3".into())),
    ];
    // Decoys whose values are among the other table's codes, row numbers and counts.
    for (columns, length) in [(&mut table, rows), (&mut places, size)] {
        let decoys = [("households", 1..300), ("height", 1..30), ("income", 1000..1400)];
        for (name, range) in decoys {
            let values = (0..length).map(|_| random.random_range(range.clone()).to_string());
            let values = values.collect();
            columns.extend(random.random_bool(0.6).then_some((name, values)));
        }
        let numbers = (1..=length).map(|at| at.to_string()).collect();
        columns.extend(random.random_bool(0.5).then_some(("id", numbers)));
    }
    (shuffled(table, random), shuffled(places, random), people[region()].iter().sum())
}

#[test]
fn a_national_table_gives_the_regions_total_or_a_refusal_and_never_another() {
    let mut read = 0;
    for seed in 0..80 {
        let are_outdated = seed % 4 == 0;
        let (table, places, people) = national(&mut Pcg64::seed_from_u64(seed), are_outdated);
        match joined(&table, &places, &[]) {
            Ok(scenario) => {
                assert_eq!(scenario.patient_count(), people, "seed {seed}\n{places}\n{table}");
                read += 1;
            }
            Err(error) => {
                let causes = ["is not proven", "two joins", "no column shares its codes"];
                let error = error.to_string();
                assert!(causes.iter().any(|it| error.contains(it)), "seed {seed}: {error}");
            }
        }
    }
    assert!(read >= 55, "only {read} of the 60 sound tables are read");
}
