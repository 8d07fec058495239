//! What every protocol provides.

use async_trait::async_trait;

use super::error::{Cause, DriverError, Result};

/// A position in the camera's own terms, before calibration.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Axes {
    /// Nominal degrees, right and up positive.
    pub pan: f64,
    pub tilt: f64,
    /// The zoom, from 0 at the widest to 1 at the narrowest; `None` in a reading that does not say.
    pub zoom: Option<f64>,
}

/// The lowest and the highest value.
pub(crate) type Range = (f64, f64);

/// What a camera says about itself.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Description {
    /// The camera's make and model, as far as the protocol tells. This is outside text.
    pub identity: String,
    /// The travel of pan and of tilt, in the degrees of [`Axes`].
    pub pan: Range,
    pub tilt: Range,
}

impl Description {
    /// A description for a protocol that does not tell the limits.
    pub(super) fn unlimited(identity: String) -> Self {
        Self {
            identity,
            pan: (-180.0, 180.0),
            tilt: (-90.0, 90.0),
        }
    }
}

/// Every call ends within a few of the configured timeouts, and opens a lost connection again.
#[async_trait]
pub(super) trait Driver: Send {
    /// Comes before any other call, and again after a failure.
    async fn connect(&mut self) -> Result<Description>;

    /// Sends the whole pose, and returns once the camera has accepted it.
    async fn move_to(&mut self, target: Axes) -> Result<()>;

    /// `None` from a camera that does not tell.
    async fn position(&mut self) -> Result<Option<Axes>>;

    /// A JPEG.
    async fn snapshot(&mut self) -> Result<Vec<u8>> {
        Err(DriverError::new(
            Cause::Unsupported,
            "its protocol has no snapshots",
        ))
    }
}
