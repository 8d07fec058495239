//! The settings that every kind of scene reads alike.

use std::fmt;
use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, de};

use crate::text;
use crate::text::Result;
use crate::text::check::require;

const MAX_BUDGET: Duration = Duration::from_secs(60);

/// A number of seconds, or text such as `"50ms"`.
#[derive(Clone, Copy, Debug, JsonSchema)]
#[schemars(rename = "Span")]
pub(crate) struct DurationSetting(
    #[schemars(with = "crate::scene::schemas::Duration")] pub Duration,
);

impl<'de> Deserialize<'de> for DurationSetting {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_any(DurationVisitor)
    }
}

struct DurationVisitor;

impl de::Visitor<'_> for DurationVisitor {
    type Value = DurationSetting;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("seconds, or a duration such as \"50ms\"")
    }

    fn visit_i64<E: de::Error>(self, seconds: i64) -> std::result::Result<DurationSetting, E> {
        self.visit_f64(seconds as f64)
    }

    fn visit_f64<E: de::Error>(self, seconds: f64) -> std::result::Result<DurationSetting, E> {
        text::seconds(seconds)
            .map(DurationSetting)
            .map_err(E::custom)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> std::result::Result<DurationSetting, E> {
        text::duration(text).map(DurationSetting).map_err(E::custom)
    }
}

pub(crate) fn duration_or(given: Option<DurationSetting>, default: Duration) -> Duration {
    given.map_or(default, |setting| setting.0)
}

/// How long one solve may take.
pub(crate) fn budget(given: Option<DurationSetting>, default: Duration) -> Result<Duration> {
    let budget = duration_or(given, default);
    require(!budget.is_zero() && budget <= MAX_BUDGET, "budget", || {
        format!("must be above zero and at most {MAX_BUDGET:?}, not {budget:?}")
    })?;
    Ok(budget)
}
