//! A total is checked against itself, and `check`, `run` and the report tell of any doubt.

use crate::common::{json, simcare, succeed};
use crate::{DOCTORS, PEOPLE, Scratch, assert_has, assert_refused, load, warnings};

/// The patients and the warnings.
fn read(people: &str, sets: &[&str]) -> (usize, String) {
    let scenario = load(people, DOCTORS, sets).unwrap();
    (scenario.patient_count(), warnings(&scenario))
}

/// Strips of land from west to east, in hundredths of a degree, and their people.
fn strips(strips: &[(u32, u32, u32)]) -> String {
    let row = |(west, east, people): &(u32, u32, u32)| {
        let [w, e] = [west, east].map(|it| format!("6.{it}"));
        format!("\"POLYGON (({w} 50.6, {e} 50.6, {e} 50.62, {w} 50.62, {w} 50.6))\",{people}\n")
    };
    "wkt,population\n".to_owned() + &strips.iter().map(row).collect::<String>()
}

#[test]
fn polygons_that_sum_up_others_are_left_out_at_every_level() {
    let towns = [(30, 31, 100), (31, 33, 200), (33, 38, 400)];
    assert_eq!(read(&strips(&towns), &[]), (700, String::new()));
    let districts = [(30, 38, 700), (30, 33, 300), (33, 38, 400)];
    let (people, said) = read(&strips(&[districts, towns].concat()), &[]);
    assert_eq!(people, 700);
    assert_has(&said, &["3 rows are left out (it overlaps", "with 1400 people"]);
    let (people, said) = read(&strips(&[(30, 38, 700), (32, 33, 50)]), &[]);
    assert_eq!(people, 750);
    assert_has(&said, &["row 2", "row 3 lies inside this one, and both are counted"]);
}

#[test]
fn levels_of_points_are_told_by_their_codes_their_column_or_their_sum() {
    let table = |name: &str, cells: [&str; 5]| {
        let row = |(at, people)| format!("{},50.6{at},6.3,{people}\n", cells[at]);
        format!("{name},lat,lon,population\n")
            + &[300, 100, 200, 400, 400].into_iter().enumerate().map(row).collect::<String>()
    };
    for (name, cells) in [
        ("AGS", ["053", "05301", "05302", "054", "05401"]),
        ("id", ["053000", "053010", "053011", "054000", "054010"]),
        ("admin_level", ["6", "8", "8", "6", "8"]),
    ] {
        assert_eq!(read(&table(name, cells), &[]).0, 700, "{name}");
    }
    assert_eq!(read(&table("id", ["10", "11", "12", "13", "130"]), &[]).0, 1400);
    let (_, said) = read(&table("level", ["6", "8", "8", "8", "8"]), &[]);
    assert_has(&said, &["may overlap", "`level`"]);
    assert_has(&read(&format!("{PEOPLE}50.63,6.3,1000\n"), &[]).1, &["row 4", "the sum of others"]);
}

#[test]
fn several_dates_are_a_question_unless_they_agree() {
    let years = "lat,lon,year,population\n50.6,6.3,2021,10\n50.7,6.3,2021,20\n50.6,6.3,2022,11\n50.7,6.3,2022,22\n";
    assert_refused(load(years, DOCTORS, &[]), &["`year` of 2021, 2022", "population.filter"]);
    assert_eq!(read(years, &["population.filter.year=2022"]).0, 33);
    let counted_apart = "lat,lon,year,population\n50.6,6.3,2021,10\n50.7,6.3,2022,20\n";
    assert_eq!(read(counted_apart, &[]), (30, String::new()));
    let months =
        "PRAC_CODE,lat,lon,month,gps,hours\nA,50.6,6.3,May,2,Mo 8-9\nA,50.6,6.3,June,3,Mo 8-9\n";
    assert_refused(load(PEOPLE, months, &[]), &["the same `PRAC_CODE`", "`month` of May, June"]);
    let same = load(PEOPLE, months.replace("June,3", "June,2"), &[]).unwrap();
    assert_eq!(same.physicians().len(), 2);
    let neighbours = months.replace("A,50.6,6.3,June", "B,50.6,6.3,June");
    assert_eq!(load(PEOPLE, neighbours, &[]).unwrap().physicians().len(), 5);
}

