//! Payloads to a scene's inputs.

use std::sync::Arc;

use oapd_solver::internal::MAX_ID_BYTES;

use super::action::{Input, Key, Rejection, Stream, Submission};
use super::topic::Channel;
use crate::text;
use crate::text::check::within_limit;
use crate::text::{Document, Feature, Fields, InputError, Object, Value, excerpt};
use crate::tower::messages::{MAX_MESSAGE_BYTES, places};
use crate::tower::settings::TowerSettings;

/// A message of 1 MiB could otherwise ask for half a million rejections.
pub(crate) const MAX_ENTRIES: usize = 50_000;

pub(crate) type Entry = Result<Input, Rejection>;

/// What a message says, entry by entry.
pub(crate) fn read(channel: Channel, payload: &[u8], scene: &TowerSettings) -> Vec<Entry> {
    read_text(channel, payload, |text| {
        read_json(channel, Document::parse(text)?.root(), scene)
    })
}

/// An empty message, which clears a retained one, says nothing.
pub(crate) fn read_text(
    channel: Channel,
    payload: &[u8],
    read: impl FnOnce(&str) -> text::Result<Vec<Entry>>,
) -> Vec<Entry> {
    if payload.is_empty() {
        return Vec::new();
    }
    let entries = check_size(payload.len()).and_then(|()| read(&text::decode(payload)?));
    entries.unwrap_or_else(|error| vec![Err(rejection(channel, None, &error))])
}

pub(crate) fn check_size(bytes: usize) -> text::Result<()> {
    within_limit("", bytes, MAX_MESSAGE_BYTES, "bytes in the message")
}

pub(crate) fn rejection(channel: Channel, id: Option<Arc<str>>, error: &InputError) -> Rejection {
    let (stream, source) = match channel {
        Channel::Requests { stream, source } => (Some(stream), source),
        Channel::State { camera } | Channel::Control { camera } | Channel::Command { camera } => {
            (None, camera)
        }
        Channel::SatelliteState { satellite } | Channel::Elements { satellite } => {
            (None, satellite)
        }
        Channel::StationState { station } => (None, station),
        _ => (None, ""),
    };
    let source = source[..source.floor_char_boundary(MAX_ID_BYTES)].into();
    Rejection {
        stream,
        source,
        id,
        fault: error.fault,
        reason: error.to_string(),
    }
}

fn read_json(channel: Channel, value: Value, scene: &TowerSettings) -> text::Result<Vec<Entry>> {
    let index = |camera| {
        let unknown =
            || InputError::invalid(format!("the scene has no camera {}", excerpt(camera)));
        scene.camera_named(camera).ok_or_else(unknown)
    };
    let input = match channel {
        Channel::Requests { stream, source } => {
            return read_requests(stream, source, value, |key, form| {
                read_request(key, form, scene)
            });
        }
        Channel::State { camera } => Input::CameraState {
            camera: index(camera)?,
            online: value
                .object()?
                .flag("online")?
                .ok_or_else(|| InputError::missing("online"))?,
        },
        Channel::Control { camera } => Input::Hold {
            camera: index(camera)?,
            duration: value
                .object()?
                .duration("hold")?
                .ok_or_else(|| InputError::missing("hold"))?,
        },
        _ => return Ok(Vec::new()),
    };
    Ok(vec![Ok(input)])
}

/// The two ways to write a request.
#[derive(Clone, Copy)]
pub(crate) enum Form<'a> {
    Plain(Object<'a>),
    GeoJson(Feature<'a>),
}

impl<'a> Form<'a> {
    pub(crate) fn holder_of(self, field: &str) -> Object<'a> {
        match self {
            Self::Plain(object) => object,
            Self::GeoJson(feature) => feature.holder_of(field),
        }
    }
}

/// Each request of a message, with collections of features opened.
pub(crate) fn forms(message: Value<'_>) -> Vec<text::Result<Form<'_>>> {
    let mut forms = Vec::new();
    for entry in message.entries() {
        match entry.object() {
            Ok(object) if text::is_geojson(object) => match text::features(entry) {
                Ok(features) => forms.extend(features.map(|feature| feature.map(Form::GeoJson))),
                Err(error) => forms.push(Err(error)),
            },
            object => forms.push(object.map(Form::Plain)),
        }
    }
    forms
}

/// Each request of a message, or why it is rejected.
pub(crate) fn read_requests(
    stream: Stream,
    source: &str,
    message: Value,
    read: impl Fn(Key, Form) -> text::Result<Input>,
) -> text::Result<Vec<Entry>> {
    within_limit("source", source.len(), MAX_ID_BYTES, "bytes")?;
    let forms = forms(message);
    within_limit("", forms.len(), MAX_ENTRIES, "entries in the message")?;
    let reject = |id, error| rejection(Channel::Requests { stream, source }, id, &error);
    let source = Arc::<str>::from(source);
    let entry = |form: text::Result<Form>| {
        let form = form.map_err(|error| reject(None, error.within("a request")))?;
        let id = read_id(form.holder_of("id")).map_err(|error| reject(None, error))?;
        read(
            Key {
                stream,
                source: source.clone(),
                id: id.clone(),
            },
            form,
        )
        .map_err(|error| reject(Some(id), error))
    };
    Ok(forms.into_iter().map(entry).collect())
}

pub(crate) fn read_id(object: Object) -> text::Result<Arc<str>> {
    optional_id(&object)?.ok_or_else(|| InputError::missing("id"))
}

pub(crate) fn optional_id(fields: &impl Fields) -> text::Result<Option<Arc<str>>> {
    let Some(id) = fields.text("id")? else {
        return Ok(None);
    };
    within_limit("id", id.len(), MAX_ID_BYTES, "bytes")?;
    Ok(Some(Arc::from(&*id)))
}

fn read_request(key: Key, form: Form, scene: &TowerSettings) -> text::Result<Input> {
    let mut input = match form {
        Form::Plain(object) => terms(key, &object),
        Form::GeoJson(feature) => terms(key, &feature),
    }?;
    if let Input::Submit(submission) = &mut input {
        submission.parts = match form {
            Form::Plain(object) => places::rectangle(object, &scene.plane)?,
            Form::GeoJson(feature) => places::feature(&feature, &scene.plane)?,
        };
        if submission.key.stream == Stream::Threats {
            submission.velocity = form
                .holder_of("velocity")
                .read("velocity", places::velocity)?;
        }
    }
    Ok(input)
}

/// A cancellation, or a request that as yet is nowhere.
pub(crate) fn terms(key: Key, fields: &impl Fields) -> text::Result<Input> {
    let time = fields.time("time")?;
    if fields.flag("cancel")? == Some(true) {
        return Ok(Input::Cancel { key, time });
    }
    let (not_before, expires) = (fields.time("not_before")?, fields.time("expires")?);
    if matches!((not_before, expires), (Some(opens), Some(closes)) if closes <= opens) {
        return Err(InputError::invalid("must be later than not_before").within("expires"));
    }
    let coverage = if key.stream == Stream::Imaging {
        fields.number("coverage")?
    } else {
        None
    };
    if let Some(share) = coverage.filter(|&share| share <= 0.0 || share > 1.0) {
        return Err(
            InputError::invalid(format!("must be above 0 and at most 1, not {share}"))
                .within("coverage"),
        );
    }
    let save = key.stream == Stream::Imaging && fields.flag("save")? == Some(true);
    let ttl = fields.duration("ttl")?;
    Ok(Input::Submit(Submission {
        key,
        parts: Vec::new(),
        target: None,
        velocity: None,
        time,
        not_before,
        ttl,
        expires,
        coverage,
        save,
    }))
}
