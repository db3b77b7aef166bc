//! `simcare locate` on a crowded town with a far hamlet.

use serde_json::Value;

use crate::village::{HEADER, Village, assert_says, mean};

const HOURS: &str = "Mo-Fr 08:00-10:00";
const OPEN: &str = "locate s.ron --candidates sites.csv --open 1";
/// Between latitudes that differ by a hundredth of a degree, with the detour.
const KM: f64 = 1.417 * 1.111_949_3;

/// The town has the only practice. The hamlet lies 0.2° north of it, and the moor 0.3° south.
fn region() -> Village {
    let region = Village::new();
    region.write("people.csv", "id,lat,lon,population,area\nt,50,6,900,Town\nh,50.2,6,60,Hamlet\n");
    region.write("doctors.csv", &format!("{HEADER}old,,50,6,{HOURS}\n"));
    let sites = [("moor", 49.7), ("hamlet", 50.2), ("town", 50.001), ("heath", 49.6)];
    let rows = sites.map(|(id, lat)| format!("{id},,{lat},6,{HOURS}\n"));
    region.write("sites.csv", &format!("{HEADER}{}", rows.concat()));
    region.write(
        "s.ron",
        r#"(runs: 4, warmup_years: 0.25, horizon_years: 0.25,
            population: (file: "people.csv"), physicians: (file: "doctors.csv"))"#,
    );
    region
}

/// The sites of each option, joined by `+`.
fn ranking(answer: &Value) -> Vec<String> {
    let sites = |option: &Value| -> Vec<String> {
        serde_json::from_value(option["sites"].clone()).unwrap()
    };
    answer["options"].as_array().unwrap().iter().map(|option| sites(option).join("+")).collect()
}

#[track_caller]
fn assert_near(value: &Value, expected: f64) {
    assert!((value.as_f64().unwrap() - expected).abs() < 1e-3, "{value} is not {expected}");
}

#[test]
fn distance_picks_the_hamlet_and_waiting_and_unmet_need_pick_the_town() {
    let region = region();
    // Unmet need moves only once walk-ins no longer absorb all demand.
    region.write("people.csv", &region.read("people.csv").replace("900", "1300"));
    assert_eq!(ranking(&region.json(&format!("{OPEN} --screen-only")))[0], "hamlet");
    for more in ["--objective waiting_time_walk_in_min", "--objective unmet_need_pct"] {
        let answer = region.json(&format!("{OPEN} --set registration=() --finalists 2 {more}"));
        assert_eq!(ranking(&answer)[..2], ["town", "hamlet"], "{more}");
        let first = &answer["options"][0];
        assert!(first["change"]["ci_high"].as_f64() < Some(0.0), "{first}");
        assert_eq!(first["tied_with"], serde_json::json!([]), "{more}");
    }
    let text = region.succeed(&format!("{OPEN} --set registration=() --finalists 2"));
    let trade_off = "Option 2 is a trade-off. It is better than the first in";
    assert_says(&text, &["By unmet need", "Waiting time, walk-in", "Travel time", trade_off]);
}

#[test]
fn the_screen_s_figures_are_those_worked_by_hand() {
    let region = region();
    let answer =
        region.json(&format!("{OPEN} --screen-only --within 20min --set travel.speed_kmh=30"));
    let (today, best) = (&answer["screen"]["today"], &answer["options"][0]["screen"]);
    assert_near(&today["mean_distance_km"], 20.0 * KM * 60.0 / 960.0);
    assert_near(&today["worst_time_min"], 40.0 * KM);
    assert_eq!((&today["people_covered"], &best["people_covered"]), (&900.into(), &960.into()));
    // The town has a physician for 900, and the hamlet counts as three times the region's 960.
    assert!(
        (today["crowding"].as_f64().unwrap() - (900.0 * 900.0 + 60.0 * 2880.0) / 960.0).abs() < 1.0
    );
    for (criterion, first) in
        [("worst_distance", "hamlet"), ("coverage", "hamlet"), ("crowding", "town")]
    {
        let answer = region.json(&format!("{OPEN} --screen-only --objective {criterion}"));
        assert_eq!(ranking(&answer)[0], first, "{criterion}");
    }
}

