//! Settings, validated once.

mod broker;
mod devices;
mod drivers;
mod file;
mod page;
mod recipe;
mod scenes;
mod sources;
#[cfg(test)]
mod tests;
mod tidy;
mod validate;

use std::collections::HashMap;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use broker::{Mqtt, MqttVersion};
pub(crate) use devices::CameraDrivers;
pub(crate) use file::{Log, LogFormat};
pub(crate) use page::{Backdrop, MIN_TOKEN_BYTES};
pub(crate) use recipe::Recipe;
use sources::Sources;

use crate::orbit::settings::{OrbitSettings, anchor_paths};
use crate::text;
use crate::tower::messages::home_assistant::HomeAssistant;
use crate::tower::settings::TowerSettings;

/// What `oapd run` uses without a file.
const DEFAULT: &str = include_str!("../../config/default.toml");

#[derive(Clone, Debug)]
pub(crate) struct Config {
    pub instance: String,
    pub mqtt: Mqtt,
    pub http_listen: SocketAddr,
    pub page: page::Page,
    /// `None` when there is no home to put it in.
    pub storage_directory: Option<PathBuf>,
    /// Whether that is only the default.
    pub is_storage_default: bool,
    pub picture_limit_bytes: u64,
    pub state_limit_bytes: u64,
    pub home_assistant: Option<HomeAssistant>,
    pub log: Log,
    pub towers: Vec<Arc<TowerSettings>>,
    /// By the id of the tower scene.
    pub drivers: HashMap<String, CameraDrivers>,
    pub orbits: Vec<Arc<OrbitSettings>>,
    pub recipe: Recipe,
    /// The file was not Unicode, so the letters of its names are a guess.
    pub is_code_page: bool,
}

/// Prints as `file:line: key: reason`.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct ConfigError(String);

impl Config {
    /// The file, or else the built-in settings, overridden by the process's `OAPD__` variables.
    pub(crate) fn load(path: Option<&Path>) -> Result<Self, ConfigError> {
        let lossy = |text: std::ffi::OsString| text.to_string_lossy().into_owned();
        let variables = std::env::vars_os().map(|(name, value)| (lossy(name), lossy(value)));
        let Some(path) = path else {
            return Self::parse("the built-in configuration", DEFAULT, variables);
        };
        let unreadable =
            |error: &dyn std::fmt::Display| ConfigError(format!("{}: {error}", path.display()));
        let bytes = read_bounded(path).map_err(|error| unreadable(&error))?;
        let text = text::decode(&bytes).map_err(|error| unreadable(&error))?;
        let mut config = Self::parse(&path.display().to_string(), &text, variables)?;
        for orbit in &mut config.orbits {
            anchor_paths(Arc::make_mut(orbit), path);
        }
        config
            .page
            .find_pictures(path)
            .map_err(|error| unreadable(&error))?;
        Ok(Self {
            is_code_page: text::is_code_page(&bytes),
            ..config
        })
    }

    pub(crate) fn scene_ids(&self) -> impl Iterator<Item = &String> {
        let towers = self.towers.iter().map(|tower| &tower.id);
        towers.chain(self.orbits.iter().map(|orbit| &orbit.id))
    }

    /// With only these of its scenes; with all if none is named.
    pub(crate) fn with_scenes(mut self, ids: &[String]) -> Result<Self, ConfigError> {
        if let Some(unknown) = ids
            .iter()
            .find(|&id| !self.scene_ids().any(|known| known == id))
        {
            return Err(ConfigError(format!(
                "--scenes: the configuration has no scene {}",
                text::excerpt(unknown)
            )));
        }
        if !ids.is_empty() {
            self.towers.retain(|tower| ids.contains(&tower.id));
            self.orbits.retain(|orbit| ids.contains(&orbit.id));
        }
        Ok(self)
    }

    pub(crate) fn parse(
        name: &str,
        text: &str,
        variables: impl IntoIterator<Item = (String, String)>,
    ) -> Result<Self, ConfigError> {
        let text = &*tidy::tidy(text);
        let variables: Vec<_> = variables.into_iter().collect();
        let sources = Sources::new(name, text, variables.clone());
        let config = validate::config(sources.read()?)
            .map_err(|error| sources.blame(&error.field, &error.reason))?;
        Ok(Self {
            recipe: Recipe::new(text, variables),
            ..config
        })
    }
}

/// The file's keys and their types. Only [`Config::load`] knows every rule for their values.
pub(crate) fn schema() -> schemars::Schema {
    schemars::schema_for!(file::File)
}

/// Stops one byte past the limit, which is enough for decoding to refuse it.
pub(crate) fn read_bounded(path: &Path) -> std::io::Result<Vec<u8>> {
    use std::io::Read;
    let mut bytes = Vec::new();
    std::fs::File::open(path)?
        .take(text::MAX_INPUT_BYTES as u64 + 1)
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}
