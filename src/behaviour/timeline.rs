//! Physicians and practices come, go and change, and housing is built, on given days of the horizon.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::housing::{self, CHILDREN, Estate};
use crate::plugin::*;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Timeline {
    changes: Vec<Change>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Change {
    year: u32,
    day: Option<u32>,
    physician: Option<String>,
    practice: Option<String>,
    action: Action,
    opening_hours: Option<OpeningHours>,
    lat: Option<f64>,
    lon: Option<f64>,
    successor: Option<String>,
    gp_fte: Option<f64>,
    nurse_fte: Option<f64>,
    other_fte: Option<f64>,
    /// Full-time equivalents of any role, by its name.
    staff: Option<BTreeMap<String, f64>>,
    /// Of new housing.
    people: Option<u32>,
    years: Option<f64>,
    ages: Option<BTreeMap<String, f64>>,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Action {
    Retire,
    Open,
    ChangeHours,
    Close,
    AddStaff,
    RemoveStaff,
    Build,
}

impl Change {
    /// From the start of the horizon.
    fn after(&self) -> Span {
        let day = i64::from(self.day.unwrap_or(1).min(364));
        Span::YEAR * (i64::from(self.year.min(10_000)) - 1) + Span::DAY * (day - 1)
    }

    /// The physician or the practice.
    fn id(&self) -> &str {
        self.physician.as_deref().or(self.practice.as_deref()).unwrap_or_default()
    }

    fn team(&self) -> Vec<(&str, f64)> {
        let usual = [("gp", self.gp_fte), ("nurse", self.nurse_fte), ("other", self.other_fte)];
        let named = self.staff.iter().flatten().map(|(role, &fte)| (role.as_str(), fte));
        usual.into_iter().filter_map(|(role, fte)| Some((role, fte?))).chain(named).collect()
    }

    fn estate(&self) -> Option<Estate> {
        Some(Estate {
            begins: self.after(),
            years: self.years.unwrap_or(1.0),
            people: self.people?,
            location: Location::new(self.lat?, self.lon?),
            ages: self.ages.clone().unwrap_or_default(),
        })
    }

    fn check_estate(&self, key: &str, check: &mut Check<'_>) {
        let is_for_staff = !self.id().is_empty()
            || self.opening_hours.is_some()
            || !self.team().is_empty()
            || self.successor.is_some();
        let Some(Estate { years, people, ages, .. }) = self.estate().filter(|_| !is_for_staff)
        else {
            return check.refuse(
                key,
                "the keys do not fit the action",
                "give `people`, `lat` and `lon`, and at most `years` and `ages`",
            );
        };
        check.within(&format!("{key}.people"), people, 0..=1_000_000);
        check.within(&format!("{key}.years"), years, 0.0..=1000.0);
        for (name, &share) in &ages {
            check.within(&format!("{key}.ages.{name}"), share, 0.0..=1.0);
            if name != CHILDREN {
                check.age_class(&format!("{key}.ages.{name}"), name);
            }
        }
        if !ages.is_empty() && (ages.values().sum::<f64>() - 1.0).abs() > 1e-6 {
            check.refuse(&format!("{key}.ages"), "the shares do not add up to 1", "adjust them");
        }
    }

    fn check_values(&self, key: &str, check: &mut Check<'_>) {
        check.within(&format!("{key}.year"), self.year, 1..=10_000);
        check.within(&format!("{key}.day"), self.day.unwrap_or(1), 1..=364);
        check.within(&format!("{key}.lat"), self.lat.unwrap_or(0.0), -90.0..=90.0);
        check.within(&format!("{key}.lon"), self.lon.unwrap_or(0.0), -180.0..=180.0);
        if let Some(hours) = &self.opening_hours {
            check.ever_open(&format!("{key}.opening_hours"), hours);
        }
        let team = self.team();
        for &(role, fte) in &team {
            check.role(key, role);
            check.within(key, fte, 0.0..=1000.0);
        }
        let has_staff = team.iter().any(|&(_, fte)| fte > 0.0);
        let (place, staff_fits, remedy) = match self.action {
            Action::Build => return self.check_estate(key, check),
            Action::Retire | Action::Close => (
                [false; 3],
                team.is_empty(),
                "give neither `opening_hours`, nor `lat` and `lon`, nor staff",
            ),
            Action::Open => {
                ([true; 3], team.is_empty() || has_staff, "give `opening_hours`, `lat` and `lon`")
            }
            Action::ChangeHours => {
                ([true, false, false], team.is_empty(), "give `opening_hours`, and no place")
            }
            Action::AddStaff | Action::RemoveStaff => {
                ([false; 3], has_staff, "give staff alone, such as `gp_fte: 1`")
            }
        };
        if self.physician.is_some() == self.practice.is_some() {
            check.refuse(
                key,
                "it must name one physician or practice",
                "give `physician` or `practice`",
            );
        } else if [self.opening_hours.is_some(), self.lat.is_some(), self.lon.is_some()] != place
            || !staff_fits
        {
            check.refuse(key, "the keys do not fit the action", remedy);
        } else if self.people.is_some() || self.years.is_some() || self.ages.is_some() {
            check.refuse(
                key,
                "the keys do not fit the action",
                "give `people`, `years` and `ages` only to `build`",
            );
        } else if self.successor.is_some() && self.action != Action::Close {
            check.refuse(
                key,
                "the keys do not fit the action",
                "give a `successor` only to `close`",
            );
        }
    }

    fn check_effect(&self, key: &str, check: &mut Check<'_>) {
        let horizon = check
            .scenario()
            .section("horizon_years")
            .ok()
            .flatten()
            .map_or(Span::ZERO, Years::span);
        let has_lists = check.scenario().has_lists();
        if self.after().days() >= horizon.days().round() {
            let remedy = format!("set `horizon_years` to {} or more", self.year);
            check.warn(
                key,
                "the change comes after the horizon, so it does not take place",
                remedy,
            );
        } else if self.action == Action::Open && !has_lists {
            let message = "without lists, patients hardly ever leave the physicians whom they have come to rate highly for a new one";
            check.warn(key, message, "switch on registered lists with `registration: ()`");
        } else if self.successor.is_some() && !has_lists {
            check.warn(key, "without lists there is none to hand over", "add `registration: ()`");
        }
    }
}

impl Timeline {
    fn in_order(&self) -> Vec<(usize, &Change)> {
        let mut changes: Vec<_> = self.changes.iter().enumerate().collect();
        changes.sort_by_key(|(_, change)| change.after());
        changes
    }
}

impl Parameters for Timeline {
    fn check(&self, check: &mut Check<'_>) {
        let (mut opened, mut ended) = (BTreeMap::new(), BTreeMap::new());
        for (at, change) in self.in_order() {
            let (key, id) = (format!("changes.{at}"), change.id());
            change.check_values(&key, check);
            change.check_effect(&key, check);
            let named = format!(
                "{key}.{}",
                if change.practice.is_some() { "practice" } else { "physician" }
            );
            let is_for_one = matches!(change.action, Action::Retire | Action::ChangeHours);
            match (change.action, opened.get(id), ended.get(id)) {
                (Action::Build, ..) => {}
                (Action::Open, None, None) => check.new_physician(&named, id),
                (Action::Open, ..) => check.refuse(
                    &named,
                    "an earlier change has this id",
                    "open first, with a new id",
                ),
                (_, _, Some(Action::Close)) => {
                    check.refuse(&named, "the practice has closed by then", "correct the date")
                }
                (_, _, Some(_)) if is_for_one => {
                    check.refuse(&named, "the physician has retired by then", "correct the date")
                }
                (_, Some(true), _) if is_for_one => check.refuse(
                    &named,
                    "it is a team",
                    "use `close`, `add_staff` or `remove_staff`",
                ),
                (_, Some(_), _) => {}
                _ if is_for_one => check.physician(&named, id),
                _ => check.practice(&named, id),
            }
            match change.action {
                Action::Open => _ = opened.insert(id, !change.team().is_empty()),
                Action::Retire | Action::Close => _ = ended.insert(id, change.action),
                _ => {}
            }
            let places = check.physicians().iter().filter(|spec| spec.id == id);
            if change.action == Action::ChangeHours && places.count() > 1 {
                check.refuse(&named, "the physician has several places", "name one who has one");
            }
            if let Some(successor) = change.successor.as_deref() {
                let (key, opens) = (format!("{key}.successor"), |it: &Change| {
                    it.action == Action::Open
                        && it.id() == successor
                        && it.after() <= change.after()
                });
                if ended.get(successor) == Some(&Action::Close) {
                    check.refuse(&key, "that practice has closed by then", "name one that is open");
                } else if !self.changes.iter().any(opens) {
                    check.practice(&key, successor);
                }
            }
        }
    }
}

/// What a change comes down to, for one physician or practice by its id.
enum Step {
    Start,
    Retire,
    WorkHours(OpeningHours),
    CloseFor(Option<String>),
}

/// The steps by their day, counted from the start of the horizon.
#[derive(Resource, Default)]
struct Steps(BTreeMap<Span, Vec<(String, Step)>>);

impl TimedEvent for Steps {
    const NAME: &'static str = "timeline";
}

pub(super) fn plugin(app: &mut App) {
    let Some(timeline) = app.parameters::<Timeline>("behaviours.timeline") else { return };
    let staff = app.world_mut().resource_mut::<Staff>().into_inner();
    // Those who practise, with their hours, as the changes so far leave them.
    let (mut present, mut steps) = (staff.specs().to_vec(), Steps::default());
    for (_, change) in timeline.in_order().into_iter().filter(|it| it.1.action != Action::Build) {
        steps.0.entry(change.after()).or_default().extend(break_down(change, staff, &mut present));
    }
    housing::add(app, timeline.changes.iter().filter_map(Change::estate).collect());
    app.insert_resource(steps).add_timed_event(take_steps).add_systems(Setup, plan_steps);
}

fn break_down(
    change: &Change,
    staff: &mut Staff,
    present: &mut Vec<PhysicianSpec>,
) -> Vec<(String, Step)> {
    let id = change.id().to_owned();
    let site = match (change.lat, change.lon, change.opening_hours.clone()) {
        (Some(lat), Some(lon), Some(hours)) => {
            Some(staff.newcomer(&id, Location::new(lat, lon), hours))
        }
        (.., Some(hours)) => {
            present.iter_mut().filter(|it| it.id == id).for_each(|it| it.hours = hours.clone());
            return vec![(id, Step::WorkHours(hours))];
        }
        _ => staff.specs().iter().find(|spec| spec.practice() == id).cloned(),
    };
    let mut steps = Vec::new();
    let mut start = |staff: &mut Staff, spec: PhysicianSpec| {
        steps.push((spec.id.clone(), Step::Start));
        present.push(spec.clone());
        staff.add_for_later(spec);
    };
    match (change.action, site) {
        (Action::Open, Some(site)) if change.team().is_empty() => start(staff, site),
        (Action::Open | Action::AddStaff, Some(site)) => {
            for (role, fte) in change.team() {
                staff.recruits(&site, role, fte).into_iter().for_each(|spec| start(staff, spec));
            }
        }
        (Action::RemoveStaff, _) => {
            steps.extend(
                change.team().into_iter().flat_map(|cut| take_away(&id, cut, staff, present)),
            );
        }
        (Action::Close, _) => {
            change.successor.iter().for_each(|successor| staff.keep_together(&id, successor));
            steps.push((id, Step::CloseFor(change.successor.clone())));
        }
        _ => {
            present.retain(|spec| spec.id != id);
            steps.push((id, Step::Retire));
        }
    }
    steps
}

/// The clinicians of a role who came last give up their last sessions, until the full-time
/// equivalents are gone. One who is left with none retires.
fn take_away(
    practice: &str,
    (role, fte): (&str, f64),
    staff: &Staff,
    present: &mut Vec<PhysicianSpec>,
) -> Vec<(String, Step)> {
    let (mut steps, mut owed) = (Vec::new(), None);
    for spec in present.iter_mut().rev().filter(|it| it.practice() == practice && it.role() == role)
    {
        let owed = owed.get_or_insert(staff.full_time(spec).scaled(fte));
        let mut spans: Vec<_> =
            spec.hours.sessions().iter().map(|it| (it.opens(), it.closes())).collect();
        let before = spans.len();
        while let Some((opens, closes)) =
            spans.pop_if(|(opens, closes)| *closes - *opens <= *owed * 2)
        {
            *owed = *owed - (closes - opens);
        }
        if spans.len() < before {
            let is_gone = spans.is_empty();
            spec.hours = OpeningHours::from_spans(spans);
            steps.push((
                spec.id.clone(),
                if is_gone { Step::Retire } else { Step::WorkHours(spec.hours.clone()) },
            ));
        }
    }
    present.retain(|spec| !spec.hours.sessions().is_empty());
    steps
}

/// One event for each day with changes, so that nobody rebooks with a physician who leaves too.
fn plan_steps(steps: Res<Steps>, calendar: Res<Calendar>, mut queue: ResMut<EventQueue>) {
    for &after in steps.0.keys() {
        queue.schedule(calendar.horizon_start() + after, Due::<Steps>::new(Entity::PLACEHOLDER));
    }
}

fn take_steps(
    _: In<Due<Steps>>,
    steps: Res<Steps>,
    physicians: Query<(Entity, &Physician)>,
    practices: Query<(Entity, &Practice)>,
    (calendar, queue): (Res<Calendar>, Res<EventQueue>),
    mut care: Care,
) {
    let practice =
        |id: &String| practices.iter().find(|(_, it)| it.id() == id).map(|(entity, _)| entity);
    for (id, step) in &steps.0[&(queue.now() - calendar.horizon_start())] {
        let places =
            physicians.iter().filter(|(_, it)| it.spec().id == *id).map(|(entity, _)| entity);
        match step {
            Step::Start => places.for_each(|place| care.open_practice(place)),
            Step::Retire => places.for_each(|place| care.retire(place)),
            Step::WorkHours(hours) => {
                places.for_each(|place| care.change_hours(place, hours.clone()))
            }
            // In a split run, another part may have it.
            Step::CloseFor(successor) => {
                practice(id)
                    .inspect(|&it| care.close_practice(it, successor.as_ref().and_then(practice)));
            }
        }
    }
}
