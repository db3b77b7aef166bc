//! Collects the tallies at the end of each year, and makes a run's result of them.

use bevy_ecs::prelude::*;

use super::custom::{Formulas, Recorded, take_recorded};
use super::profile::PracticeProfile;
use super::result::{PhysicianResult, PracticeResult, PracticeYear, RunResult, RunSums};
use super::standard::{BY_PRACTICE, Level};
use super::totals::{Sum, Totals};
use super::weeks::WeekStart;
use crate::engine::queue::EventQueue;
use crate::engine::time::{Span, Time};
use crate::model::agents::morbidity::Morbidity;
use crate::model::agents::patient::Patient;
use crate::model::agents::physician::Physician;
use crate::model::agents::practice::Practice;
use crate::model::agents::tally::{Tally, TimeSheet, Workload};
use crate::model::calendar::Calendar;
use crate::model::context::with_model;
use crate::model::parts::Part;
use crate::model::roster::Roster;
use crate::model::rules::Rules;
use crate::scenario::Scenario;

const STAY: &str = "physicians and practices stay for the whole run";

/// Everything that was counted over some time.
#[derive(Clone, Default)]
struct Period {
    /// One for each physician, whatever their places.
    persons: Vec<Totals>,
    /// What has happened to the patients on no list, and then to each practice's.
    lists: Vec<Totals>,
    /// For each custom indicator.
    custom: Vec<Sum>,
}

pub(crate) struct Ledger {
    formulas: Formulas,
    /// The first place of each physician.
    persons: Vec<Entity>,
    /// For each place in the roster, its physician's position in `persons`.
    person_at: Vec<usize>,
    year_began: Time,
    week_began: Time,
    /// Each with whether it belongs to the warm-up.
    years: Vec<(bool, Totals)>,
    /// Those of the horizon, if they are counted.
    weeks: Vec<Totals>,
    horizon: Period,
    /// For each practice, its figures in each year of the horizon.
    practice_years: Vec<Vec<PracticeYear>>,
}

impl Period {
    fn extend(&mut self, later: &Self) {
        self.persons.resize_with(later.persons.len(), Totals::default);
        self.lists.resize_with(later.lists.len(), Totals::default);
        self.custom.resize(later.custom.len(), Sum::default());
        let all = self.persons.iter_mut().chain(&mut self.lists);
        all.zip(later.persons.iter().chain(&later.lists)).for_each(|(sum, more)| sum.extend(more));
        self.persons.iter_mut().for_each(Totals::measure_utilization);
        self.custom.iter_mut().zip(&later.custom).for_each(|(sum, &more)| sum.add(more));
    }

    fn region(&self) -> Totals {
        let mut region = Totals::default();
        self.persons.iter().chain(&self.lists).for_each(|totals| region.add(totals));
        Totals { custom: self.custom.clone(), ..region }
    }
}

/// Counts the patients who are present today, and what each practice has.
pub(crate) fn count_patient_days(
    patients: Query<(), With<Patient>>,
    practices: Query<&Practice>,
    (rules, roster): (Res<Rules>, Res<Roster>),
    mut morbidity: ResMut<Morbidity>,
) {
    if !rules.has_lists {
        morbidity.counts_of(None).patient_days += patients.count() as u64;
    }
    for practice in &practices {
        let (counts, team) =
            (morbidity.counts_of(Some(practice.number)), roster.team(practice.number));
        counts.patient_days += u64::from(practice.list_size);
        counts.gp_millidays += (1000.0 * team.gp_fte).round() as u64;
    }
}

/// Counts what each practice has cost today. It follows the day, so that the day's changes count.
pub(crate) fn count_costs(
    practices: Query<&Practice>,
    roster: Res<Roster>,
    mut morbidity: ResMut<Morbidity>,
) {
    for practice in &practices {
        let cents = (100.0 * roster.team(practice.number).cost.0).round() as u64;
        let counts = morbidity.counts_of(Some(practice.number));
        counts.cost_days = counts.cost_days.saturating_add(cents);
    }
}

