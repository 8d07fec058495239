//! What a trial needs of the place that it runs in.

use serde_json::Value;

use super::threat::Threat;
use crate::geometry::Rect;

pub(crate) trait World {
    /// Where things happen, which is all that a tour knows.
    fn area(&self) -> Rect;

    /// Where the threats really are.
    fn threats(&self) -> Vec<&Threat>;

    fn step(&mut self, seconds: f64);

    /// The detector's message: every threat, not quite truly, and the end of those that have gone.
    fn report(&mut self) -> Value;
}
