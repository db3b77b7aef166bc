//! The state that changes act on: who works where, whose lists people can join, and the hubs.

use std::collections::{BTreeMap, BTreeSet};

use super::Fault;
use crate::engine::time::{Minutes, Span};
use crate::error::Result;
use crate::scenario::parameters::Parameters;
use crate::scenario::physician::PhysicianSpec;
use crate::scenario::practice::{Entrance, Premises};
use crate::scenario::settings::{Settings, unite};
use crate::scenario::suggest::{did_you_mean, excerpt};
use crate::scenario::team::recruit;
use crate::scenario::teamwork::PracticeSettings;

/// A service without a list, into which practices book those for whom they have no slot.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Hub {
    /// The ids of the practices that it serves, unless it goes by its reach.
    pub serves: Option<Vec<String>>,
    pub within: Minutes,
    pub same_day_only: bool,
}

/// All that changes have made of a region, but for the clinicians who practise.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Arrangements {
    /// Those of the practices that have moved, merged or handed over their lists. Any other
    /// practice is its own one entrance.
    pub entrances: Vec<Entrance>,
    pub hubs: BTreeMap<String, Hub>,
    /// Where they differ from the section `practices`.
    pub settings: BTreeMap<String, PracticeSettings>,
    /// The practices that have closed or merged, each with its successor if it has one.
    pub closed: BTreeMap<String, Option<String>>,
    /// The clinicians who have left. Nobody else gets their ids.
    pub former: Vec<PhysicianSpec>,
}

impl Arrangements {
    /// What the practice of this id does differently.
    pub(crate) fn settings_of(&self, id: &str, parameters: &Parameters) -> PracticeSettings {
        self.settings.get(id).copied().unwrap_or_else(|| parameters.of_practice(id))
    }

    /// Whether the practice of this id is its own one entrance.
    pub(crate) fn is_plain(&self, id: &str) -> bool {
        !self.hubs.contains_key(id) && self.entrances.iter().all(|it| it.id != id && it.list != id)
    }
}

/// A region's clinicians and arrangements while changes are applied to them.
pub(crate) struct Provision<'a> {
    pub parameters: &'a Parameters,
    /// An entry for each clinician at each of their sites.
    pub clinicians: Vec<PhysicianSpec>,
    pub arrangements: Arrangements,
    /// About the changes that have been applied since they were last taken.
    pub doubts: Vec<Fault>,
    /// Scheduling, treatment and admission, for a new practice that names none.
    pub(super) strategies: [String; 3],
    /// The practices that have opened at this very moment, and so have no patients of their own.
    pub(super) just_opened: BTreeSet<String>,
}

impl<'a> Provision<'a> {
    pub(crate) fn new(settings: &Settings, parameters: &'a Parameters) -> Result<Self> {
        let [scheduling, treatment, admission] = ["scheduling", "treatment", "admission"]
            .map(|key| settings.required(&format!("physicians.{key}")));
        Ok(Self {
            parameters,
            clinicians: Vec::new(),
            arrangements: Arrangements::default(),
            doubts: Vec::new(),
            strategies: [scheduling?, treatment?, admission?],
            just_opened: BTreeSet::new(),
        })
    }

    /// Ends the present moment: the changes that follow come on a later day.
    pub(crate) fn end_moment(&mut self) {
        self.just_opened.clear();
    }

    /// One physician who works all the hours of `site`, with the `own` strategies if any are given.
    pub(crate) fn sole(
        &self,
        id: &str,
        site: &Premises,
        own: &[Option<String>; 3],
    ) -> PhysicianSpec {
        let mut spec = PhysicianSpec::new(id, site.location, site.hours.clone());
        [spec.scheduling, spec.treatment, spec.admission] =
            [0, 1, 2].map(|at| own[at].as_ref().unwrap_or(&self.strategies[at]).clone());
        spec
    }

