//! The lines of a recording. Their JSON is its format.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::pace::Pace;
use crate::config::Recipe;
use crate::scene::StoredScene;
use crate::text::Time;

/// One line of a recording. `I` is a scene's input.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Step<I> {
    /// At the start, and after each reload. It belongs to no scene.
    Configure {
        version: String,
        root: String,
        recipe: Recipe,
    },
    Restore {
        now: Time,
        #[serde(rename = "memory")]
        stored: StoredScene,
    },
    Handle {
        now: Time,
        input: I,
    },
    Solve {
        now: Time,
        pace: Pace,
        taken: Duration,
    },
    Advance {
        now: Time,
    },
    Say {
        topic: String,
        payload: Value,
    },
}
