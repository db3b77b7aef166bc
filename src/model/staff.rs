//! The physicians of a run, while plugins can still change them.

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;

use super::roster::{Listing, PhysicianNumber, PracticeNumber, Roster, Team};
use crate::engine::random::Key;
use crate::engine::time::Span;
use crate::error::Problem;
use crate::model::strategy::Strategies;
use crate::scenario::Scenario;
use crate::scenario::hours::OpeningHours;
use crate::scenario::place::Location;
use crate::scenario::practice::PracticeSpec;
use crate::scenario::region::{MAX_PHYSICIANS, PhysicianSpec};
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
}

impl Staff {
    pub(crate) fn of(scenario: &Scenario) -> Self {
        let practising = vec![true; scenario.physicians().len()];
        Self { changed: None, practising, scenario: scenario.clone(), together: Vec::new() }
    }

    /// All entries, in the scenario's order and then in the order of adding. In a split run they
    /// are those of the whole region.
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

    /// Leaves only the entries that are `wanted`, and returns the positions that they had.
    pub(crate) fn retain(&mut self, wanted: impl Fn(&PhysicianSpec) -> bool) -> Vec<u32> {
        let kept: Vec<_> =
            (0..self.specs().len()).filter(|&at| wanted(&self.specs()[at])).collect();
        self.changed = Some(kept.iter().map(|&at| self.specs()[at].clone()).collect());
        self.practising = kept.iter().map(|&at| self.practising[at]).collect();
        kept.into_iter().map(|at| at as u32).collect()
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
        recruit(&member.site(), &colleagues, (role, rules), fte, teams)
    }

    /// Gives a practice other opening hours. A team spreads the hours that each role has over
    /// the new sessions, so it gains no staff. Any other physician works all the new hours.
    pub fn set_opening_hours(&mut self, practice: &str, hours: &OpeningHours) {
        let is_in_team = |it: &PhysicianSpec| it.practice() == practice && it.site_hours.is_some();
        let mut roles = Vec::<(PhysicianSpec, Span)>::new();
        for spec in self.own_specs().iter_mut().filter(|it| it.practice() == practice) {
            match roles.iter_mut().find(|(member, _)| member.role() == spec.role()) {
                _ if !is_in_team(spec) => spec.hours = hours.clone(),
                Some((_, weekly)) => *weekly += spec.hours.weekly(),
                None => roles.push((spec.clone(), spec.hours.weekly())),
            }
        }
        self.retain(|it| !is_in_team(it));
        for (member, weekly) in roles {
            let member = PhysicianSpec { site_hours: Some(hours.clone()), ..member };
            let fte = weekly.hours() / self.full_time(&member).hours();
            self.recruits(&member, member.role(), fte).into_iter().for_each(|it| self.add(it));
        }
    }

    /// The weekly hours of a full-timer in the role and practice of `member`.
    pub fn full_time(&self, member: &PhysicianSpec) -> Span {
        let role = self.scenario.parameters().role(member.role());
        role.map_or(Span::ZERO, |(_, role)| role.full_time(&member.site().hours))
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

    /// The roster, without its entities yet.
    pub(crate) fn roster(&self) -> Roster {
        let (mut roster, mut places) = (Roster::default(), BTreeMap::new());
        let mut practice_of = vec![PracticeNumber::new(0); self.specs().len()];
        for (in_region, practice) in self.practices().into_iter().enumerate() {
            practice
                .clinicians
                .iter()
                .for_each(|&at| practice_of[at] = PracticeNumber::new(in_region));
            let clinicians = practice.clinicians.into_iter().map(PhysicianNumber::new).collect();
            let (entity, hours, size) = (Entity::PLACEHOLDER, OpeningHours::default(), Span::ZERO);
            roster.teams.push(Team { entity, clinicians, hours, size, gp_fte: 0.0, in_region });
        }
        for (index, (spec, first)) in self.specs().iter().zip(self.first_places()).enumerate() {
            let place = places.entry(first).and_modify(|place| *place += 1).or_insert(0);
            roster.keys.push(Key::new(*place).named(&spec.id));
            roster.listings.push(Listing {
                hours: spec.hours.clone(),
                absences: Vec::new(),
                half_days: spec.hours.half_days(),
                practising: self.practising[index],
                role: self.scenario.parameters().role(spec.role()).map_or(0, |(number, _)| number),
                first_place: PhysicianNumber::new(first),
                practice: practice_of[index],
                target: self.scenario.router().target(spec.practice(), spec.location),
                gp_week: self.scenario.parameters().gp_week(spec),
            });
        }
        roster.refresh();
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
            let mut others = self.specs()[first..index].iter().filter(|other| other.id == spec.id);
            if others.any(|other| clash(&other.hours, &spec.hours, buffer)) {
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
