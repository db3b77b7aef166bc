//! The results of any study, in memory: text, JSON, tables and the report.

use std::fmt;
use std::path::Path;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

use super::calibration::digest_in;
use super::draft::Draft;
use super::observed::{self, Beside};
use super::results::Results;
use super::siting::{any_answer_in, finalists_in};
use super::{formats, report, tables};
use crate::error::{Error, Problem, Result};
use crate::measure::table::Table;
use crate::scenario::suggest::{did_you_mean, excerpt};
use crate::study::Outcome;
use crate::study::locate::answer::Answer;
use crate::study::observed::Observed;

/// What a command prints, and the tables that it adds to those of its runs.
#[derive(Serialize, Deserialize)]
pub(super) struct Digest {
    pub text: String,
    pub json: String,
    pub warnings: Vec<Problem>,
    pub tables: Vec<Table>,
}

struct Runs {
    results: Results,
    observed: Option<Observed>,
    /// Made when the first is asked for, since a loop over many studies needs only their means.
    tables: OnceLock<Vec<Table>>,
}

/// What an [`Execution`](crate::Execution) gives, or a result folder holds. It needs no file any
/// more. Displaying it gives the command line's text.
pub struct ResultSet {
    digest: Digest,
    runs: Option<Runs>,
    answer: Option<Answer>,
    proposals: Vec<Vec<String>>,
}

impl ResultSet {
    /// Reads the finished folder of any study, calibration or siting question.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = folder.as_ref();
        if let Some(answer) = any_answer_in(folder)? {
            let runs = answer.simulation.as_ref().map(|_| Runs::read(&finalists_in(folder)));
            let digest = Digest {
                text: answer.to_string(),
                json: answer.to_json(),
                warnings: answer.problems(),
                tables: vec![answer.table()],
            };
            let (runs, answer) = (runs.transpose()?, Some(answer));
            return Ok(Self { runs, answer, ..Self::of_digest(digest) });
        }
        if let Some((digest, check)) = digest_in(folder)? {
            let runs = check.as_deref().map(Runs::read).transpose()?;
            return Ok(Self { runs, ..Self::of_digest(digest) });
        }
        Ok(Self::of_study(Results::read(folder)?, observed::kept(folder)?))
    }

    pub(super) fn of_digest(digest: Digest) -> Self {
        Self { digest, runs: None, answer: None, proposals: Vec::new() }
    }

    pub(super) fn of_study(results: Results, seen: Option<Observed>) -> Self {
        let outcome = &results.outcome;
        let mut text = outcome.to_string();
        text.extend(seen.as_ref().map(|seen| observed::text(&Beside::all(&results, seen))));
        let (json, warnings) = (outcome.to_json(), outcome.warnings());
        let runs = Some(Runs { results, observed: seen, tables: OnceLock::new() });
        Self { runs, ..Self::of_digest(Digest { text, json, warnings, tables: Vec::new() }) }
    }

    pub(super) fn with_proposals(self, proposals: Vec<Vec<String>>) -> Self {
        Self { proposals, ..self }
    }

    /// The object that `--json` prints.
    pub fn to_json(&self) -> &str {
        &self.digest.json
    }

    /// What to keep in mind when reading the results.
    pub fn warnings(&self) -> &[Problem] {
        &self.digest.warnings
    }

    /// The runs, if there were any: of a calibration those on fresh seeds, and of a siting
    /// question those of today and the finalists.
    pub fn outcome(&self) -> Option<&Outcome> {
        self.runs.as_ref().map(|runs| &runs.results.outcome)
    }

    /// The [overrides](crate::Scenario::with_overrides) that make the scenario into the fitted
    /// one, or into each option by rank. Empty for an opened folder, which has them as RON files.
    pub fn proposals(&self) -> &[Vec<String>] {
        &self.proposals
    }

    /// Every table that a result folder would have.
    pub fn tables(&self) -> impl Iterator<Item = &Table> {
        let own = &self.digest.tables;
        let of_runs = self.runs.iter().flat_map(Runs::tables);
        own.iter().chain(of_runs.filter(|table| own.iter().all(|it| it.name != table.name)))
    }

    /// The table of this name, such as `summary` or `cells`.
    pub fn table(&self, name: &str) -> Result<&Table> {
        self.tables().find(|table| table.name == name).ok_or_else(|| {
            let known: Vec<&str> = self.tables().map(Table::name).collect();
            let remedy =
                if known.is_empty() { "run a study".into() } else { did_you_mean(name, &known) };
            Error::input(format!("table `{}`", excerpt(name)), "these results have none", remedy)
        })
    }

    /// The page that `simcare report` writes.
    ///
    /// # Errors
    /// If nothing was simulated.
    pub fn report(&self) -> Result<String> {
        let Some(Runs { results, observed, .. }) = &self.runs else {
            let remedy = "do a study with runs, and take its report";
            return Err(Error::input("the report", "nothing was simulated", remedy));
        };
        report::html(results, observed.as_ref(), self.answer.as_ref())
    }

    /// Writes the [`report`](Self::report) whole or not at all, in place of any file at `path`.
    pub fn save_report(&self, path: impl AsRef<Path>) -> Result<()> {
        let (mut file, html) = (Draft::begin(path.as_ref(), true)?, self.report()?);
        file.write(|file| file.write_all(html.as_bytes()))?;
        file.publish()
    }
}

impl fmt::Display for ResultSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.digest.text)
    }
}

impl Runs {
    fn read(folder: &Path) -> Result<Self> {
        let (results, observed) = (Results::read(folder)?, observed::kept(folder)?);
        Ok(Self { results, observed, tables: OnceLock::new() })
    }

    fn tables(&self) -> &[Table] {
        self.tables.get_or_init(|| {
            let beside = self.observed.iter().map(|seen| Beside::all(&self.results, seen));
            let validation = beside.flat_map(|beside| observed::tables(&beside));
            tables::all(&self.results).into_iter().chain(validation).collect()
        })
    }
}

impl Table {
    /// The table as a Parquet file, which is how Arrow and data frames can take it.
    pub fn to_parquet(&self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        formats::parquet(self, &mut bytes).map_err(|error| {
            Error::failure(&self.name, error.to_string(), "report this as a bug")
        })?;
        Ok(bytes)
    }
}
