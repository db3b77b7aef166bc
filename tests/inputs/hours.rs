use std::time::Instant;

use simcare::plugin::rand::RngExt;
use simcare::plugin::{Key, OpeningHours};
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
        ("Mo 8-12, 02:00-05:00", 7.0, "in the night"),
        ("Mon-Fri 9-12 am", 15.0, "12 am is taken for noon"),
        ("Mo 12am-5pm", 5.0, "12 am is taken for noon"),
        ("Mo 14-16, Tu 2-5", 5.0, "taken for the afternoon"),
        ("Th 6-8", 2.0, "may be the evening"),
        ("ma 9-12", 3.0, "taken for Monday"),
        ("Mon-Fri 8-5\nWed 8-12", 45.0, "meant as an exception"),
        ("Mo-Fr 08:00-12:00; Mo-Fr SH 09:00-10:00", 20.0, "holidays"),
        ("Mo-Fr 08:00-18:00; We SH off", 50.0, "holidays"),
        ("Mo-Fr 8-12, Sa So Feiertage 10-11", 22.0, "holidays"),
        ("Mo-Fr 08:00-12:00; PH -1 day 08:00-10:00", 20.0, "holidays"),
        ("Mo-Fr 08:00-12:00; Dec 25 -Su -21 days off", 20.0, "dates"),
        ("Mo-Fr 08:00-12:00; easter -2 days off", 20.0, "dates"),
        ("Mo-Fr 08:00-12:00; easter -2 days-easter +1 day off; Dec 24 8-10", 20.0, "dates"),
        ("Mo-Fr 08:00-12:00; Sa[-1] +1 day 10:00-12:00", 20.0, "weeks of the month"),
        ("Mo-Fr 08:00-12:00; 2020 Mar 16-2020 Dec 31 off", 20.0, "dates"),
        ("Mo-Fr 08:00-12:00; \"in summer\": Mo-Fr 08:00-10:00", 20.0, "dates"),
        ("Sa 09:00-11:00; Sep-Jun Mo-Fr 08:00-18:00; Jul-Aug Mo-Fr 08:00-12:00", 52.0, "longest"),
        ("Jul-Aug Mo 08:00-10:00; Sep-Jun Mo 08:00-12:00", 4.0, "longest"),
        ("Jun 15-Aug 31 Mo 08:00-10:00; Sep 01-Jun 14 Mo 08:00-12:00", 4.0, "longest"),
        ("Mo 08:00-10:00; week 05-50 Mo 08:00-12:00", 4.0, "longest"),
        ("Jul-Aug Mo 08:00-10:00", 2.0, "longest"),
        ("Mo-Fr 08:00-12:00 || 12:00-18:00 \"on call\"", 20.0, "stand-by"),
        ("24/7 open \"emergencies\"", 168.0, "whatever their comment"),
        ("Mo 08:00-12:00 || 24/7 open \"emergencies\"", 4.0, ""),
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

