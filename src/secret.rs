//! Passwords, kept out of the configuration file and out of everything printed.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use crate::text;
use crate::text::{InputError, Result, excerpt};

const MAX_BYTES: usize = 4096;

/// Has no `Display`, and its `Debug` shows nothing of it.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Secret(String);

impl Secret {
    /// Loads from the settings `password_file` and `password_env`, of which one at most may be given.
    pub(crate) fn load(file: Option<&Path>, variable: Option<&str>) -> Result<Option<Self>> {
        Self::load_as("password", file, variable)
    }

    /// Loads from the settings `NAME_file` and `NAME_env`.
    pub(crate) fn load_as(
        name: &str,
        file: Option<&Path>,
        variable: Option<&str>,
    ) -> Result<Option<Self>> {
        let file_key = format!("{name}_file");
        let variable_key = format!("{name}_env");
        match (file, variable) {
            (Some(_), Some(_)) => Err(InputError::invalid(format!(
                "cannot be given with {file_key}"
            ))
            .within(variable_key)),
            (Some(path), None) => Self::from_file(path)
                .map(Some)
                .map_err(|error| error.within(file_key)),
            (None, Some(name)) => Self::from_variable(name)
                .map(Some)
                .map_err(|error| error.within(variable_key)),
            (None, None) => Ok(None),
        }
    }

    pub(crate) fn new(text: String) -> Self {
        Self(text)
    }

    pub(crate) fn expose(&self) -> &str {
        &self.0
    }

    fn from_file(path: &Path) -> Result<Self> {
        let path = locate(path);
        let mut bytes = Vec::new();
        File::open(&path)
            .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| {
                InputError::invalid(format!("cannot read {}: {error}", path.display()))
            })?;
        if bytes.len() > MAX_BYTES {
            return Err(InputError::invalid(format!(
                "is past the limit of {MAX_BYTES} bytes"
            )));
        }
        let text = text::decode(&bytes).map_err(|_| InputError::invalid("does not hold text"))?;
        Self::checked(text.trim_end_matches(['\r', '\n']))
    }

    fn from_variable(name: &str) -> Result<Self> {
        Self::checked(&std::env::var(name).map_err(|_| {
            InputError::invalid(format!(
                "the variable {} is not set to any text",
                excerpt(name)
            ))
        })?)
    }

    fn checked(text: &str) -> Result<Self> {
        if text.is_empty() || text.contains(char::is_control) {
            return Err(InputError::invalid(
                "must hold the password alone, on one line",
            ));
        }
        Ok(Self(text.into()))
    }
}

/// A relative path is looked for among systemd's credentials, if the service has any.
pub(crate) fn locate(path: &Path) -> PathBuf {
    std::env::var_os("CREDENTIALS_DIRECTORY")
        .map(PathBuf::from)
        .unwrap_or_default()
        .join(path)
}

impl fmt::Debug for Secret {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("(hidden)")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn saved(bytes: &[u8]) -> Result<Option<Secret>> {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, bytes).unwrap();
        Secret::load(Some(file.path()), None)
    }

    #[test]
    fn a_password_saved_by_notepad_keeps_its_spaces_and_loses_its_line_end() {
        let secret = saved(b"\xEF\xBB\xBF open sesame \r\n").unwrap().unwrap();
        assert_eq!(
            (secret.expose(), format!("{secret:?}").as_str()),
            (" open sesame ", "(hidden)")
        );
    }

    #[test]
    fn a_file_of_several_lines_is_refused_without_quoting_it() {
        let error = saved(b"admin\nsesame\n").unwrap_err().to_string();
        assert_eq!(
            error,
            "password_file: must hold the password alone, on one line"
        );
    }
}
