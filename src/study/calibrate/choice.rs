//! Fits the choice of practice to observed registrations, and sets simpler rules beside it.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use super::likelihood::{TERMS, Terms, likeliest};
use super::parameter::rounded;
use crate::error::{Error, Problem, Result};
use crate::formats::table::side_table::SideTable;
use crate::load::observed::registrations;
use crate::model::staff::Staff;
use crate::scenario::balance::Balance;
use crate::scenario::lists::{Flow, Registration};
use crate::scenario::practice::Entrance;
use crate::scenario::practice::PracticeSpec;
use crate::scenario::{InputFile, Scenario};
use crate::study::observed::lists::{Flows, Matched, Scores};

/// The share of people taken to choose blindly, so that one who lives far off is not impossible.
const STRAY: f64 = 0.001;
/// Huff's rule: in proportion to size, falling exponentially with distance. Its decay is fitted.
const HUFF: Terms = [1.0, 0.85, 1.0, 0.0];
const DECAY: usize = 1;

/// One rule for who registers where, and how well its expected shares match the table.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct ChoiceRule {
    /// `nearest`, `huff`, `before` (the scenario's own terms) or `fitted`.
    pub rule: &'static str,
    /// In the order of [`TERMS`].
    #[serde(skip)]
    pub terms: Option<Terms>,
    /// For each patient.
    pub log_likelihood: Option<f64>,
    #[serde(flatten)]
    pub scores: Scores,
}

pub(super) struct Choice {
    /// The fitted one is the last.
    pub rules: Vec<ChoiceRule>,
    /// The keys and their fitted values.
    pub values: Vec<(String, f64)>,
    pub file: InputFile,
    pub warnings: Vec<Problem>,
}

pub(super) fn fit(scenario: &Scenario, path: &Path) -> Result<Choice> {
    // Lists that the scenario is given would hide what the rule does.
    let scenario =
        scenario.with_overrides(&["registration=(file: None, match_list_sizes: false)"])?;
    let staff = Staff::of(&scenario);
    let (region, practices) = (scenario.region(), staff.practices());
    let entrances = staff.entrances(&practices);
    let cells: Vec<String> = (0..region.cells.len()).map(|at| region.cell_id(at).into()).collect();
    let ids: Vec<&str> = practices.iter().map(|practice| &*practice.id).collect();
    let mut table = SideTable::at(path, "the option `registrations`", &registrations::COLUMNS)?;
    let (flows, mut warnings) = registrations::flows(&mut table, &cells, &ids)?;
    if flows.iter().all(|flow| flow.practice == flows[0].practice) {
        let remedy = "give the registrations of two practices of the scenario, or more";
        return Err(Error::input(table.label(), "all chose the same practice", remedy));
    }
    let rule = scenario.parameters().registration.clone().unwrap_or_default();
    let numbers = ids.iter().copied().zip(0..).collect();
    let observed = Observed {
        scenario: &scenario,
        rule,
        cells,
        practices: &practices,
        entrances,
        numbers,
        flows,
    };

    let start = terms_of(&mut observed.rule.clone()).map(|term| *term);
    let (huff, before) = (observed.fit("huff", HUFF, &[DECAY]), observed.fit("before", start, &[]));
    let fitted = observed.fit("fitted", start, &[0, 1, 2, 3]);
    let mut values = Vec::new();
    for ((name, low, high), value) in TERMS.into_iter().zip(fitted.terms.unwrap_or(start)) {
        let key = format!("registration.{name}");
        if value <= low || value >= high {
            let message = format!("its fit ended on a bound, at {value}");
            warnings.push(Problem::new(
                &key,
                message,
                "keep the value before, unless the fit is clearly likelier",
            ));
        }
        values.push((key, value));
    }
    let rules = vec![observed.nearest(), huff, before, fitted];
    Ok(Choice { rules, values, file: table.record()?, warnings })
}

