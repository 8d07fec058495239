//! Checks of values from outside. An error names the field, the rule and the value.

use std::fmt::Display;
use std::ops::RangeInclusive;

use super::Result;
use super::error::{Fault, InputError};

/// Refuses the field unless the rule holds.
pub(crate) fn require(holds: bool, field: &str, reason: impl FnOnce() -> String) -> Result<()> {
    if holds {
        return Ok(());
    }
    Err(InputError::new(Fault::Invalid, field, reason()))
}

/// Refuses the first key that was given. Each comes with whether it was.
pub(crate) fn refuse(keys: &[(&str, bool)], reason: &str) -> Result<()> {
    for &(key, is_given) in keys {
        require(!is_given, key, || reason.into())?;
    }
    Ok(())
}

/// The value, if it is in the range. NaN is in none.
pub(crate) fn within<T>(field: &str, value: T, range: RangeInclusive<T>) -> Result<T>
where
    T: PartialOrd + Display,
{
    require(range.contains(&value), field, || {
        format!(
            "must be from {} to {}, not {value}",
            range.start(),
            range.end()
        )
    })?;
    Ok(value)
}

/// [`within`] for a number that has a default.
pub(crate) fn within_or(
    field: &str,
    given: Option<f64>,
    default: f64,
    range: RangeInclusive<f64>,
) -> Result<f64> {
    within(field, given.unwrap_or(default), range)
}

/// Refuses an amount that is past a stated limit.
pub(crate) fn within_limit(field: &str, amount: usize, limit: usize, unit: &str) -> Result<()> {
    if amount <= limit {
        return Ok(());
    }
    let reason = format!("{amount} {unit}, and the limit is {limit}");
    Err(InputError::new(Fault::Limit, field, reason))
}

/// Converts a list's items. An error names the item.
pub(crate) fn each<T, U>(
    field: &str,
    items: Vec<T>,
    mut convert: impl FnMut(T) -> Result<U>,
) -> Result<Vec<U>> {
    let mut converted = Vec::with_capacity(items.len());
    for (index, item) in items.into_iter().enumerate() {
        let item = convert(item).map_err(|error| error.within(format_args!("{field}[{index}]")))?;
        converted.push(item);
    }
    Ok(converted)
}
