//! Where a command's input comes from and its results go.

use std::fs::{self, File};
use std::io::{self, BufReader, ErrorKind, IsTerminal, Read, Write};
use std::ops::ControlFlow;
use std::path::Path;

use serde::Serialize;

use super::failure::Failure;
use crate::config::read_bounded;
use crate::orbit::dynamics::Elements;
use crate::orbit::messages::incoming::elements_in_file;
use crate::text;
use crate::text::{InputError, MAX_INPUT_BYTES, Time};

/// The file, or standard input if there is none or it is `-`.
pub(super) fn open(path: Option<&Path>) -> Result<BufReader<Box<dyn Read>>, Failure> {
    let source: Box<dyn Read> = match path.filter(|&path| path != "-") {
        Some(path) => Box::new(File::open(path).map_err(|error| unreadable(Some(path), &error))?),
        None => {
            if io::stdin().is_terminal() {
                notice("reading from the terminal; Ctrl-D ends the input");
            }
            Box::new(io::stdin())
        }
    };
    Ok(BufReader::with_capacity(1 << 16, source))
}

/// All of a file's text, without reading far past the limit.
pub(crate) fn read_text(path: Option<&Path>) -> Result<String, Failure> {
    let mut bytes = Vec::new();
    open(path)?
        .take(MAX_INPUT_BYTES as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| unreadable(path, &error))?;
    let text = text::decode(&bytes)?;
    if text::is_code_page(&bytes) {
        notice_code_page("the input");
    }
    Ok(text.into_owned())
}

pub(super) fn unreadable(path: Option<&Path>, error: &io::Error) -> Failure {
    let name = path.map_or("standard input".into(), |path| path.display().to_string());
    Failure::input(format!("cannot read {name}: {error}"))
}

pub(super) fn write(path: &Path, contents: &str) -> Result<(), Failure> {
    fs::write(path, contents)
        .map_err(|error| Failure::other(format!("cannot write {}: {error}", path.display())))
}

/// One line of JSON in one write. It says to stop once nobody reads the output any more.
pub(super) fn print_json(value: &impl Serialize) -> Result<ControlFlow<()>, Failure> {
    print(&(serde_json::to_string(value).map_err(Failure::other)? + "\n"))
}

pub(super) fn print(text: &str) -> Result<ControlFlow<()>, Failure> {
    let mut output = io::stdout().lock();
    match output
        .write_all(text.as_bytes())
        .and_then(|()| output.flush())
    {
        Ok(()) => Ok(ControlFlow::Continue(())),
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(ControlFlow::Break(())),
        Err(error) => Err(Failure::other(format!("cannot write the result: {error}"))),
    }
}

pub(crate) fn notice(message: &str) {
    let _ = writeln!(io::stderr(), "note: {message}");
}

pub(super) fn notice_code_page(what: &str) {
    notice(&format!(
        "{what} is not UTF-8, so it was read as Windows-1252; if names look wrong, save it as UTF-8"
    ));
}

/// An error names the file.
pub(super) fn read_elements(
    path: &Path,
    norad: Option<u64>,
    now: Time,
) -> Result<Elements, InputError> {
    elements_in_file(path, read_bounded(path), norad, now)
}
