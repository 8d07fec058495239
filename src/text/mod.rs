//! The one place that reads outside text, as people and their programs really write it.
//!
//! Bytes go through [`decode`]; a JSON [`Object`] or a table's row then offers its [`Fields`].

pub(crate) mod check;
mod encoding;
mod error;
mod fields;
mod geojson;
mod json;
mod json_scanner;
mod lines;
mod number;
mod place;
mod table;
#[cfg(test)]
mod tests;
mod time;
pub(crate) mod xml;

pub(crate) use encoding::{decode, is_code_page};
pub(crate) use error::{Fault, InputError, excerpt};
pub(crate) use fields::Fields;
pub(crate) use geojson::{Feature, Shape, features, is_geojson};
pub(crate) use json::{Document, Object, Value};
pub(crate) use lines::Lines;
pub(crate) use number::number;
pub(crate) use place::place;
pub(crate) use table::Table;
pub(crate) use time::{Time, duration, seconds, time};

pub(crate) type Result<T> = std::result::Result<T, InputError>;

/// The most that one file, or one line of a stream, may hold.
pub(crate) const MAX_INPUT_BYTES: usize = 64 << 20;
