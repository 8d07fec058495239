//! Axis's own HTTP interface.

use async_trait::async_trait;

use super::driver::{Axes, Description, Driver, Range};
use super::error::{Cause, DriverError, Result, printable};
use super::http::Client;
use crate::text;
use crate::text::excerpt;

/// Optical zoom. Higher numbers are digital.
const ZOOM: Range = (1.0, 9999.0);

pub(super) struct Vapix {
    client: Client,
    /// Which of a video encoder's cameras.
    channel: Option<u8>,
}

impl Vapix {
    pub(super) fn new(client: Client, channel: Option<u8>) -> Self {
        Self { client, channel }
    }

    fn target(&self, script: &str, query: &str) -> String {
        let channel = self.channel.map(|channel| format!("camera={channel}"));
        let parts: Vec<&str> = channel
            .as_deref()
            .into_iter()
            .chain(Some(query).filter(|query| !query.is_empty()))
            .collect();
        let mark = if parts.is_empty() { "" } else { "?" };
        format!(
            "{}/{script}{mark}{}",
            self.client.path_or("/axis-cgi").trim_end_matches('/'),
            parts.join("&")
        )
    }

    async fn ptz(&mut self, query: &str) -> Result<Parameters> {
        Parameters::parse(
            &self
                .client
                .get(&self.target("com/ptz.cgi", query), false)
                .await?,
        )
    }

    /// A user who may only steer is not always allowed to read this.
    async fn product(&mut self) -> Option<String> {
        let target = self.target("param.cgi", "action=list&group=Brand.ProdFullName");
        let answer = Parameters::parse(&self.client.get(&target, false).await.ok()?).ok()?;
        answer.text("root.Brand.ProdFullName").map(printable)
    }
}

#[async_trait]
impl Driver for Vapix {
    async fn connect(&mut self) -> Result<Description> {
        let limits = self.ptz("query=limits").await?;
        let usual = Description::unlimited(
            self.product()
                .await
                .unwrap_or_else(|| "a VAPIX camera".into()),
        );
        let pan = limits.range("Pan")?.unwrap_or(usual.pan);
        let tilt = limits.range("Tilt")?.unwrap_or(usual.tilt);
        Ok(Description { pan, tilt, ..usual })
    }

    async fn move_to(&mut self, Axes { pan, tilt, zoom }: Axes) -> Result<()> {
        let zoom = zoom.map_or_else(String::new, |zoom| {
            format!("&zoom={:.0}", ZOOM.0 + zoom * (ZOOM.1 - ZOOM.0))
        });
        self.ptz(&format!("pan={pan:.3}&tilt={tilt:.3}{zoom}"))
            .await
            .map(drop)
    }

    async fn position(&mut self) -> Result<Option<Axes>> {
        self.ptz("query=position").await?.position().map(Some)
    }

    async fn snapshot(&mut self) -> Result<Vec<u8>> {
        self.client
            .get(&self.target("jpg/image.cgi", ""), true)
            .await
    }
}

/// Lines of `name=value`.
#[derive(Debug)]
pub(super) struct Parameters(String);

impl Parameters {
    /// A failure comes as text with the status of a success.
    pub(super) fn parse(bytes: &[u8]) -> Result<Self> {
        let text = String::from_utf8_lossy(bytes);
        match text
            .trim_start_matches(['#', ' ', '\r', '\n'])
            .strip_prefix("Error")
        {
            Some(reason) => Err(DriverError::new(
                Cause::Refused,
                format!("it says Error{reason}"),
            )),
            None => Ok(Self(text.into_owned())),
        }
    }

    pub(super) fn position(&self) -> Result<Axes> {
        let (pan, tilt) = self
            .number("pan")?
            .zip(self.number("tilt")?)
            .ok_or_else(|| {
                DriverError::garbled(format!("no pan and tilt in {}", excerpt(&self.0)))
            })?;
        Ok(Axes {
            pan,
            tilt,
            zoom: self
                .number("zoom")?
                .map(|zoom| (zoom - ZOOM.0) / (ZOOM.1 - ZOOM.0)),
        })
    }

    fn range(&self, axis: &str) -> Result<Option<Range>> {
        let ends = self
            .number(&format!("Min{axis}"))?
            .zip(self.number(&format!("Max{axis}"))?);
        Ok(ends.filter(|(low, high)| low < high))
    }

    fn text(&self, name: &str) -> Option<&str> {
        self.0
            .lines()
            .find_map(|line| line.trim().strip_prefix(name)?.strip_prefix('='))
    }

    fn number(&self, name: &str) -> Result<Option<f64>> {
        Ok(self
            .text(name)
            .map(text::number)
            .transpose()
            .map_err(|error| error.within(name))?)
    }
}
