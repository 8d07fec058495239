//! The one place where TOML becomes a [`File`]: each further one would compile every table again.

use std::ops::Range;

use super::file::File;

pub(super) struct ParseError {
    /// The key at fault, such as `scenes[0].budget`, unless the text is not TOML at all.
    pub key: Option<String>,
    /// The bytes at fault.
    pub span: Option<Range<usize>>,
    pub message: String,
}

pub(super) fn parse(text: &str) -> Result<File, ParseError> {
    let document = toml::Deserializer::parse(text).map_err(|error| ParseError {
        key: None,
        span: error.span(),
        message: error.message().into(),
    })?;
    serde_path_to_error::deserialize(document).map_err(|error| ParseError {
        key: Some(error.path().to_string()),
        span: error.inner().span(),
        message: error.inner().message().into(),
    })
}
