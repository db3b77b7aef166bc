//! From a question to a shortlist of good and different options.

use serde::{Deserialize, Serialize};

use super::TempPractice;
use super::criterion::{Criterion, Figures, Limit};
use super::ground::{Ground, Offer};
use super::search::{Set, Task, different};
use super::{Question, Siting, change, proposals};
use crate::error::{Error, Problem, Result};
use crate::input::load::extension::assignment;
use crate::measure::places::geography::Yardsticks;
use crate::scenario::place::{Km, Location};
use crate::scenario::residents::{Rows, Site};
use crate::scenario::suggest::excerpt;
use crate::scenario::{InputFile, Scenario};

/// Without a file of candidates, at least so many places are proposed.
const PROPOSALS: usize = 30;
/// Cells times candidates times those to open, which one round of exchanges reads.
const MAX_ROUND: f64 = 2e10;
/// Two sites are alike within this share of the mean way to a practice.
const ALIKE: f64 = 0.5;

/// One option.
pub(crate) struct Choice {
    pub name: String,
    /// The ids of what it opens, enlarges or closes.
    pub sites: Vec<String>,
    pub figures: Figures,
    pub scenario: Scenario,
}

/// A place among which the question chooses.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Candidate {
    pub id: String,
    pub name: String,
    /// That of the nearest cell.
    pub area: String,
    pub lat: f64,
    pub lon: f64,
}

/// How the shortlist came about.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Screening {
    pub criteria: Vec<Criterion>,
    pub within: Limit,
    /// Whether every set of candidates was tried.
    pub exact: bool,
    /// Whether the candidates are populated places, for want of a file.
    pub proposed: bool,
    pub today: Figures,
}

pub(crate) struct Shortlist {
    /// Best first by the first criterion; for closures, worst first.
    pub choices: Vec<Choice>,
    pub candidates: Vec<Candidate>,
    pub screening: Screening,
    pub files: Vec<InputFile>,
    pub warnings: Vec<Problem>,
}

impl Siting {
    pub(crate) fn screen(&self, today: &Scenario) -> Result<Shortlist> {
        self.check()?;
        let criteria = self.criteria()?;
        let catchment = Km(Yardsticks::of(today)?.catchment_km);
        let within = self.within.unwrap_or(Limit::Km(catchment));
        let table = self.candidate_rows(today)?;
        let all = today.with_overrides(&change::opening(
            today,
            &table.rows.iter().collect::<Vec<_>>(),
            false,
        ))?;
        check_known(&all, &table)?;
        let ground = Ground::new(&all, today, catchment, within)?;
        let offer = |id: &str| {
            ground.places.iter().position(|place| place.id == id).map(|at| ground.whole(at))
        };
        let mut practices: Vec<&str> =
            today.physicians().iter().map(|spec| spec.practice()).collect();
        practices.dedup();
        let open: Vec<Offer> = practices.into_iter().filter_map(offer).collect();
        let (stays, candidates, count): (&[Offer], Vec<Offer>, usize) = match self.question {
            Question::Open { count, from_scratch } => {
                let rows = table.rows.iter().filter_map(|site| offer(&site.id));
                (if from_scratch { &[] } else { &open }, rows.collect(), count)
            }
            Question::AddClinician { .. } => {
                (&open, open.iter().map(|it| Offer { clinicians: 1.0, ..*it }).collect(), 1)
            }
            Question::Close => (&[], open.clone(), 1),
        };
        self.check_size(today, candidates.len(), count)?;
        let figures = |set: &Set| {
            let is_in = |at: &usize| set.contains(at) != (self.question == Question::Close);
            let chosen = (0..candidates.len()).filter(is_in).map(|at| candidates[at]);
            ground.figures(&stays.iter().copied().chain(chosen).collect::<Vec<_>>())
        };

        let (mut exact, mut lists) = (true, Vec::new());
        for &criterion in &criteria {
            let task = ground.task(criterion, stays, &candidates);
            let (sets, tried_all) = if self.question == Question::Close {
                (closures(&task), true)
            } else {
                task.best_sets(count)
            };
            // Two practices of one village are two answers, but two plots in it are one.
            let near = match self.question {
                Question::Open { .. } => figures(&sets[0]).mean_distance_km.unwrap_or(0.0) * ALIKE,
                _ => f64::NEG_INFINITY,
            };
            let twins = |one: usize, other: usize| {
                let [one, other] = [one, other].map(|at| &ground.places[candidates[at].place]);
                one.clinicians == other.clinicians
                    && one.location.distance_to(other.location).0 <= near
            };
            let covers = |one: &Set, other: &Set| {
                one.iter().all(|a| other.contains(a) || other.iter().any(|b| twins(*a, *b)))
            };
            lists.push(different(&sets, self.shortlist, |a, b| covers(a, b) && covers(b, a)));
            exact &= tried_all;
        }

        let place = |at: usize| &ground.places[candidates[at].place];
        let choice = |(number, set): (usize, Set)| {
            let sites: Vec<String> = set.iter().map(|&at| place(at).id.clone()).collect();
            let (name, mut overrides) = self.change(today, &table, &sites, number);
            overrides.push(assignment("name", &name.as_str().into()));
            Ok(Choice {
                name,
                sites,
                figures: figures(&set),
                scenario: today.with_overrides(&overrides)?,
            })
        };
        let choices =
            (1..).zip(in_turns(&lists, self.shortlist)).map(choice).collect::<Result<_>>()?;
        let describe = |at: usize| {
            let (id, name, location) =
                (place(at).id.clone(), place(at).name.clone(), place(at).location);
            Candidate {
                id,
                name,
                area: area_at(today, location),
                lat: location.lat,
                lon: location.lon,
            }
        };
        let proposed = self.candidates.is_none() && matches!(self.question, Question::Open { .. });
        let fresh = all.warnings().iter().filter(|warning| !today.warnings().contains(warning));
        Ok(Shortlist {
            choices,
            candidates: (0..candidates.len()).map(describe).collect(),
            screening: Screening {
                criteria,
                within,
                exact,
                proposed,
                today: ground.figures(&open),
            },
            warnings: table.warnings.iter().chain(fresh).cloned().collect(),
            files: table.files,
        })
    }

