//! How a practice's full-time equivalents become clinicians with sessions.

use std::collections::BTreeSet;

use super::hours::{OpeningHours, Session};
use super::parameters::Role;
use super::physician::PhysicianSpec;
use super::practice::Premises;
use super::teamwork::Teams;
use crate::engine::time::Span;

/// No session is cut shorter than this.
const SHORTEST: Span = Span::from_millis(15 * Span::MINUTE.millis());
/// The least time between a clinician's sessions at two sites.
const NIGHT: Span = Span::from_millis(8 * Span::HOUR.millis());

impl Role {
    /// A full-timer cannot work longer than the site is open.
    fn full_time(&self, site: &OpeningHours) -> Span {
        self.weekly_hours.map_or(site.weekly(), |hours| Span::HOUR.scaled(hours).min(site.weekly()))
    }

    pub(super) fn full_time_at(&self, sites: &[Premises]) -> Span {
        sites.iter().map(|site| self.full_time(&site.hours)).max().unwrap_or_default()
    }

    /// The weekly hours of a full-timer in the place of `clinician`.
    pub(crate) fn week_of(&self, clinician: &PhysicianSpec) -> Span {
        clinician.full_time.unwrap_or_else(|| self.full_time(clinician.opening_hours()))
    }
}

/// The ids that clinicians of a `role` can get in a `practice`, in their order.
pub(super) fn free_ids(
    practice: &str,
    role: &str,
    is_taken: impl Fn(&str) -> bool,
) -> impl Iterator<Item = String> {
    (1..).map(move |number| format!("{practice}/{role}-{number}")).filter(move |id| !is_taken(id))
}

/// Clinicians of one role for `fte` full-time equivalents, who join `colleagues` at `sites`. One
/// who works at several of them has an entry for each.
///
/// `like` gives them all but their ids, places and hours; its id is the practice's. None of them
/// gets an id that is `reserved`.
pub(crate) fn recruit(
    like: &PhysicianSpec,
    sites: &[Premises],
    (colleagues, reserved): (&[PhysicianSpec], &BTreeSet<&str>),
    (name, role): (&str, &Role),
    fte: f64,
    teams: Teams,
) -> Vec<PhysicianSpec> {
    let mut rota = Rota::new(sites, colleagues, name, teams.exact_hours);
    let full_time = role.full_time_at(sites);
    let taken: BTreeSet<_> = colleagues.iter().map(|it| it.id.as_str()).collect();
    let mut ids = free_ids(&like.id, name, |id| taken.contains(id) || reserved.contains(id));
    let (mut owed, mut team) = (Span::ZERO, Vec::new());
    for head in 0..fte.ceil() as u32 {
        // What whole sessions leave over passes to the next clinician.
        owed += full_time.scaled((fte - f64::from(head)).min(1.0));
        let (worked, mut id) = (rota.assign(owed, head == 0), None);
        for (place, (site, hours)) in (0..).zip(sites.iter().zip(worked)) {
            owed = owed - hours.weekly();
            if !hours.sessions().is_empty() {
                team.push(PhysicianSpec {
                    id: id
                        .get_or_insert_with(|| ids.next())
                        .clone()
                        .expect("numbers do not run out"),
                    location: site.location,
                    hours,
                    practice: Some(like.id.clone()),
                    role: Some(name.to_owned()),
                    site_hours: Some(site.hours.clone()),
                    branch: site.branch.clone(),
                    full_time: (sites.len() > 1).then_some(full_time),
                    place: (sites.len() > 1).then_some(place),
                    ..like.clone()
                });
            }
        }
    }
    let hours: f64 = team.iter().map(|it| it.hours.weekly().hours()).sum();
    team.iter_mut().for_each(|it| it.fte = Some(fte * it.hours.weekly().hours() / hours));
    team
}

/// `hours` without their last sessions, as many as come closest to `less`. If it `is_exact`, the
/// last one that stays is cut short too.
pub(super) fn shortened(hours: &OpeningHours, mut less: Span, is_exact: bool) -> OpeningHours {
    let mut sessions = hours.sessions().to_vec();
    let most = |less: Span| if is_exact { less + SHORTEST } else { less * 2 };
    while let Some(last) = sessions.pop_if(|last| last.length() <= most(less)) {
        less = less - last.length();
    }
    if let Some(last) = sessions.last_mut().filter(|_| is_exact && less > Span::ZERO) {
        *last = last.cut_to(last.length() - less);
    }
    OpeningHours::of_sessions(sessions)
}

/// How many clinicians work in each session of a practice's sites.
struct Rota {
    /// Each with the position of its site.
    sessions: Vec<(usize, Session)>,
    /// Of the role that is being recruited, and of all roles.
    cover: Vec<(u32, u32)>,
    /// Whether a clinician's last session is cut short to fit their hours.
    is_exact: bool,
}

impl Rota {
    fn new(sites: &[Premises], colleagues: &[PhysicianSpec], role: &str, is_exact: bool) -> Self {
        let of_site = |at: usize| sites[at].hours.sessions().iter().map(move |&it| (at, it));
        let sessions: Vec<_> = (0..sites.len()).flat_map(of_site).collect();
        let cover = |(site, session): &(usize, Session)| {
            let present = colleagues.iter().filter(|it| it.branch == sites[*site].branch);
            let present = present.filter(|it| it.hours.sessions().contains(session));
            (present.clone().filter(|it| it.role() == role).count() as u32, present.count() as u32)
        };
        Self { cover: sessions.iter().map(cover).collect(), sessions, is_exact }
    }

