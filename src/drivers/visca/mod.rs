//! VISCA: over UDP with or without Sony's header, over TCP, or on a serial line.

pub(crate) mod message;

use async_trait::async_trait;
use message::{Reply, ViscaModel};

use super::driver::{Axes, Description, Driver, Range};
use super::error::{DriverError, Result};
use super::link::{Link, Received, hex};

/// The pan of every model in the table. Their tilt depends on which way up they hang.
const PAN_RANGE: Range = (-170.0, 170.0);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ViscaOptions {
    pub model: ViscaModel,
    pub address: u8,
    pub speeds: (u8, u8),
    pub zoom_max: u16,
    pub sony_header: bool,
    /// Some cameras take only the first few sequence numbers.
    pub fixed_sequence: bool,
}

pub(super) struct Visca {
    link: Link,
    options: ViscaOptions,
    /// Whether to wait for replies.
    answers: bool,
    /// The last sequence number used; `None` when the camera's count must be reset first.
    sequence: Option<u32>,
}

impl Visca {
    pub(super) fn new(link: Link, options: ViscaOptions, answers: bool) -> Self {
        Self {
            link,
            options,
            answers,
            sequence: None,
        }
    }

    async fn encode(&mut self, body: &[u8]) -> Result<Vec<u8>> {
        if self.options.sony_header && self.sequence.is_none() {
            // Not every camera confirms this.
            self.link.send(&message::RESET_SEQUENCE).await?;
        }
        let last = self.sequence.filter(|_| !self.options.fixed_sequence);
        self.sequence = Some(last.unwrap_or(0).wrapping_add(1));
        Ok(message::encode(
            self.options.address,
            body,
            self.sequence.filter(|_| self.options.sony_header),
        ))
    }

    /// Sends a message, and waits for an answer of so many nibbles; or, for none, until it is accepted.
    async fn request(&mut self, body: &[u8], nibbles: usize) -> Result<Vec<u8>> {
        let bytes = self.encode(body).await?;
        let has_header = self.options.sony_header;
        if !self.answers && nibbles == 0 {
            return self.link.send(&bytes).await.map(|()| Vec::new());
        }
        // After any failure the camera may have restarted, and its count with it.
        let sequence = self.sequence.take();
        match self
            .link
            .exchange(&bytes, |received: &[u8]| {
                message::replies(received, has_header).find_map(|reply| match reply {
                    Reply::Acknowledged if nibbles == 0 => Some(Ok(Vec::new())),
                    Reply::Data(data) if data.len() == nibbles => Some(Ok(data.to_vec())),
                    Reply::Failed(error) => Some(Err(error)),
                    _ => None,
                })
            })
            .await?
        {
            Received::Answer(answer) => answer.inspect(|_| self.sequence = sequence),
            Received::TimedOut(received) if received.is_empty() => {
                Err(self.link.close_after_timeout().await)
            }
            Received::TimedOut(received) => {
                let model = self.options.model.name;
                Err(DriverError::garbled(format!(
                    "{} is not what a {model} answers; check driver.model",
                    hex(&received)
                )))
            }
        }
    }

    async fn zoom(&mut self) -> Result<f64> {
        let data = self
            .request(&message::ZOOM_INQUIRY, message::ZOOM_NIBBLES)
            .await?;
        Ok(message::number(&data) as f64 / f64::from(self.options.zoom_max))
    }
}

#[async_trait]
impl Driver for Visca {
    async fn connect(&mut self) -> Result<Description> {
        self.sequence = None;
        self.link.check().await?;
        let identity = format!("VISCA, taken to be a {}", self.options.model.name);
        Ok(Description {
            pan: PAN_RANGE,
            ..Description::unlimited(identity)
        })
    }

    async fn move_to(&mut self, target: Axes) -> Result<()> {
        let ViscaOptions {
            model,
            speeds,
            zoom_max,
            ..
        } = self.options;
        self.request(&model.absolute_move(target.pan, target.tilt, speeds)?, 0)
            .await?;
        if let Some(zoom) = target.zoom {
            self.request(
                &message::zoom_to((zoom * f64::from(zoom_max)).round() as u16),
                0,
            )
            .await?;
        }
        Ok(())
    }

    async fn position(&mut self) -> Result<Option<Axes>> {
        let model = self.options.model;
        let (pan, tilt) = model.angles(
            &self
                .request(&message::ANGLES_INQUIRY, model.nibbles.0 + model.nibbles.1)
                .await?,
        );
        Ok(Some(Axes {
            pan,
            tilt,
            zoom: Some(self.zoom().await?),
        }))
    }
}
