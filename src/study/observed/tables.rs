//! Tables of observations, each told by its columns.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::figures::known;
use crate::error::{Error, Problem, Result};
use crate::formats::limits::MAX_TABLE_BYTES;
use crate::formats::source::Source;
use crate::formats::table::side_table::SideTable;
use crate::load::observed::appointments;
use crate::load::observed::figures::{self as figure_table, Figure, Known};
use crate::load::observed::registrations;
use crate::scenario::InputFile;
use crate::store::runs::Store;
use crate::study::prepared::Prepared;
use crate::study::watcher::Watcher;

const ENTRY: &str = "observed.json";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Observed {
    pub files: Vec<InputFile>,
    pub figures: Vec<Figure>,
    /// The ids of a cell and a practice, and the patients.
    pub registrations: Vec<(String, String, f64)>,
    /// By practice.
    pub list_sizes: BTreeMap<String, f64>,
    /// By practice, over any span of time.
    pub appointments: BTreeMap<String, f64>,
}

impl Observed {
    /// Of two files with the same thing, the first counts.
    pub(super) fn read(paths: &[PathBuf], known: &Known, watcher: &dyn Watcher) -> Result<Self> {
        let mut observed = Self::default();
        for path in paths {
            let (more, warnings) = Self::of_file(path, known)?;
            observed.add(more);
            warnings.iter().for_each(|warning| watcher.warn(warning));
        }
        Ok(observed)
    }

    pub(crate) fn hashes(&self) -> Vec<String> {
        self.files.iter().map(|file| file.sha256.clone()).collect()
    }

    /// They are kept with the runs, so that they go when another study takes the folder.
    pub(crate) fn keep_in(&self, store: &Store) -> Result<()> {
        store.write(ENTRY, self)
    }

    pub(crate) fn kept_in(store: &Store) -> Result<Option<Self>> {
        store.has(ENTRY).then(|| store.read(ENTRY)).transpose()
    }

    fn add(&mut self, mut more: Self) {
        let names: BTreeSet<String> = self.figures.iter().map(Figure::name).collect();
        more.figures.retain(|figure| !names.contains(&figure.name()));
        self.figures.extend(more.figures);
        self.files.extend(more.files);
        if self.registrations.is_empty() {
            self.registrations = more.registrations;
        }
        let pairs =
            [(&mut self.list_sizes, more.list_sizes), (&mut self.appointments, more.appointments)];
        pairs.into_iter().filter(|(ours, _)| ours.is_empty()).for_each(|(ours, more)| *ours = more);
    }

    fn of_file(path: &Path, known: &Known) -> Result<(Self, Vec<Problem>)> {
        let file = Source::file(path, "the option `observed`", MAX_TABLE_BYTES)?
            .named(&path.to_string_lossy());
        let open = |needed: &[_]| SideTable::of(file.clone(), needed);
        let empty = |table: &SideTable<'_>| {
            table.record().map(|it| Self { files: vec![it], ..Self::default() })
        };
        let error = match open(&figure_table::NEEDED) {
            Ok(table) => {
                let empty = empty(&table)?;
                let (figures, warnings) = figure_table::read(table, known, false)?;
                return Ok((Self { figures, ..empty }, warnings));
            }
            Err(error) => error,
        };
        if let Ok(mut table) = open(&registrations::COLUMNS) {
            let practices: Vec<&str> = known.practices.iter().map(String::as_str).collect();
            let (flows, warnings) = registrations::flows(&mut table, &known.cells, &practices)?;
            let flows = flows.into_iter().map(|flow| {
                let (cell, practice) =
                    (&known.cells[flow.cell as usize], practices[flow.practice as usize]);
                (cell.clone(), practice.to_owned(), flow.patients)
            });
            return Ok((Self { registrations: flows.collect(), ..empty(&table)? }, warnings));
        }
        let Some(table) = appointments::NEEDED.iter().find_map(|needed| open(needed).ok()) else {
            let mut problem = error.problems()[0].clone();
            if problem.remedy.contains("`indicator`") {
                problem.remedy =
                    "name the columns `indicator`, `value`; or `cell_id`, `practice`, \
                    `patients`; or `lead_days`, `appointments`; or `practice`, `list_size`"
                        .into();
            }
            return Err(Error::from(problem));
        };
        let (empty, read) = (empty(&table)?, appointments::read(table, known)?);
        let (figures, list_sizes, appointments) = (read.figures, read.list_sizes, read.by_practice);
        Ok((Self { figures, list_sizes, appointments, ..empty }, read.warnings))
    }
}

impl Prepared {
    /// Reads tables of observations before any run. `None` without a table.
    pub(in crate::study) fn observed(
        &self,
        paths: &[PathBuf],
        watcher: &dyn Watcher,
    ) -> Result<Option<Observed>> {
        if paths.is_empty() {
            return Ok(None);
        }
        // The points of a sweep share their base.
        let count = if self.plan.sweep.is_some() { 1 } else { self.sources.len() };
        let regions = || self.sources[..count].iter().map(|source| source.base.region());
        let areas: Vec<String> = regions().flat_map(|region| region.areas.clone()).collect();
        let mut known = known(&self.plan.indicators, self.plan.detailed.then_some(&areas[..]));
        for region in regions() {
            let cells = (0..region.cells.len()).map(|at| region.cell_id(at).into_owned());
            known.add(cells, region.physicians.iter().map(|it| it.practice().to_owned()));
        }
        Observed::read(paths, &known, watcher).map(Some)
    }
}
