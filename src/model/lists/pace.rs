//! A practice sets its pace to its load: "Pace" in `docs/background/model.md`.

use crate::engine::raw::stage::Stage;
use crate::engine::signal::adjust;
use crate::model::agents::physician::{Book, Shift};
use crate::model::agents::waiting_room::WaitingRoom;
use crate::model::prelude::*;
use crate::model::strategy::Strategies;
use crate::model::tuning::vacancies::Vacancies;
use crate::scenario::teamwork::Pace;

/// Halving the range of paces so often leaves less doubt than a slot in a year.
const HALVINGS: u32 = 30;

/// Each Monday, every practice looks back on the week.
///
/// 1. It counts the appointments that it gave out and the requests that it refused.
/// 2. It works out the pace of each role that this load calls for, and moves part of the way there.
/// 3. A plugin may change the pace.
/// 4. The clinicians' books, consultations and planned care follow.
pub(super) fn review(world: &mut World) {
    let scenario = world.resource::<Scenario>().clone();
    let Some(rule) = &scenario.parameters().pace else { return };
    for mut choice in world.run_system_cached(look_back).expect(READY) {
        let aim = choice.pace;
        adjust(&mut Stage::new(world), &mut choice);
        let pace = if choice.pace.is_nan() { aim } else { choice.pace };
        let mut practice = world.get_mut::<Practice>(choice.practice).expect(READY);
        practice.paces[choice.role].kept = pace.clamp(rule.slowest, rule.fastest);
    }
    apply(world);
}

/// Has the books and consultations of all clinicians follow the pace of their role.
pub(super) fn apply(world: &mut World) {
    world.run_system_cached(set_paces).expect(READY);
    world.resource_mut::<Vacancies>().forget();
}

fn look_back(
    mut practices: Query<(Entity, &mut Practice)>,
    mut shifts: Query<&mut Shift>,
    (roster, strategies, scenario): (Res<Roster>, Res<Strategies>, Res<Scenario>),
) -> Vec<PaceChoice> {
    let parameters = scenario.parameters();
    let rule = parameters.pace.as_ref().expect("only a scenario with a pace reviews it");
    let roles = parameters
        .roles
        .iter()
        .map(|role| Some((*rule.shares.get(&role.name)?, strategies.slot(&role.name, parameters))));
    let (roles, mut choices): (Vec<_>, _) = (roles.collect(), Vec::new());
    // A hub has no list, so no load tells it to work faster or slower.
    for team in roster.teams.iter().filter(|team| team.hub.is_none()) {
        let (entity, mut practice) = practices.get_mut(team.entity).expect(READY);
        let (mut supply, mut requests) = (vec![Supply::default(); roles.len()], 0.0);
        for &clinician in &team.clinicians {
            let mut shift = shifts.get_mut(roster.entity(clinician)).expect(READY);
            let (listing, asked) = (roster.listing(clinician), std::mem::take(&mut shift.requests));
            if let Some((share, slot)) = roles[usize::from(listing.role)] {
                let role = &mut supply[usize::from(listing.role)];
                let hours = if listing.practising { listing.hours.weekly() } else { Span::ZERO };
                *role = Supply { share, slots: role.slots + hours.minutes() / slot.minutes() };
                requests += asked as f64;
            }
        }
        let slots: f64 = supply.iter().map(|role| role.slots).sum();
        // A practice that has seen nothing yet has nothing to go by.
        if slots == 0.0 || requests == 0.0 && practice.weeks_seen == 0 {
            continue;
        }
        practice.weeks_seen += 1;
        let step = 1.0 / rule.lag_weeks.min(practice.weeks_seen.into());
        let load = requests / slots;
        for (role, aim) in
            aims(rule, &supply, load).enumerate().filter(|it| supply[it.0].slots > 0.0)
        {
            let pace = &mut practice.paces[role].planned;
            *pace += (aim - *pace) * step;
            choices.push(PaceChoice { practice: entity, role, load, pace: *pace });
        }
    }
    choices
}

