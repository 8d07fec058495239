//! A stream of bytes to lines of bounded length.

use std::io::{self, BufRead, Read};

use encoding_rs::{UTF_16BE, UTF_16LE};

use super::MAX_INPUT_BYTES;
use super::encoding::marked_encoding;

/// Splits UTF-8 or UTF-16 at line feeds, never waiting for more than the line it is asked for.
pub(crate) struct Lines<R> {
    source: R,
    line: Vec<u8>,
    line_feed: Option<&'static [u8]>,
}

impl<R: BufRead> Lines<R> {
    pub(crate) fn new(source: R) -> Self {
        Self {
            source,
            line: Vec::new(),
            line_feed: None,
        }
    }

    /// The bytes that end a line, in the encoding that the stream starts in.
    fn line_feed(&mut self) -> io::Result<&'static [u8]> {
        if let Some(known) = self.line_feed {
            return Ok(known);
        }
        let line_feed: &[u8] = match marked_encoding(self.source.fill_buf()?) {
            Some((encoding, _)) if encoding == UTF_16LE => b"\n\0",
            Some((encoding, _)) if encoding == UTF_16BE => b"\0\n",
            _ => b"\n",
        };
        self.line_feed = Some(line_feed);
        Ok(line_feed)
    }

    /// The next line, for [`decode`](super::decode). One that is too long is cut just past the limit.
    pub(crate) fn next_line(&mut self) -> io::Result<Option<&[u8]>> {
        let line_feed = self.line_feed()?;
        self.line.clear();
        if !read_line(
            &mut self.source,
            &mut self.line,
            line_feed,
            MAX_INPUT_BYTES + 2,
        )? {
            let mut excess = Vec::new();
            while !read_line(&mut self.source, &mut excess, line_feed, 1 << 16)? {
                excess.clear();
            }
        }
        Ok(
            (!self.line.is_empty())
                .then(|| self.line.strip_suffix(line_feed).unwrap_or(&self.line)),
        )
    }
}

/// Whether the line or the stream ended within `limit` bytes, an even number.
fn read_line(
    source: &mut impl BufRead,
    line: &mut Vec<u8>,
    line_feed: &[u8],
    limit: usize,
) -> io::Result<bool> {
    while line.len() < limit {
        let mut read = source
            .take((limit - line.len()) as u64)
            .read_until(b'\n', line)?;
        if !line.len().is_multiple_of(line_feed.len()) {
            read += source.take(1).read_to_end(line)?;
        }
        if read == 0 || line.ends_with(line_feed) {
            return Ok(true);
        }
    }
    Ok(false)
}
