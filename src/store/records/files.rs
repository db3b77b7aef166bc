//! Naming, finding, copying and publishing the files.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::measure::records::rows::RecordTable;
use crate::store::draft::{Draft, cannot_write, folder_of, sync_folder};
use crate::store::layout::{RECORDS, STORE, names_in};

/// The name that one run, or one part of it, has in the folder of each table. `scenario` and `part`
/// are positions. The zeros keep the files of most studies in order.
pub(crate) fn file_name(scenario: usize, run: u32, part: Option<u32>) -> String {
    let part = part.map_or(String::new(), |part| format!("-part-{:04}", part + 1));
    format!("scenario-{:03}-run-{run:04}{part}.parquet", scenario + 1)
}

fn is_file_name(name: &str) -> bool {
    let words = name.replace(|letter: char| letter.is_ascii_digit(), "");
    ["scenario--run-.parquet", "scenario--run--part-.parquet"].contains(&words.as_str())
}

/// Where a table's files wait in the result folder `root`, and where they are published.
fn folders(root: &Path, table: RecordTable) -> [PathBuf; 2] {
    [&root.join(STORE), root].map(|folder| folder.join(RECORDS).join(table.name()))
}

fn find(root: &Path, table: RecordTable, name: &str) -> Option<PathBuf> {
    folders(root, table).map(|folder| folder.join(name)).into_iter().find(|path| path.is_file())
}

/// Whether `root` has all records of the run or part with this file `name`.
pub(crate) fn has(root: &Path, name: &str) -> bool {
    RecordTable::ALL.into_iter().all(|table| find(root, table, name).is_some())
}

pub(super) fn draft(root: &Path, table: RecordTable, name: &str) -> Result<Draft> {
    let path = folders(root, table)[0].join(name);
    fs::create_dir_all(folder_of(&path)).map_err(|error| cannot_write(&path, &error))?;
    Draft::begin_in(&root.join(STORE), &path, true)
}

/// Takes over the records of a run or part that the result folder `from` [`has`].
pub(crate) fn copy(from: &Path, root: &Path, name: &str) -> Result<()> {
    for table in RecordTable::ALL {
        let (source, mut draft) = (find(from, table, name), draft(root, table, name)?);
        let source = || File::open(source.ok_or(io::ErrorKind::NotFound)?);
        draft.write(|file| io::copy(&mut source()?, file).map(drop))?;
        draft.publish()?;
    }
    Ok(())
}

/// Leaves the files with these `names` in `records/`. Those of other runs go back into the store,
/// and the user's own files stay.
pub(in crate::store) fn publish(root: &Path, names: &BTreeSet<String>) -> io::Result<()> {
    for [waiting, published] in RecordTable::ALL.map(|table| folders(root, table)) {
        move_files(&published, &waiting, |name| !names.contains(name))?;
        move_files(&waiting, &published, |name| names.contains(name))?;
        // Only a folder that is empty goes.
        drop(fs::remove_dir(published));
    }
    drop(fs::remove_dir(root.join(RECORDS)));
    Ok(())
}

/// The published files, by their paths from `root`.
pub(in crate::store) fn published(root: &Path) -> impl Iterator<Item = String> {
    RecordTable::ALL.into_iter().flat_map(move |table| {
        let names = names_in(&folders(root, table)[1]).filter(|name| is_file_name(name));
        names.map(move |name| format!("{RECORDS}/{}/{name}", table.name()))
    })
}

fn move_files(from: &Path, to: &Path, moves: impl Fn(&str) -> bool) -> io::Result<()> {
    let names: Vec<_> = names_in(from).filter(|name| is_file_name(name) && moves(name)).collect();
    if names.is_empty() {
        return Ok(());
    }
    fs::create_dir_all(to)?;
    names.iter().try_for_each(|name| fs::rename(from.join(name), to.join(name)))?;
    sync_folder(to)
}
