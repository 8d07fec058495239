//! From a file and the environment, or from a recording, to a [`Config`].

use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;

use super::disk::read_bounded;
use super::error::ConfigError;
use super::recipe::Recipe;
use super::settings::Config;
use super::sources::Sources;
use super::{tidy, validate};
use crate::orbit::settings::anchor_paths;
use crate::text;

/// What `oapd run` uses without a file.
const DEFAULT: &str = include_str!("../../config/default.toml");

impl Config {
    /// The file, or else the built-in settings, overridden by the process's `OAPD__` variables.
    pub(crate) fn load(path: Option<&Path>) -> Result<Self, ConfigError> {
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

impl Recipe {
    pub(crate) fn config(self) -> Result<Config, ConfigError> {
        Config::parse("the recorded configuration", &self.text, self.variables)
    }
}

fn lossy(text: OsString) -> String {
    text.to_string_lossy().into_owned()
}