#[test]
fn from_scratch_today_s_practices_count_only_as_candidates() {
    let region = region();
    let screen =
        |more: &str| ranking(&region.json(&format!("locate {more} --from-scratch --screen-only")));
    assert_eq!(screen("s.ron --candidates sites.csv --open 1")[0], "town");
    assert_eq!(screen("--population people.csv --candidates sites.csv --open 2")[0], "hamlet+town");
    region.write("more.csv", &(region.read("sites.csv") + &format!("old,,50,6,{HOURS}\n")));
    assert_eq!(screen("s.ron --candidates more.csv --open 2 --out kept")[0], "hamlet+old");
    assert_eq!(region.json("check kept/options/option-1.ron")["physicians"], 2);
    assert_eq!(region.json("check kept/options/option-2.ron")["physicians"], 2);
}

#[test]
fn candidates_near_today_s_practices_can_be_left_out() {
    let region = region();
    // The site in the town is 111 m from the practice, and that in the hamlet 22.2 km.
    let open = format!("{OPEN} --screen-only --min-distance");
    for (least, kept) in [("100m", 4), ("120m", 3), ("22km", 3), ("23km", 2)] {
        assert_eq!(ranking(&region.json(&format!("{open} {least}"))).len(), kept, "{least}");
    }
    assert_says(&region.remarks(&format!("{open} 1km")), &["`town` and 0 more"]);
    assert_says(&region.refuse(&format!("{open} 50km")), &["sites.csv", "no candidate is 50 km"]);
    assert_says(&region.refuse(&format!("{open} 5min")), &["--min-distance", "no distance"]);
    assert_says(&region.refuse(&format!("{open} 1km --from-scratch")), &["beside today's"]);
    let proposed = region.json("locate s.ron --open 1 --screen-only --min-distance 1km");
    assert_eq!(
        (ranking(&proposed).len(), &proposed["candidates"][0]["area"]),
        (1, &"Hamlet".into())
    );
}

#[test]
fn the_fewest_sites_cover_everyone_who_can_be_covered() {
    let region = region();
    let cover = "locate s.ron --candidates sites.csv --cover";
    let options = |more: &str| ranking(&region.json(&format!("{cover} --screen-only {more}")));
    assert_eq!(options("--within 5km"), ["hamlet"]);
    assert_eq!(options("--within 5km --from-scratch"), ["hamlet+town"]);
    // By road, the town and the hamlet are 31.5 km apart.
    assert_eq!(options("--within 32km --from-scratch"), ["town", "hamlet"]);
    assert_says(&region.refuse(&format!("{cover} --within 32km")), &["--cover", "already"]);
    assert_says(&region.refuse(&format!("{cover} --screen crowding")), &["uncovered"]);
    let tight = format!("{cover} --screen-only --within 100m --from-scratch");
    assert_says(&region.remarks(&tight), &["900 people have no candidate within 0.1 km"]);
    let text = region.succeed("locate s.ron --cover --within 5km --runs 2 --out sites");
    assert_says(
        &text,
        &["Covering s within 5 km takes 1 new practice", "First choice: Open place-2"],
    );
}

#[test]
fn without_candidates_populated_places_are_proposed() {
    let answer = region().json("locate s.ron --open 1 --screen-only");
    let areas: Vec<_> =
        answer["candidates"].as_array().unwrap().iter().map(|it| &it["area"]).collect();
    assert_eq!(areas, ["Town", "Hamlet"]);
    assert_eq!(ranking(&answer), ["place-2", "place-1"]);
}

