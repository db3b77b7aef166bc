//! Physicians and practices come, go and change, and housing is built, on given days of the horizon.

use std::collections::BTreeMap;

use super::housing;
use crate::plugin::*;

/// What a change comes down to, for one physician or practice by its id.
enum Step {
    Start,
    Retire,
    WorkHours(OpeningHours),
    CloseFor(Option<String>),
}

/// The steps by their day, counted from the start of the horizon.
#[derive(Resource, Default)]
struct Steps(BTreeMap<Span, Vec<(String, Step)>>);

impl TimedEvent for Steps {
    const NAME: &'static str = "timeline";
}

pub(super) fn plugin(app: &mut App) {
    let Some(timeline) = app.parameters::<Timeline>("behaviours.timeline") else { return };
    let mut changes: Vec<_> = timeline.changes().collect();
    let estates = changes.iter().filter_map(|(after, change)| match change {
        RegionChange::Build(estate) => Some((*after, estate.clone())),
        _ => None,
    });
    let estates = estates.collect();
    changes.retain(|(_, change)| !matches!(change, RegionChange::Build(_)));
    changes.sort_by_key(|(after, _)| *after);
    let staff = app.world_mut().resource_mut::<Staff>().into_inner();
    // Those who practise, with their hours, as the changes so far leave them.
    let (mut present, mut steps) = (staff.specs().to_vec(), Steps::default());
    for (after, change) in changes {
        steps.0.entry(after).or_default().extend(break_down(change, staff, &mut present));
    }
    housing::add(app, estates);
    app.insert_resource(steps).add_timed_event(take_steps).add_systems(Setup, plan_steps);
}

fn break_down(
    change: RegionChange,
    staff: &mut Staff,
    present: &mut Vec<PhysicianSpec>,
) -> Vec<(String, Step)> {
    match change {
        RegionChange::Open(new) => {
            let site = staff.newcomer(&new.id, new.location, new.opening_hours);
            take_on(site, &new.staff, staff, present)
        }
        RegionChange::AddStaff { practice, staff: added, .. } => {
            let member = staff.specs().iter().find(|it| it.practice() == practice).cloned();
            member.map_or(Vec::new(), |member| take_on(member, &added, staff, present))
        }
        RegionChange::RemoveStaff { practice, staff: lost, .. } => lost
            .iter()
            .flat_map(|(role, fte)| take_away(&practice, (role, *fte), staff, present))
            .collect(),
        RegionChange::ChangeHours { physician, opening_hours, .. } => {
            let own = present.iter_mut().filter(|it| it.id == physician);
            own.for_each(|it| it.hours = opening_hours.clone());
            vec![(physician, Step::WorkHours(opening_hours))]
        }
        RegionChange::Close { practice, successor, .. } => {
            successor.iter().for_each(|successor| staff.keep_together(&practice, successor));
            vec![(practice, Step::CloseFor(successor))]
        }
        RegionChange::Retire { physician, .. } => {
            present.retain(|it| it.id != physician);
            vec![(physician, Step::Retire)]
        }
        _ => Vec::new(),
    }
}

/// Clinicians of these `roles` join the practice of `member`. If there are none, `member` starts.
fn take_on(
    member: PhysicianSpec,
    roles: &[(String, f64)],
    staff: &mut Staff,
    present: &mut Vec<PhysicianSpec>,
) -> Vec<(String, Step)> {
    let before = staff.specs().len();
    for (role, fte) in roles {
        staff.recruits(&member, role, *fte).into_iter().for_each(|it| staff.add_for_later(it));
    }
    if roles.is_empty() {
        staff.add_for_later(member);
    }
    present.extend_from_slice(&staff.specs()[before..]);
    staff.specs()[before..].iter().map(|it| (it.id.clone(), Step::Start)).collect()
}

/// The clinicians of a role who came last give up their last sessions, until the full-time
/// equivalents are gone. One who is left with none retires.
fn take_away(
    practice: &str,
    (role, fte): (&str, f64),
    staff: &Staff,
    present: &mut Vec<PhysicianSpec>,
) -> Vec<(String, Step)> {
    let (mut steps, mut owed) = (Vec::new(), None);
    for spec in present.iter_mut().rev().filter(|it| it.practice() == practice && it.role() == role)
    {
        let owed = owed.get_or_insert(staff.full_time(spec).scaled(fte));
        let mut spans: Vec<_> =
            spec.hours.sessions().iter().map(|it| (it.opens(), it.closes())).collect();
        let before = spans.len();
        while let Some((opens, closes)) =
            spans.pop_if(|(opens, closes)| *closes - *opens <= *owed * 2)
        {
            *owed = *owed - (closes - opens);
        }
        if spans.len() < before {
            let is_gone = spans.is_empty();
            spec.hours = OpeningHours::from_spans(spans);
            steps.push((
                spec.id.clone(),
                if is_gone { Step::Retire } else { Step::WorkHours(spec.hours.clone()) },
            ));
        }
    }
    present.retain(|spec| !spec.hours.sessions().is_empty());
    steps
}

/// One event for each day with changes, so that nobody rebooks with a physician who leaves too.
fn plan_steps(steps: Res<Steps>, calendar: Res<Calendar>, mut queue: ResMut<EventQueue>) {
    for &after in steps.0.keys() {
        queue.schedule(calendar.horizon_start() + after, Due::<Steps>::new(Entity::PLACEHOLDER));
    }
}

fn take_steps(
    _: In<Due<Steps>>,
    steps: Res<Steps>,
    physicians: Query<(Entity, &Physician)>,
    practices: Query<(Entity, &Practice)>,
    (calendar, queue): (Res<Calendar>, Res<EventQueue>),
    mut care: Care,
) {
    let practice =
        |id: &String| practices.iter().find(|(_, it)| it.id() == id).map(|(entity, _)| entity);
    for (id, step) in &steps.0[&(queue.now() - calendar.horizon_start())] {
        let places =
            physicians.iter().filter(|(_, it)| it.spec().id == *id).map(|(entity, _)| entity);
        match step {
            Step::Start => places.for_each(|place| care.open_practice(place)),
            Step::Retire => places.for_each(|place| care.retire(place)),
            Step::WorkHours(hours) => {
                places.for_each(|place| care.change_hours(place, hours.clone()))
            }
            // In a split run, another part may have it.
            Step::CloseFor(successor) => {
                practice(id)
                    .inspect(|&it| care.close_practice(it, successor.as_ref().and_then(practice)));
            }
        }
    }
}
