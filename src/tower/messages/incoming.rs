//! Payloads to a tower scene's inputs.

use super::places;
use crate::scene;
use crate::scene::incoming::Form;
use crate::scene::{Channel, Key, Stream, incoming};
use crate::text::{Document, Fields, InputError, Result, Value, excerpt};
use crate::tower::input::{Entry, Input, Submission, TowerInput, TowerSubject};
use crate::tower::plane::Plane;
use crate::tower::settings::TowerSettings;

/// What a message says, entry by entry.
pub(crate) fn read(channel: Channel, payload: &[u8], scene: &TowerSettings) -> Vec<Entry> {
    incoming::read_text(channel, payload, |text| {
        read_json(channel, Document::parse(text)?.root(), scene)
    })
}

fn read_json(channel: Channel, value: Value, scene: &TowerSettings) -> Result<Vec<Entry>> {
    let input = match channel {
        Channel::Requests { stream, source } => {
            return incoming::read_requests(stream, source, value, |key, form| {
                read_request(key, form, &scene.plane)
            });
        }
        Channel::State { camera } => TowerInput::CameraState {
            camera: camera_named(camera, scene)?,
            online: value
                .object()?
                .flag("online")?
                .ok_or_else(|| InputError::missing("online"))?,
        },
        Channel::Control { camera } => TowerInput::Hold {
            camera: camera_named(camera, scene)?,
            duration: value
                .object()?
                .duration("hold")?
                .ok_or_else(|| InputError::missing("hold"))?,
        },
        _ => return Ok(Vec::new()),
    };
    Ok(vec![Ok(input.into())])
}

fn camera_named(id: &str, scene: &TowerSettings) -> Result<usize> {
    let camera = scene.camera_named(id);
    camera.ok_or_else(|| InputError::invalid(format!("the scene has no camera {}", excerpt(id))))
}

fn read_request(key: Key, form: Form, plane: &Plane) -> Result<Input> {
    match form {
        Form::Plain(object) => {
            incoming::read_request(key, &object, |terms| locate(terms, form, plane))
        }
        Form::GeoJson(feature) => {
            incoming::read_request(key, &feature, |terms| locate(terms, form, plane))
        }
    }
}

fn locate(terms: scene::Submission<()>, form: Form, plane: &Plane) -> Result<Submission> {
    let mut subject = TowerSubject::still(match form {
        Form::Plain(object) => places::rectangle(object, plane)?,
        Form::GeoJson(feature) => places::feature(&feature, plane)?,
    });
    if terms.key.stream == Stream::Threats {
        subject.velocity = form
            .holder_of("velocity")
            .read("velocity", places::velocity)?;
    }
    Ok(terms.with_subject(subject))
}
