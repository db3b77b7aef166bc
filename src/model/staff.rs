//! The physicians of a run, while plugins can still change them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bevy_ecs::prelude::*;

use super::roster::{Listing, PhysicianNumber, PracticeNumber, Roster, Team};
use crate::engine::random::Key;
use crate::engine::time::Span;
use crate::error::Problem;
use crate::model::strategy::Strategies;
use crate::scenario::Scenario;
use crate::scenario::change::estate::Estate;
use crate::scenario::change::provision::{Arrangements, Provision};
use crate::scenario::change::{Change, TIMELINE};
use crate::scenario::hours::OpeningHours;
use crate::scenario::place::Location;
use crate::scenario::practice::{Entrance, PracticeSpec};
use crate::scenario::region::{MAX_PHYSICIANS, PhysicianSpec};
use crate::scenario::settings::CHANGES;
use crate::scenario::suggest::{did_you_mean, excerpt};
use crate::scenario::team::recruit;

/// The physicians that a run will start with. Change it in [`Plugin::build`](bevy_app::Plugin::build).
///
/// Entries that share an id are one physician with several places. Each place is an entity with
/// its own hours, book and ratings; the results count the physician once.
#[derive(Resource)]
pub struct Staff {
    /// `None` while they are the scenario's, which spares each part of a country a copy of all.
    changed: Option<Vec<PhysicianSpec>>,
    practising: Vec<bool>,
    scenario: Scenario,
    /// Pairs of practices that a split must not part.
    pub(super) together: Vec<[String; 2]>,
    /// As the run begins, with the entrances and hubs that come later.
    pub(super) arrangements: Arc<Arrangements>,
    pub(super) outlook: Outlook,
    /// Of an exact part, the timeline's changes that concern it.
    pub(super) own_changes: Option<Vec<Change>>,
    pub(super) estates: Vec<Estate>,
}

/// What the division of a run into parts must know of the timeline.
#[derive(Clone, Default)]
pub(crate) struct Outlook {
    /// Each change that takes place, with the id of a practice that it concerns.
    pub changes: Vec<(String, Change)>,
    /// The practices that close at some time, each with its successor.
    pub closing: BTreeMap<String, Option<String>>,
    /// Those that open, each with the most weekly hours that it comes to have.
    pub newcomers: BTreeMap<String, Span>,
    /// Those that do not take new patients in the same way throughout.
    pub unsteady: BTreeSet<String>,
}

impl Staff {
    pub(crate) fn of(scenario: &Scenario) -> Self {
        Self {
            practising: vec![true; scenario.physicians().len()],
            changed: None,
            scenario: scenario.clone(),
            together: Vec::new(),
            arrangements: Arc::clone(&scenario.region().arrangements),
            outlook: Outlook::default(),
            own_changes: None,
            estates: scenario.estates().to_vec(),
        }
    }

    pub(super) fn replace(&mut self, practising: Vec<PhysicianSpec>) {
        self.practising = vec![true; practising.len()];
        self.changed = Some(practising);
    }

    /// The new housing whose people these physicians care for: the scenario's, or in a part of a
    /// run that part's.
    pub fn estates(&self) -> &[Estate] {
        &self.estates
    }

    /// All entries, in the scenario's order and then in the order of adding. In a split run they
    /// are those of the whole region. A [local plugin](crate::Simulator::with_local_plugin) may see
    /// only those of some practices.
    pub fn specs(&self) -> &[PhysicianSpec] {
        self.changed.as_deref().unwrap_or(self.scenario.physicians())
    }

    /// The same, to change hours, places or strategies.
    pub fn specs_mut(&mut self) -> &mut [PhysicianSpec] {
        self.own_specs()
    }

    fn own_specs(&mut self) -> &mut Vec<PhysicianSpec> {
        self.changed.get_or_insert_with(|| self.scenario.physicians().to_vec())
    }

    /// Has a split put two practices into one part, so that patients can move between them.
    pub fn keep_together(&mut self, practice: &str, other: &str) {
        self.together.push([practice.into(), other.into()]);
    }