impl Ledger {
    pub(crate) fn new(world: &World) -> Self {
        let roster = world.resource::<Roster>();
        let (mut persons, mut person_at) = (Vec::new(), Vec::new());
        for (listing, &entity) in roster.listings.iter().zip(&roster.entities) {
            let person =
                person_at.get(listing.first_place.index()).copied().unwrap_or(persons.len());
            if person == persons.len() {
                persons.push(entity);
            }
            person_at.push(person);
        }
        let (formulas, horizon) = (Formulas::of(world), Period::default());
        let practice_years = vec![Vec::new(); roster.teams.len()];
        let (year_began, week_began, years, weeks) = (Time::START, Time::START, vec![], vec![]);
        Self {
            formulas,
            persons,
            person_at,
            year_began,
            week_began,
            years,
            weeks,
            horizon,
            practice_years,
        }
    }

    /// Ends the year now. Every tally starts again from zero, so none of the warm-up is carried over.
    pub(crate) fn close_year(&mut self, world: &mut World, warmup: bool) {
        let now = world.resource::<EventQueue>().now();
        let length = now - std::mem::replace(&mut self.year_began, now);
        let lists = close_lists(world, length);
        let recorded = take_recorded(world);
        let persons = self.work(world, length, &recorded, |_, tally, workload| {
            (std::mem::take(tally), workload.hand_in(now))
        });
        if let Some(mut start) = world.get_resource_mut::<WeekStart>() {
            *start = WeekStart::default();
        }
        self.week_began = now;
        let year = Period { persons, lists, custom: recorded.iter().map(|it| it.all).collect() };
        let (mut region, names) = (year.region(), &world.resource::<Scenario>().region().areas);
        for (at, recorded) in recorded.iter().enumerate() {
            for (&area, &sum) in &recorded.by_area {
                region.areas.entry(names[area].clone()).or_default().insert(at, sum);
            }
        }
        self.years.push((warmup, region));
        if !warmup {
            let of_persons = self.horizon.persons.iter_mut().map(|person| &mut person.custom);
            of_persons
                .chain([&mut self.horizon.custom])
                .for_each(|sums| self.formulas.forget_latest(sums));
            self.horizon.extend(&year);
            let calendar = world.resource::<Calendar>();
            if calendar.end() - calendar.horizon_start() > Span::YEAR {
                self.note_practices(world.resource(), &year);
            }
        }
    }

    /// What a practice's clinicians have done in a `period`, and what has happened to its patients.
    fn of_practice(&self, roster: &Roster, at: usize, period: &Period) -> Totals {
        let own =
            roster.teams[at].clinicians.iter().filter(|&&it| roster.listing(it).first_place == it);
        let mut totals = period.lists[at + 1].clone();
        own.for_each(|it| totals.add(&period.persons[self.person_at[it.index()]]));
        totals
    }

    fn note_practices(&mut self, roster: &Roster, year: &Period) {
        for (at, team) in roster.teams.iter().enumerate() {
            let totals = self.of_practice(roster, at, year);
            let mut indicators =
                self.formulas.values(&totals, Level::Practice, &vec![false; year.custom.len()]);
            indicators.retain(|name, _| BY_PRACTICE.contains(&&**name));
            let list_size = roster.balance.is_some().then_some(totals.patients);
            self.practice_years[at].push(PracticeYear {
                list_size,
                weekly_hours: team.size.hours(),
                indicators,
            });
        }
    }

    /// Ends a week of the horizon now, if the run is counted by week. It comes before the end of
    /// its year.
    pub(crate) fn close_week(&mut self, world: &mut World) {
        let Some(mut start) = world.get_resource_mut::<WeekStart>() else { return };
        let (mut start, now) = (std::mem::take(&mut *start), world.resource::<EventQueue>().now());
        let length = now - std::mem::replace(&mut self.week_began, now);
        let persons = self.work(world, length, &[], |place, tally, workload| {
            start.work(place, (tally, workload.sheet_until(now)))
        });
        let (lists, custom) = (vec![start.patients(world, length)], start.custom(world));
        self.weeks.push(Period { persons, lists, custom }.region());
        *world.resource_mut::<WeekStart>() = start;
    }

