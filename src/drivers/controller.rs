//! One camera, whatever it speaks: calibrated moves that are seen through to their end.

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::time::sleep;

use super::arrival::{ArrivalMonitor, ArrivalState, distance};
use super::driver::{Axes, Description, Driver};
use super::error::{Cause, DriverError, Result};
use super::link::Links;
use super::settings::{DriverSettings, Protocol};
use super::{http, onvif, pelco, vapix, visca};
use crate::geometry::angle;
use crate::tower::optics::Pose;

/// Between readings of a moving camera.
const POLL_INTERVAL: Duration = Duration::from_millis(100);
/// A lost datagram or a flipped bit is no reason to plan without a camera.
const ATTEMPTS: usize = 3;
const JPEG_START: [u8; 2] = [0xFF, 0xD8];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TravelOutcome {
    Arrived,
    /// The camera set out and ended up elsewhere, as when someone takes the joystick on the way.
    Diverted,
}

/// Makes a call of the driver, again if its error may pass. A macro, as async closures cannot yet promise `Send`.
macro_rules! with_retries {
    ($controller:ident.$($call:tt)+) => {{
        let mut attempt = 1;
        loop {
            match $controller.driver.$($call)+.await {
                Err(error) if attempt < ATTEMPTS && error.cause.is_transient() => ($controller.on_retry)(&error),
                result => break result,
            }
            attempt += 1;
            sleep(POLL_INTERVAL).await;
        }
    }};
}

pub(crate) struct CameraController {
    driver: Box<dyn Driver>,
    settings: Arc<DriverSettings>,
    /// Is called with each error that is not returned.
    on_retry: Box<dyn FnMut(&DriverError) + Send>,
    description: Description,
    /// Where the camera was last seen to rest, or, without feedback, last sent.
    rest: Option<Axes>,
    was_diverted: bool,
}

impl CameraController {
    pub(crate) fn new(
        settings: Arc<DriverSettings>,
        lines: &Links,
        on_retry: impl FnMut(&DriverError) + Send + 'static,
    ) -> Self {
        Self {
            driver: open_driver(&settings, lines),
            settings,
            on_retry: Box::new(on_retry),
            description: Description::unlimited(String::new()),
            rest: None,
            was_diverted: false,
        }
    }

    /// What the camera is, and its position if it tells.
    pub(crate) async fn connect(&mut self) -> Result<(Description, Option<Axes>)> {
        self.description = self
            .settings
            .calibration
            .correct(with_retries!(self.connect())?);
        self.rest = self.position().await?;
        Ok((self.description.clone(), self.rest))
    }

    pub(crate) async fn position(&mut self) -> Result<Option<Axes>> {
        if self.settings.feedback == Some(false) {
            return Ok(None);
        }
        match with_retries!(self.position())? {
            None if self.settings.feedback == Some(true) => Err(DriverError::new(
                Cause::Unsupported,
                "it reports no position, and driver.feedback is true",
            )),
            position => Ok(position),
        }
    }

    /// Whether someone else has moved it since it came to rest, or since this last said so.
    pub(crate) async fn was_moved(&mut self) -> Result<bool> {
        let Some(position) = self.position().await? else {
            return Ok(false);
        };
        let moved = distance(self.rest.get_or_insert(position), &position, &self.settings) > 1.0;
        if moved {
            self.rest = Some(position);
        }
        Ok(moved)
    }

    /// The camera's own terms for a pose that it can reach.
    pub(crate) fn axes(&self, pose: &Pose) -> Result<Axes> {
        self.settings.calibration.axes(pose, &self.description)
    }

    /// Returns once the picture is still, so no second move can pile up behind this one.
    pub(crate) async fn travel(&mut self, target: Axes) -> Result<TravelOutcome> {
        let settings = self.settings.clone();
        let start = self.rest.take();
        let travel = self.travel_time(start, target);
        with_retries!(self.move_to(target))?;
        let accepted = Instant::now();
        let mut monitor = None;
        let (state, position) = loop {
            let Some(position) = self.position().await? else {
                sleep(travel.saturating_sub(accepted.elapsed())).await;
                break (ArrivalState::Arrived, target);
            };
            let monitor = monitor.get_or_insert_with(|| {
                ArrivalMonitor::new(&settings, start.unwrap_or(position), target, travel)
            });
            if let Some(state) = monitor.observe(position, accepted.elapsed()) {
                break (state, position);
            }
            sleep(POLL_INTERVAL).await;
        };
        self.rest = Some(position);
        let was_diverted = self.was_diverted;
        self.was_diverted = state == ArrivalState::Diverted;
        match (state, was_diverted) {
            (ArrivalState::Arrived, _) => {
                sleep(settings.settle).await;
                // A slow lens may creep on after it looked still, and that is not someone's joystick.
                self.rest = self.position().await?.or(self.rest);
                Ok(TravelOutcome::Arrived)
            }
            (ArrivalState::Diverted, false) => Ok(TravelOutcome::Diverted),
            (ArrivalState::Diverted, true) => Err(stalled(
                "it missed two targets in a row",
                &position,
                &target,
            )),
            (ArrivalState::Stalled, _) => Err(stalled(
                "it accepted a move and stayed put",
                &position,
                &target,
            )),
        }
    }

    pub(crate) async fn snapshot(&mut self) -> Result<Vec<u8>> {
        let picture = self.driver.snapshot().await?;
        if picture.starts_with(&JPEG_START) {
            Ok(picture)
        } else {
            Err(DriverError::garbled("the snapshot is no JPEG"))
        }
    }

    /// How long a move should take: from the far end of the range if the start is not known.
    fn travel_time(&self, start: Option<Axes>, target: Axes) -> Duration {
        let calibration = &self.settings.calibration;
        let (low, high) = self.description.pan;
        let endless = high - low >= angle::FULL_TURN;
        let (pan, tilt) = match start {
            Some(start) if endless => {
                (angle::turn(start.pan, target.pan), target.tilt - start.tilt)
            }
            Some(start) => (target.pan - start.pan, target.tilt - start.tilt),
            None if endless => (angle::FULL_TURN / 2.0, 0.0),
            None => ((target.pan - low).max(high - target.pan), 0.0),
        };
        let degrees = (pan * calibration.pan.scale)
            .abs()
            .max((tilt * calibration.tilt.scale).abs());
        Duration::from_secs_f64(degrees.min(angle::FULL_TURN) / self.settings.degrees_per_second)
    }
}

fn stalled(what: &str, position: &Axes, target: &Axes) -> DriverError {
    let places = format!("at {}, not {}", describe(position), describe(target));
    DriverError::new(
        Cause::Stalled,
        format!("{what}: in its own terms it is {places}"),
    )
}

fn describe(axes: &Axes) -> String {
    let zoom = axes
        .zoom
        .map_or_else(String::new, |zoom| format!(", zoom {zoom:.2}"));
    format!("pan {:.1}, tilt {:.1}{zoom}", axes.pan, axes.tilt)
}

fn open_driver(settings: &DriverSettings, lines: &Links) -> Box<dyn Driver> {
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
