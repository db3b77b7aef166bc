//! How a practice's full-time equivalents become clinicians with sessions.

use super::hours::{OpeningHours, Session};
use super::parameters::Role;
use super::region::PhysicianSpec;
use super::teamwork::Teams;
use crate::engine::time::Span;

/// No session is cut shorter than this.
const SHORTEST: Span = Span::from_millis(15 * Span::MINUTE.millis());

impl Role {
    /// A full-timer cannot work longer than the site is open.
    pub(crate) fn full_time(&self, site: &OpeningHours) -> Span {
        self.weekly_hours.map_or(site.weekly(), |hours| Span::HOUR.scaled(hours).min(site.weekly()))
    }
}

/// Clinicians of one role for `fte` full-time equivalents, who join `colleagues`.
///
/// `site` gives them all but their ids and hours; its id is the practice's.
pub(crate) fn recruit(
    site: &PhysicianSpec,
    colleagues: &[PhysicianSpec],
    (name, role): (&str, &Role),
    fte: f64,
    teams: Teams,
) -> Vec<PhysicianSpec> {
    let mut rota = Rota::new(&site.hours, colleagues, name, teams.exact_hours);
    let (full_time, mut owed, mut team) = (role.full_time(&site.hours), Span::ZERO, Vec::new());
    let ids = (1..).map(|number| format!("{}/{name}-{number}", site.id));
    let mut ids = ids.filter(|id| colleagues.iter().all(|colleague| colleague.id != *id));
    for head in 0..fte.ceil() as u32 {
        // What whole sessions leave over passes to the next clinician.
        owed += full_time.scaled((fte - f64::from(head)).min(1.0));
        let hours = rota.assign(owed, head == 0);
        owed = owed - hours.weekly();
        if !hours.sessions().is_empty() {
            let id = ids.next().expect("numbers do not run out");
            let (practice, role) = (Some(site.id.clone()), Some(name.to_owned()));
            let site_hours = Some(site.hours.clone());
            team.push(PhysicianSpec { id, hours, practice, role, site_hours, ..site.clone() });
        }
    }
    team
}

/// How many clinicians work in each session of a site.
struct Rota<'a> {
    sessions: &'a [Session],
    /// Of the role that is being recruited, and of all roles.
    cover: Vec<(u32, u32)>,
    /// Whether a clinician's last session is cut short to fit their hours.
    is_exact: bool,
}

impl<'a> Rota<'a> {
    fn new(
        site: &'a OpeningHours,
        colleagues: &[PhysicianSpec],
        role: &str,
        is_exact: bool,
    ) -> Self {
        let cover = |session: &Session| {
            let present = colleagues.iter().filter(|it| it.hours.sessions().contains(session));
            (present.clone().filter(|it| it.role() == role).count() as u32, present.count() as u32)
        };
        let cover = site.sessions().iter().map(cover).collect();
        Self { sessions: site.sessions(), cover, is_exact }
    }

    /// The least covered sessions, as many as come closest to `wanted`.
    fn assign(&mut self, mut wanted: Span, at_least_one: bool) -> OpeningHours {
        let (mut taken, mut worked) = (Vec::new(), Vec::new());
        loop {
            let fits = |&at: &usize| {
                let is_needed = at_least_one && taken.is_empty();
                let least = if self.is_exact { SHORTEST * 2 } else { self.sessions[at].length() };
                !taken.contains(&at) && (is_needed || least <= wanted * 2)
            };
            let open = (0..self.sessions.len()).filter(fits);
            let need = |&at: &usize| (self.cover[at], std::cmp::Reverse(self.gap(at)));
            let Some(at) = open.min_by_key(need) else { break };
            self.cover[at] = (self.cover[at].0 + 1, self.cover[at].1 + 1);
            let most = if self.is_exact { wanted.max(SHORTEST) } else { Span::DAY };
            let session = self.sessions[at].cut_to(most);
            wanted = wanted - session.length();
            taken.push(at);
            worked.push(session);
        }
        OpeningHours::of_sessions(worked)
    }

    /// The time to the nearest session that is better covered, which spreads part-timers.
    fn gap(&self, at: usize) -> Span {
        let better = self.sessions.iter().zip(&self.cover).filter(|(_, it)| **it > self.cover[at]);
        let gaps = better.map(|(other, _)| {
            let apart = (other.opens() - self.sessions[at].opens()).millis().abs();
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
            team.extend(recruit(&site, &team, (name, &role), fte, Teams::default()));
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
        let team = recruit(&site, &[], ("gp", &Role::default()), 1.25, teams);
        assert_eq!(team[1].hours.to_string(), "Mo 08:00-12:00; Th 08:00-09:00");
    }

    #[test]
    fn a_sliver_of_a_role_is_one_session_and_a_sliver_of_a_head_is_none() {
        let team = hours_of("Mo 08:00-12:00", None, &[("gp", 1.1), ("nurse", 0.1)]);
        assert_eq!(team, ["A/gp-1 Mo", "A/nurse-1 Mo"]);
    }
}
