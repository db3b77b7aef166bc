//! Reads Rust values from the tree of settings, and says at which key it failed.

use std::fmt;

use serde::de::value::{MapAccessDeserializer, MapDeserializer, SeqDeserializer};
use serde::de::{self, Deserializer, Expected, IntoDeserializer, Unexpected, Visitor};
use serde_json::Value;

use super::suggest::{did_you_mean, excerpt};

/// A value that does not fit its type.
#[derive(Debug)]
pub(super) struct Mismatch {
    pub key: Option<String>,
    pub message: String,
    pub remedy: String,
}

impl Mismatch {
    fn new(message: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { key: None, message: message.into(), remedy: remedy.into() }
    }
}

impl fmt::Display for Mismatch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Mismatch {}

impl de::Error for Mismatch {
    fn custom<T: fmt::Display>(message: T) -> Self {
        let message = message.to_string();
        let (message, remedy) = message.split_once("; help: ").unwrap_or((&message, "correct it"));
        Self::new(message, remedy)
    }

    fn invalid_type(found: Unexpected, expected: &dyn Expected) -> Self {
        let found = match found {
            Unexpected::Unit => "None".into(),
            Unexpected::Map => "a group of settings".into(),
            Unexpected::Seq => "a list".into(),
            Unexpected::Str(text) => format!("the text `{}`", excerpt(text)),
            Unexpected::Float(number) => format!("{number:?}"),
            Unexpected::Signed(number) => number.to_string(),
            Unexpected::Unsigned(number) => number.to_string(),
            other => other.to_string(),
        };
        let expected = match expected.to_string().as_str() {
            "f32" | "f64" => "a number".into(),
            "u8" => "a whole number from 0 to 255".into(),
            "u16" => "a whole number from 0 to 65535".into(),
            "u32" => "a whole number from 0 to 4294967295".into(),
            "u64" | "usize" => "a whole number, 0 or more".into(),
            "i32" | "i64" => "a whole number".into(),
            "a boolean" => "true or false".into(),
            "a string" => "a text in double quotes".into(),
            "a sequence" => "a list: [a, b]".into(),
            "a map" => "names with values: {\"name\": value}".into(),
            name if name.starts_with("struct ") => "a group of settings: (key: value)".into(),
            other => other.to_owned(),
        };
        Self::new(format!("{found} does not fit here"), format!("give {expected}"))
    }

    fn invalid_value(found: Unexpected, expected: &dyn Expected) -> Self {
        Self::invalid_type(found, expected)
    }

    fn unknown_variant(name: &str, known: &'static [&'static str]) -> Self {
        Self::new(format!("`{}` is not known", excerpt(name)), did_you_mean(name, known))
    }

    fn unknown_field(name: &str, known: &'static [&'static str]) -> Self {
        Self::new(format!("unknown key `{}`", excerpt(name)), did_you_mean(name, known))
    }

    fn missing_field(name: &'static str) -> Self {
        Self::new(format!("`{name}` is missing"), format!("add `{name}: …`"))
    }
}

/// A value and its dotted key.
pub(super) struct Node<'a> {
    pub value: &'a Value,
    pub key: String,
}

type Outcome<T> = Result<T, Mismatch>;

impl<'a> Node<'a> {
    fn child(&self, name: impl fmt::Display, value: &'a Value) -> Self {
        Self { value, key: format!("{}.{name}", self.key) }
    }

    /// The innermost key is the one to name.
    fn placed<T>(&self, outcome: Outcome<T>) -> Outcome<T> {
        outcome.map_err(|fault| Mismatch { key: fault.key.or(Some(self.key.clone())), ..fault })
    }

    fn entries(&self, with_none: bool) -> impl Iterator<Item = (&'a str, Self)> {
        let entries = self.value.as_object().into_iter().flatten();
        let entries = entries.filter(move |(_, value)| with_none || !value.is_null());
        entries.map(|(name, value)| (name.as_str(), self.child(name, value)))
    }

    fn is_empty_group(&self) -> bool {
        self.value.as_object().is_some_and(|group| group.is_empty())
    }
}

impl<'a> IntoDeserializer<'a, Mismatch> for Node<'a> {
    type Deserializer = Self;
    fn into_deserializer(self) -> Self {
        self
    }
}