    /// Leaves only the entries that are `wanted`.
    pub(crate) fn retain(&mut self, wanted: impl Fn(&PhysicianSpec) -> bool) {
        let kept: Vec<_> =
            (0..self.specs().len()).filter(|&at| wanted(&self.specs()[at])).collect();
        self.changed = Some(kept.iter().map(|&at| self.specs()[at].clone()).collect());
        self.practising = kept.iter().map(|&at| self.practising[at]).collect();
    }

    /// Describes a physician who uses the strategies that the scenario gives to all.
    /// They are not added yet.
    pub fn newcomer(&self, id: &str, location: Location, hours: OpeningHours) -> PhysicianSpec {
        let mut spec = PhysicianSpec::new(id, location, hours);
        for (key, name) in [
            ("physicians.scheduling", &mut spec.scheduling),
            ("physicians.treatment", &mut spec.treatment),
            ("physicians.admission", &mut spec.admission),
        ] {
            if let Ok(Some(usual)) = self.scenario.section(key) {
                *name = usual;
            }
        }
        spec
    }

    /// Describes clinicians of a `role` for `fte` full-time equivalents, whose sessions fill the
    /// gaps of a practice. `member` is any of its clinicians, or a [newcomer](Self::newcomer) with
    /// the id and the hours of a new one. They are not added yet; for an unknown role there are none.
    pub fn recruits(&self, member: &PhysicianSpec, role: &str, fte: f64) -> Vec<PhysicianSpec> {
        let Some((_, rules)) = self.scenario.parameters().role(role) else { return Vec::new() };
        let colleagues = self.specs().iter().filter(|spec| spec.practice() == member.practice());
        let colleagues: Vec<_> = colleagues.cloned().collect();
        let (fte, teams) = (fte.min(MAX_PHYSICIANS as f64), self.scenario.parameters().teams);
        let known = (&colleagues[..], &BTreeSet::new());
        recruit(&member.site(), &[member.premises()], known, (role, rules), fte, teams)
    }

    /// Gives a practice other opening hours. A team spreads the hours that each role has over
    /// the new sessions, so it gains no staff. Any other physician works all the new hours.
    pub fn set_opening_hours(&mut self, practice: &str, hours: &OpeningHours) {
        let scenario = self.scenario.clone();
        let mut provision = Provision::new(&scenario.0.settings, scenario.parameters())
            .expect("it was made on loading");
        let is_in_team = |it: &PhysicianSpec| it.practice() == practice && it.site_hours.is_some();
        let alone =
            self.own_specs().iter_mut().filter(|it| it.practice() == practice && !is_in_team(it));
        alone.for_each(|it| it.hours = hours.clone());
        provision.clinicians = self.specs().iter().filter(|it| is_in_team(it)).cloned().collect();
        let Some(member) = provision.clinicians.first().cloned() else { return };
        provision.set_site_hours(member.site_id(), &member, hours);
        self.retain(|it| !is_in_team(it));
        provision.clinicians.into_iter().for_each(|it| self.add(it));
    }

    /// The weekly hours of a full-timer in the role and practice of `member`.
    pub fn full_time(&self, member: &PhysicianSpec) -> Span {
        let role = self.scenario.parameters().role(member.role());
        role.map_or(Span::ZERO, |(_, role)| role.week_of(member))
    }

    /// Adds a physician, or one more place of a physician.
    pub fn add(&mut self, spec: PhysicianSpec) {
        self.own_specs().push(spec);
        self.practising.push(true);
    }

    /// Adds a physician whom nobody can visit until [`Care::open_practice`](crate::plugin::Care::open_practice).
    pub fn add_for_later(&mut self, spec: PhysicianSpec) {
        self.own_specs().push(spec);
        self.practising.push(false);
    }

    /// For each entry, the first one with its id.
    pub(crate) fn first_places(&self) -> Vec<usize> {
        let mut firsts = BTreeMap::new();
        self.specs()
            .iter()
            .enumerate()
            .map(|(index, spec)| *firsts.entry(&spec.id).or_insert(index))
            .collect()
    }

