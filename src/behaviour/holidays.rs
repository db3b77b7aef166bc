//! Physicians are away for some weeks of each year, and on fixed days.

use serde::Deserialize;

use crate::plugin::rand::RngExt;
use crate::plugin::*;

settings! {
    #[derive(Resource)]
    struct Holidays {
        per_year: u32 = 3 => 0..=52,
        weeks: u32 = 2,
        fixed: Vec<Absence> = Vec::new(),
    }
    also check_absences
}

/// The same days in every year, for one physician or for all.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Absence {
    physician: Option<String>,
    day: u32,
    days: u32,
}

fn check_absences(rule: &Holidays, check: &mut Check<'_>) {
    check.within("weeks", rule.weeks, 0..=52 / rule.per_year.clamp(1, 52));
    for (at, absence) in rule.fixed.iter().enumerate() {
        check.within(&format!("fixed.{at}.day"), absence.day, 1..=364);
        check.within(&format!("fixed.{at}.days"), absence.days, 1..=364);
        if let Some(id) = &absence.physician {
            check.physician(&format!("fixed.{at}.physician"), id);
        }
    }
}

pub(super) fn plugin(app: &mut App) {
    let Some(holidays) = app.parameters::<Holidays>("behaviours.holidays") else { return };
    app.insert_resource(holidays).add_systems(Weekly, announce_year);
}

/// A year's absences are known half a year before it, which is before its books open.
fn announce_year(
    holidays: Res<Holidays>,
    physicians: Query<(Entity, &Physician)>,
    streams: Res<Streams>,
    queue: Res<EventQueue>,
    mut care: Care,
) {
    let year = match queue.now().week() {
        0 => 0,
        week if week % 52 == 26 => week / 52 + 1,
        _ => return,
    };
    let new_year = Time::START + Span::YEAR * year;
    let (count, weeks) = (i64::from(holidays.per_year), i64::from(holidays.weeks));
    for (entity, physician) in &physicians {
        let id = &physician.spec().id;
        // By name, so that a physician with several places is away from all at once.
        let mut stream =
            streams.key("holidays").named(physician.spec().stream_id()).at(year as u64).stream();
        for part in 0..count {
            let week = stream.random_range(52 * part / count..=52 * (part + 1) / count - weeks);
            let from = new_year + Span::WEEK * week;
            care.announce_absence(entity, from, from + Span::WEEK * weeks);
        }
        for Absence { physician, day, days } in &holidays.fixed {
            if physician.as_ref().is_none_or(|who| who == id) {
                let from = new_year + Span::DAY * i64::from(day - 1);
                care.announce_absence(entity, from, from + Span::DAY * i64::from(*days));
            }
        }
    }
}
