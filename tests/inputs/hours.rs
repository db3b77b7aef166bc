use simcare::plugin::OpeningHours;
use simcare::{Result, Scenario};

use crate::{PEOPLE, assert_has, assert_refused, load, warnings};

fn physician_with(hours: &str, sets: &[&str]) -> Result<Scenario> {
    let quoted = hours.replace('"', "\"\"");
    load(PEOPLE, format!("id,lat,lon,opening_hours\nA,50.6,6.3,\"{quoted}\"\n"), sets)
}

#[test]
fn weekly_hours_are_as_meant_and_surprises_are_named() {
    for (text, hours, warning) in [
        ("Mo-Fr 08:00-12:00, Mo,Th 15:00-17:00", 24.0, ""),
        ("Mo-Fr 08:00-12:00; Mo,Th 15:00-17:00", 16.0, "mornings were probably meant to stay"),
        ("Mo-Fr 08:00-18:00; We 08:00-12:00", 44.0, ""),
        ("Mo, We 8:00 - 11:30,  14:00 - 16:00; Sa,Su,Ph Off", 11.0, "holidays"),
        ("Mo-Mi 8-12 Uhr; Do 8.30-12.00", 15.5, ""),
        ("Mo-Fr 08:00-18:30", 52.5, ""),
        ("Tu 07:00-10:00,11:00-12:30,15:00-18:00", 7.5, ""),
        ("24/7", 168.0, ""),
        ("Mo-Su 00:00-24:00", 168.0, ""),
        ("Fr 22:00-02:00; Sa 10:00-12:00", 6.0, ""),
        ("Mo 18:00-32:00", 14.0, ""),
        ("Mo 08:00-00:00", 16.0, ""),
        ("Sa-Mo 09:00-10:00", 3.0, ""),
        ("Mo-Fr 08:00-16:00; We 12:00-14:00 off; Fr off", 30.0, ""),
        ("Montag bis Freitag: 8 – 12 Uhr und 14 – 16 Uhr", 30.0, ""),
        ("Mo., Di. u. Do. 0800-1200\nFr 9h-11h;", 14.0, ""),
        ("Mon-Fri 8:30am-1pm, Thu 2-5pm", 25.5, ""),
        ("Mo/Mi 8-12 Fr 8-10", 10.0, ""),
        ("Mo 8-12 und nach Vereinbarung", 4.0, ""),
        ("Mo 08:00-12:00 \"Dr. A; no walk-ins\"", 4.0, ""),
        ("Mo 08:00-12:00 || \"by appointment\"", 4.0, ""),
        ("Mo 08:00-12:00; Tu \"by appointment\"", 4.0, "no times"),
        ("Mo-Fr 08:00-12:00; Dec 24-26 off; Aug off", 20.0, "dates"),
        ("Mo-Fr 08:00-12:00; SH Mo-Fr 09:00-10:00", 20.0, "holidays"),
        ("Mo-Fr 08:00-12:00; Sa[1] 09:00-11:00", 20.0, "weeks of the month"),
        ("Mo 08:00-12:00; week 01-53/2 Tu 08:00-12:00", 4.0, "weeks"),
        ("Apr-Sep Mo 08:00-12:00; Oct-Mar Mo 09:00-12:00", 4.0, "whole year"),
        ("Mo 8-12, 2-5", 7.0, "in the night"),
        ("Mo-Tu", 48.0, "round the clock"),
    ] {
        let scenario = physician_with(text, &[]).unwrap_or_else(|error| panic!("{text}: {error}"));
        assert_eq!(scenario.physicians()[0].hours.weekly().hours(), hours, "{text}");
        assert_eq!(scenario.warnings().is_empty(), warning.is_empty(), "{text}");
        assert_has(&warnings(&scenario), &[warning]);
    }
}

#[test]
fn sessions_keep_every_open_minute_and_add_none() {
    for (text, sessions) in [
        ("Mo 08:00-18:30", "Mo 08:00-13:00,13:00-18:30"),
        ("Tu 7-10, 11-12.30, 15-18", "Tu 07:00-10:00,11:00-12:30,15:00-18:00"),
        ("Su 22:00-02:00", "Mo 00:00-02:00; Su 22:00-24:00"),
        ("Th 15:00-17:00, Th 16:30-18:00", "Th 15:00-18:00"),
    ] {
        assert_eq!(text.parse::<OpeningHours>().unwrap().to_string(), sessions);
    }
}

#[test]
fn unreadable_hours_are_errors_even_with_a_default() {
    for (text, reason) in [
        ("Mo 12:00-08:00", "closes before it opens"),
        ("Mo 9-5", "closes before it opens"),
        ("Mo 08:00-08:00", "closes before it opens"),
        ("Mo 08:00+", "no closing time"),
        ("Mo 08:61-12:00", "`08:61` is not understood"),
        ("Mo 8.5-12", "`8.5` is not understood"),
        ("Mo vormittags", "`vormittags` is not understood"),
        ("sunrise-sunset", "by the sun"),
        ("Mo 08:00", "cannot be read"),
    ] {
        let outcome = physician_with(text, &["physicians.default_hours=Mo 8-9"]);
        assert_refused(outcome, &["row 2, column `opening_hours`", reason]);
    }
}

#[test]
fn a_row_without_hours_takes_the_default_or_names_the_setting() {
    for text in ["", "\"by appointment\"", "by appointment only", "nach Vereinbarung", "off"] {
        assert_refused(physician_with(text, &[]), &["row 2", "physicians.default_hours"]);
        let scenario = physician_with(text, &["physicians.default_hours=Mo-Fr 8-11"]).unwrap();
        assert_eq!(scenario.physicians()[0].hours.weekly().hours(), 15.0);
        assert_has(&warnings(&scenario), &["row 2", "`physicians.default_hours` applies"]);
    }
}

#[test]
fn hours_may_have_a_column_for_each_weekday() {
    let table = "lat|lon|Montag|Di|Wed|thursday|Fr\n50.6|6.3|8-12; 15-17|geschlossen|-||8:30-9\n";
    let scenario = load(PEOPLE, table, &[]).unwrap();
    let hours = scenario.physicians()[0].hours.to_string();
    assert_eq!(hours, "Mo 08:00-12:00,15:00-17:00; Fr 08:30-09:00");
    assert_refused(load(PEOPLE, table.replace("|-|", "|x|"), &[]), &["row 2, column `Wed`"]);
}
