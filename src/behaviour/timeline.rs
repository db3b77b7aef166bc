//! Physicians retire, open a practice or change their hours on given days of the horizon.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::plugin::*;

#[derive(Resource, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Timeline {
    changes: Vec<Change>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Change {
    year: u32,
    day: Option<u32>,
    physician: String,
    action: Action,
    opening_hours: Option<OpeningHours>,
    lat: Option<f64>,
    lon: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Action {
    Retire,
    Open,
    ChangeHours,
}

impl Change {
    /// From the start of the horizon.
    fn after(&self) -> Span {
        let day = i64::from(self.day.unwrap_or(1).min(364));
        Span::YEAR * (i64::from(self.year.min(10_000)) - 1) + Span::DAY * (day - 1)
    }

    fn check_values(&self, key: &str, check: &mut Check<'_>) {
        check.within(&format!("{key}.year"), self.year, 1..=10_000);
        check.within(&format!("{key}.day"), self.day.unwrap_or(1), 1..=364);
        check.within(&format!("{key}.lat"), self.lat.unwrap_or(0.0), -90.0..=90.0);
        check.within(&format!("{key}.lon"), self.lon.unwrap_or(0.0), -180.0..=180.0);
        if let Some(hours) = &self.opening_hours {
            check.ever_open(&format!("{key}.opening_hours"), hours);
        }
        let (needed, remedy) = match self.action {
            Action::Retire => ([false; 3], "give neither `opening_hours` nor `lat` and `lon`"),
            Action::Open => ([true; 3], "give `opening_hours`, `lat` and `lon`"),
            Action::ChangeHours => ([true, false, false], "give `opening_hours`, and no place"),
        };
        if [self.opening_hours.is_some(), self.lat.is_some(), self.lon.is_some()] != needed {
            check.refuse(key, "the keys do not fit the action", remedy);
        }
    }
}

impl Parameters for Timeline {
    fn check(&self, check: &mut Check<'_>) {
        let mut in_order: Vec<_> = self.changes.iter().enumerate().collect();
        in_order.sort_by_key(|(_, change)| change.after());
        let mut latest = BTreeMap::new();
        for (at, change) in in_order {
            change.check_values(&format!("changes.{at}"), check);
            let (key, id) = (format!("changes.{at}.physician"), &change.physician);
            match (latest.insert(id, change.action), change.action) {
                (None, Action::Open) => check.new_physician(&key, id),
                (None, _) => check.physician(&key, id),
                (Some(_), Action::Open) => {
                    check.refuse(&key, "an earlier change has this id", "open first, with a new id")
                }
                (Some(Action::Retire), _) => {
                    check.refuse(&key, "the physician has retired by then", "correct the date")
                }
                _ => {}
            }
            let places = check.physicians().iter().filter(|spec| spec.id == *id);
            if change.action == Action::ChangeHours && places.count() > 1 {
                check.refuse(&key, "the physician has several places", "name one who has one");
            }
        }
    }
}

impl TimedEvent for Timeline {
    const NAME: &'static str = "timeline";
}

pub(super) fn plugin(app: &mut App) {
    let Some(timeline) = app.parameters::<Timeline>("behaviours.timeline") else { return };
    let mut staff = app.world_mut().resource_mut::<Staff>();
    for change in &timeline.changes {
        if let Change { lat: Some(lat), lon: Some(lon), opening_hours: Some(hours), .. } = change {
            let spec = staff.newcomer(&change.physician, Location::new(*lat, *lon), hours.clone());
            staff.add_for_later(spec);
        }
    }
    app.insert_resource(timeline).add_timed_event(apply_changes).add_systems(Setup, plan_changes);
}

/// One event for each day with changes, so that nobody rebooks with a physician who leaves too.
fn plan_changes(timeline: Res<Timeline>, calendar: Res<Calendar>, mut queue: ResMut<EventQueue>) {
    let mut days: Vec<_> = timeline.changes.iter().map(Change::after).collect();
    days.sort_unstable();
    days.dedup();
    for after in days {
        queue.schedule(calendar.horizon_start() + after, Due::<Timeline>::new(Entity::PLACEHOLDER));
    }
}

fn apply_changes(
    _: In<Due<Timeline>>,
    timeline: Res<Timeline>,
    physicians: Query<(Entity, &Physician)>,
    calendar: Res<Calendar>,
    queue: Res<EventQueue>,
    mut care: Care,
) {
    let after = queue.now() - calendar.horizon_start();
    for change in timeline.changes.iter().filter(|change| change.after() == after) {
        for (entity, _) in physicians.iter().filter(|(_, it)| it.spec().id == change.physician) {
            match (change.action, &change.opening_hours) {
                (Action::Open, _) => care.open_practice(entity),
                (Action::ChangeHours, Some(hours)) => care.change_hours(entity, hours.clone()),
                _ => care.retire(entity),
            }
        }
    }
}
