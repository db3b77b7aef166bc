//! A result folder that is being written, and the one rule for what may be in it before.
//!
//! | The folder holds | What happens |
//! |---|---|
//! | nothing | The study begins |
//! | the same study | It goes on, with the runs that are stored |
//! | that study from an earlier version, with all that is asked for | Its results are used |
//! | the same, but more is asked for, or `force` is given | They move to `earlier-N`, and the study begins |
//! | anything else | It is refused, unless `force` is given; then only a study's own files go |

use std::collections::BTreeSet;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::draft::{Draft, cannot_write, folder_of};
use super::layout::{MANIFEST, RECORDS, STORE, is_partial, names_in, stored_names};
use super::lock::Lock;
use super::manifest::Manifest;
use super::{contents, records};
use crate::error::{Error, Problem, Result};

/// Writes the content of one file.
pub(crate) type Content<'a> = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + 'a>;

/// What is in a folder before a study is written to it.
pub(crate) enum Found {
    Nothing,
    Same,
    /// The study as an earlier version did it, with all that is asked for now.
    Earlier(Manifest),
    /// The same, but runs are to be done. They may differ from those here, so all are done anew.
    Outdated(Manifest),
    /// Anything else, which `force` allows to be replaced.
    Other,
}

impl Found {
    /// Changes nothing. `is_enough` tells whether the work of an earlier version will do.
    pub(crate) fn at(
        root: &Path,
        wanted: &Manifest,
        force: bool,
        is_enough: impl FnOnce(&Manifest) -> bool,
    ) -> Result<Self> {
        let found = Manifest::find(root).ok().flatten();
        Ok(match found.filter(|found| found.is_forerunner_of(wanted)) {
            Some(found) if !force && is_enough(&found) => Self::Earlier(found.with_runs_of(wanted)),
            Some(found) => Self::Outdated(found),
            None => match check(root, wanted) {
                Err(_) if force && root.is_dir() => Self::Other,
                checked => checked?.map_or(Self::Nothing, |_| Self::Same),
            },
        })
    }

    /// Whether it has to go before the study can begin.
    pub(crate) fn is_in_the_way(&self) -> bool {
        matches!(self, Self::Outdated(_) | Self::Other)
    }

    /// Tells the user that the results in `root` were not made by this version.
    pub(crate) fn earlier_results(root: &Path) -> Problem {
        Problem::new(
            root.display().to_string(),
            "these are the stored results of an earlier version of simcare",
            "for those of this version, choose another folder or add the option `force`",
        )
    }
}

/// The manifest in `root` if it is of the study `wanted`, and `None` if `root` is free.
fn check(root: &Path, wanted: &Manifest) -> Result<Option<Manifest>> {
    let place = root.display().to_string();
    let taken = |message: String| {
        let remedy = "choose another folder, or add the option `force` to write over it";
        Error::input(&place, message, remedy)
    };
    if root.as_os_str().is_empty() || root.ancestors().any(Path::is_file) {
        let remedy = "give a folder's name as the option `out`";
        return Err(Error::input(&place, "this cannot be a folder", remedy));
    }
    // Listed before the manifest is read, which a shard that starts meanwhile writes first.
    let other = names_in(root).filter(|name| name != STORE).min();
    let other = other.or(stored_names(root).min().map(|name| format!("{STORE}/{name}")));
    let unreadable = |error: Error| taken(format!("{MANIFEST}: {}", error.problems()[0].message));
    match (Manifest::find(root).map_err(unreadable)?, other) {
        (Some(found), _) => match found.difference(wanted) {
            Some(cause) => Err(taken(format!("it holds a different study: {cause}"))),
            None => Ok(Some(found)),
        },
        (None, Some(name)) => Err(taken(format!("it holds other files, such as {name}"))),
        (None, None) => Ok(None),
    }
}

pub(crate) struct Folder {
    pub root: PathBuf,
    pub manifest: Manifest,
    /// What the user should know about the folder.
    pub warnings: Vec<Problem>,
    /// The file names of the records to publish. With `None`, the records stay as they are.
    pub records: Option<BTreeSet<String>>,
    _lock: Lock,
}