    pub(super) fn members<'b>(
        &'b self,
        practice: &'b str,
    ) -> impl Iterator<Item = &'b PhysicianSpec> + Clone {
        self.clinicians.iter().filter(move |it| it.practice() == practice)
    }

    /// Any clinician who works at the practice, or else one who has worked there.
    pub(super) fn any_member(&self, practice: &str) -> Option<&PhysicianSpec> {
        self.clinicians.iter().chain(&self.arrangements.former).find(|it| it.practice() == practice)
    }

    /// The sites at which a practice has clinicians, or else the one where it last had any.
    pub(super) fn sites(&self, practice: &str) -> Vec<Premises> {
        let mut sites = Vec::<Premises>::new();
        for site in
            self.members(practice).chain(self.any_member(practice)).map(PhysicianSpec::premises)
        {
            if sites.iter().all(|known| known.branch != site.branch) {
                sites.push(site);
            }
        }
        sites.sort_by_key(|site| site.branch.is_some());
        sites
    }

    /// The practice that `id` stands for, and whether it names a branch of it.
    pub(super) fn find(&self, key: &str, id: &str) -> Result<(String, bool), Fault> {
        if let Some(member) = self.clinicians.iter().find(|it| it.branch.as_deref() == Some(id)) {
            return Ok((member.practice().into(), true));
        }
        if self.arrangements.closed.contains_key(id) {
            return Err(Fault::new(
                key,
                "the practice has closed by then",
                "correct the date or the order",
            ));
        }
        if self.any_member(id).is_some() {
            return Ok((id.into(), false));
        }
        let known =
            Vec::from_iter(BTreeSet::from_iter(self.clinicians.iter().map(|it| it.site_id())));
        Err(Fault::new(
            key,
            format!("there is no practice `{}`", excerpt(id)),
            did_you_mean(id, &known),
        ))
    }

    /// Takes out the clinicians who `leave`, and returns them.
    pub(super) fn take_out(
        &mut self,
        leave: impl Fn(&PhysicianSpec) -> bool,
    ) -> Vec<PhysicianSpec> {
        self.clinicians.extract_if(.., |it| leave(it)).collect()
    }

    /// The same for good.
    pub(crate) fn let_go(&mut self, leave: impl Fn(&PhysicianSpec) -> bool) -> Vec<PhysicianSpec> {
        let leaving = self.take_out(leave);
        self.arrangements.former.extend_from_slice(&leaving);
        leaving
    }

    /// Has `staff` join the practice that `like` stands for, at its `sites`. Returns how many
    /// entries there were before.
    pub(crate) fn take_on(
        &mut self,
        like: &PhysicianSpec,
        sites: &[Premises],
        staff: &[(String, f64)],
    ) -> usize {
        let (before, like) = (self.clinicians.len(), like.site());
        let mut team: Vec<_> = self.members(&like.id).cloned().collect();
        let present = team.len();
        let former = self.arrangements.former.iter().filter(|it| it.practice() == like.id);
        let former: BTreeSet<_> = former.map(|it| it.id.as_str()).collect();
        for (name, fte) in staff {
            let Some((_, role)) = self.parameters.role(name) else { continue };
            let new =
                recruit(&like, sites, (&team, &former), (name, role), *fte, self.parameters.teams);
            team.extend(new);
        }
        self.clinicians.extend(team.drain(present..));
        before
    }

    /// The full-time equivalents of some clinicians, by role in the order of their first entries.
    pub(super) fn staffing_of(&self, clinicians: &[PhysicianSpec]) -> Vec<(String, f64)> {
        let mut roles = Vec::new();
        unite(&mut roles, clinicians.iter().map(PhysicianSpec::role));
        let fte = |role: &str| {
            let sum: f64 = clinicians
                .iter()
                .filter(|it| it.role() == role)
                .map(|it| it.fte.unwrap_or(1.0))
                .sum();
            // The shares of two full-timers must not add up to a sliver of a third.
            (sum * 1e9).round() / 1e9
        };
        roles.into_iter().map(|role| (role.into(), fte(role))).collect()
    }

    /// Takes on full-time equivalents of one role who each work a `week` of hours, however long the
    /// sites are open. At a site with short hours, more of them then work side by side.
    pub(super) fn take_on_for(
        &mut self,
        like: &PhysicianSpec,
        sites: &[Premises],
        (name, fte): (&str, f64),
        week: Option<Span>,
    ) {
        let Some((_, role)) = self.parameters.role(name) else { return };
        let possible = role.full_time_at(sites);
        let week = week.unwrap_or(possible);
        let stretch = week.hours() / possible.hours();
        let first = self.take_on(like, sites, &[(name.into(), fte * stretch)]);
        for spec in self.clinicians[first..].iter_mut().filter(|_| week != possible) {
            (spec.fte, spec.full_time) = (spec.fte.map(|fte| fte / stretch), Some(week));
        }
    }

    /// Deals the full-time equivalents of `leaving` out anew at the `sites` of the practice of
    /// `like`. Each new clinician takes over the random draws of one of them.
    pub(crate) fn redeploy(
        &mut self,
        leaving: &[PhysicianSpec],
        like: &PhysicianSpec,
        sites: &[Premises],
    ) {
        let first = self.clinicians.len();
        for (name, fte) in self.staffing_of(leaving) {
            let role = self.parameters.role(&name).zip(leaving.iter().find(|it| it.role() == name));
            let week = role.map(|((_, role), one)| role.week_of(one));
            self.take_on_for(like, sites, (&name, fte), week);
        }
        inherit_draws(self.clinicians[first..].iter_mut(), leaving);
    }

    /// Makes the entrance of a practice one of those that are listed, so that it can be changed.
    pub(super) fn list_entrance(&mut self, practice: &str) {
        if self.arrangements.is_plain(practice) && !self.just_opened.contains(practice) {
            let hours = self.members(practice).fold(Span::ZERO, |sum, it| sum + it.hours.weekly());
            let sites = self.sites(practice).iter().map(|site| site.location).collect();
            self.arrangements.entrances.push(Entrance::of(practice, sites, hours));
        }
    }

    /// After the sites of a practice have changed: its patients stay, but those who choose a
    /// practice from now on go by where it is now.
    pub(super) fn follow_sites(&mut self, practice: &str) {
        let sites: Vec<_> = self.sites(practice).iter().map(|site| site.location).collect();
        let entrances = &mut self.arrangements.entrances;
        let mut missing = sites.clone();
        for entrance in entrances.iter_mut().filter(|it| it.list == practice) {
            entrance.takes_new = entrance.sites.iter().all(|site| sites.contains(site));
            missing.retain(|site| !(entrance.takes_new && entrance.sites.contains(site)));
        }
        let own = || entrances.iter().filter(|it| it.list == practice && !it.is_new_site);
        let like = own().find(|it| !it.takes_new).or(own().next()).filter(|_| !missing.is_empty());
        let new = like.map(|it| Entrance {
            sites: missing,
            takes_new: true,
            is_new_site: true,
            ..it.clone()
        });
        entrances.extend(new);
    }
}

/// Gives the n-th of `heirs` in each role the random draws of the n-th of `predecessors`.
pub(super) fn inherit_draws<'a>(
    heirs: impl Iterator<Item = &'a mut PhysicianSpec>,
    predecessors: &[PhysicianSpec],
) {
    let mut persons = Vec::new();
    unite(&mut persons, predecessors.iter().map(|it| (it.role(), it.stream_id())));
    let mut given = BTreeMap::<String, Option<String>>::new();
    for heir in heirs {
        let next = || {
            let at = persons.iter().position(|(role, _)| *role == heir.role())?;
            Some(persons.remove(at).1.to_owned())
        };
        let draws = given.entry(heir.id.clone()).or_insert_with(next).clone();
        heir.former_id = draws.filter(|id| *id != heir.id);
    }
}
