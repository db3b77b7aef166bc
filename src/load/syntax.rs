//! RON text as a tree of values, with the line of each key.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Number, Value};

use crate::error::{Error, Result};
use crate::formats::limits::MAX_NESTING;
use crate::scenario::settings::join;
use crate::scenario::suggest::excerpt;

pub(super) struct Document {
    pub value: Value,
    /// By dotted key.
    pub lines: BTreeMap<String, u32>,
}

/// `place` says where a line is, for a syntax error.
pub(super) fn parse(text: &str, place: impl Fn(usize) -> String) -> Result<Document> {
    let fault = |line, message: String| {
        let remedy = "write settings as (key: value, …), names as {\"name\": value, …}, \
                      lists as [a, b] and texts in double quotes, with commas between";
        let (message, remedy) = message.split_once("; help: ").unwrap_or((&message, remedy));
        Error::input(place(line), message, remedy)
    };
    let (text, key_lines) = scan(text, fault)?;
    let mut found = Found { key_lines: &key_lines, lines: BTreeMap::new() };
    let value = (ron::Options::default().with_recursion_limit(8 * MAX_NESTING))
        .from_str_seed(&text, Tree { key: String::new(), found: &mut found })
        .map_err(|error| fault(error.span.end.line, error.code.to_string()))?;
    Ok(Document { value, lines: found.lines })
}

/// Finds the line of each key, which `ron` does not tell, and puts bare words in quotes,
/// which it would drop.
fn scan(text: &str, fault: impl Fn(usize, String) -> Error) -> Result<(String, Vec<u32>)> {
    let (mut quoted, mut key_lines) = (String::new(), Vec::new());
    let (mut rest, mut line, mut open) = (text, 1, Vec::new());
    while let Some(first) = rest.chars().next() {
        let (token, after) = rest.split_at(token_length(rest, first));
        match first {
            ':' => key_lines.push(line as u32),
            '(' | '[' | '{' => open.push(first),
            ')' | ']' | '}' => _ = open.pop(),
            _ => {}
        }
        if open.len() > MAX_NESTING {
            let message = format!("brackets are nested over {MAX_NESTING} deep; help: close them");
            return Err(fault(line, message));
        }
        let is_word = (first.is_alphabetic() || first == '_') && !token.contains(['"', '#']);
        let is_bare = is_word
            && !["true", "false", "None", "inf", "NaN"].contains(&token)
            && !quoted.ends_with("enable(")
            && match after.trim_start().chars().next() {
                Some('(') => false,
                Some(':') => open.last() == Some(&'{'),
                _ => true,
            };
        let quote = if is_bare { "\"" } else { "" };
        quoted.extend([quote, token, quote]);
        line += token.matches('\n').count();
        rest = after;
    }
    Ok((quoted, key_lines))
}

/// The length of the comment, text, word or number at the start of `rest`, else of `first`.
fn token_length(rest: &str, first: char) -> usize {
    let through = |from: usize, end: &str| {
        rest[from..].find(end).map_or(rest.len(), |at| from + at + end.len())
    };
    let hashes = rest.bytes().skip(1).take_while(|&byte| first == 'r' && byte == b'#').count();
    if rest.starts_with("//") {
        through(0, "\n")
    } else if rest.starts_with("/*") {
        through(2, "*/")
    } else if first == 'r' && rest[1 + hashes..].starts_with('"') {
        through(2 + hashes, &format!("\"{}", "#".repeat(hashes)))
    } else if first == '"' || first == '\'' {
        let mut escaped = true;
        let closes = |c: char| {
            let closes = c == first && !escaped;
            escaped = c == '\\' && !escaped;
            closes
        };
        rest.find(closes).map_or(rest.len(), |at| at + 1)
    } else if first.is_alphanumeric() || "_+-.".contains(first) {
        rest.find(|c: char| !c.is_alphanumeric() && !"_+-.".contains(c)).unwrap_or(rest.len())
    } else {
        first.len_utf8()
    }
}

struct Found<'a> {
    /// Of the keys still to come.
    key_lines: &'a [u32],
    lines: BTreeMap<String, u32>,
}

struct Tree<'a, 'b> {
    key: String,
    found: &'a mut Found<'b>,
}

impl<'de> DeserializeSeed<'de> for Tree<'_, '_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, source: D) -> Result<Value, D::Error> {
        source.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Tree<'_, '_> {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number, a text, a list or a group of settings")
    }

    fn visit_bool<E>(self, flag: bool) -> Result<Value, E> {
        Ok(flag.into())
    }

    fn visit_i64<E>(self, number: i64) -> Result<Value, E> {
        Ok(number.into())
    }

    fn visit_u64<E>(self, number: u64) -> Result<Value, E> {
        Ok(number.into())
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Value, E> {
        let fault = || E::custom(format!("{number} is no finite number; help: give one"));
        Number::from_f64(number).map(Value::Number).ok_or_else(fault)
    }

    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        Ok(text.into())
    }

    fn visit_none<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_some<D: Deserializer<'de>>(self, source: D) -> Result<Value, D::Error> {
        self.deserialize(source)
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Map::new().into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut source: A) -> Result<Value, A::Error> {
        let mut items = Vec::new();
        loop {
            let (key, line) = (join(&self.key, items.len()), self.found.key_lines.first());
            let seed = Tree { key: key.clone(), found: self.found };
            let Some(item) = source.next_element_seed(seed)? else { return Ok(items.into()) };
            self.found.lines.extend(line.filter(|_| item.is_object()).map(|&line| (key, line)));
            items.push(item);
        }
    }

    fn visit_map<A: MapAccess<'de>>(self, mut source: A) -> Result<Value, A::Error> {
        let mut group = Map::new();
        while let Some(name) = source.next_key::<Value>()? {
            let name = name.as_str().map_or_else(|| name.to_string(), str::to_owned);
            let key = join(&self.key, &name);
            if group.contains_key(&name) {
                let message = format!("`{}` is given twice; help: join the two", excerpt(&key));
                return Err(de::Error::custom(message));
            }
            let line = self.found.key_lines.split_off_first();
            self.found.lines.extend(line.map(|&line| (key.clone(), line)));
            group.insert(name, source.next_value_seed(Tree { key, found: self.found })?);
        }
        Ok(group.into())
    }
}
