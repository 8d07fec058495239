//! Payloads to an orbit scene's inputs.

use super::elements;
use super::requests::Reader;
use crate::orbit::action::OrbitInput;
use crate::orbit::scene::commands::CommandState;
use crate::orbit::settings::OrbitSettings;
use crate::scene::incoming::Entry;
use crate::scene::{Channel, Input, Time, incoming};
use crate::text::{Document, Fields, InputError, Object, Result, excerpt};

/// What a message says, entry by entry.
pub(crate) fn read(
    channel: Channel,
    payload: &[u8],
    fleet: &OrbitSettings,
    now: Time,
) -> Vec<Entry> {
    let unknown =
        |what: &str, id| InputError::invalid(format!("the scene has no {what} {}", excerpt(id)));
    let satellite_named = |id| {
        fleet
            .satellite_named(id)
            .ok_or_else(|| unknown("satellite", id))
    };
    incoming::read_text(channel, payload, |text| {
        let reports = match channel {
            Channel::Requests { stream, source } => {
                let reader = Reader {
                    point_size: fleet.point_size,
                    value_field: Some("value"),
                };
                return incoming::read_requests(
                    stream,
                    source,
                    Document::parse(text)?.root(),
                    |key, form| reader.form(key, form),
                );
            }
            Channel::Elements { satellite } => {
                vec![elements(text, satellite_named(satellite)?, fleet, now)?]
            }
            Channel::SatelliteState { satellite } => {
                let satellite = satellite_named(satellite)?;
                let document = Document::parse(text)?;
                document.root().list(incoming::MAX_ENTRIES, |entry| {
                    satellite_state(entry.object()?, satellite)
                })?
            }
            Channel::StationState { station: id } => {
                let station = fleet
                    .stations
                    .iter()
                    .position(|station| station.id == id)
                    .ok_or_else(|| unknown("station", id))?;
                let online = Document::parse(text)?.root().object()?.flag("online")?;
                vec![OrbitInput::Station {
                    station,
                    online: online.ok_or_else(|| InputError::missing("online"))?,
                }]
            }
            _ => Vec::new(),
        };
        Ok(reports
            .into_iter()
            .map(|report| Ok(Input::Fleet(report)))
            .collect())
    })
}

pub(crate) fn elements(
    text: &str,
    satellite: usize,
    fleet: &OrbitSettings,
    now: Time,
) -> Result<OrbitInput> {
    Ok(OrbitInput::Elements {
        satellite,
        elements: elements::elements(text, fleet.satellites[satellite].norad, now)?,
    })
}

fn satellite_state(object: Object, satellite: usize) -> Result<OrbitInput> {
    let Some(id) = object.text("id")? else {
        let online = object
            .flag("online")?
            .ok_or_else(|| InputError::missing("online, or id and status"))?;
        return Ok(OrbitInput::Satellite { satellite, online });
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
    Ok(OrbitInput::Command {
        satellite,
        id: id.into_owned(),
        state: state.ok_or_else(|| InputError::missing("status"))?,
    })
}
