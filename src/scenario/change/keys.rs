//! What can be told of a change by itself: whether its keys fit its action, and their values.

use super::estate::Estate;
use super::{Action, Change, Fault};
use crate::scenario::parameters::Parameters;
use crate::scenario::place::{Km, Location};
use crate::scenario::region::Cell;
use crate::scenario::suggest::{did_you_mean, excerpt};

const PLACE: &str = "lat lon";
const STAFF: &str = "gp_fte nurse_fte other_fte staff";
const NEW: &str = "name physicians scheduling treatment admission";
const SETTINGS: &str = "same_day_share total_triage closed_list";
/// A place that is farther than this from all people was probably not meant.
const FAR: Km = Km(100.0);

/// The keys that an action needs, those that it may have besides, and what to tell a user.
fn keys_of(action: Action) -> (&'static [&'static str], &'static [&'static str], &'static str) {
    match action {
        Action::Retire => {
            (&[], &[], "give neither `opening_hours`, nor `lat` and `lon`, nor staff")
        }
        Action::Close => (
            &[],
            &["successor move_staff"],
            "give neither `opening_hours`, nor `lat` and `lon`, nor staff; it takes a `successor` and `move_staff`",
        ),
        Action::Merge => {
            (&["successor"], &["keep_site"], "give a `successor`, and at most `keep_site`")
        }
        Action::Move => (&[PLACE], &[], "give `lat` and `lon` alone"),
        Action::Open => (
            &[PLACE, "opening_hours"],
            &[STAFF, NEW, "branch_of"],
            "give `opening_hours`, `lat` and `lon`",
        ),
        Action::OpenHub => (
            &[PLACE, "opening_hours"],
            &[STAFF, NEW, "serves within_minutes same_day_only"],
            "give `opening_hours`, `lat` and `lon`, staff, and `serves` or `within_minutes`",
        ),
        Action::ChangeHours => (&["opening_hours"], &[], "give `opening_hours`, and no place"),
        Action::AddStaff | Action::RemoveStaff => {
            (&[], &[STAFF], "give staff alone, such as `gp_fte: 1`")
        }
        Action::Build => (
            &[PLACE],
            &["people homes people_per_home years ages"],
            "give `people` or `homes`, `lat` and `lon`, and at most `people_per_home`, `years` and `ages`",
        ),
        Action::Set => (&[], &[SETTINGS], "give `same_day_share`, `total_triage` or `closed_list`"),
    }
}

impl Change {
    /// A change `is_dated` if it stands in the timeline.
    pub(crate) fn faults(
        &self,
        parameters: &Parameters,
        cells: &[Cell],
        is_dated: bool,
    ) -> Vec<Fault> {
        let mut faults = self.values_out_of_range();
        faults.extend(self.unknown_names(parameters));
        if self.opening_hours.as_ref().is_some_and(|hours| hours.sessions().is_empty()) {
            let remedy = "give hours such as \"Mo-Fr 08:00-12:00\"";
            faults.push(Fault::new("opening_hours", "it is never open", remedy));
        }
        let shares = self.ages.iter().flatten().map(|(_, share)| *share).reduce(|a, b| a + b);
        if shares.is_some_and(|sum| (sum - 1.0).abs() > 1e-6) {
            faults.push(Fault::new("ages", "the shares do not add up to 1", "adjust them"));
        }
        let is_far = |place| distance_to_people(place, cells) > FAR;
        if self.location().is_some_and(|it| is_far(it) && !is_far(Location::new(it.lon, it.lat))) {
            let message = "`lat` and `lon` are swapped, which puts the place far from everyone";
            faults.push(Fault::new("lat", message, "exchange the two"));
        }
        faults.extend(self.wrong_date(is_dated).or_else(|| self.misfit()));
        faults
    }

    /// What can be carried out, but will not have the effect that its author expects.
    pub(crate) fn doubt(&self, parameters: &Parameters, cells: &[Cell]) -> Option<Fault> {
        let has_lists = parameters.registration.is_some();
        let horizon = parameters.horizon_years.span().days().round();
        let km = self.location().map(|place| distance_to_people(place, cells));
        let (message, remedy): (String, String) = match (self.year, km) {
            (Some(year), _) if self.after()?.days() >= horizon => (
                "the change comes after the horizon, so it does not take place".into(),
                format!("set `horizon_years` to {year} or more"),
            ),
            (_, Some(km)) if km > FAR => {
                (format!("the place is {:.0} km from everyone", km.0), "check `lat` and `lon`".into())
            }
            (Some(_), _) if self.action == Action::Open && !has_lists => (
                "without lists, patients hardly ever leave the physicians whom they have come to rate highly for a new one".into(),
                "switch on registered lists with `registration: ()`".into(),
            ),
            _ if self.successor.is_some() && !has_lists => {
                ("without lists there is none to hand over".into(), "add `registration: ()`".into())
            }
            _ => return None,
        };
        Some(Fault::new("", message, remedy))
    }

