//! From a question to a shortlist of good and different options.

use serde::{Deserialize, Serialize};

use super::criterion::{Criterion, Figures, Limit};
use super::field::Field;
use super::search::Set;
use super::siting::{Question, Siting};
use super::supply::{Place, Supply};
use super::{change, proposals};
use crate::error::{Error, Problem, Result};
use crate::load::extension::assignment;
use crate::measure::places::geography::Yardsticks;
use crate::scenario::place::Km;
use crate::scenario::residents::{Rows, Site};
use crate::scenario::suggest::excerpt;
use crate::scenario::{InputFile, Scenario};

/// Without a file of candidates, at least so many places are proposed.
const PROPOSALS: usize = 30;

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
        let within = self.limit()?.unwrap_or(Limit::Km(catchment));
        let table = self.candidate_rows(today)?;
        let rows: Vec<&Site> = table.rows.iter().collect();
        let all = today.with_overrides(&change::opening(today, &rows, false))?;
        check_known(&all, &table)?;
        let supply = Supply::new(&all, today, catchment, within)?;
        let field = Field::new(&self.question, supply, today, &table.rows)?;
        let (sets, exact) = field.shortlist(&criteria, self.shortlist);

        let choice = |(number, set): (usize, Set)| {
            let sites: Vec<String> = set.iter().map(|&at| field.place(at).id.clone()).collect();
            let (name, mut overrides) = self.change(today, &table, &sites, number);
            overrides.push(assignment("name", &name.as_str().into()));
            let scenario = today.with_overrides(&overrides)?;
            Ok(Choice { name, sites, figures: field.figures(&set), scenario })
        };
        let proposed = self.candidates.is_none() && matches!(self.question, Question::Open { .. });
        let fresh = all.warnings().iter().filter(|warning| !today.warnings().contains(warning));
        Ok(Shortlist {
            choices: (1..).zip(sets).map(choice).collect::<Result<_>>()?,
            candidates: field.places().map(|place| Candidate::at(place, today)).collect(),
            screening: Screening { criteria, within, exact, proposed, today: field.today },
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
            Question::AddClinician { role } => {
                (format!("One more {role} at {}", ids[0]), change::staffing(today, &ids[0], role))
            }
            Question::Close => (format!("Close {}", ids[0]), change::closing(today, &ids[0])),
        }
    }
}

/// A straight line beside a matrix's times would be no fair match.
fn check_known(all: &Scenario, table: &Rows<Site>) -> Result<()> {
    let unknown = all
        .router()
        .table
        .iter()
        .flat_map(|routes| routes.unknown.iter().map(|&at| &routes.sites[at]));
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
            "give candidates that the matrix has; `simcare travel` includes those of the option \
             `candidates`",
        )),
    }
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
