//! Files of elements, read again whenever they change.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use tokio::sync::mpsc;

use super::clock::Clock;
use crate::config::read_bounded;
use crate::orbit::action::OrbitInput;
use crate::orbit::dynamics::Elements;
use crate::orbit::messages::elements;
use crate::orbit::settings::OrbitSettings;
use crate::scene::incoming::Entry;
use crate::scene::{Channel, Input, Time, incoming};
use crate::text;
use crate::text::{Fault, InputError};

const POLL: Duration = Duration::from_secs(1);

/// When a file was written and how long it is, if it is there.
type Version = Option<(Option<SystemTime>, u64)>;

/// An error names the file.
pub(crate) fn read(path: &Path, norad: Option<u64>, now: Time) -> text::Result<Elements> {
    let bytes =
        read_bounded(path).map_err(|error| InputError::new(Fault::Missing, "", error.to_string()));
    let elements = bytes.and_then(|bytes| elements::elements(&text::decode(&bytes)?, norad, now));
    elements.map_err(|error| {
        InputError::new(error.fault, path.display().to_string(), error.to_string())
    })
}

/// Sends what all the files say, even if there are none, and from then on what changed ones say.
pub(super) async fn watch(fleet: Arc<OrbitSettings>, clock: Clock, news: mpsc::Sender<Vec<Entry>>) {
    let mut versions: Option<Vec<Version>> = None;
    loop {
        let (fleet, is_first) = (fleet.clone(), versions.is_none());
        // A slow disk must not hold up the sockets.
        let polled =
            tokio::task::spawn_blocking(move || poll(&fleet, versions.as_deref(), clock.now()));
        let Ok((seen, entries)) = polled.await else {
            return;
        };
        if (is_first || !entries.is_empty()) && news.send(entries).await.is_err() {
            return;
        }
        versions = Some(seen);
        tokio::time::sleep(POLL).await;
    }
}

fn poll(
    fleet: &OrbitSettings,
    earlier: Option<&[Version]>,
    now: Time,
) -> (Vec<Version>, Vec<Entry>) {
    let (mut versions, mut entries) = (Vec::new(), Vec::new());
    for (satellite, settings) in fleet.satellites.iter().enumerate() {
        let path = settings.elements_file.as_deref();
        let version = path
            .and_then(|path| path.metadata().ok())
            .map(|file| (file.modified().ok(), file.len()));
        if let Some(path) =
            path.filter(|_| earlier.is_none_or(|earlier| earlier[satellite] != version))
        {
            let report = read(path, settings.norad, now).map(|elements| {
                Input::Fleet(OrbitInput::Elements {
                    satellite,
                    elements,
                })
            });
            let channel = Channel::Elements {
                satellite: &settings.limits.id,
            };
            entries.push(report.map_err(|error| incoming::rejection(channel, None, &error)));
        }
        versions.push(version);
    }
    (versions, entries)
}
