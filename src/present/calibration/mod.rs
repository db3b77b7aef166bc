//! A calibration's outcome as text, JSON and tables.

mod json;
mod text;