#[test]
fn a_matrix_decides_the_screen_and_must_have_the_candidates() {
    let region = region();
    region.succeed("travel s.ron --out few.csv");
    let error = region.refuse(&format!("{OPEN} --screen-only --set travel.matrix=few.csv"));
    assert_says(&error, &["sites.csv", "nothing for `moor` and 3 more"]);
    region.succeed("travel s.ron --candidates sites.csv --out all.csv");
    let rows = region.read("all.csv");
    let kept =
        rows.lines().filter(|row| !row.starts_with("h,hamlet") && !row.starts_with("h,moor"));
    region.write("odd.csv", &(kept.collect::<Vec<_>>().join("\n") + "\nh,hamlet,,\nh,moor,1,1\n"));
    let answer = region.json(&format!("{OPEN} --screen-only --set travel.matrix=odd.csv"));
    assert_eq!(ranking(&answer)[0], "moor");
}

#[test]
fn the_town_s_practice_needs_a_clinician_most_and_is_missed_most() {
    let region = region();
    region.write("doctors.csv", &format!("{HEADER}far,,50.2,6,{HOURS}\nold,,50,6,{HOURS}\n"));
    // Either closure leaves one physician for everyone, so only the journeys differ much.
    let close = "--close --objective travel_time_min";
    for (question, physicians, is_gain) in [("--add-clinician", 3, true), (close, 1, false)] {
        let line = format!("locate s.ron --set registration=() {question}");
        let screen = line.replace(" --objective travel_time_min", "") + " --screen-only";
        assert_eq!(ranking(&region.json(&screen)), ["old", "far"]);
        let answer = region.json(&format!("{line} --out out --force"));
        assert_eq!(ranking(&answer), ["old", "far"], "{question}");
        assert_eq!(mean(&answer["options"][0]["change"]) < 0.0, is_gain);
        assert_eq!(region.json("check out/options/option-1.ron")["physicians"], physicians);
    }
}

#[test]
fn the_worst_off_area_can_call_for_another_site_than_the_region() {
    let region = region();
    // Now the town's own way is long too, and its many people outweigh the hamlet's few.
    region.write("doctors.csv", &format!("{HEADER}old,,50.04,6,{HOURS}\n"));
    let line = format!("{OPEN} --set registration=() --objective access_distance_km --shortlist 2");
    assert_eq!(ranking(&region.json(&line))[0], "town");
    let answer = region.json(&format!("{line} --worst-area"));
    assert_eq!(ranking(&answer)[0], "hamlet");
    assert!(mean(&answer["simulation"]["today"]) > 15.0 * KM);
}

#[test]
fn the_worst_off_area_is_found_in_a_split_region_too() {
    let region = region();
    let line = format!(
        "{OPEN} --set registration=() --set split.patients=1000 --objective access_distance_km \
         --worst-area --shortlist 2 --finalists 1"
    );
    assert_eq!(ranking(&region.json(&line))[0], "hamlet");
}

#[test]
fn an_objective_without_figures_gives_no_first_choice() {
    let region = region();
    let none_chronic = "--set population.chronic_patients=0 --objective access_time_regular_days";
    let line = format!("{OPEN} --runs 2 --shortlist 2 {none_chronic}");
    let text = region.succeed(&line);
    assert!(text.contains("cannot be ranked") && !text.contains("First choice"), "{text}");
    assert_says(&region.remarks(&line), &["--objective: the runs have no figure"]);
}