/// Methods that differ from `$target` in name only.
macro_rules! same_as {
    ($target:ident: $($method:ident($($unused:ty),*))*) => {$(
        fn $method<V: Visitor<'a>>(self, $(_: $unused,)* visitor: V) -> Outcome<V::Value> {
            self.$target(visitor)
        }
    )*};
}

impl<'a> Deserializer<'a> for Node<'a> {
    type Error = Mismatch;

    fn deserialize_any<V: Visitor<'a>>(self, visitor: V) -> Outcome<V::Value> {
        self.placed(match self.value {
            Value::Null => visitor.visit_unit(),
            Value::Bool(flag) => visitor.visit_bool(*flag),
            Value::Number(number) => match (number.as_u64(), number.as_i64()) {
                (Some(whole), _) => visitor.visit_u64(whole),
                (_, Some(whole)) => visitor.visit_i64(whole),
                _ => visitor.visit_f64(number.as_f64().unwrap_or_default()),
            },
            Value::String(text) => visitor.visit_borrowed_str(text),
            Value::Array(items) => {
                let items = items.iter().enumerate().map(|(at, item)| self.child(at, item));
                SeqDeserializer::new(items).deserialize_any(visitor)
            }
            Value::Object(_) => visitor.visit_map(MapDeserializer::new(self.entries(false))),
        })
    }

    fn deserialize_struct<V: Visitor<'a>>(
        self,
        _: &'static str,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        if let Some((name, entry)) = self.entries(true).find(|(name, _)| !fields.contains(name)) {
            return entry.placed(Err(de::Error::unknown_field(name, fields)));
        }
        match self.value {
            Value::Object(_) => {
                self.placed(visitor.visit_map(MapDeserializer::new(self.entries(true))))
            }
            // Values without their keys are too easily given in the wrong order.
            Value::Array(_) => self.placed(Err(Mismatch::new(
                "the values have no keys",
                format!("write ({}: …)", fields.join(": …, ")),
            ))),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_enum<V: Visitor<'a>>(
        self,
        _: &'static str,
        _: &'static [&'static str],
        visitor: V,
    ) -> Outcome<V::Value> {
        match self.value {
            Value::String(name) => {
                self.placed(visitor.visit_enum(name.as_str().into_deserializer()))
            }
            Value::Object(group) if group.len() == 1 => {
                let variant = MapAccessDeserializer::new(MapDeserializer::new(self.entries(true)));
                self.placed(visitor.visit_enum(variant))
            }
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'a>>(self, visitor: V) -> Outcome<V::Value> {
        let same = Node { value: self.value, key: self.key.clone() };
        self.placed(if self.value.is_null() {
            visitor.visit_none()
        } else {
            visitor.visit_some(same)
        })
    }

    fn deserialize_newtype_struct<V: Visitor<'a>>(
        self,
        _: &'static str,
        visitor: V,
    ) -> Outcome<V::Value> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_i64<V: Visitor<'a>>(self, visitor: V) -> Outcome<V::Value> {
        match self.value.as_f64().filter(|number| number.fract() == 0.0 && number.abs() < 1e15) {
            Some(whole) => self.placed(visitor.visit_i64(whole as i64)),
            None => self.deserialize_any(visitor),
        }
    }

    fn deserialize_str<V: Visitor<'a>>(self, visitor: V) -> Outcome<V::Value> {
        match self.value {
            Value::Number(number) => self.placed(visitor.visit_string(number.to_string())),
            _ => self.deserialize_any(visitor),
        }
    }

    fn deserialize_seq<V: Visitor<'a>>(self, visitor: V) -> Outcome<V::Value> {
        if self.is_empty_group() {
            return self
                .placed(visitor.visit_seq(SeqDeserializer::new(std::iter::empty::<Self>())));
        }
        self.deserialize_any(visitor)
    }

    fn deserialize_unit<V: Visitor<'a>>(self, visitor: V) -> Outcome<V::Value> {
        if self.is_empty_group() { visitor.visit_unit() } else { self.deserialize_any(visitor) }
    }

    same_as!(deserialize_i64: deserialize_i8() deserialize_i16() deserialize_i32()
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64());
    same_as!(deserialize_str: deserialize_string());
    same_as!(deserialize_unit: deserialize_unit_struct(&'static str));
    same_as!(deserialize_seq: deserialize_tuple(usize) deserialize_tuple_struct(&'static str, usize));

    serde::forward_to_deserialize_any! {
        <W: Visitor<'a>> bool f32 f64 char bytes byte_buf map identifier ignored_any
    }
}
