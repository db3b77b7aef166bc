//! The batch scripts, with every word quoted.

use std::collections::BTreeSet;
use std::ffi::{OsStr, OsString};
use std::fmt;
use std::path::Path;

use crate::error::{Error, Result};

/// One call of `sbatch`. It displays as the shell command that does the same.
#[derive(Clone)]
pub(crate) struct Script {
    pub(super) options: Vec<OsString>,
    pub(super) text: Vec<u8>,
}

impl Script {
    /// Starts when `job` has ended, well or not: a merge then names what is missing.
    pub(crate) fn after(&self, job: Option<&str>) -> Self {
        self.with(job.map(|job| format!("--dependency=afterany:{job}")))
    }

    pub(super) fn with(&self, option: Option<String>) -> Self {
        let mut script = self.clone();
        script.options.extend(option.map(OsString::from));
        script
    }
}

impl fmt::Display for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let options = words(&self.options);
        let [options, text] = [&options, &self.text].map(|bytes| String::from_utf8_lossy(bytes));
        // No line of the script, not even inside a quoted name, may end it.
        let mut end = "END".to_owned();
        while text.contains(&end) {
            end.push('_');
        }
        writeln!(f, "sbatch {options} <<'{end}'\n{text}{end}")
    }
}

/// The start of a script that calls this program in the current folder.
pub(super) struct Call(Vec<u8>);

impl Call {
    pub(super) fn here(launcher: &[OsString]) -> Result<Self> {
        if launcher.is_empty() {
            let remedy = "call it by its full path";
            return Err(Error::failure("submit", "this program cannot find itself", remedy));
        }
        let folder = std::env::current_dir().map_err(|error| {
            Error::failure("submit", error.to_string(), "call it from a folder that exists")
        })?;
        let (program, folder) = (words(launcher), quoted(folder.as_ref()));
        Ok(Self([b"#!/bin/sh\ncd ", &folder[..], b" || exit 1\nexec ", &program[..]].concat()))
    }

    pub(super) fn shard(&self, arguments: &[OsString], count: u32) -> Vec<u8> {
        let (command, rest) = (quoted(&arguments[0]), words(&arguments[1..]));
        let shard = format!(" --shard \"$((SLURM_ARRAY_TASK_ID + 1))/{count}\" ");
        [&self.0[..], b" ", &command, shard.as_bytes(), &rest, b"\n"].concat()
    }

    pub(super) fn whole(&self, arguments: &[OsString]) -> Vec<u8> {
        [&self.0[..], b" ", &words(arguments), b"\n"].concat()
    }

    pub(super) fn merge(&self, out: &Path) -> Vec<u8> {
        let out = quoted(out.as_ref());
        [&self.0[..], b" merge --out=", &out, b" -- ", &out, b"\n"].concat()
    }
}

/// The options that send a job's messages to `pattern` in `folder`.
pub(super) fn output(folder: &str, pattern: &str) -> Vec<OsString> {
    if folder.contains('\\') {
        // Slurm fills in no job numbers once a path has a backslash, so all jobs share one log.
        let option = format!("--output={}/all.log", folder.replace('\\', r"\\"));
        return vec![option.into(), "--open-mode=append".into()];
    }
    vec![format!("--output={}/{pattern}", folder.replace('%', "%%")).into()]
}

fn words(words: &[OsString]) -> Vec<u8> {
    words.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(&b' ')
}

/// One word for a POSIX shell.
fn quoted(word: &OsStr) -> Vec<u8> {
    let bytes = word.as_encoded_bytes();
    let plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_=./:,+".contains(byte);
    if !bytes.is_empty() && bytes.iter().all(plain) {
        return bytes.to_vec();
    }
    let parts: Vec<&[u8]> = bytes.split(|byte| *byte == b'\'').collect();
    [b"'", &parts.join(&b"'\\''"[..])[..], b"'"].concat()
}

/// Such as `0-2,5`.
pub(super) fn ranges(ids: &BTreeSet<u32>) -> String {
    let ids: Vec<u32> = ids.iter().copied().collect();
    let stretches = ids.chunk_by(|a, b| a + 1 == *b).map(|stretch| match stretch {
        [first, .., last] => format!("{first}-{last}"),
        _ => stretch[0].to_string(),
    });
    stretches.collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbouring_tasks_become_ranges() {
        assert_eq!(ranges(&BTreeSet::from([0, 1, 2, 5, 7, 8])), "0-2,5,7-8");
    }

    #[test]
    #[cfg(unix)]
    fn a_shell_reads_a_quoted_word_as_it_was() {
        for word in ["", "a b", "it's", "$HOME `pwd` $(pwd)", "a\nb", "*", "~", "\\\"", "ü;&|#"] {
            let script =
                format!("printf '[%s]' {}", String::from_utf8(quoted(word.as_ref())).unwrap());
            let output = std::process::Command::new("sh").args(["-c", &script]).output().unwrap();
            assert_eq!(String::from_utf8(output.stdout).unwrap(), format!("[{word}]"));
        }
    }
}