#[test]
fn the_folder_resumes_and_its_scenarios_give_the_finalists_figures_again() {
    let region = region();
    let line =
        format!("{OPEN} --objective access_time_days --finalists 2 --set travel.speed_kmh=40");
    let answer = region.json(&format!("{line} --threads 2 --out out"));
    assert_eq!(answer, region.json(&format!("{line} --threads 1")));
    assert_says(&answer["warnings"].to_string(), &["counts only those who got an appointment"]);
    let finalists: Vec<_> =
        region.table("out/options.csv").iter().map(|row| row["finalist"].clone()).collect();
    assert_eq!(finalists, ["true", "true", "false", "false"]);

    let again = region.json("run out/options/option-1.ron");
    assert_eq!(again["indicators"], answer["options"][0]["indicators"]);
    // The selection ran on another seed, so an option that was dropped has other figures there.
    let (dropped, runs) = (&answer["options"][3], &answer["options"][3]["runs"]);
    let again = region.json(&format!("run out/options/option-4.ron --runs {runs}"));
    assert_ne!(again["indicators"]["access_time_days"], dropped["objective"]);

    let whole = region.files("out");
    std::fs::remove_file(region.path("out/locate.json")).unwrap();
    std::fs::remove_file(region.path(&region.stored("out/finalists", 1, "run-3"))).unwrap();
    assert_says(&region.refuse("report out"), &["unfinished"]);
    assert_says(
        &region.remarks(&format!("{line} --out out")),
        &["finished runs of the search", "Found 11 finished runs in the folder; 1 to do"],
    );
    assert!(whole == region.files("out"));
    assert_says(
        &region.read("out/report.html"),
        &["Where to open 1 practice in s", "First choice"],
    );

    assert_says(
        &region.refuse(&format!("{line} --seed 2 --out out")),
        &["a different study", "seed"],
    );
    let on_itself = "locate out/options/option-1.ron --open 1 --screen-only --out out --force";
    assert_says(&region.refuse(on_itself), &["would replace this input"]);
    assert!(whole == region.files("out"));
}

#[test]
fn lists_get_a_short_warm_up_and_a_candidate_keeps_its_team() {
    let region = region();
    region.write("people.csv", "lat,lon,population\n50,6,100\n");
    region.write(
        "sites.csv",
        &format!("id,lat,lon,opening_hours,gp_fte,nurse_fte\nt,50.01,6,{HOURS},1.4,1\n"),
    );
    let line = "locate --population people.csv --physicians doctors.csv --candidates sites.csv --open 1 --runs 1";
    let answer = region.json(&format!("{line} --set registration=() --out out"));
    assert_eq!(answer["simulation"]["warmup_years"], 5.0);
    assert_eq!(region.json("check out/options/option-1.ron")["physicians"], 4);
    assert_says(&region.remarks(&format!("{line} --warmup-years 0")), &["switch lists on"]);
}

#[test]
fn odd_names_stay_text_in_scenarios_tables_and_the_report() {
    let region = region();
    let rows = format!("\"=a\"\"),\\\",</script><b>,50.1,6,{HOURS}\n");
    region.write("sites.csv", &format!("{HEADER}{rows}"));
    let answer = region.json(&format!("{OPEN} --objective utilization_pct --runs 1 --out out"));
    assert_eq!(ranking(&answer), ["=a\"),\\"]);
    assert_eq!(region.table("out/options.csv")[0]["sites"], "'=a\"),\\");
    assert_eq!(region.json("check out/options/option-1.ron")["scenario"], "Open =a\"),\\");
    assert!(!region.read("out/report.html").contains("</script><b>"));
}

#[test]
fn a_wrong_question_is_refused_before_anything_is_written() {
    let region = region();
    for (more, message) in [
        ("--candidates sites.csv --open 5", "5 cannot be chosen from 4 candidates"),
        ("--open 0", "from 1 to 500"),
        ("--candidates doctors.csv --open 1", "`old` is taken by a practice of the scenario"),
        ("--open 1 --objective joy", "there is no indicator `joy`"),
        ("--open 1 --objective unmet_need_pct --screen-only", "choose from mean_distance"),
        ("--open 1 --objective utilization_pct --worst-area", "is not recorded by area"),
        ("--open 1 --within 5", "with its unit"),
        ("--close", "only one practice"),
        ("--close --candidates sites.csv", "about today's practices"),
        ("--add-clinician --screen coverage", "shortens nobody's way"),
        ("--add-clinician --role vet", "vet"),
    ] {
        assert_says(&region.refuse(&format!("locate s.ron {more} --out out")), &[message]);
        assert!(!region.path("out").exists());
    }
    assert_says(&region.refuse("locate s.ron --open 1 --screen-only --out ."), &["other files"]);
}
