//! What the planner is given.

use std::sync::Arc;

use super::acquisition::Acquisition;
use crate::orbit::dynamics::{Area, Elements, GroundStation, Satellite, TimeWindow, Viewing};

/// A request counts as covered when it is this near to its share.
pub(crate) const COVERAGE_TOLERANCE: f64 = 1e-6;

/// Everything that one plan is made from.
#[derive(Debug)]
pub(crate) struct PlanningProblem {
    /// Nothing that must reach a satellite before its start can be changed.
    pub span: TimeWindow,
    pub satellites: Vec<SatelliteState>,
    /// Those in service, or `None` if the satellites are always in contact.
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
    /// `None` if it has none that can be trusted.
    pub elements: Option<Elements>,
    pub online: bool,
    /// The commands already issued, and whether each is expected to give a picture.
    pub committed: Vec<(Acquisition, bool)>,
}

/// A live request.
#[derive(Clone, Debug)]
pub(crate) struct ImagingRequest {
    pub area: Arc<Area>,
    pub value: f64,
    pub viewing: Viewing,
    pub window: TimeWindow,
    /// The share of it that is enough.
    pub coverage: f64,
    /// It is new or has lost a command, so it may take the place of issued ones.
    pub fresh: bool,
}

impl ImagingRequest {
    /// Whether the shot's time and angles suit it.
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
