//! The one place where TOML becomes a [`File`]: each further one would compile every table again.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::file::File;

pub(super) fn parse(text: &str) -> Result<File, toml::de::Error> {
    toml::from_str(text)
}

/// The key at an error's span, such as `scenes[0].budget`, unless the text is not TOML at all.
/// Tracking the path while reading would double the reader's code.
pub(super) fn key_at(text: &str, span: Option<Range<usize>>) -> Option<String> {
    let root = DeTable::parse(text).ok()?.into_inner();
    let path = span.and_then(|span| path_in_table(&root, &span));
    Some(path.unwrap_or_else(|| ".".into()))
}

fn path_in_table(table: &DeTable, span: &Range<usize>) -> Option<String> {
    table.iter().find_map(|(key, value)| {
        let rest =
            path_in_value(value, span).or_else(|| (key.span() == *span).then(String::new))?;
        Some(format!("{}{rest}", key.get_ref()))
    })
}

/// The steps to the innermost key or value that stands at the span.
fn path_in_value(value: &Spanned<DeValue>, span: &Range<usize>) -> Option<String> {
    let inner = match value.get_ref() {
        DeValue::Table(table) => path_in_table(table, span).map(|path| format!(".{path}")),
        DeValue::Array(items) => items
            .iter()
            .enumerate()
            .find_map(|(index, item)| Some(format!("[{index}]{}", path_in_value(item, span)?))),
        _ => None,
    };
    inner.or_else(|| (value.span() == *span).then(String::new))
}