    /// The least covered sessions, as many as come closest to `wanted`, by site.
    fn assign(&mut self, mut wanted: Span, at_least_one: bool) -> Vec<OpeningHours> {
        let sites = self.sessions.last().map_or(0, |(site, _)| site + 1);
        let (mut taken, mut worked) = (Vec::new(), vec![Vec::new(); sites]);
        loop {
            let fits = |&at: &usize| {
                let is_needed = at_least_one && taken.is_empty();
                let least = if self.is_exact { SHORTEST * 2 } else { self.sessions[at].1.length() };
                taken.iter().all(|&other| self.go_together(at, other))
                    && (is_needed || least <= wanted * 2)
            };
            let open = (0..self.sessions.len()).filter(fits);
            let need = |&at: &usize| (self.cover[at], std::cmp::Reverse(self.gap(at)));
            let Some(at) = open.min_by_key(need) else { break };
            self.cover[at] = (self.cover[at].0 + 1, self.cover[at].1 + 1);
            let most = if self.is_exact { wanted.max(SHORTEST) } else { Span::DAY };
            let (site, session) = (self.sessions[at].0, self.sessions[at].1.cut_to(most));
            wanted = wanted - session.length();
            taken.push(at);
            worked[site].push(session);
        }
        worked.into_iter().map(OpeningHours::of_sessions).collect()
    }

    /// Whether one clinician can work both sessions. Nobody changes sites in the course of a day
    /// or of a night.
    fn go_together(&self, at: usize, other: usize) -> bool {
        let [(site, one), (other_site, two)] = [self.sessions[at], self.sessions[other]];
        let rests = |first: Session, second: Session| {
            let free = (second.opens() - first.closes()).millis().rem_euclid(Span::WEEK.millis());
            free >= NIGHT.millis()
        };
        let is_other_day = one.half_day().weekday() != two.half_day().weekday();
        at != other && (site == other_site || is_other_day && rests(one, two) && rests(two, one))
    }

    /// The time to the nearest session that is better covered, which spreads part-timers.
    fn gap(&self, at: usize) -> Span {
        let better = self.sessions.iter().zip(&self.cover).filter(|(_, it)| **it > self.cover[at]);
        let gaps = better.map(|((_, other), _)| {
            let apart = (other.opens() - self.sessions[at].1.opens()).millis().abs();
            Span::from_millis(apart.min(Span::WEEK.millis() - apart))
        });
        gaps.min().unwrap_or(Span::WEEK)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::place::Location;

    fn hours_of(site: &str, weekly_hours: Option<f64>, staff: &[(&str, f64)]) -> Vec<String> {
        let site = PhysicianSpec::new("A", Location::new(50.0, 6.0), site.parse().unwrap());
        let (role, mut team) = (Role { weekly_hours, ..Role::default() }, Vec::new());
        for &(name, fte) in staff {
            let known = (&team[..], &BTreeSet::new());
            team.extend(recruit(
                &site,
                &[site.premises()],
                known,
                (name, &role),
                fte,
                Teams::default(),
            ));
        }
        team.iter()
            .map(|it| format!("{} {}", it.id, it.hours).replace(" 08:00-12:00", ""))
            .collect()
    }

    #[test]
    fn a_fraction_is_a_part_timer_whose_sessions_are_spread_over_the_week() {
        let team = hours_of("Mo-Fr 08:00-12:00", None, &[("gp", 1.4)]);
        assert_eq!(team, ["A/gp-1 Mo; Tu; We; Th; Fr", "A/gp-2 Mo; Th"]);
    }

    #[test]
    fn colleagues_take_the_sessions_that_are_not_covered_yet() {
        let team = hours_of("Mo-Fr 08:00-12:00", Some(8.0), &[("gp", 2.0), ("nurse", 0.5)]);
        assert_eq!(team, ["A/gp-1 Mo; Th", "A/gp-2 Tu; We", "A/nurse-1 Fr"]);
    }

    #[test]
    fn what_whole_sessions_leave_over_goes_to_the_next_clinician() {
        // Three times 5.5 hours are 16.5, or four sessions.
        let team = hours_of("Mo-Fr 08:00-12:00", Some(5.5), &[("gp", 3.0)]);
        assert_eq!(team, ["A/gp-1 Mo", "A/gp-2 Tu; Th", "A/gp-3 We"]);
    }

    #[test]
    fn with_exact_hours_the_last_session_is_cut_short() {
        let hours = "Mo-Fr 08:00-12:00".parse().unwrap();
        let site = PhysicianSpec::new("A", Location::new(50.0, 6.0), hours);
        let teams = Teams { exact_hours: true, ..Teams::default() };
        let known = (&[][..], &BTreeSet::new());
        let team = recruit(&site, &[site.premises()], known, ("gp", &Role::default()), 1.25, teams);
        assert_eq!(team[1].hours.to_string(), "Mo 08:00-12:00; Th 08:00-09:00");
    }

    #[test]
    fn a_sliver_of_a_role_is_one_session_and_a_sliver_of_a_head_is_none() {
        let team = hours_of("Mo 08:00-12:00", None, &[("gp", 1.1), ("nurse", 0.1)]);
        assert_eq!(team, ["A/gp-1 Mo", "A/nurse-1 Mo"]);
    }
}
