use simcare::Scenario;

use crate::formats::{grid, workbook};
use crate::{DOCTORS, PEOPLE, Scratch, assert_refused, load};

#[test]
fn oversized_files_are_refused_unread() {
    let scratch = Scratch::new();
    let sparse = |name, bytes: u64| {
        let path = scratch.write(name, "");
        std::fs::File::options().write(true).open(&path).unwrap().set_len(bytes + 1).unwrap();
        path
    };
    assert_refused(Scenario::load(sparse("a.ron", 16 << 20).to_str().unwrap()), &["16 MiB"]);
    let table = scratch.tables(PEOPLE, DOCTORS).population(sparse("a.csv", 4 << 30));
    assert_refused(table.build(), &["4096 MiB"]);
    assert_refused(
        load(format!("{PEOPLE}{}", "9".repeat(2 << 20)), DOCTORS, &[]),
        &["row 4", "1 MiB"],
    );
}

#[test]
fn a_workbook_that_says_it_unpacks_to_gigabytes_is_refused() {
    let mut book = workbook(&[("A", &grid(PEOPLE))]);
    let entry = book.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    book[entry + 24..entry + 28].copy_from_slice(&(3_u32 << 30).to_le_bytes());
    assert_refused(load(book, DOCTORS, &[]), &["unpacks to over the limit"]);
}

#[test]
fn too_many_people_physicians_years_or_runs_are_refused() {
    let people = format!("lat,lon,population\n{}", "50.6,6.3,20000000\n".repeat(6));
    assert_refused(load(people, DOCTORS, &[]), &["row 7", "100000000 people"]);
    let doctors = format!("lat,lon,hours,physicians\n{}", "50.6,6.3,Mo 8-9,1000\n".repeat(66));
    assert_refused(load(PEOPLE, doctors, &[]), &["row 67", "65000 physicians"]);
    assert_refused(load(PEOPLE, DOCTORS, &["horizon_years=1001"]), &["to 1000"]);
    assert_refused(load(PEOPLE, DOCTORS, &["runs=100001"]), &["to 100000"]);
}

#[test]
fn a_hopeless_table_gets_a_list_of_bearable_length() {
    let people = format!("lat,lon,population\n{}", "50.6,6.3,many\n".repeat(5000));
    assert_eq!(load(people, DOCTORS, &[]).unwrap_err().problems().len(), 201);
}

#[test]
fn deep_nesting_long_chains_and_cycles_are_refused() {
    let scratch = Scratch::new();
    for opening in ["(a:", "[", "Some("] {
        assert_refused(scratch.scenario("deep.ron", &opening.repeat(100_000)), &["nested over 32"]);
    }
    assert_refused(
        load(format!("{{\"features\": [{{\"geometry\": {}", "[".repeat(100_000)), DOCTORS, &[]),
        &["recursion"],
    );
    for link in 1..50 {
        scratch.write(&format!("{link}.ron"), format!("(extends: \"{}.ron\")", link + 1));
    }
    assert_refused(scratch.scenario("0.ron", "(extends: \"1.ron\")"), &["over 32 scenarios"]);
    assert_refused(scratch.scenario("3.ron", "(extends: \"1.ron\")"), &["2.ron", "extends itself"]);
}
