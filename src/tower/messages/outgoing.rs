//! A scene's actions as JSON. The comments on the types become the descriptions in their schemas.

use chrono::SecondsFormat;
use oapd_solver::Frame;
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};

use crate::geometry::Rect;
use crate::orbit::messages::outgoing::{Image, capped, image};
use crate::scene;
use crate::scene::{Change, Rejection, Stream, Time};
use crate::tower::driver;
use crate::tower::settings::TowerSettings;

/// RFC 3339, in UTC.
#[derive(Default, Serialize, JsonSchema)]
#[schemars(extend("format" = "date-time"))]
pub(crate) struct Timestamp(String);

/// Where one camera is to point. Angles are degrees.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Command<'a> {
    id: String,
    scene: &'a str,
    pub camera: &'a str,
    /// The sequence of the plan that follows it.
    plan: u64,
    pub issued: Timestamp,
    /// Drop the command if it reaches you later.
    expires: Timestamp,
    /// Azimuth, clockwise from north.
    pan: f64,
    /// Elevation, up positive.
    tilt: f64,
    /// Horizontal field of view.
    fov: f64,
    /// Magnification over the widest view.
    zoom: f64,
    frame: Shape,
}

/// A rectangle by its lower-left corner.
#[derive(Serialize, JsonSchema)]
struct Shape {
    x: f64,
    y: f64,
    pub width: f64,
    pub height: f64,
    /// Scene units a pixel.
    #[serde(skip_serializing_if = "Option::is_none")]
    resolution: Option<f64>,
}

/// The frames now commanded in a tower scene, and how good they are.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Plan<'a> {
    pub sequence: u64,
    pub issued: Timestamp,
    #[schemars(extend("enum" = ["optimal", "within_gap", "deadline", "held"]))]
    pub status: &'a str,
    /// How many are live.
    pub requests: usize,
    reward: f64,
    /// No placement earns more.
    bound: f64,
    /// (bound - reward) / bound.
    gap: f64,
    /// The reward as a share of all on offer.
    coverage: f64,
    nodes: u64,
    solve_seconds: f64,
    warm_start: bool,
    frames: Vec<CameraFrame<'a>>,
}

#[derive(Serialize, JsonSchema)]
struct CameraFrame<'a> {
    camera: &'a str,
    #[serde(flatten)]
    shape: Shape,
}

/// A change in a request's status.
#[derive(Default, Serialize, JsonSchema)]
pub(crate) struct Event<'a> {
    /// Null if it could not be read.
    id: Option<&'a str>,
    #[schemars(extend("enum" = ["threats", "imaging", "cameras", "satellites"]))]
    stream: &'a str,
    source: &'a str,
    #[schemars(extend("enum" = ["accepted", "rejected", "scheduled", "completed", "expired", "cancelled"]))]
    status: &'a str,
    reason: Option<&'a str>,
    time: Timestamp,
    /// The share that was imaged, or that the commands will image.
    #[serde(skip_serializing_if = "Option::is_none")]
    coverage: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pictures: Option<Vec<Picture<'a>>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pictures_omitted: Option<usize>,
    /// The ids of a scheduled request's satellite commands.
    #[serde(skip_serializing_if = "Option::is_none")]
    commands: Option<Vec<&'a str>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    commands_omitted: Option<usize>,
}

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
enum Picture<'a> {
    Camera {
        camera: &'a str,
        frame: Shape,
        from: Timestamp,
        to: Timestamp,
        /// Where its snapshot was saved.
        #[serde(skip_serializing_if = "Option::is_none")]
        file: Option<&'a str>,
        /// Why it was not.
        #[serde(skip_serializing_if = "Option::is_none")]
        error: Option<&'a str>,
    },
    Satellite(Image<'a>),
}

/// Whether a camera can be used.
#[derive(Serialize, JsonSchema)]
pub(crate) struct CameraStatus<'a> {
    #[schemars(extend("enum" = ["online", "held", "offline"]))]
    state: &'a str,
    online: bool,
    held: bool,
    /// Why it is offline.
    reason: Option<&'a str>,
}

/// Whether an instance is connected to the broker.
#[derive(Serialize, JsonSchema)]
pub(crate) struct Status {
    online: bool,
    version: &'static str,
}

pub(crate) fn command(command: &scene::Command, scene: &TowerSettings) -> Value {
    let camera = scene.cameras[command.camera].id();
    json!(Command {
        id: format!("{}-{}-{camera}", scene.id, command.plan),
        scene: &scene.id,
        camera,
        plan: command.plan,
        issued: timestamp(command.issued),
        expires: timestamp(command.expires),
        pan: command.pose.pan,
        tilt: command.pose.tilt,
        fov: command.pose.fov,
        zoom: command.zoom,
        frame: shape(command.frame, None),
    })
}

