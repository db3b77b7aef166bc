//! From a question to a shortlist of good and different options.

use super::answer::{Answer, Candidate, Ranked, Screening};
use super::candidates::Candidates;
use super::criterion::Limit;
use super::search::Set;
use super::siting::{MAX_OPEN, Question, Siting};
use super::supply::{Place, Supply};
use super::{change, proposals};
use crate::error::{Error, Problem, Result};
use crate::load::extension::assignment;
use crate::measure::places::geography::{Yardsticks, fifths};
use crate::scenario::change::{Action, Change};
use crate::scenario::place::{Km, Location};
use crate::scenario::region::{GP, role_in_words};
use crate::scenario::residents::{Rows, Site};
use crate::scenario::suggest::excerpt;
use crate::scenario::{InputFile, Scenario};

/// Without a file of candidates, at least so many places are proposed.
const PROPOSALS: usize = 30;

pub(crate) struct Shortlist {
    /// With the options in the screen's order.
    pub answer: Answer,
    /// One for each option.
    pub scenarios: Vec<Scenario>,
    /// Those of the candidates.
    pub files: Vec<InputFile>,
}

impl Siting {
    pub(crate) fn screen(&self, today: &Scenario) -> Result<Shortlist> {
        self.check(today)?;
        let criteria = self.criteria()?;
        let catchment = Km(Yardsticks::of(today)?.catchment_km);
        let within = self.limit()?.unwrap_or(Limit::Km(catchment));
        let table = self.candidate_rows(today)?;
        let rows: Vec<&Site> = table.rows.iter().collect();
        let all = today.with_overrides(&change::opening(today, &rows, false))?;
        check_known(&all, &table)?;
        let mut supply = Supply::new(&all, today, catchment, within)?;
        if self.most_deprived {
            supply.count_only(fifths(today).into_iter().map(|fifth| fifth == Some(1)));
        }
        let candidates = Candidates::new(&self.question, supply, today, &table.rows)?;
        // A budget is shared among several practices, so more of them are tried.
        let is_budget = matches!(self.question, Question::Spend { .. });
        let (sets, exact) =
            candidates.shortlist(&criteria, self.shortlist * if is_budget { 2 } else { 1 });

        let option = |(rank, set): (usize, Set)| {
            let sites: Vec<String> =
                set.iter().map(|&at| candidates.place(at).id.clone()).collect();
            let (name, mut overrides) = self.change(today, &table, &sites, rank);
            overrides.push(assignment("name", &name.as_str().into()));
            let scenario = today.with_overrides(&overrides)?;
            Ok((
                Ranked {
                    rank,
                    sites,
                    name,
                    screen: candidates.figures(&set),
                    cost_per_year: None,
                    trial: None,
                },
                scenario,
            ))
        };
        let (options, scenarios): (Vec<_>, _) =
            (1..).zip(sets).map(option).collect::<Result<_>>()?;
        let proposed = self.candidates.is_none() && self.question.opens();
        let fresh = all.warnings().iter().filter(|warning| !today.warnings().contains(warning));
        let everyone: u64 = today.region().cells.iter().map(|cell| u64::from(cell.people)).sum();
        let left = everyone.saturating_sub(options[0].screen.people_covered);
        let beyond = (left > 0 && matches!(self.question, Question::Cover { .. })).then(|| {
            let message =
                format!("{left} people have no candidate within {within}, and stay uncovered");
            Problem::new(&table.label, message, "give candidates near them, or a wider limit")
        });
        let costs = today.parameters().costs.as_ref().filter(|_| is_budget);
        let answer = Answer {
            currency: costs.map(|it| it.currency.clone()).unwrap_or_default(),
            scenario: today.name().into(),
            question: self.question.clone(),
            screen: Screening { criteria, within, exact, proposed, today: candidates.today },
            simulation: None,
            options,
            candidates: candidates.places().map(|place| Candidate::at(place, today)).collect(),
            warnings: table.warnings.iter().chain(fresh).cloned().chain(beyond).collect(),
        };
        Ok(Shortlist { answer, scenarios, files: table.files })
    }

    fn candidate_rows(&self, today: &Scenario) -> Result<Rows<Site>> {
        let count = match self.question {
            Question::Open { count, .. } => PROPOSALS.max(3 * count),
            // Remote people must be covered too, so the least populated places are needed.
            Question::Cover { .. } => MAX_OPEN,
            _ => return Ok(Rows::default()),
        };
        let least = self.least_km()?;
        let is_apart = |place: Location| {
            least.is_none_or(|km| {
                today.physicians().iter().all(|it| it.location.distance_to(place) >= km)
            })
        };
        let mut table = match &self.candidates {
            Some(file) => change::read_candidates(today, file, self.question.is_from_scratch())?,
            None => {
                let rows = proposals::propose(today, count, is_apart);
                Rows { label: "the proposed places".into(), rows, ..Rows::default() }
            }
        };
        let Some(Km(km)) = least else { return Ok(table) };
        let near = Vec::from_iter(table.rows.extract_if(.., |site| !is_apart(site.location)));
        let remedy = "give less in the option `min_distance` to keep more";
        if table.rows.is_empty() {
            let message = format!("no candidate is {km} km or more from today's practices");
            return Err(Error::input(table.label, message, remedy));
        }
        table.warnings.extend(near.first().map(|first| {
            let message = format!(
                "candidates under {km} km from one of today's practices are left out: `{}` and {} more",
                excerpt(&first.id),
                near.len() - 1
            );
            Problem::new(&table.label, message, remedy)
        }));
        Ok(table)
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
            Question::Open { from_scratch, .. } | Question::Cover { from_scratch } => {
                let sites: Vec<&Site> =
                    table.rows.iter().filter(|site| ids.contains(&site.id)).collect();
                let name = match ids.len() {
                    ..=4 => format!("Open {}", ids.join(" + ")),
                    count => format!("Open {count} sites, set {number}"),
                };
                (name, change::opening(today, &sites, *from_scratch))
            }
            Question::Close => (
                format!("Close {}", ids[0]),
                change::overrides([Change::new(Action::Close, &ids[0])]),
            ),
            question => {
                let role = if let Question::AddClinician { role } = question { role } else { GP };
                let who = role_in_words(role);
                let mix = [((ids[0].clone(), role.into()), 1.0)].into();
                (format!("One more {who} at {}", ids[0]), change::staffing(&mix))
            }
        }
    }
}

/// A straight line beside a matrix's times would be no fair match.
fn check_known(all: &Scenario, table: &Rows<Site>) -> Result<()> {
    let Some(routes) = &all.router().table else { return Ok(()) };
    let unknown = routes.unknown.iter().map(|&at| &routes.sites[at].id);
    let mut unknown = unknown.filter(|id| table.rows.iter().any(|row| row.id == **id));
    let Some(first) = unknown.next().map(|id| excerpt(id)) else { return Ok(()) };
    Err(Error::input(
        &table.label,
        format!("`travel.matrix` has nothing for `{first}` and {} more", unknown.count()),
        "give candidates that the matrix has; `simcare travel` includes those of the option \
         `candidates`",
    ))
}

impl Candidate {
    fn at(Place { id, name, location, .. }: &Place, scenario: &Scenario) -> Self {
        let region = scenario.region();
        let cells =
            region.cells.iter().map(|cell| (cell.centre.distance_to(*location).0, cell.area));
        let nearest = cells.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| region.areas.len() > 1);
        let area = nearest.map(|(_, area)| region.areas[area as usize].clone()).unwrap_or_default();
        Self { id: id.clone(), name: name.clone(), area, lat: location.lat, lon: location.lon }
    }
}
