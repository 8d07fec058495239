//! The single values of a problem, which a key of the input or a flag may give.

use std::ops::RangeInclusive;

use glam::DVec2;

use crate::siting::plane::Metric;
use crate::siting::points::problem::Centres;
use crate::text;
use crate::text::{Feature, InputError, Result, Value, check, excerpt};

/// No coordinate, length or cost is larger, and none that must be positive is smaller than its inverse.
const LARGEST: f64 = 1e12;
pub(crate) const MAX_RADII: usize = 16;

#[derive(Default)]
pub(crate) struct Settings {
    pub length: Option<f64>,
    pub radii: Option<Vec<f64>>,
    pub times: Option<usize>,
    /// One number, or a row for each radius.
    pub separation: Option<Vec<Vec<f64>>>,
    pub exponent: Option<f64>,
    pub metric: Option<Metric>,
    pub epsilon: Option<f64>,
    pub centres: Option<Centres>,
}

impl Settings {
    /// A later file's value replaces an earlier one's.
    pub(super) fn read(&mut self, root: &Feature) -> Result<()> {
        fn set<T>(
            slot: &mut Option<T>,
            root: &Feature,
            name: &str,
            read: impl Fn(Value) -> Result<T>,
        ) -> Result<()> {
            *slot = root.holder_of(name).read(name, read)?.or(slot.take());
            Ok(())
        }
        set(&mut self.length, root, "length", |value| {
            positive(value.number()?)
        })?;
        set(&mut self.radii, root, "radii", |list| {
            list.list(MAX_RADII, |value| positive(value.number()?))
        })?;
        set(&mut self.times, root, "times", |value| {
            times(value.number()?)
        })?;
        set(&mut self.separation, root, "separation", |rows| {
            rows.list(MAX_RADII, separation_row)
        })?;
        set(&mut self.exponent, root, "exponent", |value| {
            exponent(value.number()?)
        })?;
        set(&mut self.metric, root, "metric", |value| {
            metric(&value.text()?)
        })?;
        set(&mut self.epsilon, root, "epsilon", |value| {
            epsilon(value.number()?)
        })
    }
}

fn separation_row(row: Value) -> Result<Vec<f64>> {
    row.list(MAX_RADII, |value| not_negative(value.number()?))
}

/// Unlike [`check::within`], this writes very large and very small numbers with an exponent.
fn within(number: f64, range: RangeInclusive<f64>) -> Result<f64> {
    check::require(range.contains(&number), "", || {
        format!(
            "must be from {:?} to {:?}, not {number:?}",
            range.start(),
            range.end()
        )
    })?;
    Ok(number)
}

pub(crate) fn coordinate(number: f64) -> Result<f64> {
    within(number, -LARGEST..=LARGEST)
}

pub(crate) fn positive(number: f64) -> Result<f64> {
    check::require(number > 0.0, "", || {
        format!("must be positive, not {number:?}")
    })?;
    within(number, LARGEST.recip()..=LARGEST)
}

pub(crate) fn not_negative(number: f64) -> Result<f64> {
    within(number, 0.0..=LARGEST)
}

pub(super) fn whole(number: f64, most: usize) -> Result<usize> {
    let is_valid = number.fract() == 0.0 && (1.0..=most as f64).contains(&number);
    check::require(is_valid, "", || {
        format!("must be a whole number from 1 to {most}, not {number}")
    })?;
    Ok(number as usize)
}

pub(crate) fn times(number: f64) -> Result<usize> {
    whole(number, 32)
}

pub(crate) fn exponent(number: f64) -> Result<f64> {
    within(number, 1.0..=10.0)
}

pub(crate) fn epsilon(number: f64) -> Result<f64> {
    within(number, 1e-9..=1.0)
}

pub(crate) fn metric(text: &str) -> Result<Metric> {
    if ["inf", "infinity", "∞"]
        .iter()
        .any(|name| text.trim().eq_ignore_ascii_case(name))
    {
        return Ok(Metric(f64::INFINITY));
    }
    match text::number(text) {
        Ok(power @ 1.0..=100.0) => Ok(Metric(power)),
        _ => Err(InputError::invalid(format!(
            "must be from 1 to 100, or \"infinity\", not {}",
            excerpt(text)
        ))),
    }
}

pub(crate) fn best_line(text: &str) -> Result<Centres> {
    match text.trim().to_ascii_lowercase().as_str() {
        "horizontal" => Ok(Centres::Horizontal),
        "any-line" => Ok(Centres::AnyLine),
        _ => Err(InputError::invalid(format!(
            "must be horizontal or any-line, not {}",
            excerpt(text)
        ))),
    }
}

pub(crate) fn line(points: &[DVec2]) -> Result<Centres> {
    match *points {
        [from, to] if from.distance(to) > 0.0 => Ok(Centres::Line([from, to])),
        _ => Err(InputError::invalid(
            "a line for the centres needs exactly two different points",
        )),
    }
}
