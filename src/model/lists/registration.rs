//! Who is on whose list: "Registered lists" in `docs/background/model.md`.
//!
//! The balance that lists begin in is worked out by `scenario::balance`.

use std::collections::BTreeSet;

use super::access::nearest_site;
use crate::engine::raw::stage::Stage;
use crate::engine::signal::adjust;
use crate::model::parts::{Part, first_choice};
use crate::model::prelude::*;
use crate::model::process::first_impression::{FirstImpression, USUAL_CLINICIAN, adjusted};
use crate::model::process::staff_changes::{Restarted, VoidPlan, plan_anew};
use crate::model::roster::PracticeNumber;
use crate::model::streams::Streams;
use crate::model::travel::Home;
use crate::model::tuning::considered::Considered;
use crate::scenario::balance::{Balance, Choice};
use crate::scenario::catchments::best_choice;
use crate::scenario::hours::HalfDays;

/// Why a patient chooses a practice during a run.
#[derive(Clone, Copy)]
enum Occasion {
    /// They take the best of all.
    Choice,
    /// They move only if the best has newly opened.
    Opening,
    /// They go to their practice's successor, or else take the best.
    Closure,
}

/// A patient's number, which orders those who choose at one moment, their entity, and why.
type Chooser = (u64, Entity, Occasion);

fn balance(roster: &Roster) -> &Balance {
    roster.balance.as_deref().expect("the scenario has lists")
}

/// Puts every patient on a list as the run begins, and introduces them to its team.
pub(super) fn register_everyone(world: &mut World) {
    world.run_system_cached(choose_first_practices).expect(READY);
    if world.resource::<EventQueue>().outbox.is_heard::<PracticeChoice>() {
        let mut everyone = world.query::<(Entity, &Registration)>();
        let chosen: Vec<_> =
            everyone.iter(world).map(|(entity, it)| (entity, it.practice)).collect();
        for (entity, practice) in chosen {
            let practice =
                practice.map(|practice| let_plugins_choose(world, entity, None, practice));
            world.get_mut::<Registration>(entity).expect("just listed").practice = practice;
        }
    }
    world.run_system_cached(meet_first_teams).expect(READY);
}

fn choose_first_practices(
    mut patients: Query<(&Patient, &mut Registration)>,
    roster: Res<Roster>,
    rules: Res<Rules>,
    (streams, part): (Res<Streams>, Option<Res<Part>>),
    threads: Res<Threads>,
) {
    threads.fold(&mut patients, |(), (patient, mut registration)| {
        let (balance, cell) = (balance(&roster), registration.cell);
        let [chosen, former] =
            first_choice(part.as_deref(), balance, *streams, cell, patient.number());
        let chosen =
            chosen.and_then(|choice| Some(roster.entrances[balance.entrance_at(cell, choice)]?.0));
        registration.former = former.unwrap_or(Choice::MAX);
        registration.practice = chosen.or_else(|| nearest_open(&roster, &rules, &registration));
    });
}

fn meet_first_teams(
    mut patients: Query<(&Patient, &Registration, &mut Ratings)>,
    mut practices: Query<&mut Practice>,
    roster: Res<Roster>,
    rules: Res<Rules>,
    threads: Res<Threads>,
) {
    threads.fold(&mut patients, |(), (patient, registration, mut ratings)| {
        meet_team(&mut ratings, registration, patient.availability(), &roster, &rules);
    });
    for practice in patients.iter().filter_map(|(_, registration, _)| registration.practice) {
        practices.get_mut(roster.team(practice).entity).expect(READY).list_size += 1;
    }
}

