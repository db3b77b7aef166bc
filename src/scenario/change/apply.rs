//! What each action does: "Changes to a region" in `docs/background/model.md`.

use std::collections::{BTreeMap, BTreeSet};

use super::provision::{Hub, Provision, inherit_draws};
use super::{Action, Change, Fault};
use crate::engine::time::{Minutes, Span};
use crate::scenario::hours::OpeningHours;
use crate::scenario::practice::Premises;
use crate::scenario::region::{FEWER_PHYSICIANS, PhysicianSpec, most_physicians};
use crate::scenario::suggest::{did_you_mean, excerpt};
use crate::scenario::team::{free_ids, shortened};

const USUAL_REACH: Minutes = Minutes(20.0);
const MOST_SETTLERS: u64 = 10_000_000;
/// Full-time equivalents that differ by less than this are equal.
const SLIVER: f64 = 1e-6;

type Done = Result<(), Fault>;

impl Change {
    /// The order of the changes of one moment. A successor must be open before it takes over, and
    /// a hub may serve a practice that opens with it.
    pub(crate) fn turn(&self) -> (Option<Span>, bool) {
        (self.after(), self.action != Action::Open || self.branch_of.is_some())
    }
}

/// Refuses changes that would bring more people or clinicians than a run can hold, before any is made.
pub(crate) fn too_many(
    present: usize,
    changes: &[Change],
    is_split: bool,
) -> Option<(String, &'static str)> {
    let settlers: u64 = changes.iter().map(|it| u64::from(it.settlers())).sum();
    if settlers > MOST_SETTLERS {
        let message = format!("housing for {settlers} people is over the limit of {MOST_SETTLERS}");
        return Some((message, "build less, or put the people into the population's table"));
    }
    let joining = changes.iter().filter(|it| it.action != Action::RemoveStaff);
    let heads = |it: &Change| {
        it.team().iter().map(|(_, fte)| fte.ceil()).sum::<f64>()
            + f64::from(it.physicians.unwrap_or(0))
    };
    let (heads, most) =
        (present as f64 + joining.map(heads).sum::<f64>(), most_physicians(is_split));
    (heads > most as f64)
        .then(|| (format!("{heads} physicians are over the limit of {most}"), FEWER_PHYSICIANS))
}

