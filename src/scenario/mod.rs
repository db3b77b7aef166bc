//! The validated description of an experiment.

pub(crate) mod balance;
pub(crate) mod catchments;
pub(crate) mod change;
pub(crate) mod costs;
pub(crate) mod cut;
mod demand;
pub(crate) mod draw;
pub(crate) mod fitted;
pub(crate) mod footprint;
pub(crate) mod homes;
pub(crate) mod hours;
pub(crate) mod lists;
pub(crate) mod need;
pub(crate) mod parameters;
mod physician;
pub(crate) mod place;
pub(crate) mod practice;
pub(crate) mod region;
pub(crate) mod residents;
pub(crate) mod routes;
pub(crate) mod section;
pub(crate) mod settings;
pub(crate) mod suggest;
pub(crate) mod table_row;
pub(crate) mod team;
pub(crate) mod teamwork;
pub(crate) mod travel;
mod typed;

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use bevy_ecs::resource::Resource;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::engine::random::Key;
use crate::error::{Problem, Result};
use draw::Population;
use parameters::Parameters;
use region::{PatientSpec, PhysicianSpec, Region};
pub(crate) use residents::InputFile;
use residents::{Rows, Site};
use routes::{Origin, Router};
use settings::{Folder, Settings};

/// A region and the rules to simulate it by. Cloning is cheap.
///
/// ```
/// let baseline = simcare::Scenario::load("eifel/baseline")?;
/// assert_eq!(baseline.patient_count(), 29_975);
/// let later = baseline.with_overrides(&["year=2027"])?;
/// assert_eq!(later.physicians().len(), 13);
/// # Ok::<(), simcare::Error>(())
/// ```
#[derive(Clone, Resource)]
pub struct Scenario(pub(crate) Arc<ScenarioData>);

type PluginTable = (InputFile, Arc<[table_row::TableRow]>, Vec<Problem>);

/// What a [`Scenario`] is made of.
pub(crate) struct ScenarioData {
    pub name: String,
    pub settings: Settings,
    pub parameters: Parameters,
    pub region: Region,
    pub population: Population,
    pub sites: Arc<Rows<Site>>,
    pub router: Router,
    pub patients: OnceLock<Vec<PatientSpec>>,
    /// See [`Population::chronic_bound`].
    pub chronic_bound: OnceLock<u64>,
    pub inputs: Vec<InputFile>,
    /// Those that plugins have read, by their keys.
    pub tables: Mutex<BTreeMap<&'static str, PluginTable>>,
    pub warnings: Vec<Problem>,
}

/// A path as results may hold it: an absolute one would tie them to one machine.
pub(crate) fn portable(path: &str) -> &str {
    let name = Path::new(path).file_name().and_then(|name| name.to_str());
    name.filter(|_| Path::new(path).is_absolute()).unwrap_or(path)
}

impl Scenario {
    /// The built-in name, the `name` key or the file's stem.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// What was read in a way that its author may not have meant.
    pub fn warnings(&self) -> &[Problem] {
        &self.0.warnings
    }

    /// The physicians in the order of the input, without those who have retired.
    pub fn physicians(&self) -> &[PhysicianSpec] {
        &self.region().physicians
    }

    /// The number of people who are simulated.
    pub fn patient_count(&self) -> usize {
        self.region().cells.iter().map(|cell| cell.patients as usize).sum()
    }

    /// The names, in the order that patients refer to them.
    pub fn age_classes(&self) -> impl Iterator<Item = &str> {
        self.parameters().age_classes.iter().map(|c| c.name.as_str())
    }

    /// The names, in the order that illnesses refer to them.
    pub fn illness_families(&self) -> impl Iterator<Item = &str> {
        self.parameters().illness_families.iter().map(|c| c.name.as_str())
    }

    /// The position of the family of this name among the [`illness_families`](Self::illness_families).
    pub fn illness_family(&self, name: &str) -> Option<usize> {
        self.illness_families().position(|family| family == name)
    }

    /// The names of the roles that clinicians can have.
    pub fn roles(&self) -> impl Iterator<Item = &str> {
        self.parameters().roles.iter().map(|role| role.name.as_str())
    }

    /// Whether patients are registered with practices.
    pub fn has_lists(&self) -> bool {
        self.parameters().registration.is_some()
    }

    /// Whether any practice has `total_triage` at some time.
    pub fn has_total_triage(&self) -> bool {
        self.region().has_total_triage
    }

    pub(crate) fn estates(&self) -> &[change::estate::Estate] {
        &self.region().estates
    }

    /// The value at a dotted key such as `behaviours.no_shows`; `None` if absent or `None`.
    ///
    /// A key that a struct does not have is an error. Errors name the file, line and key.
    pub fn section<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>> {
        self.0.settings.section(key)
    }

