//! Parsers for the values of flags.

use std::ops::RangeInclusive;

use crate::text;
use crate::text::check::within;

pub(super) fn number_in(range: RangeInclusive<f64>) -> impl Fn(&str) -> text::Result<f64> + Clone {
    move |text| within("", text::number(text)?, range.clone())
}
