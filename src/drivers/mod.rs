//! Cameras' own protocols, and what it takes to trust a camera that speaks one.
//!
//! A [`Driver`] only translates. The [`CameraController`] over it calibrates, retries, and judges arrival.

mod arrival;
mod calibration;
mod controller;
mod error;
pub(crate) mod fit;
#[cfg(any(test, fuzzing))]
pub(crate) mod fuzzing;
mod http;
pub(crate) mod line;
mod onvif;
mod pelco;
mod settings;
#[cfg(test)]
mod tests;
pub(crate) mod tls;
mod vapix;
mod visca;

use async_trait::async_trait;
pub(crate) use calibration::{Axis, Calibration, ZoomCurve};
pub(crate) use controller::{CameraController, CameraController as Pilot, TravelOutcome};
pub(crate) use error::{Cause, DriverError};
use line::Lines;
pub(crate) use settings::{Credentials, DriverSettings, Endpoint, Protocol, Web};
pub(crate) use visca::ViscaOptions;
pub(crate) use visca::message::Model;

pub(crate) type Result<T> = std::result::Result<T, DriverError>;

/// A position in the camera's own terms, before calibration.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Axes {
    /// Nominal degrees, right and up positive.
    pub pan: f64,
    pub tilt: f64,
    /// From 0 at the widest to 1 at the narrowest; `None` in a reading that does not say.
    pub zoom: Option<f64>,
}

/// The lowest and the highest value.
pub(crate) type Range = (f64, f64);

/// What a camera says about itself.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Description {
    /// Its make and model, as far as the protocol tells. This is outside text.
    pub identity: String,
    /// In the degrees of [`Axes`].
    pub pan: Range,
    pub tilt: Range,
}

impl Description {
    /// For a protocol that does not tell the limits.
    fn unlimited(identity: String) -> Self {
        Self {
            identity,
            pan: (-180.0, 180.0),
            tilt: (-90.0, 90.0),
        }
    }
}

/// Every call ends within a few of the configured timeouts, and opens a lost connection again.
#[async_trait]
trait Driver: Send {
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

fn open(settings: &DriverSettings, lines: &Lines) -> Box<dyn Driver> {
    let timeout = settings.timeout;
    let feedback = settings.feedback;
    match &settings.protocol {
        Protocol::Onvif { web, profile } => Box::new(onvif::Onvif::new(
            http::Client::new(web, timeout),
            profile.clone(),
        )),
        Protocol::Vapix { web, channel } => {
            Box::new(vapix::Vapix::new(http::Client::new(web, timeout), *channel))
        }
        Protocol::Visca { endpoint, options } => Box::new(visca::Visca::new(
            lines.get(endpoint, timeout),
            *options,
            feedback != Some(false),
        )),
        Protocol::PelcoD {
            endpoint,
            address,
            zoom_max,
        } => Box::new(pelco::Pelco::new(
            lines.get(endpoint, timeout),
            *address,
            *zoom_max,
            feedback,
        )),
    }
}