    /// In the order of their first entries.
    pub(crate) fn practices(&self) -> Vec<PracticeSpec> {
        let (mut positions, mut practices) = (BTreeMap::new(), Vec::new());
        for (at, clinician) in self.specs().iter().enumerate() {
            let position = *positions.entry(clinician.practice()).or_insert_with(|| {
                let (id, name) = (clinician.practice().into(), clinician.name.clone());
                practices.push(PracticeSpec { id, name, ..PracticeSpec::default() });
                practices.len() - 1
            });
            let practice = &mut practices[position];
            practice.clinicians.push(at);
            if practice.sites.last() != Some(&clinician.location) {
                practice.sites.push(clinician.location);
            }
            if self.practising[at] {
                practice.hours += clinician.hours.weekly();
            }
        }
        practices
    }

    /// Where people can register with these `practices`, as the run begins.
    pub(crate) fn entrances(&self, practices: &[PracticeSpec]) -> Vec<Entrance> {
        let arrangements = &*self.arrangements;
        let hours: BTreeMap<_, _> = practices.iter().map(|it| (&it.id, it.hours)).collect();
        // The entrances of one list share its hours as they did when they came together.
        let listed = arrangements.entrances.iter().map(|entrance| {
            let all = arrangements
                .entrances
                .iter()
                .filter(|it| it.list == entrance.list && !it.is_new_site);
            let share =
                entrance.hours.hours() / all.map(|it| it.hours.hours()).sum::<f64>().max(1e-9);
            let hours = hours.get(&entrance.list).map_or(Span::ZERO, |hours| hours.scaled(share));
            Entrance { hours, ..entrance.clone() }
        });
        let plain = practices.iter().filter(|it| arrangements.is_plain(&it.id));
        let mut all: Vec<_> = plain
            .map(|it| Entrance::of(&it.id, it.sites.clone(), it.hours))
            .chain(listed)
            .collect();
        for entrance in &mut all {
            entrance.takes_new &=
                !arrangements.settings_of(&entrance.list, self.scenario.parameters()).closed_list;
        }
        all
    }

    /// Each hub with each of these `practices` that it serves at some time.
    pub(crate) fn served_by_hubs(&self, practices: &[PracticeSpec]) -> Vec<[String; 2]> {
        let (hubs, mut pairs) = (&self.arrangements.hubs, Vec::new());
        for (own, hub) in practices.iter().filter_map(|it| Some((it, hubs.get(&it.id)?))) {
            let served = practices.iter().filter(|it| !hubs.contains_key(&it.id));
            let served =
                served.filter(|it| self.scenario.serves((hub, &own.sites), (&it.id, &it.sites)));
            pairs.extend(served.map(|it| [own.id.clone(), it.id.clone()]));
        }
        pairs
    }

    /// A hub that serves nobody would only cost money.
    pub(crate) fn idle_hub(&self) -> Option<Problem> {
        let hubs = Some(&self.arrangements.hubs).filter(|hubs| !hubs.is_empty())?;
        let served = self.served_by_hubs(&self.practices());
        let (id, _) = hubs
            .iter()
            .find(|(id, it)| it.serves.is_none() && served.iter().all(|[hub, _]| hub != *id))?;
        let key = if self.scenario.region().arrangements.hubs.contains_key(id) {
            CHANGES
        } else {
            TIMELINE
        };
        let message = format!("the hub `{}` has no practice within its reach", excerpt(id));
        Some(self.scenario.problem(
            key,
            message,
            "raise `within_minutes`, or name the practices in `serves`",
        ))
    }