    /// What each physician has done, from what `read` gives for each place in the roster.
    fn work(
        &self,
        world: &mut World,
        length: Span,
        recorded: &[Recorded],
        mut read: impl FnMut(usize, &mut Tally, &mut Workload) -> (Tally, TimeSheet),
    ) -> Vec<Totals> {
        let mut persons = vec![Totals::default(); self.persons.len()];
        let mut physicians = world.query::<(&mut Tally, &mut Workload)>();
        for (place, &person) in self.person_at.iter().enumerate() {
            let roster = world.resource::<Roster>();
            let (entity, role) = (roster.entities[place], roster.listings[place].role);
            let is_gp = world.resource::<Rules>().remits[usize::from(role)].is_gp;
            let (mut tally, mut workload) = physicians.get_mut(world, entity).expect(STAY);
            let (tally, sheet) = read(place, &mut tally, &mut workload);
            let custom =
                recorded.iter().map(|it| it.by_physician.get(&entity).copied().unwrap_or_default());
            let mut work =
                Totals { length, tally, sheet, custom: custom.collect(), ..Totals::default() };
            if is_gp {
                work.count_as_gp();
            }
            persons[person].add(&work);
        }
        persons.iter_mut().for_each(Totals::measure_utilization);
        persons
    }

    pub(crate) fn into_result(self, world: &World, run: u32) -> RunResult {
        let persons = &self.horizon.persons;
        let horizon = self.horizon.region();
        // A plugin's indicator is given for physicians only if it has been recorded for any.
        let is_by_physician = |at: usize| persons.iter().any(|it| it.custom[at].has_values());
        let by_physician: Vec<_> = (0..horizon.custom.len()).map(is_by_physician).collect();
        let yearly = |span: Span| span.hours() / horizon.length.years();
        let physicians = self.persons.iter().zip(persons).map(|(&entity, totals)| {
            let spec = &world.get::<Physician>(entity).expect(STAY).spec;
            PhysicianResult {
                id: spec.id.clone(),
                name: spec.name.clone(),
                location: spec.location,
                indicators: self.formulas.values(totals, Level::Physician, &by_physician),
                treatment_hours: totals.sheet.treating.map(yearly),
                capacity_hours: totals.sheet.capacity.map(yearly),
                practice: spec.practice().into(),
                role: spec.role().into(),
            }
        });
        let roster = world.resource::<Roster>();
        let profiles = PracticeProfile::of_all(world);
        let practices = roster.teams.iter().enumerate().map(|(at, team)| {
            let practice = world.get::<Practice>(team.entity).expect(STAY);
            let totals = self.of_practice(roster, at, &self.horizon);
            PracticeResult {
                id: practice.spec.id.clone(),
                name: practice.spec.name.clone(),
                location: practice.location(),
                weekly_hours: team.size.hours(),
                list_size: roster.balance.is_some().then_some(practice.list_size),
                appointments: totals.per_year(totals.appointments() as f64).unwrap_or(0.0),
                indicators: self.formulas.values(&totals, Level::Practice, &by_physician),
                profile: profiles.get(at).copied(),
                mean_list_size: roster
                    .balance
                    .as_ref()
                    .map(|_| totals.counts.patient_days as f64 / totals.length.days()),
                years: self.practice_years[at].clone(),
                is_hub: team.hub.is_some(),
                sites: if team.sites == [practice.location()] {
                    Vec::new()
                } else {
                    team.sites.clone()
                },
            }
        });
        let (physicians, practices) = (physicians.collect(), practices.collect());
        let (formulas, years, weeks, positions) =
            (self.formulas, self.years, self.weeks, Default::default());
        let sums = Some(Box::new(RunSums { formulas, years, weeks, horizon, positions }));
        let (indicators, years, weeks, warnings) = Default::default();
        let part =
            RunResult { run, indicators, years, weeks, physicians, practices, warnings, sums };
        // The figures of the whole run are worked out from the sums of its parts.
        if world.contains_resource::<Part>() { part } else { part.completed() }
    }
}

/// Takes the year's counts of the patients on no list, and then of each practice's.
fn close_lists(world: &mut World, length: Span) -> Vec<Totals> {
    let everyone: Vec<_> = world.query_filtered::<Entity, With<Patient>>().iter(world).collect();
    with_model(world, |model, patients| {
        let mut lists = vec![Totals { length, ..Totals::default() }; model.morbidity.counts.len()];
        for entity in everyone {
            if let Some(patient) = &mut patients.get(entity) {
                model.judge_overdue_needs(patient);
                let list = &mut lists[patient.registration.practice().map_or(0, |at| at + 1)];
                list.patients += 1;
                list.chronic_patients += u64::from(patient.whereabouts.chronic_family.is_some());
            }
        }
        let counts = model.morbidity.counts.iter_mut().map(std::mem::take);
        lists.iter_mut().zip(counts).for_each(|(list, counts)| list.counts = counts);
        lists
    })
}
