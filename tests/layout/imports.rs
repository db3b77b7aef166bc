//! Follows each path of the source to the module that defines what it names.
//!
//! Only names are followed. A call of a method whose `impl` stands in another file is not seen.

use std::collections::BTreeMap;

use crate::source::{Modules, Use, Written};

/// That one file names something of another.
pub(crate) struct Import {
    pub from: String,
    pub to: String,
    /// The first place that does so.
    pub line: usize,
    pub names: Vec<String>,
}

impl std::fmt::Display for Import {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{} imports {} ({})", self.from, self.line, self.to, self.names.join(", "))
    }
}

/// Where a path ends.
struct Target {
    module: Vec<String>,
    /// `None` if the path names the module itself.
    item: Option<String>,
    /// The modules on the way that hand on what is not their own, as `plugin` does.
    through: Vec<Vec<String>>,
}

impl Target {
    fn new(module: &[String], item: Option<&str>) -> Self {
        Self { module: module.into(), item: item.map(String::from), through: Vec::new() }
    }
}

struct Resolver<'a> {
    modules: &'a Modules,
    /// The `use` leaves that are being followed, since globs can lead back to themselves.
    open: Vec<&'a Use>,
}

impl<'a> Resolver<'a> {
    /// `None` for what is of another crate, or local to a function.
    fn path(&mut self, from: &[String], segments: &[String], is_prefix: bool) -> Option<Target> {
        let mut target = Target::new(from, None);
        for (at, segment) in segments.iter().enumerate() {
            match segment.as_str() {
                _ if target.item.is_some() => break,
                "crate" => target.module.clear(),
                "super" => _ = target.module.pop(),
                "self" => {}
                name => {
                    let is_prefix = is_prefix || at + 1 < segments.len();
                    let mut next = self.name(from, &target.module, name, is_prefix)?;
                    next.through.append(&mut target.through);
                    target = next;
                }
            }
        }
        Some(target)
    }

    /// What `name` means in `scope`, to code in `from`. A function may have a module's name.
    fn name(
        &mut self,
        from: &[String],
        scope: &[String],
        name: &str,
        is_prefix: bool,
    ) -> Option<Target> {
        let module = &self.modules[scope];
        let child = [scope, &[name.to_owned()]].concat();
        let child = self.modules.contains_key(&child).then(|| Target::new(&child, None));
        if is_prefix && child.is_some() {
            return child;
        }
        if module.defined.contains(name) {
            return Some(Target::new(scope, Some(name)));
        }
        let visible = || module.uses.iter().filter(|it| it.is_public || from.starts_with(scope));
        // A name that is spelled out hides those of globs.
        if let Some(named) = visible().find(|it| it.name == name) {
            return self.follow(scope, named, name, is_prefix).or(child);
        }
        let mut globs = visible().filter(|it| it.name == "*");
        child.or_else(|| globs.find_map(|glob| self.follow(scope, glob, name, is_prefix)))
    }

    fn follow(
        &mut self,
        scope: &[String],
        leaf: &'a Use,
        name: &str,
        is_prefix: bool,
    ) -> Option<Target> {
        if self.open.iter().any(|open| std::ptr::eq(*open, leaf)) {
            return None;
        }
        self.open.push(leaf);
        let is_glob = leaf.name == "*";
        let mut target = self.path(scope, &leaf.path.segments, is_prefix || is_glob);
        if is_glob {
            let source = target.filter(|source| source.item.is_none());
            target = source.and_then(|source| self.name(scope, &source.module, name, is_prefix));
        }
        self.open.pop();
        let mut target = target?;
        if !target.module.starts_with(scope) {
            target.through.push(scope.into());
        }
        Some(target)
    }
}

/// Every pair of files of which the first imports the second.
pub(crate) fn all(modules: &Modules) -> Vec<Import> {
    let mut resolver = Resolver { modules, open: Vec::new() };
    let mut imports = BTreeMap::new();
    for (name, module) in modules {
        let mut note = |path: &Written, target: Target| {
            // A name that a parent merely has in scope ties the child to its source alone.
            let through = target.through.iter().filter(|it| !name.starts_with(it));
            for to in through.chain(target.item.as_ref().map(|_| &target.module)) {
                let (from, to) = (module.file.clone(), modules[to].file.clone());
                let new = Import {
                    from: from.clone(),
                    to: to.clone(),
                    line: path.line,
                    names: Vec::new(),
                };
                let names = &mut imports.entry((from, to)).or_insert(new).names;
                let item = target.item.as_ref().or(path.segments.last()).unwrap();
                if !names.contains(item) {
                    names.push(item.clone());
                }
            }
        };
        for leaf in &module.uses {
            let Some(mut target) = resolver.path(name, &leaf.path.segments, false) else {
                continue;
            };
            // Handing on a child's item is no import, but handing on all of another module is.
            if !(leaf.is_public && target.module.starts_with(name)) {
                target.item = target.item.or(leaf.is_public.then(|| leaf.name.clone()));
                note(&leaf.path, target);
            }
        }
        // What a private `use` brings in has been noted above.
        let is_new = |path: &&Written| {
            let is_imported = |it: &Use| !it.is_public && path.segments == [it.name.as_str()];
            !module.uses.iter().any(is_imported)
        };
        for path in module.paths.iter().filter(is_new) {
            if let Some(target) =
                resolver.path(name, &path.segments, false).filter(|it| it.item.is_some())
            {
                note(path, target);
            }
        }
    }
    imports.into_values().filter(|import| import.from != import.to).collect()
}
