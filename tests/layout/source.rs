//! Reads the modules of a crate from its source, without their tests.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use proc_macro2::{Delimiter, Group, Spacing, TokenStream, TokenTree};

/// A path as it is written, such as `super::Plan`, and the line that it stands in.
#[derive(Clone)]
pub(crate) struct Written {
    pub segments: Vec<String>,
    pub line: usize,
}

/// One leaf of a `use` tree.
pub(crate) struct Use {
    pub path: Written,
    /// The name that it brings into scope, or `*`.
    pub name: String,
    pub is_public: bool,
}

#[derive(Default)]
pub(crate) struct Module {
    pub file: String,
    pub defined: BTreeSet<String>,
    pub uses: Vec<Use>,
    /// Every path in its code, down to single names.
    pub paths: Vec<Written>,
    /// Its literals, each with its line.
    pub literals: Vec<(usize, String)>,
}

/// The modules by their paths from the crate's root.
pub(crate) type Modules = BTreeMap<Vec<String>, Module>;

const DEFINERS: [&str; 7] = ["struct", "enum", "trait", "type", "fn", "const", "static"];

/// Reads the crate whose `src` folder is in `root`.
pub(crate) fn read(root: &Path) -> Modules {
    let mut reader = Reader { root: root.into(), modules: Modules::new() };
    reader.file(&[], "src/lib.rs".into());
    reader.modules
}

struct Reader {
    root: PathBuf,
    modules: Modules,
}

impl Reader {
    fn file(&mut self, module: &[String], file: String) {
        let text = std::fs::read_to_string(self.root.join(&file)).expect(&file);
        let tokens = text.parse().expect(&file);
        self.modules.insert(module.into(), Module { file, ..Module::default() });
        self.code(module, tokens, true);
    }

    /// `body` is what follows `mod name`.
    fn child(&mut self, parent: &[String], name: &TokenTree, body: &TokenTree) {
        let child = [parent, &[name.to_string()]].concat();
        if let TokenTree::Group(body) = body {
            let file = self.modules[parent].file.clone();
            self.modules.insert(child.clone(), Module { file, ..Module::default() });
            return self.code(&child, body.stream(), true);
        }
        let stem = format!("src/{}", child.join("/"));
        let is_flat = self.root.join(format!("{stem}.rs")).exists();
        self.file(&child, stem + if is_flat { ".rs" } else { "/mod.rs" });
    }

    fn code(&mut self, name: &[String], tokens: TokenStream, is_top_level: bool) {
        let tokens: Vec<_> = tokens.into_iter().collect();
        let mut at = 0;
        while at < tokens.len() {
            let (before, rest) = tokens.split_at(at);
            let module = self.modules.get_mut(name).unwrap();
            at += match rest {
                [hash, TokenTree::Group(attribute), item @ ..] if is(hash, "#") => {
                    2 + if is_for_tests(attribute) { length_of_item(item) } else { 0 }
                }
                [hash, bang, _, ..] if is(hash, "#") && is(bang, "!") => 3,
                [word, child, body, ..] if is(word, "mod") => {
                    self.child(name, child, body);
                    3
                }
                [word, next, ..] if is(word, "use") && !is(next, "<") => {
                    let end = rest.iter().position(|token| is(token, ";")).unwrap();
                    let is_public = before.iter().rev().take(2).any(|token| is(token, "pub"));
                    use_tree(&rest[1..end], &[], is_public, &mut module.uses);
                    end
                }
                [word, TokenTree::Group(scope), ..] if is(word, "pub") && is_scope(scope) => 2,
                [word, TokenTree::Ident(item), ..] if defines(word) && item != "fn" => {
                    module.defined.extend(is_top_level.then(|| item.to_string()));
                    2
                }
                // A field or a method, unless the dot is the second one of a range.
                [dot, TokenTree::Ident(_), ..]
                    if is(dot, ".") && !before.last().is_some_and(|it| is(it, ".")) =>
                {
                    2
                }
                [TokenTree::Ident(_), TokenTree::Punct(colon), ..]
                    if colon.as_char() == ':' && colon.spacing() == Spacing::Alone =>
                {
                    2
                }
                [TokenTree::Ident(_), ..] => {
                    let (path, length) = path(rest);
                    module.paths.push(path);
                    length
                }
                [TokenTree::Literal(literal), ..] => {
                    module.literals.push((literal.span().start().line, literal.to_string()));
                    1
                }
                [TokenTree::Group(group), ..] => {
                    self.code(name, group.stream(), false);
                    1
                }
                _ => 1,
            };
        }
    }
}

fn is(token: &TokenTree, text: &str) -> bool {
    match token {
        TokenTree::Ident(word) => word == text,
        TokenTree::Punct(sign) => text.chars().eq([sign.as_char()]),
        _ => false,
    }
}

fn defines(word: &TokenTree) -> bool {
    DEFINERS.iter().any(|definer| is(word, definer))
}

/// Whether this is the bracket of `pub(crate)` or its like, and not the type of a field.
fn is_scope(group: &Group) -> bool {
    let words = group.stream().to_string();
    ["crate", "super"].contains(&words.as_str()) || words.starts_with("in ")
}

fn is_for_tests(attribute: &Group) -> bool {
    attribute.stream().to_string().replace(' ', "") == "cfg(test)"
}

/// The tokens up to and including the next semicolon or block.
fn length_of_item(tokens: &[TokenTree]) -> usize {
    let is_last = |token: &TokenTree| match token {
        TokenTree::Group(group) => group.delimiter() == Delimiter::Brace,
        token => is(token, ";"),
    };
    tokens.iter().position(is_last).map_or(tokens.len(), |last| last + 1)
}

/// The path that `tokens` begin with, and how many tokens it takes.
fn path(tokens: &[TokenTree]) -> (Written, usize) {
    let (mut segments, mut length) = (vec![tokens[0].to_string()], 1);
    while let [first, second, TokenTree::Ident(next), ..] = &tokens[length..]
        && is(first, ":")
        && is(second, ":")
    {
        segments.push(next.to_string());
        length += 3;
    }
    (Written { segments, line: tokens[0].span().start().line }, length)
}

fn use_tree(tokens: &[TokenTree], prefix: &[String], is_public: bool, uses: &mut Vec<Use>) {
    for branch in tokens.split(|token| is(token, ",")).filter(|branch| !branch.is_empty()) {
        let words = branch.iter().filter(|it| matches!(it, TokenTree::Ident(_)) && !is(it, "self"));
        let words = words.map(TokenTree::to_string).take_while(|word| word != "as");
        let segments: Vec<String> = prefix.iter().cloned().chain(words).collect();
        let last = branch.last().unwrap();
        if let TokenTree::Group(group) = last {
            use_tree(&Vec::from_iter(group.stream()), &segments, is_public, uses);
            continue;
        }
        let name =
            if is(last, "self") { segments.last().unwrap().clone() } else { last.to_string() };
        let path = Written { segments, line: last.span().start().line };
        uses.push(Use { path, name, is_public });
    }
}
