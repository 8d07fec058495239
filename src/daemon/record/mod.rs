//! A run written down as lines of JSON, from which its decisions can be made again.

mod pace;
pub(crate) mod replay;
mod step;

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;

use crossbeam::channel::{self, Receiver, Sender};
pub(crate) use pace::{Pace, TimedOutcome};
use serde::Serialize;
pub(crate) use step::Step;

const MAX_FILE_BYTES: usize = 1 << 30;
const MAX_WAITING_BYTES: usize = 64 << 20;

/// By default it records nothing. A slow or full disk ends the recording, and never holds up a scene.
#[derive(Default)]
pub(crate) struct Recorder(Option<Recording>);

struct Recording {
    /// `None` ends the recording. `state.waiting_bytes` bounds the queue.
    lines: Sender<Option<Vec<u8>>>,
    state: Arc<RecordingState>,
    thread: Mutex<Option<JoinHandle<()>>>,
}

#[derive(Default)]
struct RecordingState {
    waiting_bytes: AtomicUsize,
    has_ended: AtomicBool,
}

impl Recorder {
    /// Refuses to overwrite a file, which a restart after a crash would otherwise do to the recording of that crash.
    pub(crate) fn create(path: &Path) -> io::Result<Self> {
        let file = BufWriter::new(File::create_new(path)?);
        let (lines, waiting) = channel::unbounded();
        let state = Arc::<RecordingState>::default();
        let shared = state.clone();
        let thread = std::thread::Builder::new()
            .name("record".into())
            .spawn(move || {
                if let Err(error) = write(file, &waiting, &shared) {
                    shared.end(&error.to_string());
                }
            })?;
        Ok(Self(Some(Recording {
            lines,
            state,
            thread: Mutex::new(Some(thread)),
        })))
    }

    pub(super) fn record<I: Serialize>(&self, scene: &str, step: impl FnOnce() -> Step<I>) {
        let Some(Recording { lines, state, .. }) = &self.0 else {
            return;
        };
        if state.has_ended.load(Relaxed) {
            return;
        }
        match serde_json::to_vec(&(scene, step())) {
            Ok(line) if state.waiting_bytes.fetch_add(line.len(), Relaxed) < MAX_WAITING_BYTES => {
                lines.send(Some(line)).ok();
            }
            Ok(_) => state.end("the disk is too slow"),
            Err(error) => state.end(&error.to_string()),
        }
    }

    /// Waits for the last lines to be written.
    pub(super) fn finish(&self) {
        let Some(Recording { lines, thread, .. }) = &self.0 else {
            return;
        };
        lines.send(None).ok();
        let thread = thread.lock().unwrap_or_else(PoisonError::into_inner).take();
        if let Some(thread) = thread {
            thread.join().ok();
        }
    }
}

impl RecordingState {
    fn end(&self, reason: &str) {
        if !self.has_ended.swap(true, Relaxed) {
            tracing::warn!(reason, "the recording ends here; the daemon carries on");
        }
    }
}

fn write(
    mut file: BufWriter<File>,
    lines: &Receiver<Option<Vec<u8>>>,
    state: &RecordingState,
) -> io::Result<()> {
    let mut bytes = 0;
    while let Ok(Some(line)) = lines.recv() {
        bytes += line.len() + 1;
        if bytes > MAX_FILE_BYTES {
            return Err(io::Error::other(format!(
                "it has reached the limit of {} GiB",
                MAX_FILE_BYTES >> 30
            )));
        }
        file.write_all(&line)?;
        file.write_all(b"\n")?;
        state.waiting_bytes.fetch_sub(line.len(), Relaxed);
        if lines.is_empty() {
            file.flush()?;
        }
    }
    file.flush()
}
