//! A footprint that a pass could take, the times at which it could, and the requests that it would serve.

use std::rc::Rc;

use glam::DVec3;

use crate::orbit::dynamics::{Footprint, Seconds, TimeWindow};

#[derive(Debug)]
pub(super) struct TimedFrame {
    pub footprint: Footprint,
    pub sides: [DVec3; 4],
    /// At any time in this window, the limits of the satellite and of every request served are kept.
    pub window: TimeWindow,
    /// When the footprint is nearest to nadir.
    pub best_time: Seconds,
    /// The cells of the coverage map that the frame serves.
    pub cells: Vec<usize>,
}

impl TimedFrame {
    pub(super) fn new(
        footprint: Footprint,
        window: TimeWindow,
        best_time: Seconds,
        cells: Vec<usize>,
    ) -> Self {
        Self {
            sides: footprint.sides(),
            footprint,
            window,
            best_time,
            cells,
        }
    }
}

/// A frame, and the reward that it would add to the plan as it stood when the frame was evaluated.
#[derive(Clone)]
pub(super) struct Candidate {
    pub frame: Rc<TimedFrame>,
    pub gain: f64,
}
