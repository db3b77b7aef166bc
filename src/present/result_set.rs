//! The results of any study, in memory: text, JSON, tables and the report.

use std::fmt;
use std::io::Write;
use std::path::Path;
use std::sync::OnceLock;

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::text::Text;
use super::{formats, observed, report, tables, workbook};
use crate::error::{Error, Problem, Result};
use crate::measure::table::Table;
use crate::scenario::Scenario;
use crate::scenario::change::Change;
use crate::scenario::settings::CHANGES;
use crate::scenario::suggest::{did_you_mean, excerpt};
use crate::store::draft::write_file;
use crate::store::folder::Content;
use crate::store::layout::{
    self, ANSWER, CALIBRATED, CALIBRATION, CHECK, FINALISTS, REPORT, STORE, WORKBOOK,
};
use crate::store::manifest::Manifest;
use crate::store::runs::Store;
use crate::study::Outcome;
use crate::study::calibrate::Calibrated;
use crate::study::locate::Located;
use crate::study::locate::answer::Answer;
use crate::study::observed::beside::Beside;
use crate::study::plan::Kind;
use crate::study::results::Results;

/// In the store of a calibration's folder, so that the folder can be opened again.
const DIGEST: &str = "digest.json";

/// The tables of the workbook, as far as a study has them.
const SHEETS: [&str; 12] = [
    "options",
    "differences",
    "difference_ranges",
    "assumptions",
    "list_differences",
    "group_differences",
    "practice_differences",
    "area_differences",
    "summary",
    "practices",
    "groups",
    "practice_years",
];

/// Files of a result folder, by their names.
pub(crate) type Files<'a> = Vec<(String, Content<'a>)>;

/// What a command prints, and the tables that it adds to those of its runs.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Digest {
    pub text: String,
    pub json: String,
    pub warnings: Vec<Problem>,
    pub tables: Vec<Table>,
}

/// What an [`Execution`](crate::Execution) gives, or a result folder holds. It needs no file any
/// more. Displaying it gives the command line's text.
pub struct ResultSet {
    digest: Digest,
    runs: Option<Results>,
    /// Made when the first is asked for, since a loop over many studies needs only their means.
    tables_of_runs: OnceLock<Vec<Table>>,
    answer: Option<Answer>,
    /// The names and texts of the files that a search writes beside its tables.
    texts: Vec<(String, String)>,
    pub(crate) proposals: Vec<Vec<String>>,
}