    /// The roster, without its entities yet.
    pub(crate) fn roster(&self) -> Roster {
        let (parameters, router) = (self.scenario.parameters(), self.scenario.router());
        let (mut roster, mut places) = (Roster::default(), BTreeMap::new());
        let mut practice_of = vec![PracticeNumber::new(0); self.specs().len()];
        for (number, practice) in self.practices().into_iter().enumerate() {
            practice
                .clinicians
                .iter()
                .for_each(|&at| practice_of[at] = PracticeNumber::new(number));
            roster.teams.push(Team::new(
                practice.id,
                practice.clinicians.into_iter().map(PhysicianNumber::new).collect(),
            ));
        }
        for (index, (spec, first)) in self.specs().iter().zip(self.first_places()).enumerate() {
            let place = *places.entry(first).and_modify(|place| *place += 1).or_insert(0);
            roster.keys.push(Key::new(spec.place.unwrap_or(place)).named(spec.stream_id()));
            let colleagues = &roster.team(practice_of[index]).clinicians;
            let is_here = |it: &PhysicianNumber| {
                let other = &self.specs()[it.index()];
                other.location == spec.location && other.site_id() == spec.site_id()
            };
            let site =
                colleagues.iter().copied().find(is_here).unwrap_or(PhysicianNumber::new(index));
            roster.listings.push(Listing {
                site,
                hours: spec.hours.clone(),
                absences: Vec::new(),
                half_days: spec.hours.half_days(),
                practising: self.practising[index],
                is_main_place: false,
                role: parameters.role(spec.role()).map_or(0, |(number, _)| number),
                first_place: PhysicianNumber::new(first),
                practice: practice_of[index],
                target: match self.scenario.has_lists() {
                    true => router.target_of_list(spec.site_id(), spec.location),
                    false => router.target(spec.site_id(), spec.location),
                },
                location: spec.location,
                gp_week: parameters.gp_week(spec),
                fte: spec.fte,
            });
        }
        roster.arrangements = Arc::clone(&self.arrangements);
        roster.refresh(&self.scenario);
        roster
    }

    pub(crate) fn problems(&self, strategies: &Strategies) -> Vec<Problem> {
        let (scenario, mut problems) = (&self.scenario, Vec::new());
        let mut unknown = BTreeMap::new();
        let known: [(_, Vec<_>); 3] = [
            ("scheduling", strategies.scheduling.keys().collect()),
            ("treatment", strategies.treatment.keys().collect()),
            ("admission", strategies.admission.keys().collect()),
        ];
        let buffer = scenario.parameters().service.buffer_minutes.span();
        for (index, (spec, first)) in self.specs().iter().zip(self.first_places()).enumerate() {
            for (kind, name) in
                [&spec.scheduling, &spec.treatment, &spec.admission].into_iter().enumerate()
            {
                if !known[kind].1.contains(&name) {
                    unknown.entry((known[kind].0, name)).or_insert((&spec.id, &known[kind].1));
                }
            }
            let place = || format!("physician `{}`", excerpt(&spec.id));
            if !(spec.location.lat.abs() <= 90.0 && spec.location.lon.abs() <= 180.0) {
                problems.push(Problem::new(
                    place(),
                    "the place is not on the globe",
                    "give latitude and longitude in degrees",
                ));
            }
            // One who moves has an entry for each place, but works at the second only later.
            let is_later = |at: usize| self.specs()[at].place.is_some() && !self.practising[at];
            let mut others =
                (first..index).filter(|&at| self.specs()[at].id == spec.id && !is_later(at));
            if !is_later(index)
                && others.any(|at| clash(&self.specs()[at].hours, &spec.hours, buffer))
            {
                problems.push(Problem::new(
                    place(),
                    "sessions at two places overlap, counting their buffers",
                    "leave at least the buffer between sessions at different places",
                ));
            }
        }
        problems.extend(unknown.into_iter().map(|((role, name), (id, known))| {
            let remedy = did_you_mean(name, known);
            let (id, name) = (excerpt(id), excerpt(name));
            let message =
                format!("physician `{id}` has the {role} strategy `{name}`, which is unknown");
            scenario.problem(&format!("physicians.{role}"), message, remedy)
        }));
        problems
    }
}

fn clash(one: &OpeningHours, other: &OpeningHours, buffer: Span) -> bool {
    let opens_during = |one: &OpeningHours, other: &OpeningHours| {
        one.sessions().iter().any(|session| {
            other.sessions().iter().any(|running| {
                let later =
                    (session.opens() - running.opens()).millis().rem_euclid(Span::WEEK.millis());
                later < (running.closes() + buffer - running.opens()).millis()
            })
        })
    };
    opens_during(one, other) || opens_during(other, one)
}
