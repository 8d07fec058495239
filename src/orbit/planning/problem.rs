//! What the planner is given.

use std::sync::Arc;

use super::acquisition::Acquisition;
use crate::orbit::dynamics::{
    Area, Elements, GroundStation, Satellite, Seconds, TimeWindow, ViewingLimits,
};

/// A request counts as covered when it is this near to its share.
pub(crate) const COVERAGE_TOLERANCE: f64 = 1e-6;

/// Everything that one plan is made from.
#[derive(Debug)]
pub(crate) struct PlanningProblem {
    /// The horizon. Nothing that must reach a satellite before its start can be changed.
    pub horizon: TimeWindow,
    pub satellites: Vec<SatelliteState>,
    /// The stations in service, or `None` if the satellites are always in contact.
    pub stations: Option<Vec<GroundStation>>,
    pub imaging_requests: Vec<ImagingRequest>,
    /// The least gain worth withdrawing commands for, relative to what they earn.
    pub hysteresis: f64,
    /// Plan by this rule of thumb instead, for comparison.
    pub baseline: Option<Baseline>,
}

#[derive(Debug)]
pub(crate) struct SatelliteState {
    pub satellite: Satellite,
    /// `None` if the satellite has no elements that can be trusted.
    pub elements: Option<Elements>,
    pub online: bool,
    /// The commands already issued, and whether each is expected to give a picture.
    pub committed: Vec<(Acquisition, bool)>,
}

impl SatelliteState {
    /// Whether it is too late to call back the committed acquisition of this index.
    pub(super) fn is_on_board(&self, index: usize, now: Seconds) -> bool {
        self.committed[index].0.deadline(&self.satellite) < now
    }

    /// Whether an acquisition that is on board gives a picture. An offline satellite takes no more.
    pub(super) fn delivers(&self, index: usize, now: Seconds) -> bool {
        let (acquisition, is_expected) = &self.committed[index];
        *is_expected && (self.online || acquisition.time < now)
    }
}

/// A live request.
#[derive(Clone, Debug)]
pub(crate) struct ImagingRequest {
    pub area: Arc<Area>,
    pub value: f64,
    pub viewing: ViewingLimits,
    pub window: TimeWindow,
    /// The share of the area that is enough.
    pub coverage: f64,
    /// Whether the request is new or has lost a command, and so may take the place of issued ones.
    pub fresh: bool,
}

impl ImagingRequest {
    /// Whether an acquisition's time and angles suit the request.
    pub(crate) fn accepts(&self, acquisition: &Acquisition) -> bool {
        self.window
            .widened(-acquisition.exposure / 2.0)
            .contains(acquisition.time)
            && self.viewing.off_nadir.admits(acquisition.off_nadir, 0.0)
            && self
                .viewing
                .sun_elevation
                .admits(acquisition.sun_elevation, 0.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Baseline {
    /// Next is the request with the most value left.
    BestRequest,
    /// Next is the request on which a frame would gain the most, counting its neighbours.
    BestFrame,
}
