//! Why a camera did not do as asked.

use std::fmt::Display;
use std::time::Duration;

use crate::text::{Fault, InputError};

pub(crate) type Result<T> = std::result::Result<T, DriverError>;

/// The kind of a failure: few enough to label a metric.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cause {
    Unreachable,
    Timeout,
    Unauthorised,
    Garbled,
    Oversized,
    Refused,
    Unsupported,
    OutOfRange,
    Stalled,
}

impl Cause {
    pub(crate) const ALL: [Self; 9] = [
        Self::Unreachable,
        Self::Timeout,
        Self::Unauthorised,
        Self::Garbled,
        Self::Oversized,
        Self::Refused,
        Self::Unsupported,
        Self::OutOfRange,
        Self::Stalled,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Unreachable => "unreachable",
            Self::Timeout => "timeout",
            Self::Unauthorised => "unauthorised",
            Self::Garbled => "garbled",
            Self::Oversized => "oversized",
            Self::Refused => "refused",
            Self::Unsupported => "unsupported",
            Self::OutOfRange => "out_of_range",
            Self::Stalled => "stalled",
        }
    }

    /// Whether asking again at once may help. Repeating a wrong password gets the account locked.
    pub(super) fn is_transient(self) -> bool {
        matches!(
            self,
            Self::Unreachable | Self::Timeout | Self::Garbled | Self::Oversized | Self::Refused
        )
    }
}

/// Never holds a password, or a URL's query, which may contain one.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}: {detail}", cause.name())]
pub(crate) struct DriverError {
    pub cause: Cause,
    pub detail: String,
}

impl DriverError {
    pub(super) fn new(cause: Cause, detail: impl Display) -> Self {
        Self {
            cause,
            detail: printable(&detail.to_string()),
        }
    }

    pub(super) fn garbled(detail: impl Display) -> Self {
        Self::new(Cause::Garbled, detail)
    }

    pub(super) fn unreachable(place: impl Display, error: impl Display) -> Self {
        Self::new(Cause::Unreachable, format_args!("{place}: {error}"))
    }

    pub(super) fn timeout(place: impl Display, waited: Duration) -> Self {
        Self::new(
            Cause::Timeout,
            format_args!("no answer from {place} in {waited:?}"),
        )
    }
}

impl From<InputError> for DriverError {
    fn from(error: InputError) -> Self {
        Self::new(
            if error.fault == Fault::Limit {
                Cause::Oversized
            } else {
                Cause::Garbled
            },
            error,
        )
    }
}

/// A camera's words made fit for a terminal or a log: one line, of bounded length.
pub(super) fn printable(text: &str) -> String {
    text.trim()
        .chars()
        .map(|letter| if letter.is_control() { ' ' } else { letter })
        .take(400)
        .collect()
}