/// A patient considers the clinicians of their practice, and nobody else.
fn meet_team(
    ratings: &mut Ratings,
    registration: &Registration,
    availability: HalfDays,
    roster: &Roster,
    rules: &Rules,
) {
    let (home, terms) = (Home::from(registration), &rules.ratings);
    let team = registration.practice.map_or(&[][..], |it| &roster.team(it).clinicians);
    let mut considered = Vec::with_capacity(team.len());
    for site in team.chunk_by(|&a, &b| roster.listing(a).site == roster.listing(b).site) {
        if let Some(km) = rules.travel.km(home, roster.listing(site[0])) {
            considered.extend(
                site.iter().map(|&it| Considered::new(it, km, roster.listing(it).practising)),
            );
        }
    }
    ratings.start_over(considered.into(), 0);
    if rules.tuning.keeps_ratings {
        let first = FirstImpression { patient: ratings.key(), roster, terms };
        ratings.revise(|it| it.set_rating(first.appointment(it.physician(), it.km, availability)));
    }
    choose_usual_clinician(ratings, roster, rules);
}

/// One of the GPs at the practice's nearest site, or anyone if it has none, with a chance in
/// proportion to their hours.
/// The draw is keyed by patient and clinician, so it changes only when the team does.
fn choose_usual_clinician(ratings: &mut Ratings, roster: &Roster, rules: &Rules) {
    let draw = |gps_only: bool, most_km: f32| {
        let options =
            ratings.contacts().filter(|(_, it)| it.km <= most_km).filter_map(|(contact, _)| {
                let listing = roster.listing(contact.physician);
                let is_gp = rules.remits[usize::from(listing.role)].is_gp;
                let at = contact.physician.index();
                (listing.practising && (is_gp || !gps_only)).then_some((
                    contact,
                    roster.keys[at],
                    roster.hours[at],
                ))
            });
        best_choice(ratings.key().at(USUAL_CLINICIAN), options)
    };
    let nearest = ratings
        .contacts()
        .next()
        .map_or(f32::INFINITY, |(any, _)| nearest_site(ratings, any, roster));
    let usual =
        draw(true, nearest).or_else(|| draw(true, f32::INFINITY)).or_else(|| draw(false, nearest));
    ratings.set_family(usual);
}

/// Each Monday a 52nd of the patients take stock.
///
/// 1. Their ratings fade by a year.
/// 2. Some choose their practice anew. While there are newly opened ones, more do, but those move
///    only to such a one.
/// 3. Those who move make their plans anew.
pub(super) fn review_lists(world: &mut World) {
    let choosers = world.run_system_cached(take_stock).expect(READY);
    let void = choose_anew(world, choosers);
    plan_anew(world, void);
}

fn take_stock(
    mut patients: Query<(Entity, &Patient, &mut Ratings)>,
    practices: Query<&Practice>,
    (roster, rules, scenario): (Res<Roster>, Res<Rules>, Res<Scenario>),
    (streams, queue, threads): (Res<Streams>, Res<EventQueue>, Res<Threads>),
) -> Vec<Chooser> {
    let Some(rule) = &scenario.parameters().registration else { return Vec::new() };
    let (now, roster) = (queue.now(), &*roster);
    let key = streams.0.named("list review").at(now.week() as u64);
    let kept = rule.rating_half_life_years.map(|years| 0.5_f64.powf(1.0 / years.0) as f32);
    let kept = kept.filter(|_| rules.tuning.keeps_ratings);
    let week = now.week_of_year() as u64;
    let has_newcomer = practices.iter().any(|practice| practice.is_newcomer);
    if kept.is_none() && rule.switch_share == 0.0 && !has_newcomer {
        return Vec::new();
    }
    let batches = threads.fold(&mut patients, |choosers: &mut Vec<_>, patient| {
        let (entity, patient, mut ratings) = patient;
        if patient.number() % 52 != week {
            return;
        }
        if let Some(kept) = kept {
            let first = FirstImpression { patient: ratings.key(), roster, terms: &rules.ratings };
            fade(&mut ratings, first, patient.availability(), kept);
        }
        let uniform = f64::from(key.at(patient.number()).uniform());
        if uniform < rule.switch_share {
            choosers.push((patient.number(), entity, Occasion::Choice));
        } else if has_newcomer && uniform < rule.opening_share {
            choosers.push((patient.number(), entity, Occasion::Opening));
        }
    });
    batches.into_iter().flatten().collect()
}

