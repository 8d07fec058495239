//! Other systems' messages, read as threats.

mod cot;
mod frigate;
mod report;
mod rules;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use cot::Cot;
pub(crate) use frigate::Frigate;
use report::FeedReport;
pub(crate) use rules::ThreatRules;

use super::input::{Entry, Input};
use super::plane::Plane;
use crate::scene::{Channel, Key, Rejection, Stream, incoming, matches};
use crate::text;
use crate::text::InputError;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Feed {
    /// The source of its threats.
    pub id: Arc<str>,
    pub format: Format,
    pub rules: ThreatRules,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Format {
    Frigate(Frigate),
    Cot(Cot),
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

    fn key(&self, id: Arc<str>) -> Key {
        Key {
            stream: Stream::Threats,
            source: self.id.clone(),
            id,
        }
    }

    fn rejection(&self, id: Option<Arc<str>>, error: &InputError) -> Rejection {
        let channel = Channel::Requests {
            stream: Stream::Threats,
            source: &self.id,
        };
        incoming::rejection(channel, id, error)
    }

    /// `None` for a message that is sound but none of this feed's business.
    pub(crate) fn read(
        &self,
        topic: &str,
        payload: Result<&[u8], &InputError>,
        plane: &Plane,
    ) -> Option<Entry> {
        let report = payload.map_err(InputError::clone).and_then(|payload| {
            let text = text::decode(payload)?;
            match &self.format {
                _ if payload.is_empty() => Ok(FeedReport::Nothing),
                Format::Frigate(frigate) => frigate.read(&self.rules, topic, &text, plane),
                Format::Cot(cot) => cot.read(&self.rules, &text),
            }
        });
        Some(match report {
            Ok(FeedReport::Seen { id, sighting }) => sighting
                .and_then(|sighting| sighting.submission(self.key(id.clone()), plane))
                .map(Input::Submit)
                .map_err(|error| self.rejection(Some(id), &error)),
            Ok(FeedReport::Gone { id, time }) => Ok(Input::Cancel {
                key: self.key(id),
                time,
            }),
            Ok(FeedReport::AllGone) => Ok(Input::CancelSource {
                stream: Stream::Threats,
                source: self.id.clone(),
            }),
            Ok(FeedReport::Nothing) => return None,
            Err(error) => Err(self.rejection(None, &error)),
        })
    }
}
