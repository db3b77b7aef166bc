//! The layout of `src`: imports go one way, files form no circles, and only `cli` knows flags.

mod imports;
mod source;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use petgraph::Graph;
use petgraph::algo::tarjan_scc;

use source::Modules;

/// From the bottom to the top. A module may import only those before it.
const LAYERS: [&str; 18] = [
    "error",
    "engine",
    "scenario",
    "travel",
    "model",
    "measure",
    "run",
    "plugin",
    "behaviour",
    "formats",
    "load",
    "testing",
    "store",
    "study",
    "present",
    "execution",
    "serve",
    "cli",
];

/// The top-level module of a file such as `src/model/mod.rs`.
fn layer(file: &str) -> &str {
    file.split(['/', '.']).nth(1).unwrap()
}

fn upward_imports(modules: &Modules) -> Vec<String> {
    let tops = modules.keys().filter(|name| name.len() == 1).map(|name| name[0].as_str());
    let unknown = tops.filter(|top| !LAYERS.contains(top));
    let mut offences: Vec<_> =
        unknown.map(|top| format!("`{top}` has no place in LAYERS")).collect();
    // `lib.rs` is at the top, beside `cli`.
    let top = LAYERS.len() - 1;
    let height = |file: &str| LAYERS.iter().position(|it| *it == layer(file)).unwrap_or(top);
    let upward = imports::all(modules).into_iter().filter(|it| height(&it.to) > height(&it.from));
    offences.extend(upward.map(|import| import.to_string()));
    offences
}

/// Each group of files that all reach one another, with the imports among them.
fn circles(modules: &Modules) -> Vec<String> {
    let imports = imports::all(modules);
    let (mut graph, mut nodes) = (Graph::new(), BTreeMap::new());
    for import in &imports {
        let [from, to] = [&import.from, &import.to]
            .map(|file| *nodes.entry(file).or_insert_with(|| graph.add_node(file)));
        graph.add_edge(from, to, ());
    }
    let describe = |group: Vec<_>| {
        let files: BTreeSet<&String> = group.into_iter().map(|node| graph[node]).collect();
        let within = imports.iter().filter(|it| files.contains(&it.from) && files.contains(&it.to));
        let lines: Vec<_> = within.map(|import| import.to_string()).collect();
        format!("a circle of {} files:\n  {}", files.len(), lines.join("\n  "))
    };
    tarjan_scc(&graph).into_iter().filter(|group| group.len() > 1).map(describe).collect()
}

fn flags_outside_cli(modules: &Modules) -> Vec<String> {
    let mut offences = Vec::new();
    for module in modules.values().filter(|module| layer(&module.file) != "cli") {
        // A remedy may be a command of osmium, which is the same from every front end.
        for (line, literal) in module.literals.iter().filter(|(_, it)| !it.contains("osmium ")) {
            // The report's colours are CSS variables, which look like flags.
            let text = literal.replace("var(--", "").replace("\\n", " ");
            let words = text.split(|it: char| !it.is_alphanumeric() && it != '-');
            let is_flag = |word: &&str| {
                word.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_alphabetic))
            };
            let flags = words.filter(is_flag);
            offences.extend(flags.map(|flag| format!("{}:{line} names {flag}", module.file)));
        }
    }
    offences
}

/// Cargo runs tests in the package's root.
fn library() -> Modules {
    source::read(Path::new("."))
}

#[track_caller]
fn assert_none(offences: &[String]) {
    assert!(offences.is_empty(), "{} found:\n{}", offences.len(), offences.join("\n"));
}

#[test]
fn imports_go_from_the_top_to_the_bottom() {
    assert_none(&upward_imports(&library()));
}

#[test]
fn files_form_no_circles() {
    assert_none(&circles(&library()));
}

#[test]
fn only_the_command_line_names_flags() {
    assert_none(&flags_outside_cli(&library()));
}

/// A plugin's author has these too, so the behaviours can serve as examples.
#[test]
fn the_behaviours_import_no_other_crate() {
    let modules = library();
    let behaviours = modules.values().filter(|module| layer(&module.file) == "behaviour");
    let mut imports = 0;
    for module in behaviours {
        for path in module.uses.iter().map(|leaf| &leaf.path) {
            let (first, file) = (path.segments[0].as_str(), &module.file);
            assert!(["crate", "super", "serde", "std"].contains(&first), "{file}: {first}");
            imports += 1;
        }
    }
    assert!(imports > 20);
}

#[test]
fn each_kind_of_offence_is_found_in_a_made_up_crate_and_nothing_else() {
    let root = tempfile::tempdir().unwrap();
    for (file, text) in [
        ("lib.rs", "mod cli; mod engine; mod model; mod plugin; mod study; pub use study::Study;"),
        ("cli.rs", r#"pub fn help() { crate::Study::new("--out"); }"#),
        ("plugin.rs", "pub use crate::engine::Time;"),
        ("engine.rs", "pub struct Time; #[cfg(test)] mod tests { use crate::cli::help; }"),
        ("model/mod.rs", "mod a; mod b; pub use a::A; pub struct Rule; fn f() { b::g() }"),
        ("model/a.rs", "use crate::{plugin::*, Study as S}; pub struct A(super::Rule, Time);"),
        ("model/b.rs", "use super::*; pub fn g() -> Rule { Rule }"),
        (
            "study.rs",
            "/// As --out.\npub struct Study; const A: &str = \"add --force, var(--ink)\";",
        ),
    ] {
        let path = root.path().join("src").join(file);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let modules = source::read(root.path());
    assert_eq!(
        upward_imports(&modules),
        [
            "src/model/a.rs:1 imports src/plugin.rs (Time)",
            "src/model/a.rs:1 imports src/study.rs (Study)"
        ]
    );
    assert_eq!(
        circles(&modules),
        ["a circle of 2 files:\n  src/model/b.rs:1 imports src/model/mod.rs (Rule)\n  \
          src/model/mod.rs:1 imports src/model/b.rs (g)"]
    );
    assert_eq!(flags_outside_cli(&modules), ["src/study.rs:2 names --force"]);
}
