//! A change as a sentence, for every output that says what an option is.

use std::collections::BTreeMap;

use super::{Action, Change};
use crate::scenario::Scenario;
use crate::scenario::physician::role_in_words;
use crate::scenario::suggest::listed;

impl Scenario {
    /// A sentence for each change of the scenario, with the ids that the change names.
    pub(crate) fn changes_in_words(&self) -> Vec<(String, Vec<String>)> {
        let changes = Change::all(&self.0.settings);
        let of_rows = self.region().arrangements.former.iter().chain(self.physicians());
        let mut names: BTreeMap<_, _> =
            of_rows.map(|it| (it.site_id(), it.name.as_str())).collect();
        names.extend(self.0.sites.rows.iter().map(|site| (site.id.as_str(), site.name.as_str())));
        names.extend(changes.iter().filter_map(|it| Some((it.id(), it.name.as_deref()?))));
        let name = |id: &str| match names.get(id) {
            Some(name) if !name.is_empty() && *name != id => format!("{name} ({id})"),
            _ => id.to_owned(),
        };
        changes.iter().map(|it| (it.in_words(&name), it.named().cloned().collect())).collect()
    }
}

impl Change {
    fn in_words(&self, name: &dyn Fn(&str) -> String) -> String {
        let who = name(self.id());
        let successor = self.successor.as_deref().map(name);
        let place =
            self.location().map_or(String::new(), |it| format!("{:.4}, {:.4}", it.lat, it.lon));
        let hours = self
            .opening_hours
            .as_ref()
            .map_or(0.0, |it| (it.weekly().hours() * 10.0).round() / 10.0);
        let staff = self.staff_in_words();
        let opens = format!("opens at {place} for {hours} hours a week, with {staff}");
        let what = match (self.action, successor) {
            (Action::Retire, _) => format!("{who} retires"),
            (Action::Close, None) => {
                format!("{who} closes, its staff leave, and its patients go elsewhere")
            }
            (Action::Close, Some(heir)) if self.move_staff == Some(true) => {
                format!("{who} closes, and {heir} takes over its list and its staff")
            }
            (Action::Close, Some(heir)) => {
                format!("{who} closes, its staff leave, and {heir} takes over its list")
            }
            (Action::Merge, heir) => {
                let site =
                    if self.keep_site == Some(false) { "closes" } else { "stays open as a branch" };
                format!(
                    "{who} merges into {} with all its staff, and its site {site}",
                    heir.unwrap_or_default()
                )
            }
            (Action::Move, _) => format!("{who} moves to {place}"),
            (Action::Open, _) => match &self.branch_of {
                Some(main) => format!("{who}, a branch of {}, {opens}", name(main)),
                None => format!("{who} {opens}"),
            },
            (Action::OpenHub, _) => {
                let served = match &self.serves {
                    Some(ids) => listed(ids.iter().map(|id| name(id))),
                    None => format!(
                        "the practices within {} minutes",
                        self.within_minutes.map_or(20.0, |it| it.0)
                    ),
                };
                let kind = if self.same_day_only == Some(true) { "same-day hub" } else { "hub" };
                format!("{who}, a {kind} for {served}, {opens}")
            }
            (Action::ChangeHours, _) => format!("{who} takes up other hours, {hours} in a week"),
            (Action::AddStaff, _) => format!("{who} gains {staff}"),
            (Action::RemoveStaff, _) => format!("{who} loses {staff}"),
            (Action::Build, _) => {
                let homes =
                    self.homes.map_or("new housing".into(), |homes| format!("{homes} new homes"));
                format!("{} people move into {homes} at {place}", self.settlers())
            }
            (Action::Set, _) => format!("{who} {}", self.settings_in_words()),
        };
        match (self.year, self.day) {
            (Some(year), Some(day)) => format!("On day {day} of year {year}, {what}."),
            (Some(year), None) => format!("In year {year}, {what}."),
            _ => format!("{what}."),
        }
    }

    fn staff_in_words(&self) -> String {
        let one_role = |(role, fte): (String, f64)| {
            let role = role_in_words(&role);
            format!(
                "{} full-time {role}{}",
                (fte * 100.0).round() / 100.0,
                if fte == 1.0 { "" } else { "s" }
            )
        };
        match (self.team(), self.physicians) {
            (team, _) if !team.is_empty() => {
                listed(team.into_iter().filter(|it| it.1 > 0.0).map(one_role))
            }
            _ if self.branch_of.is_some() => "the staff of the practice".into(),
            (_, Some(heads @ 2..)) => format!("{heads} physicians"),
            _ => "one physician".into(),
        }
    }

    fn settings_in_words(&self) -> String {
        let either =
            |is_on: bool, on: &str, off: &str| if is_on { on.to_owned() } else { off.into() };
        let settings = [
            self.same_day_share
                .map(|it| format!("holds {:.0} % of its slots for the same day", 100.0 * it)),
            self.total_triage.map(|it| either(it, "triages every request", "ends total triage")),
            self.closed_list.map(|it| either(it, "closes its list", "opens its list")),
        ];
        listed(settings.into_iter().flatten())
    }
}
