//! Other systems' messages, read as threats.

mod cot;
mod frigate;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::time::Duration;

pub(crate) use cot::Cot;
pub(crate) use frigate::Frigate;
use oapd_solver::internal::RequestExt;
use oapd_solver::{Request, Worth};

use super::input::{Entry, Input, Submission, TowerSubject};
use super::plane::Plane;
use crate::geometry::Rect;
use crate::scene::{Channel, Key, Stream, incoming, matches};
use crate::text;
use crate::text::{InputError, Result, Time};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Feed {
    /// The source of its threats.
    pub id: Arc<str>,
    pub format: Format,
    /// What each label or type is worth; empty if everything is worth 1.
    pub values: Vec<(String, f64)>,
    /// The least width and height of a threat, in scene units.
    pub size: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Format {
    Frigate(Frigate),
    Cot(Cot),
}

/// What one message says.
#[derive(Debug)]
enum News {
    Seen {
        id: Arc<str>,
        sighting: Result<Sighting>,
    },
    Gone {
        id: Arc<str>,
        time: Option<Time>,
    },
    AllGone,
    Nothing,
}

#[derive(Debug)]
struct Sighting {
    rect: Rect,
    value: f64,
    time: Option<Time>,
    ttl: Option<Duration>,
    expires: Option<Time>,
}

impl Feed {
    pub(crate) fn filters(&self) -> Vec<&str> {
        match &self.format {
            Format::Frigate(frigate) => vec![&frigate.events_topic, &frigate.available_topic],
            Format::Cot(cot) => vec![&cot.filter],
        }
    }

    pub(crate) fn listens_to(&self, topic: &str) -> bool {
        self.filters().iter().any(|filter| matches(filter, topic))
    }

    /// `None` for a message that is sound but none of this feed's business.
    pub(crate) fn read(
        &self,
        topic: &str,
        payload: std::result::Result<&[u8], &InputError>,
        plane: &Plane,
    ) -> Option<Entry> {
        let news = payload.map_err(InputError::clone).and_then(|payload| {
            let text = text::decode(payload)?;
            match &self.format {
                _ if payload.is_empty() => Ok(News::Nothing),
                Format::Frigate(frigate) => frigate.read(self, topic, &text, plane),
                Format::Cot(cot) => cot.read(self, &text),
            }
        });
        let (stream, source) = (Stream::Threats, &self.id);
        let key = |id| Key {
            stream,
            source: source.clone(),
            id,
        };
        let reject =
            |id, error| incoming::rejection(Channel::Requests { stream, source }, id, &error);
        Some(match news {
            Ok(News::Seen { id, sighting }) => sighting
                .and_then(|sighting| sighting.submission(key(id.clone()), plane))
                .map(Input::Submit)
                .map_err(|error| reject(Some(id), error)),
            Ok(News::Gone { id, time }) => Ok(Input::Cancel { key: key(id), time }),
            Ok(News::AllGone) => Ok(Input::CancelSource {
                stream,
                source: source.clone(),
            }),
            Ok(News::Nothing) => return None,
            Err(error) => Err(reject(None, error)),
        })
    }

    /// By the longest pattern that fits. `None` for what is not wanted.
    fn value(&self, fits: impl Fn(&str) -> bool) -> Option<f64> {
        if self.values.is_empty() {
            return Some(1.0);
        }
        let best = self
            .values
            .iter()
            .filter(|(pattern, _)| fits(pattern))
            .max_by_key(|(pattern, _)| pattern.len());
        best.map(|&(_, value)| value).filter(|&value| value > 0.0)
    }
}

impl Sighting {
    fn submission(self, key: Key, plane: &Plane) -> Result<Submission> {
        let request = Request::new(self.rect, Worth::Value(self.value));
        request.validate(plane.wrap())?;
        plane.check(&request.rect)?;
        let Self {
            time, ttl, expires, ..
        } = self;
        let subject = TowerSubject::still(vec![request]);
        Ok(Submission {
            time,
            ttl,
            expires,
            ..Submission::new(key, subject)
        })
    }
}
