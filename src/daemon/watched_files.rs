//! A scene's files, read again whenever they change.

use std::path::Path;
use std::time::{Duration, SystemTime};

use tokio::task::block_in_place;

use super::inbox::{Inbound, SceneHandle};
use crate::config::read_bounded;
use crate::scene::incoming::MAX_MESSAGE_BYTES;

const POLL_INTERVAL: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, PartialEq)]
enum Version {
    Unread,
    Missing,
    Present {
        modified: Option<SystemTime>,
        bytes: u64,
    },
}

pub(super) struct WatchedFiles {
    scene: SceneHandle,
    /// The version of each file that the scene last got.
    versions: Vec<Version>,
}

impl WatchedFiles {
    pub(super) fn new(scene: SceneHandle) -> Self {
        let versions = vec![Version::Unread; scene.info.watched_files.len()];
        Self { scene, versions }
    }

    pub(super) fn read_changed(&mut self) -> Vec<Inbound> {
        let mut changed = Vec::new();
        for ((file, path), known) in self.scene.info.watched_files.iter().zip(&mut self.versions) {
            let current = version(path);
            if std::mem::replace(known, current) != current {
                changed.push(Inbound::File {
                    file: *file,
                    content: read_bounded(path),
                });
            }
        }
        changed
    }

    /// Never ends.
    pub(super) async fn watch(mut self) {
        if self.versions.is_empty() {
            return std::future::pending().await;
        }
        loop {
            tokio::time::sleep(POLL_INTERVAL).await;
            // A slow disk must not hold up the sockets.
            for inbound in block_in_place(|| self.read_changed()) {
                // Waiting for room keeps files that change often from piling up before a scene that is behind.
                let room = self.scene.reserve(MAX_MESSAGE_BYTES).await;
                self.scene.send(inbound, room);
            }
        }
    }
}

fn version(path: &Path) -> Version {
    match path.metadata() {
        Ok(file) => Version::Present {
            modified: file.modified().ok(),
            bytes: file.len(),
        },
        Err(_) => Version::Missing,
    }
}
