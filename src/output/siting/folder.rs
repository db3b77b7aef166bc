//! The folder of a siting question: the answer, a scenario for each option, and the two studies.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::error::{Error, Problem, Result};
use crate::load::extension;
use crate::output::draft::Draft;
use crate::output::folder::REPORT;
use crate::output::lock::{LOCK, Lock};
use crate::output::observed::write_table;
use crate::output::store::{STORE, cannot_write};
use crate::output::{identity, manifest, report};
use crate::scenario::Scenario;
use crate::study::locate::Siting;
use crate::study::locate::answer::Answer;
use crate::study::locate::screen::Shortlist;

/// Says which question the folder holds.
const IDENTITY: &str = "siting";
const ANSWER: &str = "locate.json";
const OPTIONS: &str = "options";
pub(super) const FINALISTS: &str = "finalists";
/// The answer comes first, since it says that the rest is complete.
const FILES: [&str; 4] = [ANSWER, REPORT, "options.csv", "options.parquet"];

pub(super) fn selection_in(root: &Path) -> PathBuf {
    root.join(STORE).join("selection")
}

pub(crate) fn finalists_in(root: &Path) -> PathBuf {
    root.join(FINALISTS)
}

/// The answer, if `root` is the folder of a siting question.
pub(crate) fn any_answer_in(root: &Path) -> Result<Option<Answer>> {
    if root.join(manifest::FILE).exists() || !root.join(STORE).join(IDENTITY).exists() {
        return Ok(None);
    }
    serde_json::from_slice(&fs::read(root.join(ANSWER)).unwrap_or_default()).map(Some).map_err(
        |_| {
            let remedy = "repeat the command that began it";
            Error::input(root.display().to_string(), "its answer is unfinished or damaged", remedy)
        },
    )
}

/// The same, for a report, which needs runs.
pub(crate) fn answer_in(root: &Path) -> Result<Option<Answer>> {
    match any_answer_in(root)? {
        Some(answer) if answer.finalists().next().is_none() || answer.simulation.is_none() => {
            let message = "it holds only a screen, and a report needs runs";
            Err(Error::input(root.display().to_string(), message, "leave out --screen-only"))
        }
        answer => Ok(answer),
    }
}

pub(super) struct SitingFolder {
    root: PathBuf,
    lock: Lock,
}

impl SitingFolder {
    /// Makes `root` the folder of a question, keeping the runs that it has of the same one.
    pub(super) fn open(
        root: &Path,
        siting: &Siting,
        today: &Scenario,
        shortlist: &Shortlist,
        force: bool,
    ) -> Result<Self> {
        let inputs = today.inputs();
        let files = inputs.iter().chain(&shortlist.files);
        let scenario = json!({"inputs": files.collect::<Vec<_>>(), "resolved": today.resolved()});
        let wanted = identity::of(json!({"request": siting, "scenarios": [scenario]}));
        let refuse =
            |message: String, remedy| Error::input(root.display().to_string(), message, remedy);
        if root.as_os_str().is_empty() || root.ancestors().any(Path::is_file) {
            return Err(refuse("this cannot be a folder".into(), "choose another --out"));
        }
        if root.join(manifest::FILE).exists() {
            return Err(refuse("it holds the results of a study".into(), "choose another --out"));
        }
        let own: Vec<PathBuf> = outputs(root).filter_map(|path| path.canonicalize().ok()).collect();
        let mut inputs = extension::files(today).chain(siting.candidates.as_deref());
        if let Some(input) =
            inputs.find(|path| path.canonicalize().is_ok_and(|it| own.contains(&it)))
        {
            let message = format!("the answer would replace its own input {}", input.display());
            return Err(refuse(message, "choose another --out"));
        }
        let vet = || match obstacle(root, &wanted).filter(|_| !force) {
            Some(message) => {
                Err(refuse(message, "choose another --out, or add --force to write over it"))
            }
            None => Ok(()),
        };
        // Before the lock too, so as to leave no trace in a folder that is refused.
        vet()?;
        let folder = Self { root: root.into(), lock: Lock::take(root, false)? };
        vet()?;
        let marker = root.join(STORE).join(IDENTITY);
        if marker.exists() {
            let mut earlier = outputs(root).filter(|path| path.is_file());
            earlier.try_for_each(fs::remove_file).map_err(|error| cannot_write(root, &error))?;
        }
        write(&marker, &wanted.to_string())?;
        Ok(folder)
    }

    pub(super) fn warning(&mut self) -> Option<Problem> {
        self.lock.warning.take()
    }

    pub(super) fn finish(self, answer: &Answer, shortlist: &Shortlist) -> Result<()> {
        let options = self.root.join(OPTIONS);
        fs::create_dir_all(&options).map_err(|error| cannot_write(&options, &error))?;
        for option in &answer.options {
            let ron = extension::text(shortlist.scenario(&option.sites), &options);
            let text =
                format!("// Written by `simcare locate`. Paths start from this file.\n{ron}");
            write(&options.join(format!("option-{}.ron", option.rank)), &text)?;
        }
        write_table(&self.root, &answer.table())?;
        write(&self.root.join(ANSWER), &answer.to_json())?;
        if answer.simulation.is_some() {
            report::write(&self.root)?;
        }
        Ok(())
    }
}

fn write(path: &Path, text: &str) -> Result<()> {
    let mut draft = Draft::begin(path, true)?;
    draft.write(|file| file.write_all(text.as_bytes()))?;
    draft.publish()
}

/// The files that an answer may have written, outside its two studies.
fn outputs(root: &Path) -> impl Iterator<Item = PathBuf> {
    let option = |rank| root.join(OPTIONS).join(format!("option-{rank}.ron"));
    FILES.map(|name| root.join(name)).into_iter().chain((1..=Siting::MAX_SHORTLIST).map(option))
}

/// What keeps `root` from being the folder of the `wanted` question.
fn obstacle(root: &Path, wanted: &Value) -> Option<String> {
    if let Ok(bytes) = fs::read(root.join(STORE).join(IDENTITY)) {
        let cause =
            identity::difference(&serde_json::from_slice(&bytes).unwrap_or_default(), wanted)?;
        return Some(format!("it holds a different question: {cause}"));
    }
    let entries =
        [root.to_owned(), root.join(STORE)].map(fs::read_dir).into_iter().flatten().flatten();
    let names = entries.flatten().map(|entry| entry.file_name().to_string_lossy().into_owned());
    let other = names
        .filter(|name| name != STORE && name != LOCK && !name.starts_with(".partial-"))
        .min()?;
    Some(format!("it holds other files, such as {other}"))
}

impl Shortlist {
    /// That of the option with these `sites`.
    pub(crate) fn scenario(&self, sites: &[String]) -> &Scenario {
        let choice = self.choices.iter().find(|choice| choice.sites == sites);
        &choice.expect("options are of the shortlist").scenario
    }
}
