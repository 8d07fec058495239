//! Payloads to a scene's inputs.

use std::sync::Arc;

use super::{Channel, MAX_MESSAGE_BYTES};
use crate::control::{Input, Key, Rejection, SceneSettings, Stream, Submission};
use crate::input::{self, Document, Fault, Fields, InputError, Object, Value, excerpt};
use crate::solver::Request;
use crate::solver::validate::MAX_ID_BYTES;

/// A message of 1 MiB could otherwise ask for half a million rejections.
const MAX_ENTRIES: usize = 50_000;

pub(crate) type Entry = Result<Input, Rejection>;

/// What a message says, entry by entry. An empty one, which clears a retained message, says nothing.
pub(crate) fn read(channel: Channel, payload: &[u8], scene: &SceneSettings) -> Vec<Entry> {
    if payload.is_empty() {
        return Vec::new();
    }
    let entries = check_size(payload.len()).and_then(|()| {
        let text = input::decode(payload)?;
        read_json(channel, Document::parse(&text)?.root(), scene)
    });
    entries.unwrap_or_else(|error| vec![Err(rejection(channel, None, &error))])
}

pub(crate) fn check_size(bytes: usize) -> input::Result<()> {
    within_limit("", bytes, MAX_MESSAGE_BYTES, "bytes in the message")
}

pub(crate) fn rejection(channel: Channel, id: Option<Arc<str>>, error: &InputError) -> Rejection {
    let (stream, source) = match channel {
        Channel::Requests { stream, source } => (Some(stream), source),
        Channel::State { camera } | Channel::Control { camera } | Channel::Command { camera } => (None, camera),
        Channel::Plan | Channel::Events => (None, ""),
    };
    let source = source[..source.floor_char_boundary(MAX_ID_BYTES)].into();
    Rejection { stream, source, id, fault: error.fault, reason: error.to_string() }
}

fn read_json(channel: Channel, value: Value, scene: &SceneSettings) -> input::Result<Vec<Entry>> {
    let index = |camera| {
        let unknown = || InputError::invalid(format!("the scene has no camera {}", excerpt(camera)));
        scene.camera_named(camera).ok_or_else(unknown)
    };
    let input = match channel {
        Channel::Requests { stream, source } => {
            within_limit("source", source.len(), MAX_ID_BYTES, "bytes")?;
            within_limit("", value.entries().count(), MAX_ENTRIES, "entries in the message")?;
            let source = Arc::from(source);
            return Ok(value.entries().map(|entry| read_entry(stream, &source, entry, scene)).collect());
        }
        Channel::State { camera } => Input::CameraState {
            camera: index(camera)?,
            online: value.object()?.flag("online")?.ok_or_else(|| InputError::missing("online"))?,
        },
        Channel::Control { camera } => Input::Hold {
            camera: index(camera)?,
            duration: value.object()?.duration("hold")?.ok_or_else(|| InputError::missing("hold"))?,
        },
        Channel::Command { .. } | Channel::Plan | Channel::Events => return Ok(Vec::new()),
    };
    Ok(vec![Ok(input)])
}

fn read_entry(stream: Stream, source: &Arc<str>, entry: Value, scene: &SceneSettings) -> Entry {
    let reject = |id, error| rejection(Channel::Requests { stream, source }, id, &error);
    let object = entry.object().map_err(|error| reject(None, error.within("a request")))?;
    let id = read_id(object).map_err(|error| reject(None, error))?;
    let key = Key { stream, source: source.clone(), id: id.clone() };
    read_request(key, object, scene).map_err(|error| reject(Some(id), error))
}

fn read_id(object: Object) -> input::Result<Arc<str>> {
    let id = object.text("id")?.ok_or_else(|| InputError::missing("id"))?;
    within_limit("id", id.len(), MAX_ID_BYTES, "bytes")?;
    Ok(Arc::from(&*id))
}

fn read_request(key: Key, object: Object, scene: &SceneSettings) -> input::Result<Input> {
    let time = object.time("time")?;
    if object.flag("cancel")? == Some(true) {
        return Ok(Input::Cancel { key, time });
    }
    let parts = vec![Request { id: None, ..input::request(&object, scene.wrap)? }];
    let (not_before, expires) = (object.time("not_before")?, object.time("expires")?);
    if matches!((not_before, expires), (Some(opens), Some(closes)) if closes <= opens) {
        return Err(InputError::invalid("must be later than not_before").within("expires"));
    }
    let coverage = if key.stream == Stream::Imaging { object.number("coverage")? } else { None };
    if let Some(share) = coverage.filter(|&share| share <= 0.0 || share > 1.0) {
        return Err(InputError::invalid(format!("must be above 0 and at most 1, not {share}")).within("coverage"));
    }
    Ok(Input::Submit(Submission { key, parts, time, not_before, ttl: object.duration("ttl")?, expires, coverage }))
}

fn within_limit(field: &str, amount: usize, limit: usize, unit: &str) -> input::Result<()> {
    if amount > limit {
        return Err(InputError::new(Fault::Limit, field, format!("{amount} {unit}, and the limit is {limit}")));
    }
    Ok(())
}
