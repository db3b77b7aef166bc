//! What the page can ask of an open folder, and tell it to do.

use std::path::Path;
use std::sync::{Arc, Mutex};

use axum::http::StatusCode;
use serde::Deserialize;
use serde_json::{Value, json};

use super::folder::{Folder, STORE, TODAY};
use super::options::{Content, Edit, Options};
use super::refusal::{Refusal, Reply};
use super::work::{Comparison, Search, Work, lock};
use crate::error::{Error, Result};
use crate::load::extension;
use crate::present::report::workbench;
use crate::run::Simulator;
use crate::scenario::Scenario;
use crate::store::layout::{REPORT, WORKBOOK};
use crate::study::locate::siting::{Question, Siting};

/// Fewer than `locate` takes by itself, since a planner is waiting.
const SHORTLIST: usize = 6;

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum Order {
    Cancel,
    Resume,
    TestAssumptions,
    Suggest {
        question: Question,
        #[serde(default)]
        most_deprived: bool,
    },
}

pub(super) struct Bench {
    pub folder: Folder,
    pub simulator: Simulator,
    /// `None` until a region is chosen. Whoever writes into the folder holds the lock.
    pub options: Mutex<Option<Options>>,
    tiles: Option<(String, String)>,
    work: Arc<Work>,
    /// For a search, which saves its answer long after its request has ended.
    this: std::sync::Weak<Self>,
}

fn revisions(options: &Options) -> Vec<String> {
    options.to_compare().map(|(id, revision, _)| format!("{id} {revision}")).collect()
}

impl Bench {
    pub(super) fn open(
        out: &Path,
        scenario: Option<Scenario>,
        simulator: Simulator,
        tiles: Option<(String, String)>,
    ) -> Result<Arc<Self>> {
        scenario.iter().try_for_each(|it| simulator.prepare(it).map(drop))?;
        let (folder, work) = (Folder::open(out)?, Work::start(simulator.clone(), out.join(STORE)));
        let bench = Arc::new_cyclic(|this| Self {
            folder,
            simulator,
            options: Mutex::default(),
            tiles,
            work,
            this: this.clone(),
        });
        if scenario.is_some() || out.join(TODAY).exists() {
            *lock(&bench.options) = Some(bench.adopt(scenario)?);
        }
        Ok(bench)
    }

    /// Makes `scenario` the folder's today, or takes up the one that it has, and begins the runs.
    pub(super) fn adopt(&self, scenario: Option<Scenario>) -> Result<Options> {
        let path = self.folder.root.join(TODAY);
        if let Some(scenario) = scenario {
            let mut document = extension::document(&scenario, &self.folder.root);
            document["name"] = "Today".into();
            if !path.exists() {
                self.folder.note(|notes| notes.region = scenario.name().into())?;
                self.folder.write(TODAY, &document)?;
            } else if ![&extension::read(&path)?["extends"], &TODAY.into()]
                .contains(&&document["extends"])
            {
                let remedy = "leave the scenario out to go on with it, or name another folder";
                let message = "this folder is the workbench of another scenario";
                return Err(Error::input(path.display().to_string(), message, remedy));
            }
        }
        let today = Scenario::load(&path.to_string_lossy())?;
        let mut options = Options::new(today, self.simulator.clone());
        options.refresh(&self.folder);
        self.compare(&options).map(|()| options)
    }

    fn compare(&self, options: &Options) -> Result<()> {
        let tested = self.folder.notes()?.tested;
        self.work.compare(Comparison {
            today: options.today.clone(),
            options: options.to_compare().collect(),
            tests_assumptions: !tested.is_empty() && tested == revisions(options),
        });
        Ok(())
    }

    /// Does `action` on the options as their files now are, and compares them anew if they change.
    fn with_options<T>(&self, action: impl FnOnce(&mut Options) -> Reply<T>) -> Reply<T> {
        let mut options = lock(&self.options);
        let options = options.as_mut().ok_or_else(|| {
            Refusal::new(StatusCode::CONFLICT, "there is no region yet", "choose one first")
        })?;
        let before = revisions(options);
        options.refresh(&self.folder);
        let reply = action(options);
        if revisions(options) != before {
            self.compare(options)?;
        }
        reply
    }