/// Moves all ratings back toward the `first` ones, keeping this `share` of what was learned.
fn fade(ratings: &mut Ratings, first: FirstImpression<'_>, availability: HalfDays, share: f32) {
    let faded = |rating: f32, initial: f32| adjusted(initial, (rating - initial) * share);
    ratings.revise(|known| {
        let initial = first.appointment(known.physician(), known.km, availability);
        known.set_rating(faded(known.rating(), initial));
    });
    ratings.walk_in.revise(&ratings.considered, |known, half_day, rating| {
        faded(rating, first.walk_in(known.physician(), known.km, half_day))
    });
}

/// After a change of staff: patients learn of their team's changes, and those of a closed
/// practice register anew. Returns the plans that this has called off.
pub(super) fn follow_staff(world: &mut World, restarted: &Restarted) -> Vec<VoidPlan> {
    let choosers = world.run_system_cached_with(tell_lists, restarted).expect(READY);
    choose_anew(world, choosers)
}

fn tell_lists(
    InRef(restarted): InRef<Restarted>,
    mut patients: Query<(Entity, &Patient, &Registration, &mut Ratings)>,
    (roster, rules, threads): (Res<Roster>, Res<Rules>, Res<Threads>),
) -> Vec<Chooser> {
    let changed: BTreeSet<_> = restarted.iter().map(|&it| roster.listing(it).practice).collect();
    let batches = threads.fold(&mut patients, |choosers: &mut Vec<_>, patient| {
        let (entity, patient, registration, mut ratings) = patient;
        if registration.practice.is_some_and(|practice| changed.contains(&practice)) {
            ratings.revise(|it| it.set_practising(roster.listing(it.physician()).practising));
            choose_usual_clinician(&mut ratings, &roster, &rules);
        }
        if registration.practice.is_none_or(|practice| !roster.team(practice).is_open()) {
            choosers.push((patient.number(), entity, Occasion::Closure));
        }
    });
    batches.into_iter().flatten().collect()
}

/// Patients with a new home or workplace choose their practice, and start over with its team.
pub(super) fn register_anew(world: &mut World, patients: &[Entity]) -> Vec<VoidPlan> {
    let chooser =
        |&entity: &Entity| Some((world.get::<Patient>(entity)?.number(), entity, Occasion::Choice));
    let choosers = patients.iter().filter_map(chooser).collect();
    let void = choose_anew(world, choosers);
    with_model(world, |model, all| {
        let (roster, rules) = (model.roster, model.rules);
        for &entity in patients {
            let Some(it) = all.get(entity) else { continue };
            meet_team(it.ratings, it.registration, it.whereabouts.availability, roster, rules);
        }
    });
    void
}

/// Lets patients choose one after the other, each by the lists as they are then.
fn choose_anew(world: &mut World, mut choosers: Vec<Chooser>) -> Vec<VoidPlan> {
    choosers.sort_unstable_by_key(|&(number, ..)| number);
    let (noise, mut void) = (world.resource::<Streams>().registration(), Vec::new());
    for (number, entity, occasion) in choosers {
        let Some(registration) = world.get::<Registration>(entity) else { continue };
        let (roster, rules) = (world.resource::<Roster>(), world.resource::<Rules>());
        let practice = |number| world.get::<Practice>(roster.team(number).entity).expect(READY);
        let best = || {
            let cells =
                [registration.cell].into_iter().chain(registration.work.as_ref().map(|it| it.cell));
            let (near, balance) =
                (cells.flat_map(|cell| roster.entrances_near(cell)), balance(roster));
            let options = near.map(|(pull, number, takes_new)| {
                let (team, list) = (roster.team(number), f64::from(practice(number).list_size));
                // Several entrances of one practice share its staff and its list.
                let (at, share) = (pull.practice as usize, 1.0 / f64::from(team.entrances.max(1)));
                let appeal = balance.appeal_in_run(at, team.size.scaled(share), list * share);
                let has_room = registration.practice == Some(number)
                    || takes_new && balance.has_room(at, team.size, list);
                (has_room, (number, balance.keys[at], f64::from(pull.weight) * appeal))
            });
            best_choice(noise.at(number), options.clone().filter(|it| it.0).map(|it| it.1))
                .or_else(|| best_choice(noise.at(number), options.map(|it| it.1)))
                .or_else(|| nearest_open(roster, rules, registration))
        };
        let current = registration.practice;
        let chosen = match occasion {
            Occasion::Choice => best(),
            Occasion::Opening => best().filter(|&best| practice(best).is_newcomer),
            Occasion::Closure => (current.and_then(|closed| practice(closed).successor))
                .filter(|&successor| distance(roster, rules, registration, successor).is_some())
                .or_else(best),
        };
        let chosen = chosen.map(|chosen| let_plugins_choose(world, entity, current, chosen));
        if let Some(chosen) = chosen.filter(|&chosen| Some(chosen) != current) {
            void.extend(transfer(world, entity, current, chosen));
        }
    }
    void
}