impl Provision<'_> {
    /// Carries out a change that has no [faults](Change::faults) of its own.
    pub(crate) fn apply(&mut self, change: &Change) -> Done {
        let (id, key) = (change.id(), change.id_key());
        let is_one = || self.clinicians.iter().any(|it| it.id == id);
        match change.action {
            Action::Build => return Ok(()),
            Action::Open | Action::OpenHub => return self.open(change),
            Action::Retire if is_one() => {
                self.let_go(|it| it.id == id);
                return Ok(());
            }
            Action::ChangeHours if is_one() => return self.change_own_hours(change),
            Action::Retire | Action::ChangeHours => self.check_physician(key, id)?,
            _ => {}
        }
        let (practice, is_branch) = self.find(key, id)?;
        let like = self.any_member(&practice).expect("it was found by one").clone();
        match change.action {
            Action::Close | Action::Retire | Action::Merge if is_branch => {
                self.close_branch(change, &like)
            }
            Action::Close | Action::Retire | Action::Merge => self.close(change),
            Action::Move => self.relocate(change, &practice),
            Action::ChangeHours => self.change_site_hours(change, &like),
            Action::AddStaff => {
                let mut sites = self.sites(&practice);
                sites.retain(|site| !is_branch || site.branch.as_deref() == Some(id));
                self.staff(change, &like, &sites);
                Ok(())
            }
            Action::RemoveStaff => {
                change.team().iter().try_for_each(|(role, fte)| self.take_away(change, role, *fte))
            }
            _ => {
                let mut settings = self.arrangements.settings_of(&practice, self.parameters);
                settings.same_day_share = change.same_day_share.or(settings.same_day_share);
                settings.total_triage = change.total_triage.unwrap_or(settings.total_triage);
                settings.closed_list = change.closed_list.unwrap_or(settings.closed_list);
                self.arrangements.settings.insert(practice, settings);
                Ok(())
            }
        }
    }

    /// An action for one physician may also name a team or a site, but nobody who has left.
    fn check_physician(&self, key: &str, id: &str) -> Done {
        if self.clinicians.iter().any(|it| it.practice() == id || it.site_id() == id)
            || self.arrangements.closed.contains_key(id)
        {
            return Ok(());
        }
        if self.arrangements.former.iter().any(|it| it.id == id) {
            return Err(Fault::new(
                key,
                "the physician has retired by then",
                "correct the date or the order",
            ));
        }
        if key == "practice" {
            return Ok(());
        }
        let known = Vec::from_iter(BTreeSet::from_iter(self.clinicians.iter().map(|it| &it.id)));
        Err(Fault::new(
            key,
            format!("there is no physician `{}`", excerpt(id)),
            did_you_mean(id, &known),
        ))
    }

    fn open(&mut self, change: &Change) -> Done {
        let (id, key) = (change.id(), change.id_key());
        let mut everyone = self.clinicians.iter().chain(&self.arrangements.former);
        if id.trim().is_empty() {
            return Err(Fault::new(key, "the id is blank", "give the physician an id"));
        } else if everyone.any(|it| [&*it.id, it.practice(), it.site_id()].contains(&id)) {
            return Err(Fault::new(
                key,
                format!("the id `{}` is taken", excerpt(id)),
                "give a new one",
            ));
        }
        let (location, hours) =
            change.location().zip(change.opening_hours.clone()).expect("checked");
        let site = Premises { branch: None, location, hours };
        if let Some(main) = &change.branch_of {
            return self.open_branch(change, main, Premises { branch: Some(id.into()), ..site });
        }
        if change.action == Action::OpenHub {
            self.add_hub(change)?;
        }
        let own = [&change.scheduling, &change.treatment, &change.admission].map(Clone::clone);
        let name = change.name.clone().unwrap_or_default();
        let sole = PhysicianSpec { name, ..self.sole(id, &site, &own) };
        if change.team().is_empty() {
            self.clinicians.extend(sole.heads(change.physicians.unwrap_or(1)));
        }
        let sites = [site];
        if change.action == Action::Open {
            self.staff(change, &sole, &sites);
        } else {
            // A hub is open for a few hours, and buys the hours of its full-time equivalents.
            for (role, fte) in change.team() {
                let week = self.parameters.role(&role).and_then(|(_, it)| it.weekly_hours);
                self.take_on_for(&sole, &sites, (&role, fte), week.map(|it| Span::HOUR.scaled(it)));
            }
        }
        self.just_opened.insert(id.into());
        Ok(())
    }

    /// Takes on the staff of a change, and says so if the sites are too seldom open to employ them.
    fn staff(&mut self, change: &Change, like: &PhysicianSpec, sites: &[Premises]) {
        let first = self.take_on(like, sites, &change.team());
        self.doubt_short_hours(first);
    }

    fn doubt_short_hours(&mut self, first: usize) {
        let remedy = "give more full-time equivalents or longer hours, if they are to work more";
        let shortfall = self.parameters.shortfall(&self.clinicians[first..]);
        self.doubts.extend(shortfall.map(|message| Fault::new("", message, remedy)));
    }

    /// A branch with staff of its own brings them. Any other shares those of its practice.
    fn open_branch(&mut self, change: &Change, main: &str, site: Premises) -> Done {
        let (practice, _) = self.find("branch_of", main)?;
        let like = self.any_member(&practice).expect("it was found by one").clone();
        self.list_entrance(&practice);
        if change.team().is_empty() {
            let sites = [self.sites(&practice), vec![site]].concat();
            let team = self.take_out(|it| it.practice() == practice);
            self.redeploy(&team, &like, &sites);
            if self.sites(&practice).len() < sites.len() {
                let message =
                    "the practice has too few hours to hold a session at each of its sites";
                self.doubts.push(Fault::new("", message, "give the branch staff of its own"));
            }
        } else {
            self.staff(change, &like, &[site]);
        }
        self.follow_sites(&practice);
        Ok(())
    }

    fn add_hub(&mut self, change: &Change) -> Done {
        if self.parameters.registration.is_none() {
            return Err(Fault::new(
                "action",
                "a hub needs registered lists",
                "add `registration: ()`",
            ));
        }
        let named = change.serves.iter().flatten().map(|id| self.with_list("serves", id));
        let serves: Vec<_> = named.collect::<Result<_, _>>()?;
        let hub = Hub {
            serves: change.serves.is_some().then_some(serves),
            within: change.within_minutes.unwrap_or(USUAL_REACH),
            same_day_only: change.same_day_only.unwrap_or(false),
        };
        // All of a hub's patients have been refused once already, so it holds no slot back.
        let mut settings = self.parameters.of_practice(change.id());
        settings.same_day_share.get_or_insert(0.0);
        self.arrangements.settings.insert(change.id().into(), settings);
        self.arrangements.hubs.insert(change.id().into(), hub);
        Ok(())
    }

    /// The practice that `id` stands for, which must be one that has a list.
    fn with_list(&self, key: &str, id: &str) -> Result<String, Fault> {
        if self.arrangements.closed.contains_key(id) && self.find(key, id).is_err() {
            return Err(Fault::new(
                key,
                "that practice has closed by then",
                "name one that is open",
            ));
        }
        let (practice, _) = self.find(key, id)?;
        if self.arrangements.hubs.contains_key(&practice) {
            return Err(Fault::new(
                key,
                format!("`{}` is a hub, and has no list", excerpt(id)),
                "name a practice",
            ));
        }
        Ok(practice)
    }

    /// A practice closes or merges.
    fn close(&mut self, change: &Change) -> Done {
        let practice = change.id();
        let successor =
            change.successor.as_ref().map(|id| self.with_list("successor", id)).transpose()?;
        let Some(successor) = successor else {
            self.let_go(|it| it.practice() == practice);
            self.arrangements.hubs.remove(practice);
            self.arrangements.closed.insert(practice.into(), None);
            return Ok(());
        };
        self.with_list(change.id_key(), practice)?;
        if successor == practice {
            return Err(Fault::new(
                "successor",
                "a practice cannot succeed itself",
                "name another",
            ));
        }
        self.list_entrance(practice);
        self.list_entrance(&successor);
        let like = self.any_member(&successor).expect("it was found by one").clone();
        let leaving = self.let_go(|it| it.practice() == practice);
        // A successor that has only just opened takes the place of the practice in every way.
        if self.just_opened.remove(&successor) {
            let is_team_new = change.action == Action::Close && change.move_staff != Some(true);
            let heirs =
                self.clinicians.iter_mut().filter(|it| is_team_new && it.practice() == successor);
            inherit_draws(heirs, &leaving);
            let settings = self.arrangements.settings_of(practice, self.parameters);
            if !self.parameters.practices.contains_key(&successor) {
                self.arrangements.settings.entry(successor.clone()).or_insert(settings);
            }
        }
        match change.action {
            Action::Merge if change.keep_site != Some(false) => {
                self.join_with_sites(leaving, &like)
            }
            Action::Close if change.move_staff != Some(true) => {}
            _ => self.redeploy(&leaving, &like, &self.sites(&successor)),
        }
        let arrangements = &mut self.arrangements;
        let lists = arrangements.entrances.iter_mut().map(|entrance| &mut entrance.list);
        let served = arrangements.hubs.values_mut().flat_map(|hub| hub.serves.iter_mut().flatten());
        lists.chain(served).filter(|id| *id == practice).for_each(|id| id.clone_from(&successor));
        arrangements.closed.insert(practice.into(), Some(successor.clone()));
        self.follow_sites(&successor);
        Ok(())
    }

    /// Clinicians join the practice of `like` with their sessions, and their sites become its branches.
    fn join_with_sites(&mut self, joining: Vec<PhysicianSpec>, like: &PhysicianSpec) {
        let mut new_ids = BTreeMap::new();
        for spec in joining {
            let everyone = self.clinicians.iter().chain(&self.arrangements.former);
            let taken: BTreeSet<_> =
                everyone.filter(|it| it.practice() == like.practice()).map(|it| &*it.id).collect();
            let free = || free_ids(like.practice(), spec.role(), |id| taken.contains(id)).next();
            let id = new_ids
                .entry(spec.id.clone())
                .or_insert_with(free)
                .clone()
                .expect("numbers do not run out");
            self.clinicians.push(PhysicianSpec {
                former_id: Some(spec.stream_id().into()),
                branch: Some(spec.site_id().into()),
                practice: Some(like.practice().into()),
                id,
                ..spec
            });
        }
    }

    /// The clinicians of a branch go on at the other sites of its practice.
    fn close_branch(&mut self, change: &Change, like: &PhysicianSpec) -> Done {
        let (branch, practice) = (change.id(), like.practice());
        let mut sites = self.sites(practice);
        sites.retain(|site| site.branch.as_deref() != Some(branch));
        if change.successor.is_some() || sites.is_empty() {
            let message = format!("`{}` is a branch, and has no list of its own", excerpt(branch));
            let remedy = format!("name its practice `{}`", excerpt(practice));
            return Err(Fault::new(change.id_key(), message, remedy));
        }
        self.list_entrance(practice);
        let team = self.take_out(|it| it.practice() == practice);
        self.redeploy(&team, like, &sites);
        self.follow_sites(practice);
        Ok(())
    }

    fn relocate(&mut self, change: &Change, practice: &str) -> Done {
        self.list_entrance(practice);
        for spec in self.clinicians.iter_mut().filter(|it| it.site_id() == change.id()) {
            spec.location = change.location().expect("checked");
            spec.place.get_or_insert(0);
        }
        self.follow_sites(practice);
        Ok(())
    }

    /// One clinician takes up other hours, and with `practice`, so do those who share their row.
    fn change_own_hours(&mut self, change: &Change) -> Done {
        let (id, hours) = (change.id(), change.opening_hours.as_ref().expect("checked"));
        if self.clinicians.iter().filter(|it| it.id == id).count() > 1 {
            return Err(Fault::new(
                change.id_key(),
                "the physician has several places",
                "name one who has one",
            ));
        }
        if change.practice.is_some() && self.members(id).count() > 1 {
            let like = self.any_member(id).expect("there are several").clone();
            return self.change_site_hours(change, &like);
        }
        for spec in self.clinicians.iter_mut().filter(|it| it.id == id) {
            spec.fte =
                spec.fte.map(|fte| fte * hours.weekly().hours() / spec.hours.weekly().hours());
            spec.hours = hours.clone();
        }
        Ok(())
    }

    /// A team spreads the staff that it has over the new sessions. Any other physician works all of them.
    fn change_site_hours(&mut self, change: &Change, like: &PhysicianSpec) -> Done {
        let first =
            self.set_site_hours(change.id(), like, change.opening_hours.as_ref().expect("checked"));
        self.doubt_short_hours(first);
        Ok(())
    }

    /// Does that for the site `id` of the practice of `like`. Returns where the new entries begin.
    pub(crate) fn set_site_hours(
        &mut self,
        id: &str,
        like: &PhysicianSpec,
        hours: &OpeningHours,
    ) -> usize {
        let mut sites = self.sites(like.practice());
        let is_there = |site: &Premises| site.branch.as_deref().unwrap_or(like.practice()) == id;
        sites.iter_mut().filter(|site| is_there(site)).for_each(|site| site.hours = hours.clone());
        let alone =
            self.clinicians.iter_mut().filter(|it| it.site_id() == id && it.site_hours.is_none());
        alone.for_each(|it| it.hours = hours.clone());
        let is_shared = self.members(like.practice()).any(|it| it.full_time.is_some());
        sites.retain(|site| is_shared || is_there(site));
        let team = self.take_out(|it| {
            it.practice() == like.practice()
                && it.site_hours.is_some()
                && (is_shared || it.site_id() == id)
        });
        let first = self.clinicians.len();
        self.redeploy(&team, like, &sites);
        first
    }

    /// The clinicians of a role who came last leave, until the full-time equivalents are gone. The
    /// last of them may only give up some of their sessions.
    fn take_away(&mut self, change: &Change, role: &str, fte: f64) -> Done {
        let (id, is_exact, mut owed) = (change.id(), self.parameters.teams.exact_hours, fte);
        let is_meant = |it: &&mut PhysicianSpec| {
            (it.practice() == id || it.site_id() == id) && it.role() == role
        };
        for spec in self.clinicians.iter_mut().rev().filter(is_meant) {
            let (own, weekly) = (spec.fte.unwrap_or(1.0), spec.hours.weekly());
            if owed < SLIVER {
                break;
            }
            spec.hours = match own - owed {
                ..SLIVER => OpeningHours::default(),
                _ => shortened(&spec.hours, weekly.scaled(owed / own), is_exact),
            };
            spec.fte = Some((own - owed).max(0.0));
            owed -= own;
        }
        self.let_go(|it| it.hours.sessions().is_empty());
        if owed > 0.01 {
            let message = format!(
                "there are only {:.2} full-time equivalents of `{}` to remove",
                fte - owed,
                excerpt(role)
            );
            let fault = Fault::new("", message, "remove no more than that");
            // A released timeline could ask for this, and must keep working.
            if change.year.is_none() {
                return Err(fault);
            }
            self.doubts.push(fault);
        }
        Ok(())
    }
}