impl Folder {
    /// Makes `root` the folder of the study `wanted`, given what was `found` in it.
    ///
    /// Shards may have a folder `shared`, since they write only whole runs. Any other writer is
    /// alone. `inputs` are the hashes of the files that the study reads.
    pub(crate) fn open(
        root: &Path,
        wanted: Manifest,
        found: Found,
        shared: bool,
        inputs: &[String],
    ) -> Result<Self> {
        if found.is_in_the_way() {
            contents::spare_inputs(root, inputs)?;
        }
        let mut lock = Lock::take(root, shared && !found.is_in_the_way())?;
        let unwritable = |error| cannot_write(root, &error);
        let store = root.join(STORE);
        let mut leftovers = names_in(&store).filter(|name| lock.alone && is_partial(name));
        leftovers.try_for_each(|name| fs::remove_file(store.join(name))).map_err(unwritable)?;
        let warnings = lock.warning.take().into_iter().collect();
        let mut folder =
            Self { root: root.into(), manifest: wanted, warnings, records: None, _lock: lock };
        match found {
            Found::Nothing | Found::Same => {}
            Found::Earlier(earlier) => {
                folder.manifest = earlier;
                folder.warnings.push(Found::earlier_results(root));
            }
            // Another shard may have moved it since it was found.
            Found::Outdated(_) if check(root, &folder.manifest).is_ok() => {}
            Found::Outdated(earlier) => {
                check(root, &earlier)?;
                let aside = contents::set_aside(root, &earlier).map_err(unwritable)?;
                folder.write_manifest(true)?;
                folder.warnings.push(Problem::new(
                    root.display().to_string(),
                    "its runs are from an earlier version of simcare and may differ from new \
                     ones, so all runs are done anew",
                    format!("find the earlier results in {}", aside.display()),
                ));
            }
            Found::Other => {
                contents::clear(root).map_err(unwritable)?;
                // With its manifest in place, the folder is this study's whatever else it holds.
                folder.write_manifest(true)?;
            }
        }
        folder.claim()?;
        Ok(folder)
    }

    /// Opens the folder of a finished study, to add files to it.
    pub(crate) fn reopen(root: &Path) -> Result<Self> {
        Self::open(root, Manifest::read_complete(root)?, Found::Same, false, &[])
    }

    /// Checks under the lock that the folder is this study's, and says so in the manifest.
    fn claim(&mut self) -> Result<()> {
        let Some(found) = check(&self.root, &self.manifest)? else {
            self.manifest.set_state(false, &[]);
            // If another shard was quicker, it must be one of this study.
            return self
                .write_manifest(false)
                .or_else(|error| check(&self.root, &self.manifest)?.map(drop).ok_or(error));
        };
        let files = found.files().unwrap_or_default();
        self.manifest.set_state(found.is_complete(), &files);
        if self.manifest == found {
            return Ok(());
        }
        self.manifest.set_state(false, &files);
        self.write_manifest(true)
    }

    /// Writes the study's results, or adds to those of a finished one. No file is replaced until
    /// all are on the disk, so a failure never leaves new tables beside old ones.
    pub(crate) fn publish(mut self, files: Vec<(String, Content<'_>)>) -> Result<()> {
        let mut names: BTreeSet<String> = files.iter().map(|(name, _)| name.clone()).collect();
        let drafts = files.into_iter().map(|(name, content)| self.draft(&name, true, content));
        let drafts: Vec<Draft> = drafts.collect::<Result<_>>()?;
        if self.manifest.is_complete() {
            names.extend(self.manifest.files().unwrap_or_default());
        } else {
            // The report of an earlier state would show other figures than the new tables.
            let earlier = contents::published(&self.root, &self.manifest).into_iter();
            for path in earlier.filter(|it| !names.contains(it)).map(|it| self.root.join(it)) {
                fs::remove_file(&path).map_err(|error| cannot_write(&path, &error))?;
            }
        }
        // Until all are in place, the manifest says that the study is not finished.
        let names = Vec::from_iter(names);
        self.manifest.set_state(false, &names);
        self.write_manifest(true)?;
        drafts.into_iter().try_for_each(Draft::rename)?;
        let moved = self.records.iter().try_for_each(|it| records::files::publish(&self.root, it));
        moved.map_err(|error| cannot_write(&self.root.join(RECORDS), &error))?;
        self.manifest.set_state(true, &names);
        self.write_manifest(true)
    }

    fn write_manifest(&self, replace: bool) -> Result<()> {
        let content = Box::new(|file: &mut dyn Write| file.write_all(&self.manifest.to_bytes()));
        self.draft(MANIFEST, replace, content)?.rename()
    }

    /// The content of a file on the disk, but not yet under its name.
    fn draft(&self, name: &str, replace: bool, content: Content<'_>) -> Result<Draft> {
        let path = self.root.join(name);
        fs::create_dir_all(folder_of(&path)).map_err(|error| cannot_write(&path, &error))?;
        let mut draft = Draft::begin_in(&self.root.join(STORE), &path, replace)?;
        draft.write(content)?;
        draft.sync()?;
        Ok(draft)
    }
}