/// Each text, and the same hours in the strict syntax.
const TYPED: [(&str, &str); 53] = [
    ("Mon-Fri 8-5, 12-1 closed; Sat 9-1", "Mo-Fr 08:00-12:00,13:00-17:00; Sa 09:00-13:00"),
    ("Mon 8am-12pm; 1pm-5pm; Tue 8am-12pm", "Mo 08:00-12:00,13:00-17:00; Tu 08:00-12:00"),
    ("Sprechzeiten: Mo 8-12 Uhr sowie nach telefonischer Vereinbarung", "Mo 08:00-12:00"),
    ("M-F 8AM-5PM", "Mo-Fr 08:00-17:00"),
    ("Mon-Fri 9-5", "Mo-Fr 09:00-17:00"),
    ("MWF 8a-12p, TTh 1:30p-5p", "Mo,We,Fr 08:00-12:00; Tu,Th 13:30-17:00"),
    ("Mon-Fri 8:30-12:30, 12:45-5:00", "Mo-Fr 08:30-12:30,12:45-17:00"),
    ("Mo 8-12, 2-5, 6-8", "Mo 08:00-12:00,14:00-17:00,18:00-20:00"),
    ("Mo 1-5; Tu 8-8; We 9-10", "Mo 13:00-17:00; Tu 08:00-20:00; We 09:00-10:00"),
    ("Mo 10-2pm, Tu 8am-5, We 5pm-9", "Mo 10:00-14:00; Tu 08:00-17:00; We 17:00-21:00"),
    ("Fr 9pm-5, Sa 6 p.m. to 12 a.m.", "Fr 21:00-05:00; Sa 18:00-24:00"),
    ("Fr 22-2", "Fr 22:00-02:00"),
    ("Mo 15-18, 7-9", "Mo 07:00-09:00,15:00-18:00"),
    ("Monday thru Friday 830am - 12 noon", "Mo-Fr 08:30-12:00"),
    ("Open weekdays between 8 and 12", "Mo-Fr 08:00-12:00"),
    ("Monday - Friday - 08:00 - 18:30", "Mo-Fr 08:00-18:30"),
    ("24H", "24/7"),
    ("Open 24/7", "24/7"),
    ("24h/24, 7j/7", "24/7"),
    ("Monday: Open 24 hours", "Mo 00:00-24:00"),
    ("Mo 8h-24h", "Mo 08:00-24:00"),
    ("Monday\n8AM–12PM, 1–5PM\nTuesday\nClosed", "Mo 08:00-12:00,13:00-17:00"),
    ("Sunday\r\nClosed\r\nMonday\r\n9 am–1 pm\r\n2–6 pm\r\n", "Mo 09:00-13:00,14:00-18:00"),
    ("Monday: 8:00\u{202f}AM\u{2009}–\u{2009}5:00\u{202f}PM | Tuesday: Closed", "Mo 08:00-17:00"),
    ("8am-5pm Mon-Fri", "Mo-Fr 08:00-17:00"),
    ("8am-5pm, Monday to Friday", "Mo-Fr 08:00-17:00"),
    ("8-12 Mo-Fr, 9-11 Sa; 15-17 Su", "Mo-Fr 08:00-12:00; Sa 09:00-11:00; Su 15:00-17:00"),
    ("8-12 Mon-Fri, Sat & Sun closed", "Mo-Fr 08:00-12:00"),
    ("8-12 (Mon, Wed)", "Mo,We 08:00-12:00"),
    ("08:00-18:00, Sa,Su off", "Mo-Fr 08:00-18:00"),
    ("Mo-Fr 8-12, closed on Wednesdays, Sat 9-11", "Mo,Tu,Th,Fr 08:00-12:00; Sa 09:00-11:00"),
    ("Mon-Fri 8-12 closed weekends", "Mo-Fr 08:00-12:00"),
    ("Mo 8-17, Tu 8-17 (Mittagspause 12-13)", "Mo 08:00-17:00; Tu 08:00-12:00,13:00-17:00"),
    ("Mon-Fri 9-5, closed 12-1", "Mo-Fr 09:00-12:00,13:00-17:00"),
    ("Mo-Fr 8-17 (Fr 8-12)", "Mo-Th 08:00-17:00; Fr 08:00-12:00"),
    ("Mo-Fr 8-12 außer Mittwoch", "Mo,Tu,Th,Fr 08:00-12:00"),
    ("am Montag vormittags 8-12 Uhr, nachmittags 3-6 Uhr", "Mo 08:00-12:00,15:00-18:00"),
    ("Mo 8-12 mit Termin, 14-16", "Mo 08:00-12:00,14:00-16:00"),
    ("Mo-Fr 8h30-12h00", "Mo-Fr 08:30-12:00"),
    ("Lun-Ven 9h-12h", "Mo-Fr 09:00-12:00"),
    ("Du lundi au vendredi de 8 h 30 à 12 h et de 14 h à 18 h 15", "Mo-Fr 08:30-12:00,14:00-18:15"),
    ("mardi 9h-12h 14h-18h, fermé le mercredi", "Tu 09:00-12:00,14:00-18:00"),
    ("Lu, Ma 9h-12h / Di 10h-11h", "Mo,Tu 09:00-12:00; Su 10:00-11:00"),
    ("Mar. 9h-12h sur rendez-vous", "Tu 09:00-12:00"),
    ("tous les jours sauf le dimanche 9h-12h", "Mo-Sa 09:00-12:00"),
    ("ma t/m vr 8.00-17.00 uur", "Mo-Fr 08:00-17:00"),
    ("maandag tot en met vrijdag van 8u30 tot 12u", "Mo-Fr 08:30-12:00"),
    ("ma, di en do 8u-12u, wo gesloten, za op afspraak", "Mo,Tu,Th 08:00-12:00"),
    ("Mo 22:00-04:00; Tu 00:00-02:00 off", "Mo 22:00-24:00; Tu 02:00-04:00"),
    ("Mo-Tu 00:00-24:00; Mo 22:00-02:00 off", "Mo 00:00-22:00; Tu 02:00-24:00"),
    ("Mo 00:00-24:00 \"ring the bell\"", "Mo 00:00-24:00"),
    ("- Mo 8-12\n- Di 9-12", "Mo 08:00-12:00; Tu 09:00-12:00"),
    ("Mo 8-12 Di geschlossen Mi 9-12", "Mo 08:00-12:00; We 09:00-12:00"),
];

