//! Payloads and files to an orbit scene's inputs.

use std::io;
use std::path::Path;

use super::elements::elements;
use super::requests::Reader;
use crate::orbit::dynamics::Elements;
use crate::orbit::input::{Entry, OrbitReport};
use crate::orbit::settings::OrbitSettings;
use crate::orbit::state::CommandState;
use crate::scene::{Channel, incoming};
use crate::text;
use crate::text::{Document, Fault, Fields, InputError, Object, Result, Time, excerpt};

/// What a message says, entry by entry.
pub(crate) fn read(
    channel: Channel,
    payload: &[u8],
    scene: &OrbitSettings,
    now: Time,
) -> Vec<Entry> {
    incoming::read_text(channel, payload, |text| {
        let Channel::Requests { stream, source } = channel else {
            let reports = read_reports(channel, text, scene, now)?;
            return Ok(reports
                .into_iter()
                .map(|report| Ok(report.into()))
                .collect());
        };
        let reader = Reader {
            point_size: scene.point_size,
            value_field: Some("value"),
        };
        let document = Document::parse(text)?;
        incoming::read_requests(stream, source, document.root(), |key, form| {
            reader.form(key, form)
        })
    })
}

/// `None` if the satellite has no file of elements.
pub(crate) fn read_elements_file(
    satellite: usize,
    content: io::Result<Vec<u8>>,
    scene: &OrbitSettings,
    now: Time,
) -> Option<Entry> {
    let settings = &scene.satellites[satellite];
    let path = settings.elements_file.as_ref()?;
    Some(match elements_in_file(path, content, settings.norad, now) {
        Ok(elements) => Ok(OrbitReport::Elements {
            satellite,
            elements,
        }
        .into()),
        Err(error) => {
            let channel = Channel::Elements {
                satellite: &settings.limits.id,
            };
            Err(incoming::rejection(channel, None, &error))
        }
    })
}

/// An error names the file.
pub(crate) fn elements_in_file(
    path: &Path,
    content: io::Result<Vec<u8>>,
    norad: Option<u64>,
    now: Time,
) -> Result<Elements> {
    content
        .map_err(|error| InputError::new(Fault::Missing, "", error.to_string()))
        .and_then(|bytes| elements(&text::decode(&bytes)?, norad, now))
        .map_err(|error| {
            InputError::new(error.fault, path.display().to_string(), error.to_string())
        })
}

fn read_reports(
    channel: Channel,
    text: &str,
    scene: &OrbitSettings,
    now: Time,
) -> Result<Vec<OrbitReport>> {
    match channel {
        Channel::Elements { satellite: id } => {
            let satellite = known("satellite", id, scene.satellite_named(id))?;
            let elements = elements(text, scene.satellites[satellite].norad, now)?;
            Ok(vec![OrbitReport::Elements {
                satellite,
                elements,
            }])
        }
        Channel::SatelliteState { satellite: id } => {
            let satellite = known("satellite", id, scene.satellite_named(id))?;
            let document = Document::parse(text)?;
            document.root().list(incoming::MAX_ENTRIES, |entry| {
                satellite_state(entry.object()?, satellite)
            })
        }
        Channel::StationState { station: id } => {
            let station = known(
                "station",
                id,
                scene.stations.iter().position(|station| station.id == id),
            )?;
            let online = Document::parse(text)?.root().object()?.flag("online")?;
            let online = online.ok_or_else(|| InputError::missing("online"))?;
            Ok(vec![OrbitReport::Station { station, online }])
        }
        _ => Ok(Vec::new()),
    }
}

fn known(what: &str, id: &str, index: Option<usize>) -> Result<usize> {
    index.ok_or_else(|| InputError::invalid(format!("the scene has no {what} {}", excerpt(id))))
}

fn satellite_state(object: Object, satellite: usize) -> Result<OrbitReport> {
    let Some(id) = object.text("id")? else {
        let online = object
            .flag("online")?
            .ok_or_else(|| InputError::missing("online, or id and status"))?;
        return Ok(OrbitReport::Satellite { satellite, online });
    };
    let state = object.parsed("status", |status| {
        match status.trim().to_ascii_lowercase().as_str() {
            "accepted" => Ok(CommandState::Accepted),
            "failed" => Ok(CommandState::Failed),
            "flown" => Ok(CommandState::Flown),
            _ => Err(InputError::invalid(format!(
                "must be accepted, failed or flown, not {}",
                excerpt(status)
            ))),
        }
    })?;
    Ok(OrbitReport::Command {
        satellite,
        id: id.into_owned(),
        state: state.ok_or_else(|| InputError::missing("status"))?,
    })
}
