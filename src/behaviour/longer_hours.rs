//! Every practice of the scenario opens for a least number of hours a week.

use std::collections::BTreeMap;

use crate::plugin::*;

const HOUR: usize = 60;
const DAY: usize = 24 * HOUR;
const QUARTER: usize = 15;

settings! {
    struct LongerHours {
        /// The weekdays' mornings and afternoons below hold 50 hours.
        weekly_hours: f64 = 25.0 => 0.0..=50.0,
    }
}

pub(super) fn plugin(app: &mut App) {
    let Some(law) = app.parameters::<LongerHours>("behaviours.longer_hours") else { return };
    let least = Span::MINUTE * (law.weekly_hours * 60.0).round() as i64;
    let mut staff = app.world_mut().resource_mut::<Staff>();
    let sites =
        staff.specs().iter().map(|it| (it.practice().to_owned(), it.opening_hours().clone()));
    for (practice, hours) in BTreeMap::from_iter(sites) {
        if hours.weekly() < least {
            staff.set_opening_hours(&practice, &lengthened(&hours, least - hours.weekly()));
        }
    }
}

/// Sessions close later, a quarter of an hour each in turn, up to one hour and at most at
/// midnight. What is still missing then fills the weekdays: first 8 to 13, then 14 to 19.
fn lengthened(hours: &OpeningHours, missing: Span) -> OpeningHours {
    let minute = |span: Span| span.minutes() as usize;
    let sessions = || hours.sessions().iter().map(|s| minute(s.opens())..minute(s.closes()));
    let later = (0..HOUR).step_by(QUARTER).flat_map(|step| {
        sessions().flat_map(move |session| {
            let midnight = session.end.next_multiple_of(DAY);
            session.end + step..(session.end + step + QUARTER).min(midnight)
        })
    });
    let weekdays = [8, 14].into_iter().flat_map(|from| {
        (0..5).flat_map(move |day| day * DAY + from * HOUR..day * DAY + (from + 5) * HOUR)
    });
    let mut open = [false; 7 * DAY];
    sessions().for_each(|session| open[session].fill(true));
    let closed = later.chain(weekdays).filter(|&at| !std::mem::replace(&mut open[at], true));
    let all = sessions().flatten().chain(closed.take(minute(missing)));
    OpeningHours::from_spans(
        all.map(|at| (Span::MINUTE * at as i64, Span::MINUTE * (at as i64 + 1))),
    )
}
