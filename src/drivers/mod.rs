//! Cameras' own protocols, and what it takes to trust a camera that speaks one.
//!
//! A [`Driver`](driver::Driver) only translates. The [`CameraController`] over it calibrates,
//! retries, and judges arrival.

mod arrival;
mod calibration;
mod controller;
mod driver;
mod endpoint;
mod error;
pub(crate) mod fit;
#[cfg(any(test, fuzzing))]
pub(crate) mod fuzzing;
mod http;
mod link;
mod onvif;
mod pelco;
mod settings;
#[cfg(test)]
mod tests;
pub(crate) mod tls;
mod vapix;
mod visca;

pub(crate) use calibration::{Axis, Calibration, ZoomCurve};
pub(crate) use controller::{CameraController, TravelOutcome};
pub(crate) use driver::{Axes, Range};
pub(crate) use endpoint::Endpoint;
pub(crate) use error::{Cause, DriverError, Result};
pub(crate) use link::Links;
pub(crate) use settings::{Credentials, DriverSettings, HttpSettings, Protocol};
pub(crate) use visca::ViscaOptions;
pub(crate) use visca::message::ViscaModel;
