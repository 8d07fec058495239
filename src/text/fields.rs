//! Named values, whether they come from a JSON object or a table's row.

use std::borrow::Cow;
use std::time::Duration;

use super::Result;
use super::error::{InputError, excerpt};
use super::time::Time;

/// Each method gives `None` for a field that is absent or empty, and an error that names a bad one.
pub(crate) trait Fields {
    /// Text, or a number as it is written.
    fn text(&self, name: &str) -> Result<Option<Cow<'_, str>>>;

    /// A finite number.
    fn number(&self, name: &str) -> Result<Option<f64>>;

    #[inline]
    fn required_number(&self, name: &str) -> Result<f64> {
        self.number(name)?.ok_or_else(|| InputError::missing(name))
    }

    fn flag(&self, name: &str) -> Result<Option<bool>> {
        self.parsed(name, |text| {
            match text.trim().to_ascii_lowercase().as_str() {
                "true" | "yes" | "1" => Ok(true),
                "false" | "no" | "0" => Ok(false),
                _ => Err(InputError::invalid(format!(
                    "must be true or false, not {}",
                    excerpt(text)
                ))),
            }
        })
    }

    fn duration(&self, name: &str) -> Result<Option<Duration>> {
        self.parsed(name, super::duration)
    }

    fn time(&self, name: &str) -> Result<Option<Time>> {
        self.parsed(name, super::time)
    }

    fn parsed<T>(&self, name: &str, parse: impl FnOnce(&str) -> Result<T>) -> Result<Option<T>> {
        self.text(name)?
            .map(|text| parse(&text).map_err(|error| error.within(name)))
            .transpose()
    }
}
