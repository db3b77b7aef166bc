//! `init` on made-up downloads in the layouts of the ONS and NHS England.

use std::collections::BTreeMap;
use std::fs;

use crate::common::{json, refuse, simcare, succeed};
use crate::formats::{grid, workbook, zipped};
use crate::{Scratch, assert_has};

/// Each LSOA's code, district, people and place. Wales is next door, and Farby 90 km away.
const LSOAS: [(&str, &str, u32, &str); 6] = [
    ("E01900001", "\"Northby, City of\"", 910, "451000,533000"),
    ("E01900002", "\"Northby, City of\"", 1092, "449700,531900"),
    ("E01900003", "Southby", 1820, "450700,529200"),
    ("E01900004", "Southby", 1092, "450500,527100"),
    ("E01900005", "Farby", 910, "430000,440000"),
    ("W01900001", "Trefi", 1456, "447000,531000"),
];

const DEPRIVATION: &str = "LSOA code (2021),Local Authority District name (2024),\
Index of Multiple Deprivation (IMD) Score,Index of Multiple Deprivation (IMD) Rank (where 1 is most deprived),\
Dependent Children aged 0-15: mid 2022
E01900001,Northby,41.208,3011,200\nE01900002,Northby,9.125,25000,190\nE01900003,Southby,20.317,14000,300\n";

const WORKFORCE: &str =
    "PRAC_CODE,PRAC_NAME,TOTAL_PATIENTS,TOTAL_GP_HC,TOTAL_GP_FTE,TOTAL_GP_EXL_FTE,\
TOTAL_NURSES_FTE,TOTAL_DPC_FTE
Z1,A,1657,3,1.2266666667,1,0.8,0.5\nZ2,B,1580,2,1.1,1,0.6,0\nZ3,C,2220,2,1.5,1,NA,ND\n";

const MAPPING: &str =
    "PUBLICATION,EXTRACT_DATE,PRACTICE_CODE,PRACTICE_NAME,PRACTICE_POSTCODE,PCN_CODE
GP_PRAC_PAT_LIST,01Jul2025,Z1,=HARBOUR SURGERY,ZZ1 1AA,U90001
GP_PRAC_PAT_LIST,01Jul2025,Z2,\"DR A, DR B\",ZZ2 2BB,U
GP_PRAC_PAT_LIST,01Jul2025,Z3,SOUTHBY,ZZ2 3CC,U90002\n";

const POSTCODES: &str = "pcd,pcds,oseast1m,osnrth1m,lsoa21,lat,long,imd
ZZ1 1AA,ZZ1 1AA,450760,532560,E01900001,54.686,-1.214,3011
ZZ2 2BB,ZZ2 2BB,450280,529440,E01900003,54.658,-1.222,14000
ZZ2 3CC,ZZ2 3CC,450430,527440,E01900004,54.640,-1.220,9
ZZ9 9ZZ,ZZ9 9ZZ,,,,99.999999,0.000000,0\n";

/// Z2 lies across the border and has half of Northby's second LSOA. Z3 has only 2 % of it.
const LISTS: &str = "Z1,E01900001,1000\nZ1,E01900002,500\nZ1,E01900003,100\nZ1,E01900005,30
Z1,NO2021,7\nZ1,W01900001,20\nZ2,E01900002,580\nZ2,E01900003,1000\nZ3,E01900002,20
Z3,E01900003,1100\nZ3,E01900004,1100";

/// Single years of age by sex, with equally many people in each.
fn estimates() -> String {
    let ages = ["F", "M"].map(|sex| (0..=90).map(|age| format!(",{sex}{age}")).collect::<String>());
    let rows = LSOAS.map(|(code, district, people, _)| {
        let number = if code < "E01900003" { 1 } else { 2 };
        format!(
            "E0690000{number},{district},{code},{people}{}\n",
            format!(",{}", people / 182).repeat(182)
        )
    });
    let header = "LAD 2021 Code,LAD 2021 Name,LSOA 2021 Code,Total";
    format!(
        "Estimates by single year of age and sex\n\n{header}{}\n{}",
        ages.concat(),
        rows.concat()
    )
}

fn centroids() -> String {
    let rows = LSOAS.map(|(code, _, _, place)| format!("1,{code},{place}\n"));
    format!("FID,LSOA21CD,x,y\n{}", rows.concat())
}

fn registrations(sex: &str) -> String {
    let rows = LISTS.lines().map(|row| format!("{sex},{row}\n"));
    format!("SEX,PRACTICE_CODE,LSOA_CODE,NUMBER_OF_PATIENTS\n{}", rows.collect::<String>())
}