impl ResultSet {
    /// Reads the finished folder of any study, calibration or siting question.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self> {
        let folder = folder.as_ref();
        let inner = |name| folder.join(name).exists().then(|| Results::read(&folder.join(name)));
        match Manifest::read_complete(folder)?.fields()["kind"].as_str() {
            Some("calibrate") => {
                let digest: Digest = Store::of_folder(folder).read(DIGEST)?;
                let has_check = digest.tables.iter().any(|table| table.name == "validation");
                Ok(Self::new(digest, has_check.then(|| inner(CHECK)).flatten().transpose()?))
            }
            Some("locate") => {
                let answer = std::fs::read(folder.join(ANSWER)).unwrap_or_default();
                let answer: Answer = serde_json::from_slice(&answer).map_err(|_| {
                    let (place, remedy) = (folder.display(), "repeat the command that began it");
                    Error::input(place.to_string(), "its answer is unfinished or damaged", remedy)
                })?;
                let runs = answer.simulation.as_ref().and_then(|_| inner(FINALISTS));
                Ok(Self::of_answer(answer, runs.transpose()?))
            }
            _ => Ok(Self::of_runs(Results::read(folder)?, &[])),
        }
    }

    pub(crate) fn new(digest: Digest, runs: Option<Results>) -> Self {
        let (texts, proposals) = Default::default();
        Self { digest, runs, tables_of_runs: OnceLock::new(), answer: None, texts, proposals }
    }

    /// The text shows the `chosen` indicators, or the usual ones if there is none.
    pub(crate) fn of_runs(results: Results, chosen: &[String]) -> Self {
        let outcome = &results.outcome;
        let text = Text { outcome, chosen }.to_string() + &observed::text(&Beside::all(&results));
        let (json, warnings) = (outcome.to_json(), outcome.warnings());
        Self::new(Digest { text, json, warnings, tables: Vec::new() }, Some(results))
    }

    pub(crate) fn of_calibration(calibrated: &Calibrated, check: Option<Results>) -> Self {
        let digest = Digest {
            text: calibrated.to_string(),
            json: calibrated.to_json(),
            warnings: calibrated.warnings(),
            tables: calibrated.tables(),
        };
        let texts = vec![
            (CALIBRATED.into(), calibrated.ron.clone()),
            (format!("{STORE}/{DIGEST}"), json!(digest).to_string()),
            (CALIBRATION.into(), digest.json.clone()),
        ];
        Self { texts, proposals: vec![calibrated.overrides.clone()], ..Self::new(digest, check) }
    }

    pub(crate) fn of_siting(located: Located, finalists: Option<Results>) -> Self {
        let results = Self::of_answer(located.answer, finalists);
        let options = (1..).map(layout::option_file).zip(located.rons);
        let texts = options.chain([(ANSWER.into(), results.digest.json.clone())]).collect();
        Self { texts, proposals: located.overrides, ..results }
    }

    fn of_answer(answer: Answer, finalists: Option<Results>) -> Self {
        let digest = Digest {
            text: answer.to_string(),
            json: format!("{:#}\n", json!(answer)),
            warnings: answer.warnings.clone(),
            tables: vec![answer.table()],
        };
        Self { answer: Some(answer), ..Self::new(digest, finalists) }
    }

    /// The files of the result folder that the runs are in.
    pub(crate) fn files_of_runs(&self) -> Files<'_> {
        let maps = self.runs.iter().flat_map(tables::maps).map(text_file);
        let is_comparison =
            self.outcome().is_some_and(|outcome| outcome.plan.kind == Kind::Compare);
        let workbook: Content<'_> = Box::new(|file| file.write_all(&self.workbook_bytes()?));
        let workbook = is_comparison.then_some((WORKBOOK.into(), workbook));
        self.tables_of_runs().iter().flat_map(table_files).chain(maps).chain(workbook).collect()
    }

    fn workbook_bytes(&self) -> std::io::Result<Vec<u8>> {
        workbook::bytes(
            SHEETS
                .iter()
                .filter_map(|name| self.tables_of_runs().iter().find(|it| it.name == *name)),
        )
    }

    /// The tables that a committee reads, as an Excel workbook. A comparison writes it as
    /// `options.xlsx`.
    pub fn workbook(&self) -> Result<Vec<u8>> {
        self.workbook_bytes()
            .map_err(|error| Error::failure(WORKBOOK, error.to_string(), "report this as a bug"))
    }

    pub(crate) fn runs(&self) -> Option<&Results> {
        self.runs.as_ref()
    }

    /// The files that a search writes beside the folder of its runs.
    pub(crate) fn files_of_search(&self) -> Result<Files<'_>> {
        let has_report = self.answer.is_some() && self.runs.is_some();
        let report = has_report.then(|| self.report()).transpose()?;
        let texts = self.texts.iter().cloned().chain(report.map(|html| (REPORT.into(), html)));
        Ok(self.digest.tables.iter().flat_map(table_files).chain(texts.map(text_file)).collect())
    }

    /// The text of a file that a search writes, such as `calibrated.ron`.
    pub(crate) fn text_of(&self, file: &str) -> Option<&str> {
        self.texts.iter().find(|(name, _)| name == file).map(|(_, text)| &**text)
    }

    fn tables_of_runs(&self) -> &[Table] {
        self.tables_of_runs.get_or_init(|| {
            let all = |results| [tables::all(results), validation_tables(results)];
            self.runs.iter().flat_map(all).flatten().collect()
        })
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
        self.runs.as_ref().map(|results| &results.outcome)
    }

    /// The [overrides](crate::Scenario::with_overrides) that make the scenario into the fitted
    /// one, or into each option by rank. Empty for an opened folder, which has them as RON files.
    pub fn proposals(&self) -> &[Vec<String>] {
        &self.proposals
    }

    /// The name and the changes of the best option of a siting question about `today`.
    pub(crate) fn first_choice(&self, today: &Scenario) -> Result<(String, Vec<Change>)> {
        let best = self.answer.iter().flat_map(|it| &it.options).zip(&self.proposals).next();
        let (option, overrides) = best.ok_or_else(|| {
            Error::input("the search", "it has found no option", "ask another question")
        })?;
        let all: Option<Vec<Change>> = today.with_overrides(overrides)?.section(CHANGES)?;
        let earlier = today.section::<Vec<Change>>(CHANGES)?.map_or(0, |it| it.len());
        Ok((option.name.clone(), all.into_iter().flatten().skip(earlier).collect()))
    }

    /// Every table that a result folder would have.
    pub fn tables(&self) -> impl Iterator<Item = &Table> {
        let own = &self.digest.tables;
        let of_runs = self.tables_of_runs().iter();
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
        let results = self.runs.as_ref().ok_or_else(|| {
            let remedy = "take the report of a study with runs; a screen has none, and nor has a \
                          calibration without targets";
            Error::input("the report", "nothing was simulated", remedy)
        })?;
        report::html(results, self.answer.as_ref())
    }

    /// Writes the [`report`](Self::report) whole or not at all, in place of any file at `path`.
    pub fn save_report(&self, path: impl AsRef<Path>) -> Result<()> {
        write_file(path.as_ref(), self.report()?.as_bytes())
    }
}

impl fmt::Display for ResultSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.digest.text)
    }
}

/// The tables that set a study beside its observations, if it has any.
pub(crate) fn validation_tables(results: &Results) -> Vec<Table> {
    results.observed.iter().flat_map(|_| observed::tables(&Beside::all(results))).collect()
}

/// A table as CSV and as Parquet.
pub(crate) fn table_files(table: &Table) -> [(String, Content<'_>); 2] {
    [
        (format!("{}.csv", table.name), Box::new(|file| formats::csv(table, file))),
        (format!("{}.parquet", table.name), Box::new(|file| formats::parquet(table, file))),
    ]
}

fn text_file<'a>((name, text): (String, String)) -> (String, Content<'a>) {
    (name, Box::new(move |file: &mut dyn Write| file.write_all(text.as_bytes())))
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
