//! Joins the shards of a study.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::observed::tables::Observed;
use super::plan::{Job, Plan, Shard};
use super::results::Results;
use super::stored::{Runs, shards_in};
use crate::error::{Error, Problem, Result};
use crate::store::folder::{Folder, Found};
use crate::store::manifest::{Manifest, OUTPUTS};
use crate::store::runs::Store;

/// Copies every run into `out`, which is returned open for the tables. Each run must be in
/// exactly one of `parts`, of which there is at least one. `out` may be among them.
pub(crate) fn merge(parts: &[PathBuf], out: &Path, force: bool) -> Result<(Results, Folder)> {
    let manifest = common_manifest(parts)?;
    let plan = &Plan::of(&manifest, &parts[0])?;
    let stores: Vec<Store> = parts.iter().map(|part| Store::of_folder(part)).collect();
    let holders = holders(plan, parts, &stores)?;

    let found = Found::at(out, &manifest, force, |_| false)?;
    let inputs = plan.scenarios.iter().flat_map(|case| &case.inputs);
    let inputs: Vec<String> = inputs.map(|input| input.sha256.clone()).collect();
    let folder = Folder::open(out, manifest, found, false, &inputs)?;
    let runs = Runs { plan, store: &Store::of_folder(out) };
    for (job, part) in holders.into_iter().filter(|(job, _)| runs.find(*job).is_none()) {
        runs.copy(job, &stores[part])?;
    }
    Observed::kept_in(&stores[0])?.map_or(Ok(()), |observed| observed.keep_in(runs.store))?;
    let mut results = Results::stored(out, &folder.manifest)?;
    results.outcome.folder_warnings.clone_from(&folder.warnings);
    Ok((results, folder))
}

fn common_manifest(parts: &[PathBuf]) -> Result<Manifest> {
    let first = Manifest::read(&parts[0])?;
    if first.is_search() {
        let message = "it holds a search, which has no shards";
        let remedy = "repeat the command that began it, or copy the folder";
        return Err(Error::input(parts[0].display().to_string(), message, remedy));
    }
    let mut problems = Vec::new();
    for part in &parts[1..] {
        let other = Manifest::read(part)?;
        let (ours, theirs) = (first.fields(), other.fields());
        let cause = other.difference(&first).or_else(|| {
            let runs = (theirs["runs"] != ours["runs"])
                .then(|| format!("runs is {}, not {}", theirs["runs"], ours["runs"]));
            let precision = theirs["precision"] != ours["precision"];
            let output = OUTPUTS.into_iter().find(|&key| theirs[key] != ours[key]);
            runs.or(precision.then(|| "its precision differs".to_owned()))
                .or(output.map(|key| format!("only one of them has the option `{key}`")))
        });
        problems.extend(cause.map(|cause| {
            Problem::new(
                part.display().to_string(),
                format!("this is a different study from {}: {cause}", parts[0].display()),
                "run all shards with one version of simcare, and the same command but for the \
                 option `shard` and the option `out`",
            )
        }));
    }
    Error::unless_empty(problems).map(|()| first)
}

/// For each job, the position of the part that has it.
fn holders(plan: &Plan, parts: &[PathBuf], stores: &[Store]) -> Result<Vec<(Job, usize)>> {
    let shards: Vec<Vec<Shard>> = parts.iter().map(|part| shards_in(part)).collect();
    let count = shards.iter().flatten().map(|shard| shard.count).max();
    let (mut found, mut doubled) = (Vec::new(), BTreeMap::new());
    let mut missing: BTreeMap<Option<Shard>, Vec<Job>> = BTreeMap::new();
    for job in plan.all_jobs() {
        let has_job = |&part: &usize| Runs { plan, store: &stores[part] }.find(job).is_some();
        let mut holders = (0..parts.len()).filter(has_job);
        // Scenarios that differ only in their names share their runs, so two shards may have one.
        let key = &plan.scenarios[job.case].key;
        let is_unique = || plan.scenarios.iter().filter(|case| case.key == *key).count() == 1;
        match (holders.next(), holders.next()) {
            (Some(first), Some(second))
                if doubled.contains_key(&(first, second)) || is_unique() =>
            {
                doubled.entry((first, second)).or_insert(job);
            }
            (Some(part), _) => found.push((job, part)),
            (None, _) => {
                missing.entry(count.map(|count| plan.shard_of(job, count))).or_default().push(job)
            }
        }
    }
    let name = |part: usize| match shards[part][..] {
        [shard] => format!("{} (shard {shard})", parts[part].display()),
        _ => parts[part].display().to_string(),
    };
    let doubled = doubled.into_iter().map(|((first, second), job)| {
        let message = format!("doubled: {} is also in {}", plan.describe(job), name(first));
        Problem::new(name(second), message, "name each shard once, all of one split")
    });
    let missing = missing.into_iter().map(|(shard, jobs)| {
        let more =
            if jobs.len() > 1 { format!(" and {} more", jobs.len() - 1) } else { String::new() };
        let lack = format!("no folder has {}{more}", plan.describe(jobs[0]));
        let Some(shard) = shard else {
            let remedy = "repeat the command that began it";
            return Problem::new(name(0), format!("unfinished: {lack}"), remedy);
        };
        let state = match shards.iter().position(|of| of.contains(&shard)) {
            Some(part) => format!("unfinished in {}", parts[part].display()),
            None => "missing".to_owned(),
        };
        let remedy = format!(
            "run the study with the option `shard` {shard}, or submit it again, and name every \
             folder here"
        );
        Problem::new(format!("shard {shard}"), format!("{state}: {lack}"), remedy)
    });
    Error::unless_empty(doubled.chain(missing).collect()).map(|()| found)
}
