//! Reading the files that a configuration consists of or names.

use std::io::Read;
use std::path::Path;

use rustls::pki_types::pem::PemObject;

use crate::text::{InputError, Result};
use crate::{secret, text};

/// Stops one byte past the limit, which is enough for decoding to refuse it.
pub(crate) fn read_bounded(path: &Path) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)?
        .take(text::MAX_INPUT_BYTES as u64 + 1)
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// A file's PEM items, of which there must be at least one. No error quotes the file, which may hold a key.
pub(super) fn read_pem<T: PemObject>(path: &Path, what: &str) -> Result<Vec<T>> {
    let path = secret::locate(path);
    let unusable = |why: &dyn std::fmt::Display| {
        InputError::invalid(format!("cannot use {}: {why}", path.display()))
    };
    let bytes = read_bounded(&path).map_err(|error| unusable(&error))?;
    let text = text::decode(&bytes).unwrap_or_default();
    let items = T::pem_slice_iter(text.as_bytes())
        .collect::<std::result::Result<Vec<_>, _>>()
        .unwrap_or_default();
    if items.is_empty() {
        Err(unusable(&format_args!("it holds no PEM {what}")))
    } else {
        Ok(items)
    }
}