/// The slots of one role in a week at the usual pace, and the role's usual share of all slots.
#[derive(Clone, Copy, Default)]
struct Supply {
    slots: f64,
    share: f64,
}

/// The pace of each role that a `load` calls for.
///
/// The load decides how many slots the team offers. A role that is short of its usual share of
/// them works faster than the others, and what one role cannot do within its bounds falls to the rest.
fn aims<'a>(rule: &'a Pace, supply: &'a [Supply], load: f64) -> impl Iterator<Item = f64> + 'a {
    let slots: f64 = supply.iter().map(|role| role.slots).sum();
    let wanted = slots * (load / rule.usual_load).powf(rule.response);
    let strain = |role: &Supply| (role.share * slots / role.slots).powf(rule.role_response);
    let strains: Vec<_> =
        supply.iter().map(|role| if role.slots > 0.0 { strain(role) } else { 1.0 }).collect();
    let pace = |strain: f64, level: f64| (level * strain).clamp(rule.slowest, rule.fastest);
    let (mut low, mut high) = (1e-6_f64, 1e6_f64);
    for _ in 0..HALVINGS {
        let level = (low * high).sqrt();
        let offered = supply.iter().zip(&strains).map(|(role, &it)| role.slots * pace(it, level));
        *if offered.sum::<f64>() < wanted { &mut low } else { &mut high } = level;
    }
    strains.into_iter().map(move |strain| pace(strain, high))
}

fn set_paces(
    mut clinicians: Query<(&mut Shift, &mut Book, &mut WaitingRoom)>,
    practices: Query<&Practice>,
    (roster, scenario): (Res<Roster>, Res<Scenario>),
) {
    let Some(rule) = &scenario.parameters().pace else { return };
    for (mut shift, mut book, mut room) in &mut clinicians {
        let listing = roster.listing(shift.number);
        let practice = practices.get(roster.team(listing.practice).entity).expect(READY);
        let pace = practice.pace(listing.role.into());
        book.0.set_pace(pace);
        room.consultation_factor = pace.powf(-rule.hurry);
        shift.review_factor = if listing.gp_week.is_some() { 1.0 } else { pace.powf(rule.reviews) };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// GPs usually have 40 % of the slots. The paces of theirs and of the others', in percent.
    fn paces(rule: Pace, gps: f64, others: f64, requests: f64) -> Vec<i64> {
        let supply = [Supply { slots: gps, share: 0.4 }, Supply { slots: others, share: 0.6 }];
        aims(&rule, &supply, requests / (gps + others))
            .map(|it| (100.0 * it).round() as i64)
            .collect()
    }

    #[test]
    fn a_practice_makes_up_for_part_of_its_load_within_its_bounds() {
        let rule = || Pace { response: 0.5, usual_load: 1.0, ..Pace::default() };
        assert_eq!(paces(rule(), 40.0, 60.0, 100.0), [100, 100]);
        assert_eq!(paces(rule(), 40.0, 60.0, 144.0), [120, 120]);
        assert_eq!(paces(rule(), 40.0, 60.0, 64.0), [80, 80]);
        assert_eq!(paces(rule(), 40.0, 60.0, 900.0), [250, 250]);
        assert_eq!(paces(rule(), 40.0, 60.0, 0.0), [50, 50]);
    }

    #[test]
    fn a_role_that_is_short_works_faster_and_the_rest_make_up_for_its_bound() {
        let rule =
            || Pace { response: 1.0, role_response: 1.0, usual_load: 1.0, ..Pace::default() };
        assert_eq!(paces(rule(), 20.0, 60.0, 100.0), [200, 100]);
        // Ten slots become 25 at most, which leaves 75 for the others' 60.
        assert_eq!(paces(rule(), 10.0, 60.0, 100.0), [250, 125]);
        assert_eq!(paces(rule(), 50.0, 0.0, 100.0)[0], 200);
    }
}
