//! The timeline: changes to the region on given days of the horizon.
//!
//! Each day's changes are applied just as `changes` are. What then differs from the day before is
//! what happens in the run, so both ways lead to the same state.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use bevy_app::App;
use bevy_ecs::world::Mut;

use super::agents::physician::Physician;
use super::calendar::{Calendar, Setup};
use super::prelude::*;
use super::process::staff_changes::{self, announce, follow_arrangements};
use super::staff::Staff;
use crate::engine::dispatch::add_handler;
use crate::engine::queue::{Due, TimedEvent};
use crate::scenario::change::apply::too_many;
use crate::scenario::change::provision::{Arrangements, Provision};
use crate::scenario::change::{Action, Change, TIMELINE, Timeline};
use crate::scenario::practice::Entrance;
use crate::scenario::region::PhysicianSpec;
use crate::scenario::section::{Check, Parameters, Readings};
use crate::scenario::suggest::excerpt;

/// What happens on one day.
struct Step {
    /// Those who start, or go on with other hours.
    working: Vec<PhysicianSpec>,
    leaving: Vec<PhysicianSpec>,
    arrangements: Arc<Arrangements>,
}

/// The steps by their day, counted from the start of the horizon.
#[derive(Resource, Default)]
struct Steps(BTreeMap<Span, Step>);

impl TimedEvent for Steps {
    const NAME: &'static str = "timeline";
}

impl Parameters for Timeline {}

pub(crate) fn plugin(app: &mut App) {
    let world = app.world_mut();
    let scenario = world.resource::<Scenario>().clone();
    // The changes of an exact part have been checked with those of the whole region.
    let of_part = world.resource_mut::<Staff>().own_changes.take();
    let is_checked = of_part.is_some();
    let steps = world.resource_scope(|world, mut readings: Mut<Readings>| {
        readings.note(TIMELINE);
        let changes = match of_part {
            Some(changes) => Some(changes).filter(|it| !it.is_empty())?,
            None => readings.read::<Timeline>(&scenario, &[], TIMELINE)?.changes,
        };
        let staff = world.resource_mut::<Staff>().into_inner();
        Some(readings.check(&scenario, TIMELINE, |check| plan(&changes, is_checked, staff, check)))
    });
    let Some(steps) = steps else { return };
    add_handler(app.insert_resource(steps).add_systems(Setup, queue_steps).world_mut(), take_step);
}

/// Applies the changes day by day, and adds to `staff` all who will work at some time.
fn plan(changes: &[Change], is_checked: bool, staff: &mut Staff, check: &mut Check<'_>) -> Steps {
    let (scenario, mut steps) = (check.scenario(), Steps::default());
    let (parameters, cells) = (scenario.parameters(), &scenario.region().cells);
    if let Some((message, remedy)) =
        too_many(staff.specs().len(), changes, parameters.split.is_some())
    {
        check.refuse("changes", message, remedy);
        return steps;
    }
    let mut provision =
        Provision::new(&scenario.0.settings, parameters).expect("it was made on loading");
    provision.clinicians = staff.specs().to_vec();
    provision.arrangements = Arrangements::clone(&staff.arrangements);
    let mut in_order: Vec<_> = changes.iter().enumerate().collect();
    in_order.sort_by_key(|(_, change)| change.turn());
    for day in in_order.chunk_by(|a, b| a.1.after() == b.1.after()) {
        let (before, arranged) = (provision.clinicians.clone(), provision.arrangements.clone());
        for &(at, change) in day {
            let key = format!("changes.{at}");
            let mut faults =
                if is_checked { Vec::new() } else { change.faults(parameters, cells, true) };
            if faults.is_empty()
                && let Some(change) = still_possible(change, scenario, &key, check)
            {
                let concerned = concerned(&change, &provision.clinicians);
                faults.extend(provision.apply(&change).err());
                staff.note_change(concerned, change);
            }
            faults.into_iter().for_each(|it| check.refuse(&it.under(&key), it.message, it.remedy));
            let doubt = (!is_checked).then(|| change.doubt(parameters, cells)).flatten();
            provision
                .doubts
                .drain(..)
                .chain(doubt)
                .for_each(|it| check.warn(&it.under(&key), it.message, it.remedy));
        }
        provision.end_moment();
        let step = Step::between(&before, &provision);
        staff.foresee(&step, (&before, &arranged), &provision);
        steps.0.extend(day[0].1.after().map(|after| (after, step)));
    }
    steps
}

/// The change as it can take place in a scenario that has closed some practices from the start.
fn still_possible(
    change: &Change,
    scenario: &Scenario,
    key: &str,
    check: &mut Check<'_>,
) -> Option<Change> {
    let has = |all: &[PhysicianSpec], id: &str| {
        all.iter().any(|it| [&*it.id, it.practice(), it.site_id()].contains(&id))
    };
    let is_gone = |id: &str| {
        has(&scenario.region().arrangements.former, id) && !has(scenario.physicians(), id)
    };
    let mut warn = |id: &str, effect: &str| {
        let message = format!("`{}` is gone before the run begins, so {effect}", excerpt(id));
        check.warn(key, message, "take it out of the timeline, if that is meant");
    };
    if !matches!(change.action, Action::Open | Action::OpenHub) && is_gone(change.id()) {
        warn(change.id(), "the change does not take place");
        return None;
    }
    if let Some(successor) = change.successor.as_ref().filter(|id| is_gone(id)) {
        warn(successor, "the patients choose anew");
        return Some(Change {
            year: change.year,
            day: change.day,
            ..Change::new(Action::Close, change.id())
        });
    }
    let serves =
        change.serves.as_ref().map(|ids| ids.iter().filter(|id| !is_gone(id)).cloned().collect());
    Some(Change { serves, ..change.clone() })
}

