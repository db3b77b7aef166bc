//! The options that the user passes on to `sbatch`, sorted by the job that they suit.

use std::ffi::OsString;

use crate::error::{Error, Result};

#[derive(Debug, Default, PartialEq)]
pub(super) struct Options {
    pub for_both: Vec<OsString>,
    /// `--wait`, which would keep the merge job from being sent if the array had it.
    pub for_merge: Vec<OsString>,
    /// The `%N` of an `--array`: so many tasks may run at once.
    pub throttle: String,
    /// Whether an `--array` named tasks, which are ours to choose.
    pub names_tasks: bool,
    /// Slurm refuses two kinds of request for memory in one call.
    pub sets_memory: bool,
    pub holds: bool,
}

impl Options {
    pub(super) fn sort(words: &[OsString]) -> Result<Self> {
        let mut options = Self::default();
        let mut words: Vec<OsString> = words.iter().rev().cloned().collect();
        while let Some(word) = words.pop() {
            let text = word.to_string_lossy();
            let (name, value) = match text.split_once('=') {
                Some((name, value)) if text.starts_with("--") => (name, value),
                _ if text.starts_with("--") => (&*text, ""),
                _ => text.split_at_checked(2).unwrap_or((&text, "")),
            };
            // Several short flags can share a word, as in `-vQ`.
            if ["-Q", "-H", "-W", "-v", "-k", "-O", "-s"].contains(&name)
                && value.starts_with(['Q', 'H', 'W', 'v', 'a'])
                && (name != "-k" || value.len() == 1)
            {
                words.extend([format!("-{value}").into(), name.into()]);
                continue;
            }
            // Slurm takes any start of a long name that is not that of another.
            let is = |short, long: &str, least| {
                name == short || name.len() >= least && long.starts_with(name)
            };
            if is("-a", "--array", 4) {
                let next = value.is_empty().then(|| words.pop()).flatten();
                let value = next.as_ref().map_or(value.into(), |next| next.to_string_lossy());
                let (tasks, throttle) = value.split_at(value.find('%').unwrap_or(value.len()));
                (options.names_tasks, options.throttle) = (!tasks.is_empty(), throttle.to_owned());
            } else if is("-W", "--wait", 6) {
                options.for_merge.push(word);
            } else if is("--wrap", "--wrap", 4) || is("--test-only", "--test-only", 4) {
                let message = format!("with `{name}`, sbatch would not submit the study");
                return Err(Error::input(
                    "--sbatch",
                    message,
                    "leave it out; --dry-run shows the calls",
                ));
            } else if !is("-Q", "--quiet", 4) {
                options.sets_memory |= name == "--mem" || name.starts_with("--mem-p");
                options.holds |= is("-H", "--hold", 4);
                options.for_both.push(word);
            }
        }
        Ok(options)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sort(line: &str) -> Result<Options> {
        Options::sort(&line.split(' ').map(OsString::from).collect::<Vec<_>>())
    }

    #[test]
    fn every_spelling_of_an_option_is_known() {
        for line in ["--array=0-2%1 --quiet", "--arr 0-2%1 --qui", "-a0-2%1 -Q", "-Qa 0-2%1"] {
            let throttled =
                Options { throttle: "%1".into(), names_tasks: true, ..Options::default() };
            assert_eq!(sort(line).unwrap(), throttled, "{line}");
        }
        let options = sort("-p a --qos=a --mem-bind=local --wait-all-nodes=1 -vW").unwrap();
        assert_eq!(
            options.for_both,
            ["-p", "a", "--qos=a", "--mem-bind=local", "--wait-all-nodes=1", "-v"]
        );
        assert!(options.for_merge == ["-W"] && !options.sets_memory);
        assert!(sort("--mem-per-gpu 1G").unwrap().sets_memory && sort("--test-only").is_err());
    }
}