    fn wrong_date(&self, is_dated: bool) -> Option<Fault> {
        if is_dated {
            let remedy = "give the year of the horizon in which it takes place, such as `year: 1`";
            return self.year.is_none().then(|| Fault::new("", "`year` is missing", remedy));
        }
        let key = self.given_keys().find(|key| ["year", "day", "years"].contains(key))?;
        let remedy = "leave it out, or put the change into `behaviours.timeline`";
        Some(Fault::new(key, "`changes` hold from the start, so they have no date", remedy))
    }

    fn misfit(&self) -> Option<Fault> {
        let is_housing = self.action == Action::Build;
        if !is_housing && self.physician.is_some() == self.practice.is_some() {
            let message = "it must name one physician or practice";
            return Some(Fault::new("", message, "give `physician` or `practice`"));
        }
        let (needed, optional, usual_remedy) = keys_of(self.action);
        let words = |groups: &'static [&str]| groups.iter().flat_map(|group| group.split(' '));
        let has = |key: &str| self.given_keys().any(|given| given == key);
        let stray = self.given_keys().find(|&key| match key {
            "year" | "day" => false,
            "practice" | "physician" => is_housing,
            _ => words(needed).chain(words(optional)).all(|known| known != key),
        });
        let (team, has_staff) = (self.team(), self.team().iter().any(|&(_, fte)| fte > 0.0));
        let is_whole = words(needed).all(has)
            && match self.action {
                Action::AddStaff | Action::RemoveStaff => has_staff,
                Action::Build => has("people") != has("homes"),
                Action::Set => words(optional).any(has),
                _ => team.is_empty() || has_staff,
            };
        let remedy = match stray {
            Some("people" | "years" | "ages") => {
                "give `people`, `years` and `ages` only to `build`"
            }
            Some("successor") if !is_housing => "give a `successor` only to `close` or `merge`",
            None if has("serves") && has("within_minutes") => "give `serves` or `within_minutes`",
            None if has("move_staff") && !has("successor") => {
                "name the `successor` whom the staff join"
            }
            None if has("people_per_home") && !has("homes") => {
                "give `people_per_home` with `homes`"
            }
            None if has("physicians") && (has_staff || has("branch_of")) => {
                "count the GPs in `gp_fte`"
            }
            None if is_whole => return None,
            _ => usual_remedy,
        };
        Some(Fault::new("", "the keys do not fit the action", remedy))
    }

    fn values_out_of_range(&self) -> Vec<Fault> {
        let whole = |number: Option<u32>| number.map(f64::from);
        let mut ranges = vec![
            ("year".to_owned(), whole(self.year), 1.0, 10_000.0),
            ("day".into(), whole(self.day), 1.0, 364.0),
            ("lat".into(), self.lat, -90.0, 90.0),
            ("lon".into(), self.lon, -180.0, 180.0),
            ("physicians".into(), whole(self.physicians), 1.0, 1000.0),
            ("within_minutes".into(), self.within_minutes.map(|it| it.0), 0.0, 1440.0),
            ("people".into(), whole(self.people), 0.0, 1e6),
            ("homes".into(), whole(self.homes), 0.0, 100_000.0),
            ("people_per_home".into(), self.people_per_home, 0.1, 10.0),
            ("years".into(), self.years, 0.0, 1000.0),
            ("same_day_share".into(), self.same_day_share, 0.0, 1.0),
        ];
        ranges.extend(
            self.team().into_iter().map(|(_, fte)| (String::new(), Some(fte), 0.0, 1000.0)),
        );
        let shares = self.ages.iter().flatten();
        ranges.extend(shares.map(|(name, &share)| (format!("ages.{name}"), Some(share), 0.0, 1.0)));
        let fault = |(key, value, least, most): (String, Option<f64>, f64, f64)| {
            let value = value.filter(|value| !(least..=most).contains(value))?;
            let remedy = format!("give a value from {least} to {most}");
            Some(Fault::new(&key, format!("{value} is out of range"), remedy))
        };
        ranges.into_iter().filter_map(fault).collect()
    }

    fn unknown_names(&self, parameters: &Parameters) -> Vec<Fault> {
        let unknown = |key: &str, noun: &str, name: &String, known: Vec<&String>| {
            let message = format!("there is no {noun} `{}`", excerpt(name));
            (!known.contains(&name)).then(|| Fault::new(key, message, did_you_mean(name, &known)))
        };
        let roles = || parameters.roles.iter().map(|role| &role.name).collect();
        let classes = || parameters.age_classes.iter().map(|class| &class.name).collect();
        let ages = self.ages.iter().flatten().filter(|(name, _)| *name != Estate::CHILDREN);
        let ages =
            ages.filter_map(|(it, _)| unknown(&format!("ages.{it}"), "age class", it, classes()));
        self.team()
            .iter()
            .filter_map(|(role, _)| unknown("", "role", role, roles()))
            .chain(ages)
            .collect()
    }
}

fn distance_to_people(place: Location, cells: &[Cell]) -> Km {
    Km(cells.iter().map(|cell| cell.centre.distance_to(place).0).fold(f64::INFINITY, f64::min))
}
