//! `simcare profile`, and the memory plan.

use serde_json::Value;
use simcare::Simulator;
use simcare::plugin::*;

use crate::common::{json, refuse, succeed};

fn row<'a>(profile: &'a Value, list: &str, key: &str, part: &str) -> &'a Value {
    let found = profile[list]
        .as_array()
        .unwrap()
        .iter()
        .find(|row| row[key].as_str().unwrap().contains(part));
    found.unwrap_or_else(|| panic!("no {part} among the {list}"))
}

#[test]
fn a_profile_counts_what_a_run_counts_and_names_the_systems_of_plugins() {
    let folder = tempfile::tempdir().unwrap();
    let scenario = [
        "eifel/no-shows",
        "--warmup-years",
        "0",
        "--horizon-years",
        "0.25",
        "--runs",
        "1",
        "--set",
        "behaviours.holidays=()",
    ];
    let call = |command| json(folder.path(), &[&[command, "--json"], &scenario[..]].concat());
    let (profile, run) = (call("profile"), call("run"));

    let illnesses = run["indicators"]["acute_illnesses"]["mean"].as_f64().unwrap() / 4.0;
    assert_eq!(row(&profile, "events", "kind", "onset")["count"].as_f64(), Some(illnesses));
    assert_eq!(row(&profile, "systems", "name", "fall_ill")["calls"].as_f64(), Some(illnesses));
    assert_eq!(row(&profile, "systems", "name", "draw_illnesses")["calls"], 13);
    for plugin in ["no_shows", "holidays"] {
        assert!(row(&profile, "systems", "name", plugin)["calls"].as_u64() > Some(0));
    }
    assert!(
        row(&profile, "bytes_per_patient", "component", "Ratings")["bytes"].as_f64() > Some(64.0)
    );
    assert!(row(&profile, "phases", "name", "horizon")["seconds"].is_f64());
    assert!(
        profile["stale_events"].as_u64() > Some(0) && profile["queue_peak"].as_u64() > Some(10_662)
    );

    let text = succeed(
        folder.path(),
        &["profile", "eifel/baseline", "--warmup-years", "0", "--horizon-years", "0.02"],
    );
    assert!(text.contains("treatment::release") && text.contains("Peak memory"), "{text}");
}

#[test]
fn a_profile_that_cannot_fit_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let error = refuse(folder.path(), &["profile", "eifel/baseline", "--max-memory", "20MB"]);
    assert!(error.contains("consideration.nearest"), "{error}");
}

#[test]
fn a_profile_tells_strategies_and_closures_apart_and_weighs_the_components_of_plugins() {
    const CHILD: &str = "SIMCARE_TEST_PROFILE";
    #[derive(Component)]
    struct Notes(#[expect(dead_code)] [u8; 992]);
    fn plugin(app: &mut App) {
        let give = |all: Query<Entity, With<Ratings>>, mut commands: Commands| {
            all.iter().for_each(|it| _ = commands.entity(it).insert(Notes([0; 992])));
        };
        app.add_systems(Setup, give).add_systems(Daily, (|| (), || ()));
        app.listen(|_: In<FellIll>| ()).adjust(0, |_: InMut<ServiceTime>| ());
    }
    // The program prints to standard output, so this test starts itself to be that program.
    if let Ok(line) = std::env::var(CHILD) {
        let words = line.split(' ').map(Into::into);
        std::process::exit(
            simcare::cli::main_with(Simulator::new().with_plugin(plugin), &[], words).into(),
        );
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("people.csv"), "lat,lon,population\n50.6,6.3,2000").unwrap();
    let call = |more: &str| {
        let line = "simcare profile eifel/baseline --population people.csv --warmup-years 0 \
                    --horizon-years 0.02 --set physicians.treatment=fcfs";
        let mut program = std::process::Command::new(std::env::current_exe().unwrap());
        program.arg("tells_strategies_and_closures_apart").env(CHILD, format!("{line}{more}"));
        String::from_utf8(program.current_dir(&folder).output().unwrap().stdout).unwrap()
    };
    let printed = call(" --json");
    let profile: Value = serde_json::from_str(&printed[printed.find('{').unwrap()..]).unwrap();
    let calls = |name| row(&profile, "systems", "name", name)["calls"].as_u64().unwrap();
    assert_eq!(calls("plugin, on FellIll"), calls("fall_ill"));
    assert_eq!([calls("plugin, in Setup"), calls("plugin, in Daily (2)")], [1, 7]);
    assert!(calls("treatment strategy `fcfs`") > 2 * calls("plugin, on ServiceTime"));
    assert_eq!(row(&profile, "bytes_per_patient", "component", "Notes")["bytes"], 1000.0);
    assert_eq!(profile["plugin_memory_bytes"], 1000 * profile["patients"].as_u64().unwrap());
    assert!(call("").contains("MB a run in the components of plugins"));
}