    fn candidate_rows(&self, today: &Scenario) -> Result<Rows<Site>> {
        let Question::Open { count, from_scratch } = self.question else {
            return Ok(Rows::default());
        };
        if let Some(file) = &self.candidates {
            return change::read_candidates(today, file, from_scratch);
        }
        let rows = proposals::propose(today, PROPOSALS.max(3 * count));
        Ok(Rows { label: "the proposed places".into(), rows, ..Rows::default() })
    }

    fn check_size(&self, today: &Scenario, candidates: usize, count: usize) -> Result<()> {
        let round = today.region().cells.len() as f64 * candidates as f64 * count as f64;
        let (place, message, remedy) = match self.question {
            Question::Close if candidates < 2 => {
                ("--close", "there is only one practice".into(), "ask where to open another")
            }
            _ if count > candidates => (
                "--open",
                format!("{count} cannot be chosen from {candidates} candidates"),
                "open fewer, or give more in --candidates",
            ),
            _ if round > MAX_ROUND => (
                "--open",
                format!("choosing {count} of {candidates} for so many cells would take too long"),
                "take fewer candidates, or larger cells",
            ),
            _ => return Ok(()),
        };
        Err(Error::input(place, message, remedy))
    }

    /// The name of an option, and its overrides.
    fn change(
        &self,
        today: &Scenario,
        table: &Rows<Site>,
        ids: &[String],
        number: usize,
    ) -> (String, Vec<String>) {
        match &self.question {
            Question::Open { from_scratch, .. } => {
                let sites: Vec<&Site> =
                    table.rows.iter().filter(|site| ids.contains(&site.id)).collect();
                let name = match ids.len() {
                    ..=4 => format!("Open {}", ids.join(" + ")),
                    count => format!("Open {count} sites, set {number}"),
                };
                (name, change::opening(today, &sites, *from_scratch))
            }
            Question::AddClinician { role } => (
                format!("One more {role} at {}", ids[0]),
                vec![change::staffing(today, &ids[0], role)],
            ),
            Question::Close => {
                (format!("Close {}", ids[0]), vec![change::closing(today, |id| id == ids[0])])
            }
        }
    }
}

/// A straight line beside a matrix's times would be no fair match.
fn check_known(all: &Scenario, table: &Rows<Site>) -> Result<()> {
    let unknown = all
        .ways()
        .into_iter()
        .flat_map(|ways| ways.unknown.iter().map(|it| &ways.sites[it.0 as usize]));
    match unknown.filter(|site| table.rows.iter().any(|row| row.id == site.id)).collect::<Vec<_>>()
        [..]
    {
        [] => Ok(()),
        [first, ref others @ ..] => Err(Error::input(
            &table.label,
            format!(
                "`travel.matrix` has nothing for `{}` and {} more",
                excerpt(&first.id),
                others.len()
            ),
            "give --candidates that the matrix has; `simcare travel --candidates FILE` includes them",
        )),
    }
}

/// Each candidate alone, first the one whose loss leaves the worst score.
fn closures(task: &Task) -> Vec<Set> {
    let (all, mut scores): (Set, _) = ((0..task.columns.len()).collect(), Vec::new());
    task.without_each(&all, &task.base, &mut |at, rest| {
        scores.push((std::cmp::Reverse(task.goal.score(task.people, rest, &task.base)), at));
    });
    scores.sort_unstable();
    scores.into_iter().map(|(_, at)| vec![at]).collect()
}

/// The first of each list, then the second, and so on, without repeats.
fn in_turns(lists: &[Vec<Set>], count: usize) -> Vec<Set> {
    let mut sets: Vec<Set> = Vec::new();
    for set in (0..count).flat_map(|rank| lists.iter().filter_map(move |list| list.get(rank))) {
        if sets.len() < count && !sets.contains(set) {
            sets.push(set.clone());
        }
    }
    sets
}

fn area_at(scenario: &Scenario, location: Location) -> String {
    let region = scenario.region();
    let cells = region.cells.iter().map(|cell| (cell.centre.distance_to(location).0, cell.area));
    let nearest = cells.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| region.areas.len() > 1);
    nearest.map(|(_, area)| region.areas[area as usize].clone()).unwrap_or_default()
}