pub(crate) fn plan(plan: &scene::Plan) -> Value {
    let solution = &plan.solution;
    let frames = solution.frames.iter();
    json!(Plan {
        sequence: plan.sequence,
        issued: timestamp(plan.issued),
        status: plan.status.name(),
        requests: plan.requests,
        reward: solution.reward,
        bound: solution.bound,
        gap: solution.gap,
        coverage: plan.coverage,
        nodes: solution.nodes,
        solve_seconds: plan.solve_time.as_secs_f64(),
        warm_start: solution.warm_start,
        frames: frames
            .map(|one| CameraFrame {
                camera: &one.camera,
                shape: shape(one.rect, one.resolution)
            })
            .collect(),
    })
}

pub(crate) fn event(event: &scene::Event) -> Value {
    let (status, reason) = match &event.change {
        Change::Accepted => ("accepted", None),
        Change::Waiting { reason } => ("accepted", Some(*reason)),
        Change::Scheduled | Change::Commanded { .. } => ("scheduled", None),
        Change::Completed { .. } | Change::Imaged { .. } => ("completed", None),
        Change::Expired { reason } => ("expired", Some(reason.as_str())),
        Change::Cancelled => ("cancelled", None),
    };
    let (key, time) = (&event.key, timestamp(event.time));
    let (id, stream, source) = (Some(&*key.id), key.stream.name(), &*key.source);
    let plain = Event {
        id,
        stream,
        source,
        status,
        reason,
        time,
        ..Event::default()
    };
    json!(match &event.change {
        Change::Completed {
            coverage,
            pictures,
            pictures_omitted,
        } => Event {
            coverage: Some(*coverage),
            pictures: Some(pictures.iter().map(picture).collect()),
            pictures_omitted: Some(*pictures_omitted).filter(|&count| count > 0),
            ..plain
        },
        Change::Commanded { commands, coverage } => {
            let (commands, commands_omitted) = capped(commands, String::as_str);
            Event {
                coverage: Some(*coverage),
                commands: Some(commands),
                commands_omitted,
                ..plain
            }
        }
        Change::Imaged { coverage, images } => {
            let (pictures, pictures_omitted) = capped(images, |one| Picture::Satellite(image(one)));
            Event {
                coverage: Some(*coverage),
                pictures: Some(pictures),
                pictures_omitted,
                ..plain
            }
        }
        _ => plain,
    })
}

/// `equipment` stands as the stream of a message that was no request.
pub(crate) fn rejection(rejection: &Rejection, equipment: &str, time: Time) -> Value {
    json!(Event {
        id: rejection.id.as_deref(),
        stream: rejection
            .stream
            .map_or(equipment, |stream| Stream::name(stream)),
        source: &rejection.source,
        status: "rejected",
        reason: Some(&rejection.reason),
        time: timestamp(time),
        ..Event::default()
    })
}

pub(crate) fn camera_status(status: &driver::CameraStatus) -> Value {
    let reason = status.failure.as_deref();
    json!(CameraStatus {
        state: status.health().name(),
        online: reason.is_none(),
        held: status.held,
        reason
    })
}

pub(crate) fn status(online: bool) -> Value {
    json!(Status {
        online,
        version: env!("CARGO_PKG_VERSION")
    })
}

fn picture(picture: &scene::Picture) -> Picture<'_> {
    let Frame {
        camera,
        rect,
        resolution,
        ..
    } = &picture.frame;
    let saved = picture
        .file
        .as_ref()
        .map(|saved| saved.as_deref().map_err(String::as_str));
    Picture::Camera {
        camera,
        frame: shape(*rect, *resolution),
        from: timestamp(picture.from),
        to: timestamp(picture.to),
        file: saved.and_then(Result::ok),
        error: saved.and_then(Result::err),
    }
}

fn shape(
    Rect {
        x,
        y,
        width,
        height,
    }: Rect,
    resolution: Option<f64>,
) -> Shape {
    Shape {
        x,
        y,
        width,
        height,
        resolution,
    }
}

pub(crate) fn timestamp(time: Time) -> Timestamp {
    Timestamp(time.to_rfc3339_opts(SecondsFormat::Millis, true))
}

impl From<Timestamp> for String {
    fn from(timestamp: Timestamp) -> Self {
        timestamp.0
    }
}