    /// A fault in the value at `key`, placed at the file and line (or `--set`) that gave it.
    pub fn problem(
        &self,
        key: &str,
        message: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Problem {
        self.0.settings.problem(key, message, remedy)
    }

    /// The keys directly under `key` whose value is not `None`.
    pub(crate) fn keys_under(&self, key: &str) -> Vec<String> {
        self.0.settings.keys_under(key)
    }

    pub(crate) fn parameters(&self) -> &Parameters {
        &self.0.parameters
    }

    pub(crate) fn region(&self) -> &Region {
        &self.0.region
    }

    pub(crate) fn router(&self) -> &Router {
        &self.0.router
    }

    /// The centres of the cells, as the beginnings of journeys.
    pub(crate) fn origins(&self) -> Vec<Origin> {
        let cells = self.region().cells.iter().zip(0..);
        cells.map(|(it, cell)| Origin { point: it.centre.into(), cell }).collect()
    }

    /// The patients whom all runs share, cell after cell; `None` if each run draws its own.
    pub(crate) fn patients(&self) -> Option<&[PatientSpec]> {
        let draw = || {
            let mut patients = Vec::with_capacity(self.patient_count());
            self.draw(draw::everyone(&self.region().cells), |_, patient| patients.push(patient));
            patients
        };
        (!self.0.population.redraw).then(|| &**self.0.patients.get_or_init(draw))
    }

    /// Some patients of the run that has the key `run`, in the order of their numbers. They are
    /// `wanted` by their cells, each with a test of their numbers.
    pub(crate) fn some_patients<F: Fn(u64) -> bool>(
        &self,
        run: Key,
        wanted: impl Iterator<Item = (u32, F)>,
    ) -> Vec<(u64, PatientSpec)> {
        let (cells, parameters) = (&self.region().cells, self.parameters());
        let mut patients = Vec::new();
        let keep = |number, patient| patients.push((number, patient));
        if self.0.population.redraw {
            let population = Population { run: Some(run), ..self.0.population.clone() };
            let bound = population.chronic_bound(cells, parameters);
            population.draw(cells, parameters, bound, wanted, keep);
            patients.sort_by_key(|&(number, _)| number);
        } else {
            self.draw(wanted, keep);
        }
        patients
    }

    /// The number and the cell of the patient who has this number, or else this position in the table.
    pub(crate) fn find_patient(&self, number: u64) -> Option<(u64, u32)> {
        let cells = || self.region().cells.iter().zip(0..);
        let by_number = cells().find(|(cell, _)| cell.numbers().contains(&number));
        by_number.map(|(_, at)| (number, at)).or_else(|| {
            let mut all = cells().flat_map(|(cell, at)| cell.numbers().map(move |it| (it, at)));
            all.nth(usize::try_from(number).ok()?)
        })
    }

    /// The region's full-time GPs, if its yardsticks go by them.
    pub(crate) fn full_time_gps(&self) -> Option<f64> {
        let is_wanted = self.0.settings.get("yardsticks.full_time_gps") == Some(&true.into());
        is_wanted.then(|| self.physicians().iter().map(|it| self.parameters().gp_fte(it)).sum())
    }

    fn draw<F: Fn(u64) -> bool>(
        &self,
        wanted: impl Iterator<Item = (u32, F)>,
        keep: impl FnMut(u64, PatientSpec),
    ) {
        let ScenarioData { population, region, parameters, chronic_bound, .. } = &*self.0;
        let bound =
            *chronic_bound.get_or_init(|| population.chronic_bound(&region.cells, parameters));
        population.draw(&region.cells, parameters, bound, wanted, keep);
    }

    /// The keys that can name files.
    fn file_keys(&self) -> Vec<String> {
        let keys =
            |table| ["file", "boundary", "places", "via"].map(|it| settings::join(table, it));
        let paths = ["population", "physicians"].into_iter().flat_map(keys);
        let others = ["registration.file", "travel.roads", "travel.matrix"].into_iter();
        let of_plugins = self.0.tables.lock().unwrap_or_else(PoisonError::into_inner);
        paths.chain(others.chain(of_plugins.keys().copied()).map(String::from)).collect()
    }

    /// The warnings about the files that were read, with the names that results give those files.
    pub(crate) fn doubts(&self) -> Vec<Problem> {
        let settings = &self.0.settings;
        let names = |key: String| {
            let name = settings.get(&key)?.as_str()?;
            let label = match settings.folder(&key) {
                Folder::Disk(folder) => folder.join(name).display().to_string(),
                Folder::BuiltIn(folder) => format!("{folder}/{name}"),
            };
            Some((label, portable(name)))
        };
        let files: Vec<_> = self.file_keys().into_iter().filter_map(names).collect();
        let plain = |text: &String| {
            files.iter().fold(text.clone(), |text, (label, name)| text.replace(label, name))
        };
        let of_files = |it: &&Problem| files.iter().any(|(label, _)| it.place.starts_with(label));
        let doubts = self.warnings().iter().filter(of_files);
        doubts
            .map(|it| Problem::new(plain(&it.place), plain(&it.message), plain(&it.remedy)))
            .collect()
    }

    /// Every setting after defaults, `extends` and overrides; no absolute path in it.
    pub(crate) fn resolved(&self) -> Value {
        let mut tree = self.0.settings.tree().clone();
        for key in self.file_keys() {
            let pointer = format!("/{}", key.replace('.', "/"));
            if let Some(Value::String(path)) = tree.pointer_mut(&pointer) {
                *path = portable(path).into();
            }
        }
        tree
    }

    /// The data tables read (not the RON files), those that plugins have read so far included.
    pub(crate) fn inputs(&self) -> Vec<InputFile> {
        let tables = self.0.tables.lock().unwrap_or_else(PoisonError::into_inner);
        self.0.inputs.iter().chain(tables.values().map(|(file, ..)| file)).cloned().collect()
    }

    /// What was doubtful in the tables that plugins have read so far.
    pub(crate) fn warnings_of_plugin_tables(&self) -> Vec<Problem> {
        let tables = self.0.tables.lock().unwrap_or_else(PoisonError::into_inner);
        tables.values().flat_map(|(.., warnings)| warnings).cloned().collect()
    }
}

impl fmt::Debug for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Scenario")
            .field("name", &self.name())
            .field("patients", &self.patient_count())
            .field("physicians", &self.physicians().len())
            .finish_non_exhaustive()
    }
}
