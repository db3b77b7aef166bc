//! The answer to a siting question, as text and as a table.

mod text;
mod words;

pub(super) use words::phrase;