/// A folder `in` with the seven files, whose names tell nothing.
fn downloads() -> Scratch {
    let scratch = Scratch::new();
    let (all, men) = (registrations("ALL"), registrations("MALE"));
    let directory = [
        ("Data/multi_csv/ONSPD_MAY_2025_UK_ZZ.csv", POSTCODES.replace("54.", "53.").into_bytes()),
        ("Data/ONSPD_MAY_2025_UK.csv", POSTCODES.into()),
    ];
    let long = "PRAC_CODE,STAFF_GROUP,MEASURE,VALUE\nZ1,GP,FTE,9\n";
    scratch.write("in/a", zipped(&[("men.csv", men.as_bytes()), ("all.csv", all.as_bytes())]));
    scratch.write("in/b", zipped(&directory.each_ref().map(|(name, text)| (*name, &text[..]))));
    scratch.write("in/c", MAPPING);
    scratch.write("in/d", zipped(&[("1.csv", WORKFORCE.as_bytes()), ("2.csv", long.as_bytes())]));
    scratch.write("in/e", DEPRIVATION);
    scratch.write("in/f", centroids());
    scratch.write("in/g", estimates());
    scratch
}

const INIT: [&str; 5] = ["init", "out", "--district", "northby", "in"];

/// The standard output and the warnings of `init`, which must succeed.
fn init(scratch: &Scratch, args: &[&str]) -> (String, String) {
    let output = simcare(scratch.0.path(), args);
    let [text, warnings] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    assert!(output.status.success(), "{warnings}");
    (text, warnings)
}

fn table(scratch: &Scratch, name: &str) -> Vec<BTreeMap<String, String>> {
    let mut reader = csv::Reader::from_path(scratch.0.path().join(name)).unwrap();
    reader.deserialize().map(Result::unwrap).collect()
}

fn people(row: &BTreeMap<String, String>) -> u32 {
    let ages = row.iter().filter(|(name, _)| name.starts_with("age_"));
    ages.map(|(_, people)| people.parse::<u32>().unwrap()).sum()
}

#[test]
fn a_district_gets_the_practices_that_it_uses_and_their_other_patients() {
    let scratch = downloads();
    let (text, warnings) = init(&scratch, &INIT);
    assert!(
        warnings.matches("warning:").count() == 2
            && warnings.contains("no opening hours")
            && warnings.contains("no deprivation is given here, as in 1 of 4 cells"),
        "{warnings}"
    );
    assert_has(
        &text,
        &["Northby, City of: 2002, in 2 LSOAs", "2, with 99.0 %", "37 of the practices' 3237"],
    );

    let cells = table(&scratch, "out/population.csv");
    let cells: Vec<_> = cells
        .iter()
        .map(|it| (&*it["id"], &*it["area"], &*it["deprivation"], people(it)))
        .collect();
    let expected = [
        ("E01900001", "Northby, City of", "41.208", 910),
        ("E01900002", "Northby, City of", "9.125", 1092),
        // 1,100 of its 2,200 registered patients.
        ("E01900003", "Across the border", "20.317", 910),
        // Its other people are registered in Wales.
        ("W01900001", "Across the border", "", 20),
    ];
    assert_eq!(cells, expected);
    let practices = "id,name,lat,lon,gp_fte,nurse_fte,other_fte,network
Z1,'=HARBOUR SURGERY,54.686000,-1.214000,1.23,0.80,0.50,U90001
Z2,\"DR A, DR B\",54.658000,-1.222000,1.10,0.60,0.00,\n";
    let here = scratch.0.path();
    assert_eq!(fs::read_to_string(here.join("out/practices.csv")).unwrap(), practices);
    // By the Ordnance Survey's grid, 451000 E 533000 N is at 54.690 N 1.210 W.
    let first = &table(&scratch, "out/population.csv")[0];
    let [lat, lon] = ["lat", "lon"].map(|axis| first[axis].parse::<f64>().unwrap());
    assert!((lat - 54.690).abs() < 0.002 && (lon + 1.210).abs() < 0.002, "{first:?}");

    let report = json(here, &["check", "out/scenario.ron", "--json"]);
    assert_eq!(report["patients"], 2932);
    assert_eq!(report["warnings"].as_array().unwrap().len(), 2, "{report:#}");
    let run = "run out/scenario.ron --runs 1 --warmup-years 0 --horizon-years 0.01 --out run";
    succeed(here, &Vec::from_iter(run.split(' ')));
    // 1092 × 580/1080 and 910 × 1000/1100 are registered across the border.
    let list: f64 = table(&scratch, "run/practices.csv")[1]["list_size"].parse().unwrap();
    assert!((list - 1414.0).abs() < 50.0, "{list}");

    assert_has(&refuse(here, &INIT), &["exists already"]);
    let files = ["g", "c", "a", "f", "d", "b", "e"].map(|name| format!("in/{name}"));
    let by_code = ["init", "again", "--district", "E06900001"].into_iter();
    init(&scratch, &Vec::from_iter(by_code.chain(files.iter().map(String::as_str))));
    for name in ["population.csv", "practices.csv", "registrations.csv"] {
        assert_eq!(
            table(&scratch, &format!("again/{name}")),
            table(&scratch, &format!("out/{name}"))
        );
    }
}