/// To the nearest place where a practice is open, if the patient can reach one.
fn distance(
    roster: &Roster,
    rules: &Rules,
    from: &Registration,
    to: PracticeNumber,
) -> Option<f32> {
    let listings = roster.team(to).clinicians.iter().map(|&clinician| roster.listing(clinician));
    let open = listings.filter(|it| it.practising && it.hours.weekly() > Span::ZERO);
    open.filter_map(|listing| rules.travel.km(from.into(), listing)).min_by(f32::total_cmp)
}

/// For a patient all of whose options have closed.
fn nearest_open(roster: &Roster, rules: &Rules, from: &Registration) -> Option<PracticeNumber> {
    let all = (0..roster.teams.len()).map(PracticeNumber::new);
    let open = all
        .filter(|&it| roster.team(it).hub.is_none())
        .filter_map(|practice| Some((practice, distance(roster, rules, from, practice)?)));
    open.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(practice, _)| practice)
}

fn let_plugins_choose(
    world: &mut World,
    patient: Entity,
    current: Option<PracticeNumber>,
    chosen: PracticeNumber,
) -> PracticeNumber {
    let entity = |practice| world.resource::<Roster>().team(practice).entity;
    let mut choice =
        PracticeChoice { patient, current: current.map(entity), practice: entity(chosen) };
    adjust(&mut Stage::new(world), &mut choice);
    let wanted = world.get::<Practice>(choice.practice).map(|practice| practice.number);
    let is_possible = |&wanted: &PracticeNumber| {
        let from = world.get::<Registration>(patient);
        world.resource::<Roster>().team(wanted).hub.is_none()
            && from.is_some_and(|from| {
                distance(world.resource(), world.resource(), from, wanted).is_some()
            })
    };
    wanted.filter(is_possible).unwrap_or(chosen)
}

/// Moves a patient to another list. Returns their plans, which have been called off.
fn transfer(
    world: &mut World,
    entity: Entity,
    from: Option<PracticeNumber>,
    to: PracticeNumber,
) -> Vec<VoidPlan> {
    let moved = with_model(world, |model, patients| {
        let patient = &mut patients.get(entity)?;
        let void = model.call_off_all(patient);
        patient.registration.practice = Some(to);
        let availability = patient.whereabouts.availability;
        meet_team(patient.ratings, patient.registration, availability, model.roster, model.rules);
        let (from, to) =
            (from.map(|it| model.roster.team(it).entity), model.roster.team(to).entity);
        if let Some(from) = from {
            model.notify(|| Transferred { patient: entity, from, to });
        }
        Some((void, from, to))
    });
    let Some((void, from, to)) = moved else { return Vec::new() };
    if let Some(from) = from {
        world.get_mut::<Practice>(from).expect(READY).list_size -= 1;
    }
    world.get_mut::<Practice>(to).expect(READY).list_size += 1;
    void
}