#[test]
fn typed_hours_are_those_of_their_strict_form() {
    let read = |text: &str| text.parse::<OpeningHours>().map(|hours| hours.to_string());
    let misread = TYPED.iter().filter(|(typed, strict)| read(typed) != Ok(read(strict).unwrap()));
    let misread: Vec<_> = misread.map(|(typed, _)| (typed, read(typed))).collect();
    assert!(misread.is_empty(), "{misread:#?}");
}

/// Set `SIMCARE_FUZZ_SECONDS` to go on for longer.
#[test]
fn mangled_hours_are_refused_or_read_as_they_are_then_written() {
    const PIECES: &str = "PH|SH|off|open|unknown|[1]|[-1]|[|]| -1 day|easter|week 01-53/2|2030|Feb 31|\
        Dec 25+|Mar Su[-1]|except|between|am|pm|h|u|24/7|48:00|00|sunset|\"|„|(|)|:|.|+|/|,|;|\n|–|é|\u{308}";
    let mut pieces: Vec<&str> = PIECES.split('|').collect();
    pieces.extend(["||", "|", " "]);
    let seconds = std::env::var("SIMCARE_FUZZ_SECONDS").map_or(0, |text| text.parse().unwrap());
    let begun = Instant::now();
    for case in (0..).take_while(|case| *case < 2000 || begun.elapsed().as_secs() < seconds) {
        let mut stream = Key::new(1).at(case).stream();
        let mut below = |limit: usize| stream.random_range(0..limit);
        let mut text: Vec<char> =
            <[&str; 2]>::from(TYPED[below(TYPED.len())])[below(2)].chars().collect();
        for _ in 0..=below(4) {
            let from = below(text.len() + 1);
            let until = (from + below(4)).min(text.len());
            let piece = match below(5) {
                0 => String::new(),
                1 => below(60).to_string(),
                2 => format!("; {}", TYPED[below(TYPED.len())].0),
                3 => format!(" {} ", pieces[below(pieces.len())]),
                _ => pieces[below(pieces.len())].to_owned(),
            };
            text.splice(from..until, piece.chars());
        }
        let text = String::from_iter(text);
        let read = std::panic::catch_unwind(|| text.parse::<OpeningHours>());
        if let Ok(hours) = read.unwrap_or_else(|_| panic!("case {case}: {text:?}")) {
            assert_eq!(hours.to_string().parse(), Ok(hours), "case {case}: {text:?}");
        }
    }
}

#[test]
fn unreadable_hours_are_errors_even_with_a_default() {
    for (text, reason) in [
        ("Mo 12:00-08:00", "closes before it opens"),
        ("Mo 09:00-05:00", "closes before it opens"),
        ("Mo\nDi\n8-12\n8-10", "not clear which days"),
        ("M-S 8-12", "`S` is not understood"),
        ("M-T 8-12", "`T` is not understood"),
        ("Mo-Fr 8-17, Wed am closed", "`am` is not understood"),
        ("01.04.-30.09. Mo 8-12", "`01.04.` is not understood"),
        ("8-5 Mon, Wed, Fri 9-12", "not clear which days"),
        ("Mo-Fr 8-17 except Wed 12-14", "not clear which days"),
        ("Mo-Fr 8-17, closed August", "not clear which days"),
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
    for days in ["ma|di|wo|do|vr", "lundi|mardi|mercredi|jeudi|vendredi", "lun|mar|mer|jeu|ven"] {
        let table = format!("lat|lon|{days}\n50.6|6.3|8-9|8-10|8-11|8-12|9-5\n");
        let hours = load(PEOPLE, table, &[]).unwrap().physicians()[0].hours.clone();
        assert_eq!(Ok(hours), "Mo 8-9; Tu 8-10; We 8-11; Th 8-12; Fr 9-17".parse(), "{days}");
    }
    // On its own, `MA` is no day.
    assert!(load(PEOPLE, "lat|lon|hours|MA\n50.6|6.3|Mo 8-9|4\n", &[]).is_ok());
}