    /// Small, since the page asks often. It tells the page what else to fetch.
    pub(super) fn state(&self) -> Reply {
        if lock(&self.options).is_none() {
            return Ok(json!({"hasRegion": false}));
        }
        let saved: Value = self.with_options(|options| {
            Ok(options.saved.iter().map(|(id, it)| json!([id, it.revision])).collect())
        })?;
        Ok(json!({"hasRegion": true, "options": saved, "work": lock(&self.work.board).status}))
    }

    pub(super) fn region(&self) -> Reply {
        let mut region = self.view_of(&self.with_options(|options| Ok(options.today.clone()))?)?;
        region["name"] = self.folder.notes()?.region.into();
        Ok(region)
    }

    pub(super) fn view_of(&self, scenario: &Scenario) -> Result<Value> {
        let mut region = workbench::region(scenario)?;
        region["tiles"] = json!(self.tiles);
        Ok(region)
    }

    pub(super) fn options(&self) -> Reply {
        self.with_options(|options| Ok(options.view()))
    }

    pub(super) fn save(&self, edit: Edit) -> Reply {
        self.with_options(|options| {
            Ok(json!({"id": options.save(&self.folder, edit)?, "options": options.view()}))
        })
    }

    /// The words and the cost of an option that is still being edited.
    pub(super) fn preview(&self, content: Content) -> Reply {
        self.with_options(|it| Ok(workbench::option(&it.scenario(&content)?, &it.today)))
    }

    pub(super) fn answer(&self) -> Reply {
        let answer = lock(&self.work.board).answer.clone();
        Ok(answer.map_or(Value::Null, |it| it.view.clone()))
    }

    pub(super) fn order(&self, order: Order) -> Reply {
        self.with_options(|options| {
            match order {
                Order::Cancel => {
                    self.work.cancel();
                    self.folder.note(|notes| notes.tested.clear())?;
                }
                Order::Resume => self.compare(options)?,
                Order::TestAssumptions => {
                    self.folder.note(|notes| notes.tested = revisions(options))?;
                    self.compare(options)?;
                }
                Order::Suggest { question, most_deprived } => {
                    let (shortlist, finalists) = (SHORTLIST, 2);
                    let siting = Siting {
                        question,
                        most_deprived,
                        shortlist,
                        finalists,
                        ..Siting::default()
                    };
                    self.suggest(options, siting)?;
                }
            }
            Ok(Value::Null)
        })
    }

    fn suggest(&self, options: &Options, siting: Siting) -> Reply<()> {
        if lock(&self.work.board).status.is_searching {
            let (message, remedy) = ("a search is under way", "wait for its end, or cancel it");
            return Err(Refusal::new(StatusCode::TOO_MANY_REQUESTS, message, remedy));
        }
        options.check_room()?;
        let bench = self.this.upgrade().expect("it is answering a request");
        let keep = move |name: String, changes| {
            let content = Some(Content::named(&name, changes));
            let edit = Edit { id: None, revision: None, content };
            bench
                .with_options(|options| options.save(&bench.folder, edit))
                .map_err(Refusal::into_error)
        };
        self.work.search(Search { today: options.today.clone(), siting, keep: Box::new(keep) });
        Ok(())
    }

    /// A file of the latest answer, as the command line would write it.
    pub(super) fn download(&self, name: &str) -> Reply<Vec<u8>> {
        let answer = lock(&self.work.board).answer.clone();
        match (answer, name) {
            (Some(answer), REPORT) => Ok(answer.results.report()?.into()),
            (Some(answer), WORKBOOK) => Ok(answer.results.workbook()?),
            (Some(answer), "results.json") => Ok(answer.results.to_json().into()),
            _ => Err(Refusal::new(
                StatusCode::NOT_FOUND,
                "there is no such result",
                "wait for a run",
            )),
        }
    }
}
