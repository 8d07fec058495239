//! A scene's actions as JSON.

use chrono::SecondsFormat;
use serde_json::{Value, json};

use super::fleet::outgoing::{image, list};
use crate::control::{CameraStatus, Change, Command, Event, Picture, Plan, Rejection, SceneSettings, Stream, Time};

pub(crate) fn command(command: &Command, scene: &SceneSettings) -> Value {
    let camera = scene.cameras[command.camera].id();
    json!({
        "id": format!("{}-{}-{camera}", scene.id, command.plan),
        "scene": scene.id,
        "camera": camera,
        "plan": command.plan,
        "issued": timestamp(command.issued),
        "expires": timestamp(command.expires),
        "pan": command.pose.pan,
        "tilt": command.pose.tilt,
        "fov": command.pose.fov,
        "zoom": command.zoom,
        "frame": command.frame,
    })
}

pub(crate) fn plan(plan: &Plan) -> Value {
    let mut message = json!(plan.solution);
    message["status"] = plan.status.name().into();
    message["solve_seconds"] = plan.solve_time.as_secs_f64().into();
    message["sequence"] = plan.sequence.into();
    message["issued"] = timestamp(plan.issued).into();
    message["requests"] = plan.requests.into();
    message["coverage"] = plan.coverage.into();
    message
}

pub(crate) fn event(event: &Event) -> Value {
    let (status, reason) = match &event.change {
        Change::Accepted => ("accepted", None),
        Change::Waiting { reason } => ("accepted", Some(*reason)),
        Change::Scheduled | Change::Commanded { .. } => ("scheduled", None),
        Change::Completed { .. } | Change::Imaged { .. } => ("completed", None),
        Change::Expired { reason } => ("expired", Some(reason.as_str())),
        Change::Cancelled => ("cancelled", None),
    };
    let key = &event.key;
    let mut message = status_change(Some(&key.id), key.stream.name(), &key.source, status, reason, event.time);
    if let Change::Completed { coverage, pictures, pictures_omitted } = &event.change {
        message["coverage"] = (*coverage).into();
        message["pictures"] = pictures.iter().map(picture).collect();
        if *pictures_omitted > 0 {
            message["pictures_omitted"] = (*pictures_omitted).into();
        }
    } else if let Change::Commanded { commands, coverage } = &event.change {
        message["coverage"] = (*coverage).into();
        list(&mut message, "commands", commands, |id| id.as_str().into());
    } else if let Change::Imaged { coverage, images } = &event.change {
        message["coverage"] = (*coverage).into();
        list(&mut message, "pictures", images, image);
    }
    message
}

/// `equipment` stands as the stream of a message that was no request.
pub(crate) fn rejection(rejection: &Rejection, equipment: &str, time: Time) -> Value {
    let stream = rejection.stream.map_or(equipment, |stream| Stream::name(stream));
    status_change(rejection.id.as_deref(), stream, &rejection.source, "rejected", Some(&rejection.reason), time)
}

pub(crate) fn camera_status(status: &CameraStatus) -> Value {
    let CameraStatus { failure, held } = status;
    json!({ "state": status.health().name(), "online": failure.is_none(), "held": held, "reason": failure })
}

pub(crate) fn status(online: bool) -> Value {
    json!({ "online": online, "version": env!("CARGO_PKG_VERSION") })
}

fn status_change(
    id: Option<&str>,
    stream: &str,
    source: &str,
    status: &str,
    reason: Option<&str>,
    time: Time,
) -> Value {
    json!({ "id": id, "stream": stream, "source": source, "status": status, "reason": reason, "time": timestamp(time) })
}

fn picture(picture: &Picture) -> Value {
    let mut frame = json!(picture.frame.rect);
    if let Some(resolution) = picture.frame.resolution {
        frame["resolution"] = resolution.into();
    }
    let (from, to) = (timestamp(picture.from), timestamp(picture.to));
    let mut message = json!({ "camera": picture.frame.camera, "frame": frame, "from": from, "to": to });
    match &picture.file {
        Some(Ok(path)) => message["file"] = path.as_str().into(),
        Some(Err(reason)) => message["error"] = reason.as_str().into(),
        None => {}
    }
    message
}

pub(super) fn timestamp(time: Time) -> String {
    time.to_rfc3339_opts(SecondsFormat::Millis, true)
}