#[test]
fn a_long_table_counts_everyone_once_in_one_cell_for_each_place() {
    let ages =
        [("0-15", 30), ("16-24", 10), ("25-65", 40), ("66+", 20), ("16+", 70), ("All ages", 100)];
    let mut table = "lat,lon,sex,age,value\n".to_owned();
    for (sex, times) in [("Female", 1), ("Male", 2), ("Total", 3)] {
        for ((age, people), lat) in ages.iter().flat_map(|age| [(age, 50.6), (age, 50.7)]) {
            table += &format!("{lat},6.3,{sex},{age},{}\n", times * people);
        }
    }
    let scratch = Scratch::new();
    let without =
        |word| table.lines().filter(|it| !it.contains(word)).collect::<Vec<_>>().join("\n");
    scratch.write("doctors", DOCTORS);
    for table in [table.clone(), table.replace("Total", "9"), without("Total"), without("All ages")]
    {
        scratch.write("people", table);
        let args = ["check", "--population", "people", "--physicians", "doctors", "--json"];
        let found = json(scratch.0.path(), &args);
        assert_eq!([&found["people"], &found["patients"], &found["cells"]], [600, 420, 2]);
    }
    assert_eq!(read(&table, &["population.children_share=0.5"]).0, 300);
    let more = table.replace("All ages,300", "All ages,400");
    assert_has(&read(&more, &[]).1, &["they count 600 people, and `All ages` 800"]);
    let overlapping = "lat,lon,age,population\n50.6,6.3,20-64,5\n50.6,6.3,40-49,2\n";
    assert_refused(load(overlapping, DOCTORS, &[]), &["`age` of 20-64, 40-49"]);
}

#[test]
fn a_total_is_held_against_its_bands_whether_or_not_they_are_used() {
    let table = "lat,lon,total,0-15,16-24,25-65,66+\n50.6,6.3,45,30,10,40,20\n";
    for sets in [&[][..], &["population.age_bands=auto"]] {
        assert_has(&read(table, sets).1, &["row 2", "count 100 people, and `total` 45"]);
        assert!(!read(&table.replace("45", "100"), sets).1.contains("do not add up"));
    }
}

#[test]
fn staff_that_are_not_available_are_named_and_spoil_no_column() {
    let table = "lat,lon,hours,TOTAL_GP_HC,nurses\n50.6,6.3,Mo 8-9,4,n/a\n50.7,6.3,Mo 8-9,NA,2\n";
    let scenario = load(PEOPLE, table, &[]).unwrap();
    assert_eq!(scenario.physicians().len(), 4 + 1 + 2);
    assert_has(
        &warnings(&scenario),
        &["(`n/a`), and is taken as nobody", "(`NA`), and is taken as one"],
    );
}

#[test]
fn an_id_stays_the_id_when_it_names_the_area_too() {
    let scratch = Scratch::new();
    let lists = scratch.write("lists", "cell_id,practice,patients\nwest,A,5\n");
    let sets = ["population.columns.area=id", &format!("registration.file={lists:?}")];
    assert_eq!(read("id,lat,lon,population\nwest,50.6,6.3,5\n", &sets), (5, String::new()));
}

#[test]
fn check_weighs_what_it_drops_and_judges_the_supply() {
    let scratch = Scratch::new();
    scratch.write("people", "kind,lat,lon,population\na,50.6,6.3,30000\nb,50.7,6.3,250\n");
    scratch.write("doctors", "lat,lon,hours,gp_fte,nurse_fte\n50.6,6.3,Mo-Fr 8-12,2.4,5\n");
    let args = [
        "check",
        "--population",
        "people",
        "--physicians",
        "doctors",
        "--set",
        "population.filter.kind=a",
    ];
    let text = succeed(scratch.0.path(), &args);
    assert_has(&text, &["such as b (250 people)", "12500 people, outside the usual"]);
    let found = json(scratch.0.path(), &[&args[..], &["--json"]].concat());
    assert_eq!(found["tables"]["population"]["dropped"][0]["people"], 250.0);
    assert_has(&found["warnings"].to_string(), &["30000 people for 2.4 full-time GPs"]);
}

#[test]
fn run_repeats_a_doubt_and_the_report_has_it_without_the_folder() {
    let scratch = Scratch::new();
    let people = scratch.write("people.csv", "lat,lon,population\n50.6,6.3,20\n50.7,6.3,-\n");
    scratch.write("doctors", DOCTORS);
    let (folder, people) = (scratch.0.path(), people.to_str().unwrap());
    let args = ["run", "--population", people, "--physicians", "doctors", "--out", "out"];
    let run = simcare(folder, &[&args[..], &["--runs", "1", "--warmup-years", "0"]].concat());
    assert_has(&String::from_utf8_lossy(&run.stderr), &["withheld are taken as 0"]);
    succeed(folder, &["report", "out"]);
    let report = std::fs::read_to_string(folder.join("out/report.html")).unwrap();
    assert!(report.contains("<dt>people.csv</dt><dd>counts that are marked as empty or withheld"));
    assert!(!std::fs::read_to_string(folder.join("out/manifest.json")).unwrap().contains(people));
}
