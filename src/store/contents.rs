//! The files that belong to the study in a folder: sparing, removing and moving them.

use std::collections::BTreeSet;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::draft::{folder_of, sync_folder};
use super::layout::{self, CHECK, FINALISTS, MANIFEST, OPTIONS, REPORT, STORE, stored_names};
use super::manifest::Manifest;
use super::records;
use super::released::MARKERS;
use crate::error::{Error, Result};

/// The result folders that a study may have inside its own.
const INNER: [&str; 2] = [CHECK, FINALISTS];

/// The SHA-256 hash of a file, if it can be read.
pub(crate) fn hash_of(path: &Path) -> Option<String> {
    fs::read(path).ok().map(|bytes| format!("{:x}", Sha256::digest(bytes)))
}

/// Refuses a folder in which one of `inputs`, given by their hashes, has the name of a result. A
/// region's own `physicians.csv` may, and so may the `calibrated.ron` of an earlier calibration.
pub(crate) fn spare_inputs(root: &Path, inputs: &[String]) -> Result<()> {
    for folder in INNER.map(|name| root.join(name)).into_iter().chain([root.to_owned()]) {
        let mut paths = layout::result_files(&folder).map(|name| folder.join(name));
        if let Some(path) = paths.find(|path| hash_of(path).is_some_and(|it| inputs.contains(&it)))
        {
            let message = "the study would replace this input of its own";
            let remedy = "choose another folder for the results, or move the file away";
            return Err(Error::input(path.display().to_string(), message, remedy));
        }
    }
    Ok(())
}

/// The files in `root` that the study of `manifest` and its report have written.
pub(super) fn published(root: &Path, manifest: &Manifest) -> Vec<String> {
    let listed = manifest.files();
    let is_own =
        |name: &String| name == REPORT || listed.as_ref().is_none_or(|it| it.contains(name));
    layout::result_files(root).filter(is_own).collect()
}

/// Whether all files that a finished study has written are still there.
pub(crate) fn has_all_files(root: &Path, manifest: &Manifest) -> bool {
    let files = manifest.files().unwrap_or_default();
    files.iter().all(|name| root.join(name).is_file())
}

/// The folders inside `root` that hold a study of their own.
fn inner_studies(root: &Path, manifest: &Manifest) -> impl Iterator<Item = &'static str> {
    let has_inner = manifest.is_search();
    INNER.into_iter().filter(move |name| has_inner && root.join(name).join(MANIFEST).exists())
}

/// Removes the study in `root`, all but its manifest, and no other file.
pub(super) fn clear(root: &Path) -> io::Result<()> {
    if let Ok(Some(manifest)) = Manifest::find(root) {
        published(root, &manifest).iter().try_for_each(|name| fs::remove_file(root.join(name)))?;
        // They go back into the store, and then with it.
        records::files::publish(root, &BTreeSet::new())?;
        for inner in inner_studies(root, &manifest).map(|name| root.join(name)) {
            clear(&inner)?;
            fs::remove_file(inner.join(MANIFEST))?;
            fs::remove_dir_all(inner.join(STORE))?;
        }
        // A subfolder stays if the user has put files of their own into it.
        INNER.iter().chain(&[OPTIONS]).for_each(|name| drop(fs::remove_dir(root.join(name))));
    }
    stored_names(root).try_for_each(|name| {
        let path = root.join(STORE).join(name);
        if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }
    })
}

/// Moves the study in `root` to a result folder inside it, whose path it returns. What says which
/// study it is goes last, so that a move which breaks off goes on with the next call.
pub(super) fn set_aside(root: &Path, found: &Manifest) -> io::Result<PathBuf> {
    let mut stored: Vec<String> = stored_names(root).collect();
    stored.sort_by_key(|name| MARKERS.contains(&name.as_str()));
    let mut moved = published(root, found);
    moved.extend(records::files::published(root));
    moved.extend(inner_studies(root, found).map(String::from));
    moved.extend(stored.iter().map(|name| format!("{STORE}/{name}")));
    let has_room = |folder: &PathBuf| {
        let is_same = |there: Manifest| there.fingerprint() == found.fingerprint();
        Manifest::find(folder).is_ok_and(|there| there.is_none_or(is_same))
            && moved.iter().all(|name| !folder.join(name).exists())
    };
    let mut choices = (1..).map(|number| root.join(format!("earlier-{number}")));
    let aside = choices.find(has_room).expect("there is no last number");
    fs::create_dir_all(aside.join(STORE))?;
    if root.join(MANIFEST).exists() {
        fs::copy(root.join(MANIFEST), aside.join(MANIFEST))?;
    }
    for name in &moved {
        let (from, to) = (root.join(name), aside.join(name));
        fs::create_dir_all(folder_of(&to))?;
        if name.ends_with(".ron") {
            fs::write(&to, one_folder_deeper(&fs::read_to_string(&from)?, folder_of(&from)))?;
            fs::remove_file(from)?;
        } else {
            fs::rename(from, to)?;
        }
    }
    for folder in [&aside.join(STORE), &aside, &root.join(STORE), root] {
        sync_folder(folder)?;
    }
    Ok(aside)
}

/// A scenario's paths start from its `folder`, so they need one more step up after the move.
fn one_folder_deeper(ron: &str, folder: &Path) -> String {
    let is_path = |text: &str| Path::new(text).is_relative() && folder.join(text).is_file();
    let pieces = ron.split('"').map(|it| if is_path(it) { format!("../{it}") } else { it.into() });
    pieces.collect::<Vec<_>>().join("\"")
}
