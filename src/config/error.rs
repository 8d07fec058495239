//! Why a configuration was refused.

/// Prints as `file:line: key: reason`.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct ConfigError(pub(super) String);
