//! The manual's commands and scenarios are run, and its links are followed.
//!
//! Each page gets a scratch folder. A `ron` block that begins with `// file: NAME` and a
//! `csv file=NAME` block are saved there. Each `simcare` line of an `sh` block is run, shortened.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::common::succeed;

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (mut pages, mut folders) = (vec![root.join("README.md")], vec![root.join("docs")]);
    while let Some(folder) = folders.pop() {
        for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() {
                folders.push(path);
            } else if path.extension().is_some_and(|extension| extension == "md") {
                pages.push(path);
            }
        }
    }
    pages.sort();
    pages
}

/// The info string and the text of each fenced block.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("\n```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

/// The words of a command as a shell reads them.
fn words(line: &str) -> Vec<String> {
    let output = Command::new("sh")
        .arg("-c")
        .arg(format!("set -f; printf '%s\\0' {line}"))
        .output()
        .unwrap();
    String::from_utf8(output.stdout).unwrap().split_terminator('\0').map(String::from).collect()
}

/// The same command for a few simulated days and few runs, and without a cluster.
fn shortened(mut words: Vec<String>) -> Vec<String> {
    let has = |words: &[String], option: &str| words.iter().position(|word| word == option);
    let mut limits = match words[0].as_str() {
        _ if has(&words, "--help").is_some() => vec![],
        "run" | "compare" | "sweep" | "submit" | "profile" | "calibrate" | "locate" => {
            vec![("--warmup-years", "0"), ("--horizon-years", "0.02"), ("--runs", "2")]
        }
        "warmup" => vec![("--years", "10"), ("--runs", "2"), ("--population", "hamlet.csv")],
        "synth" => vec![("--patients", "5000")],
        _ => vec![],
    };
    limits.extend(has(&words, "--precision").map(|_| ("--max-runs", "4")));
    limits.extend(has(&words, "--targets").and(has(&words, "--vary")).map(|_| ("--budget", "3")));
    limits.extend((words[0] == "locate").then_some(("--shortlist", "2")));
    limits.extend(has(&words, "--assumptions").map(|_| ("--assumptions", "2")));
    limits.extend(has(&words, "--tasks").map(|_| ("--tasks", "2")));
    if words[0] == "submit" && has(&words, "--dry-run").is_none() {
        words.push("--dry-run".into());
    }
    for (option, value) in limits {
        match has(&words, option) {
            Some(position) => words[position + 1] = value.into(),
            None => words.extend([option.into(), value.into()]),
        }
    }
    words
}

#[test]
#[cfg(unix)]
fn every_command_and_scenario_of_the_manual_works() {
    let mut commands = 0;
    for path in pages() {
        let (page, scratch) = (fs::read_to_string(&path).unwrap(), tempfile::tempdir().unwrap());
        let save = |name: &str, text: &str| {
            let file = scratch.path().join(name.trim());
            fs::create_dir_all(file.parent().unwrap()).unwrap();
            fs::write(file, format!("{text}\n")).unwrap();
        };
        save("hamlet.csv", "lat,lon,population\n50.6,6.3,300");
        for (info, text) in blocks(&page) {
            println!("{}: {text}", path.display());
            if let Some(name) = info.strip_prefix("csv file=") {
                save(name, text);
            } else if info == "ron" {
                let name =
                    text.lines().next().unwrap().strip_prefix("// file: ").unwrap_or("unnamed.ron");
                save(name, text);
                succeed(scratch.path(), &["check", name]);
            } else if info == "sh" {
                for line in text
                    .replace("\\\n", " ")
                    .lines()
                    .filter_map(|line| line.strip_prefix("simcare "))
                {
                    let words = shortened(words(line.split(['>', '|']).next().unwrap()));
                    succeed(scratch.path(), &words.iter().map(String::as_str).collect::<Vec<_>>());
                    commands += 1;
                }
            }
        }
    }
    assert!(commands > 20, "only {commands} commands were found");
}

/// What a link to each heading ends in, as GitHub spells it.
fn anchors(page: &str) -> Vec<String> {
    let headings = page.lines().filter_map(|line| line.strip_prefix('#')?.split_once(' '));
    let is_kept = |letter: &char| letter.is_alphanumeric() || "-_".contains(*letter);
    headings
        .map(|(_, words)| words.to_lowercase().replace(' ', "-").chars().filter(is_kept).collect())
        .collect()
}

#[test]
fn every_link_of_the_manual_leads_to_a_file_and_heading() {
    let mut broken = Vec::new();
    for path in pages() {
        let page = fs::read_to_string(&path).unwrap();
        for link in page.split("](").skip(1).filter_map(|rest| rest.split(')').next()) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let has_anchor =
                || anchors(&fs::read_to_string(&target).unwrap()).iter().any(|it| it == anchor);
            if !(link.contains("://") || target.exists() && (anchor.is_empty() || has_anchor())) {
                broken.push(format!("{} links to {link}", path.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}