/// In the order of [`TERMS`].
fn terms_of(rule: &mut Registration) -> [&mut f64; 4] {
    let Registration {
        size_exponent, distance_decay, distance_exponent, crowding_exponent, ..
    } = rule;
    [size_exponent, distance_decay, distance_exponent, crowding_exponent]
}

struct Observed<'a> {
    scenario: &'a Scenario,
    rule: Registration,
    /// Their ids.
    cells: Vec<String>,
    practices: &'a [PracticeSpec],
    entrances: Vec<Entrance>,
    /// The position of each practice, by id.
    numbers: BTreeMap<&'a str, u32>,
    /// Never empty.
    flows: Vec<Flow>,
}

impl Observed<'_> {
    /// For each cell, the practices that its people choose from, nearest first, and their shares.
    fn shares(&self, terms: Terms) -> Vec<Vec<(u32, f64)>> {
        let mut rule = self.rule.clone();
        terms_of(&mut rule).into_iter().zip(terms).for_each(|(term, value)| *term = value);
        let balance = Balance::new(self.scenario, &rule, &self.entrances, None);
        let of_cell = |cell: usize| {
            let pulls = balance.catchments.of(cell as u32).iter();
            let weights = pulls.map(|it| {
                (it.practice, f64::from(it.weight) * balance.appeal[it.practice as usize])
            });
            let sum = weights.clone().map(|(_, weight)| weight).sum::<f64>().max(f64::MIN_POSITIVE);
            // A merged practice can be entered by several doors.
            let mut shares: Vec<(u32, f64)> = Vec::new();
            for (entrance, weight) in weights {
                let list = &self.entrances[entrance as usize].list;
                let practice = self.numbers[list.as_str()];
                match shares.iter_mut().find(|it| it.0 == practice) {
                    Some(known) => known.1 += weight / sum,
                    None => shares.push((practice, weight / sum)),
                }
            }
            shares
        };
        (0..self.cells.len()).map(of_cell).collect()
    }

    fn fit(&self, rule: &'static str, start: Terms, free: &[usize]) -> ChoiceRule {
        let log_chances = |terms| {
            let shares = self.shares(terms);
            let of_flow = |flow: &Flow| {
                let found = shares[flow.cell as usize].iter().find(|it| it.0 == flow.practice);
                let share = found.map_or(0.0, |(_, share)| *share);
                ((1.0 - STRAY) * share + STRAY / self.practices.len() as f64).ln()
            };
            self.flows.iter().map(of_flow).collect()
        };
        let patients: Vec<f64> = self.flows.iter().map(|flow| flow.patients).collect();
        let (terms, log_likelihood) = likeliest(start, free, &patients, log_chances);
        let terms = terms.map(|term| rounded(term, 3));
        let scores = self.scores(&self.shares(terms));
        ChoiceRule { rule, terms: Some(terms), log_likelihood: Some(log_likelihood), scores }
    }

    fn nearest(&self) -> ChoiceRule {
        // By distance alone, practices in one building have equal shares.
        let mut shares = self.shares([0.0, 1.0, 1.0, 0.0]);
        for options in &mut shares {
            let most = options.first().map_or(0.0, |(_, share)| *share);
            options.retain(|(_, share)| *share >= most);
        }
        ChoiceRule {
            rule: "nearest",
            terms: None,
            log_likelihood: None,
            scores: self.scores(&shares),
        }
    }

    fn scores(&self, shares: &[Vec<(u32, f64)>]) -> Scores {
        let pair = |cell: usize, practice: u32| {
            (&*self.cells[cell], &*self.practices[practice as usize].id)
        };
        let observed =
            self.flows.iter().map(|it| (pair(it.cell as usize, it.practice), it.patients));
        // A practice that a rule leaves empty still counts against it.
        let mut expected: Flows<'_> = observed.clone().map(|(pair, _)| (pair, 0.0)).collect();
        for (cell, options) in shares.iter().enumerate() {
            expected.extend(options.iter().map(|&(practice, share)| (pair(cell, practice), share)));
        }
        Matched::new(observed.collect(), expected).map(|it| it.scores()).unwrap_or_default()
    }
}
