//! Bytes to text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{Fault, InputError, MAX_INPUT_BYTES, Result};

/// Text with `\n` line ends and no byte-order mark. Clean UTF-8 is not copied.
///
/// Bytes that are neither UTF-8 nor UTF-16 are read as Windows-1252.
pub(crate) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    if bytes.len() > MAX_INPUT_BYTES {
        let reason = format!("the input is larger than the limit of {} MiB", MAX_INPUT_BYTES >> 20);
        return Err(InputError::new(Fault::Limit, "", reason));
    }
    let text = match marked_encoding(bytes) {
        Some((encoding, mark_bytes)) => encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark_bytes..])
            .ok_or_else(|| malformed(format!("the input starts as {} but is cut short or damaged", encoding.name())))?,
        None => UTF_8
            .decode_without_bom_handling_and_without_replacement(bytes)
            .unwrap_or_else(|| WINDOWS_1252.decode_without_bom_handling(bytes).0),
    };
    if text.contains('\0') {
        return Err(malformed("the input is not text: save it as JSON or CSV in UTF-8".into()));
    }
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text })
}

/// The encoding that the first bytes declare or give away, and the length of its mark.
pub(crate) fn marked_encoding(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    Encoding::for_bom(bytes).or(match bytes {
        [1..=255, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=255, ..] => Some((UTF_16BE, 0)),
        _ => None,
    })
}

fn malformed(reason: String) -> InputError {
    InputError::new(Fault::Malformed, "", reason)
}