#[test]
fn of_a_workbook_the_latest_sheet_for_all_persons_is_taken() {
    let sheet = |each: u32| {
        let rows = LSOAS.map(|(code, district, ..)| {
            let district = district.trim_matches('"').split(',').next().unwrap();
            format!("{code},Old {district},{district},{},{each},{each},{each},{each}\n", 4 * each)
        });
        let header = "LSOA Code,LA name (2018 boundaries),LA name (2021 boundaries),All Ages";
        grid(&format!("{header},0-15,16-24,25-65,66+\n{}", rows.concat()))
    };
    let book = workbook(&[
        ("Contents", &grid("Population estimates")),
        ("Mid-2019 Persons", &sheet(240)),
        ("Mid-2020 Persons", &sheet(250)),
        ("Mid-2020 Males", &sheet(120)),
        ("Mid-2018 Persons", &sheet(230)),
    ]);
    let scratch = downloads();
    scratch.write("in/g", book);
    assert_has(&init(&scratch, &INIT).0, &["`Mid-2020 Persons`", "Northby: 2000,"]);
}

#[test]
fn staff_that_is_not_given_follows_the_list_with_a_warning() {
    let scratch = downloads();
    let (_, warnings) = init(&scratch, &[&INIT[..], &["--district", "Southby"]].concat());
    assert_has(&warnings, &["lacks some staff of 1 of the 3 practices", "Z3", "E01900004"]);
    // The other two have 1.4 nurses and 0.5 others for 3,237 patients, and Z3 has 2,220.
    let third = &table(&scratch, "out/practices.csv")[2];
    assert_eq!(
        ["gp_fte", "nurse_fte", "other_fte"].map(|it| &*third[it]),
        ["1.50", "0.96", "0.34"]
    );
}

#[test]
fn a_missing_or_doubtful_file_is_named_with_its_publication() {
    let (all, twice) = (registrations("ALL"), format!("{WORKFORCE}Z1,A,1,1,1,1,1,1\n"));
    for (name, text, parts) in [
        (
            "c",
            "a,b\n1,2\n".into(),
            &["in/c is not used", "gp-reg-pat-prac-map", "digital.nhs.uk"][..],
        ),
        ("a", registrations("FEMALE"), &["no file has the registrations", "all persons"]),
        ("h", centroids(), &["in/h", "in/f has the centroids too"]),
        (
            "f",
            centroids().replace("E01900002", "E01900009"),
            &["in/f", "1092 people", "2011 and 2021"],
        ),
        ("f", centroids().replace("451000,533000", "-134700,7302000"), &["in/f, row 2"]),
        ("a", all.replace("E01900001", "E01900009"), &["in/a", "910 people", "2011 and 2021"]),
        (
            "b",
            POSTCODES.replace("54.658", "99.999999"),
            &["Z2 (ZZ2 2BB)", "580 patients", "Postcode Directory"],
        ),
        ("c", MAPPING.replace("Z2,", "Z9,"), &["in/c", "Z2", "same month"]),
        ("d", twice, &["in/d, row 5", "one date"]),
        ("d", WORKFORCE.replace('Z', "Y"), &["no GP", "General Practice Workforce"]),
        ("g", estimates().replace(",910,", ",455,"), &["not the sum of the ages"]),
        ("g", estimates().replace("Northby", "Northbay"), &["--district", "did you mean"]),
    ] {
        let scratch = downloads();
        scratch.write(&format!("in/{name}"), text);
        let args = INIT.map(|word| if word == "northby" { "Northby, City of" } else { word });
        assert_has(&refuse(scratch.0.path(), &args), parts);
        assert!(!scratch.0.path().join("out").exists());
    }
    let scratch = downloads();
    fs::remove_file(scratch.0.path().join("in/e")).unwrap();
    scratch.write("in/a", all.replace("E01900001,1000", "E01900001,3000"));
    let parts = ["no file has the deprivation scores", "File 7", "4100 patients", "2002 people"];
    assert_has(&init(&scratch, &INIT).1, &parts);
    let scratch = downloads();
    scratch.write("in/a", all.replace("ALL,Z2,E01900003,1000\n", ""));
    assert_has(&init(&scratch, &INIT).1, &["time to spare: Z2", "with all its rows"]);
}
