//! Pelco-D with the absolute position commands, on a line that may or may not answer.

pub(crate) mod frame;

use std::time::{Duration, Instant};

use async_trait::async_trait;

use super::error::DriverError;
use super::line::{Heard, Line, hex};
use super::{Axes, Description, Driver, Result};

/// How often to repeat a query that was never answered, in case the camera was only switched off.
const ASK_AGAIN: Duration = Duration::from_secs(60);

/// What is known of whether a query gets an answer.
#[derive(Clone, Copy)]
enum Answers {
    Unknown,
    /// So silence is a failure.
    Yes,
    NotAt(Instant),
}

pub(super) struct Pelco {
    line: Line,
    address: u8,
    zoom_max: f64,
    angles: Answers,
    zoom: Answers,
}

impl Pelco {
    pub(super) fn new(line: Line, address: u8, zoom_max: u16, feedback: Option<bool>) -> Self {
        let angles = if feedback == Some(true) {
            Answers::Yes
        } else {
            Answers::Unknown
        };
        Self {
            line,
            address,
            zoom_max: zoom_max.into(),
            angles,
            zoom: Answers::Unknown,
        }
    }

    /// The value if there is one, and what is now known.
    async fn ask(&self, query: u8, known: Answers) -> Result<(Option<u16>, Answers)> {
        if matches!(known, Answers::NotAt(asked) if asked.elapsed() < ASK_AGAIN) {
            return self.line.check().await.map(|()| (None, known));
        }
        let address = self.address;
        let question = frame::encode(address, query, 0);
        match self
            .line
            .exchange(&question, |bytes| frame::answer(bytes, address, query))
            .await?
        {
            Heard::Answer(value) => Ok((Some(value), Answers::Yes)),
            Heard::Only(bytes) if frame::is_damaged(&bytes, address, query) => {
                Err(DriverError::garbled(format!(
                    "{} is no Pelco-D answer; check the baud rate",
                    hex(&bytes)
                )))
            }
            Heard::Only(_) if matches!(known, Answers::Yes) => Err(self.line.give_up().await),
            Heard::Only(_) => Ok((None, Answers::NotAt(Instant::now()))),
        }
    }

    async fn angle(&mut self, query: u8) -> Result<Option<f64>> {
        let value;
        (value, self.angles) = self.ask(query, self.angles).await?;
        let impossible = |value| {
            DriverError::garbled(format!(
                "{value} hundredths of a degree is past a full turn"
            ))
        };
        value
            .map(|value| frame::degrees(value).ok_or_else(|| impossible(value)))
            .transpose()
    }
}

#[async_trait]
impl Driver for Pelco {
    async fn connect(&mut self) -> Result<Description> {
        self.line.check().await?;
        Ok(Description::unlimited(format!(
            "Pelco-D address {}",
            self.address
        )))
    }

    async fn move_to(&mut self, target: Axes) -> Result<()> {
        let angles = [
            (frame::SET_PAN, frame::hundredths(target.pan)),
            (frame::SET_TILT, frame::hundredths(-target.tilt)),
        ];
        let zoom = target
            .zoom
            .map(|zoom| (frame::SET_ZOOM, (zoom * self.zoom_max).round() as u16));
        for (opcode, value) in angles.into_iter().chain(zoom) {
            self.line
                .tell(&frame::encode(self.address, opcode, value))
                .await?;
        }
        Ok(())
    }

    async fn position(&mut self) -> Result<Option<Axes>> {
        let Some(pan) = self.angle(frame::QUERY_PAN).await? else {
            return Ok(None);
        };
        let Some(down) = self.angle(frame::QUERY_TILT).await? else {
            return Ok(None);
        };
        let zoom;
        (zoom, self.zoom) = self.ask(frame::QUERY_ZOOM, self.zoom).await?;
        Ok(Some(Axes {
            pan,
            tilt: 0.0 - down,
            zoom: zoom.map(|zoom| f64::from(zoom) / self.zoom_max),
        }))
    }
}