/// The practices of all ids that a change names.
fn concerned(change: &Change, clinicians: &[PhysicianSpec]) -> Vec<String> {
    let practice = |id: &String| {
        let named = clinicians.iter().find(|it| it.id == *id || it.site_id() == id);
        named.map_or(id.clone(), |it| it.practice().into())
    };
    let is_new_branch = |id: &&String| change.branch_of.is_some() && *id == change.id();
    change.named().filter(|id| !is_new_branch(id)).map(practice).collect()
}

/// One clinician at one place, which is one entity in a run.
fn post(spec: &PhysicianSpec) -> (&str, [u64; 2]) {
    (&spec.id, spec.location.key())
}

impl Step {
    fn between(before: &[PhysicianSpec], after: &Provision<'_>) -> Self {
        let [earlier, later] = [before, &after.clinicians]
            .map(|all| BTreeMap::from_iter(all.iter().map(|it| (post(it), it))));
        Self {
            working: after
                .clinicians
                .iter()
                .filter(|it| earlier.get(&post(it)) != Some(it))
                .cloned()
                .collect(),
            leaving: before.iter().filter(|it| !later.contains_key(&post(it))).cloned().collect(),
            arrangements: Arc::new(Arrangements {
                former: Vec::new(),
                ..after.arrangements.clone()
            }),
        }
    }
}

impl Staff {
    fn note_change(&mut self, concerned: Vec<String>, change: Change) {
        concerned.windows(2).for_each(|pair| self.keep_together(&pair[0], &pair[1]));
        self.outlook
            .changes
            .extend(concerned.into_iter().next().map(|practice| (practice, change)));
    }

    /// Makes room for the clinicians and entrances of a `step`, and notes what it does to lists.
    fn foresee(
        &mut self,
        step: &Step,
        (before, arranged): (&[PhysicianSpec], &Arrangements),
        now: &Provision<'_>,
    ) {
        let known: BTreeSet<_> = self.specs().iter().map(post).collect();
        let new: Vec<_> =
            step.working.iter().filter(|it| !known.contains(&post(it))).cloned().collect();
        new.into_iter().for_each(|spec| self.add_for_later(spec));
        let (then, at_start) = (&now.arrangements, Arc::make_mut(&mut self.arrangements));
        for entrance in &then.entrances {
            if !at_start.entrances.iter().any(|it| it.is(entrance)) {
                let (list, takes_new) = (entrance.id.clone(), !entrance.is_new_site);
                at_start.entrances.push(Entrance { list, takes_new, ..entrance.clone() });
            }
            if !arranged.entrances.contains(entrance) {
                self.outlook.unsteady.extend([entrance.id.clone(), entrance.list.clone()]);
            }
        }
        // Until its clinicians start, a hub serves nobody.
        for (id, hub) in &then.hubs {
            at_start.hubs.entry(id.clone()).or_insert_with(|| hub.clone());
        }
        self.outlook.unsteady.extend(
            then.settings
                .iter()
                .filter(|(id, it)| {
                    it.closed_list != arranged.settings_of(id, now.parameters).closed_list
                })
                .map(|(id, _)| id.clone()),
        );

        let hours = |all: &[PhysicianSpec], id: &str| {
            all.iter()
                .filter(|it| it.practice() == id)
                .fold(Span::ZERO, |sum, it| sum + it.hours.weekly())
        };
        for id in
            BTreeSet::from_iter(step.working.iter().chain(&step.leaving).map(|it| it.practice()))
        {
            let (was, is) = (hours(before, id), hours(&now.clinicians, id));
            if is == Span::ZERO {
                self.outlook.closing.insert(id.into(), then.closed.get(id).cloned().flatten());
            }
            let has_entrance = then.is_plain(id) || then.entrances.iter().any(|it| it.id == id);
            if has_entrance && (was == Span::ZERO || self.outlook.newcomers.contains_key(id)) {
                let most = self.outlook.newcomers.entry(id.into()).or_default();
                *most = is.max(*most);
            }
            self.outlook.unsteady.extend((is.min(was) == Span::ZERO).then(|| id.into()));
        }
    }
}

/// One event for each day with changes, so that nobody rebooks with a physician who leaves too.
fn queue_steps(steps: Res<Steps>, calendar: Res<Calendar>, mut queue: ResMut<EventQueue>) {
    for &after in steps.0.keys() {
        queue.schedule(calendar.horizon_start() + after, Due::<Steps>::new(Entity::PLACEHOLDER));
    }
}

fn take_step(_: In<Due<Steps>>, world: &mut World) {
    use staff_changes::Change::{Practising, Terms};

    let after = world.resource::<EventQueue>().now() - world.resource::<Calendar>().horizon_start();
    let step = world.resource_mut::<Steps>().0.remove(&after).expect("each step has one event");
    let earlier = std::mem::replace(
        &mut world.resource_mut::<Roster>().arrangements,
        Arc::clone(&step.arrangements),
    );
    let working = BTreeMap::from_iter(step.working.iter().map(|it| (post(it), it)));
    let leaving = BTreeSet::from_iter(step.leaving.iter().map(post));
    let mut changes = Vec::new();
    for (entity, Physician { spec, .. }) in world.query::<(Entity, &Physician)>().iter(world) {
        let has_closed = |it: &Arrangements| it.closed.contains_key(spec.practice());
        if let Some(&terms) = working.get(&post(spec)) {
            changes.extend([(entity, Terms(Box::new(terms.clone()))), (entity, Practising(true))]);
        } else if leaving.contains(&post(spec))
            || has_closed(&step.arrangements) && !has_closed(&earlier)
        {
            changes.push((entity, Practising(false)));
        }
    }
    changes.into_iter().for_each(|(entity, change)| announce(world, entity, change));
    follow_arrangements(world);
}
