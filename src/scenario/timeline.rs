//! The timeline's items: how they are read and checked, and which changes they stand for.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::change::{Estate, NewPractice, RegionChange, Staffing, staffing};
use super::hours::OpeningHours;
use super::place::Location;
use super::section::{Check, Parameters};
use super::settings::Settings;
use crate::engine::time::Span;

/// The settings of `behaviours.timeline`: changes to the region on given days of the horizon.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Timeline {
    changes: Vec<Item>,
}

/// One change as the user writes it. Any key can be read, so that a message can name the wrong one.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Item {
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

impl Item {
    /// From the start of the horizon.
    fn after(&self) -> Span {
        let day = i64::from(self.day.unwrap_or(1).min(364));
        Span::YEAR * (i64::from(self.year.min(10_000)) - 1) + Span::DAY * (day - 1)
    }

    /// The physician or the practice.
    fn id(&self) -> &str {
        self.physician.as_deref().or(self.practice.as_deref()).unwrap_or_default()
    }

    fn team(&self) -> Staffing {
        staffing([self.gp_fte, self.nurse_fte, self.other_fte], self.staff.clone())
    }

    /// `None` if a key is missing that the action needs.
    fn change(&self) -> Option<RegionChange> {
        let (id, staff, hours) = (self.id().to_owned(), self.team(), self.opening_hours.clone());
        let location = self.lat.zip(self.lon).map(|(lat, lon)| Location::new(lat, lon));
        Some(match self.action {
            Action::Open => {
                let (location, opening_hours, details) = (location?, hours?, Default::default());
                RegionChange::Open(NewPractice { id, location, opening_hours, staff, details })
            }
            Action::Close => {
                RegionChange::Close { practice: id, successor: self.successor.clone() }
            }
            Action::Retire => RegionChange::Retire { physician: id },
            Action::ChangeHours => {
                RegionChange::ChangeHours { physician: id, opening_hours: hours? }
            }
            Action::AddStaff => RegionChange::AddStaff { practice: id, staff },
            Action::RemoveStaff => RegionChange::RemoveStaff { practice: id, staff },
            Action::Build => RegionChange::Build(Estate {
                location: location?,
                people: self.people?,
                years: self.years.unwrap_or(1.0),
                ages: self.ages.clone().unwrap_or_default(),
            }),
        })
    }

    fn check_estate(&self, key: &str, check: &mut Check<'_>) {
        let is_for_staff = !self.id().is_empty()
            || self.opening_hours.is_some()
            || !self.team().is_empty()
            || self.successor.is_some();
        let Some(RegionChange::Build(Estate { years, people, ages, .. })) =
            self.change().filter(|_| !is_for_staff)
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
            if name != Estate::CHILDREN {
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
        for (role, fte) in &team {
            check.role(key, role);
            check.within(key, *fte, 0.0..=1000.0);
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
            return;
        }
        let given = [self.opening_hours.is_some(), self.lat.is_some(), self.lon.is_some()];
        let remedy = if given != place || !staff_fits {
            remedy
        } else if self.people.is_some() || self.years.is_some() || self.ages.is_some() {
            "give `people`, `years` and `ages` only to `build`"
        } else if self.successor.is_some() && self.action != Action::Close {
            "give a `successor` only to `close`"
        } else {
            return;
        };
        check.refuse(key, "the keys do not fit the action", remedy);
    }

    fn check_effect(&self, key: &str, check: &mut Check<'_>) {
        let horizon = check.scenario().parameters().horizon_years.span();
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
    /// Each change with its time from the start of the horizon, in the order of the scenario.
    pub fn changes(&self) -> impl Iterator<Item = (Span, RegionChange)> {
        self.changes.iter().filter_map(|item| Some((item.after(), item.change()?)))
    }

    /// The id and the place of each practice that a scenario's timeline opens. New housing is no
    /// such place. Faults are left out here, since the behaviour reports them.
    pub(crate) fn opened_practices(settings: &Settings) -> Vec<(String, Location)> {
        let timeline: Self =
            settings.section("behaviours.timeline").ok().flatten().unwrap_or_default();
        let opened = timeline.changes().filter_map(|(_, change)| match change {
            RegionChange::Open(new) => Some((new.id, new.location)),
            _ => None,
        });
        opened.filter(|(_, place)| place.lat.abs() <= 90.0 && place.lon.abs() <= 180.0).collect()
    }
}

impl Parameters for Timeline {
    fn check(&self, check: &mut Check<'_>) {
        let (mut opened, mut ended) = (BTreeMap::new(), BTreeMap::new());
        let mut in_order: Vec<_> = self.changes.iter().enumerate().collect();
        in_order.sort_by_key(|(_, change)| change.after());
        for (at, change) in in_order {
            let (key, id) = (format!("changes.{at}"), change.id());
            change.check_values(&key, check);
            change.check_effect(&key, check);
            let named = format!(
                "{key}.{}",
                if change.practice.is_some() { "practice" } else { "physician" }
            );
            let is_for_one = matches!(change.action, Action::Retire | Action::ChangeHours);
            let mut refuse = |message, remedy| check.refuse(&named, message, remedy);
            match (change.action, opened.get(id), ended.get(id)) {
                (Action::Build, ..) => {}
                (Action::Open, None, None) => check.new_physician(&named, id),
                (Action::Open, ..) => {
                    refuse("an earlier change has this id", "open first, with a new id")
                }
                (_, _, Some(Action::Close)) => {
                    refuse("the practice has closed by then", "correct the date")
                }
                (_, _, Some(_)) if is_for_one => {
                    refuse("the physician has retired by then", "correct the date")
                }
                (_, Some(true), _) if is_for_one => {
                    refuse("it is a team", "use `close`, `add_staff` or `remove_staff`")
                }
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
                let (key, opens) = (format!("{key}.successor"), |it: &Item| {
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
