//! Where a satellite is, at any time in a span.

use super::earth;
use super::elements::{Elements, OrbitError, Propagator};
use super::time::{Seconds, TimeWindow};
use crate::geometry::LatLon;
use crate::tower::optics::{Vector, add, dot};

/// Cubics between samples this far apart stay within a metre of SGP4 in low orbit.
pub(crate) const STEP_SECONDS: f64 = 30.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct StateVector {
    pub position: Vector,
    /// Over the ground.
    pub velocity: Vector,
}

/// Sampled at whole steps of the clock, so that nothing depends on where the span starts.
#[derive(Debug)]
pub(crate) struct Ephemeris {
    start: Seconds,
    states: Vec<StateVector>,
}

impl Ephemeris {
    pub(crate) fn new(elements: &Elements, span: TimeWindow) -> Result<Self, OrbitError> {
        let propagator = Propagator::new(elements)?;
        let start = ((span.start / STEP_SECONDS).floor() - 2.0) * STEP_SECONDS;
        propagator.check_survival(start)?;
        let steps = ((span.end - start) / STEP_SECONDS).ceil() as usize + 2;
        let states = (0..=steps).map(|step| {
            propagator
                .at(start + step as f64 * STEP_SECONDS)
                .map(|(position, velocity)| StateVector { position, velocity })
        });
        Ok(Self {
            start,
            states: states.collect::<Result<_, _>>()?,
        })
    }

    pub(super) fn samples(&self) -> impl Iterator<Item = (Seconds, &StateVector)> {
        self.states
            .iter()
            .enumerate()
            .map(|(step, state)| (self.start + step as f64 * STEP_SECONDS, state))
    }

    /// Outside the span it gives the nearer end.
    pub(crate) fn at(&self, time: Seconds) -> StateVector {
        let steps = (time - self.start) / STEP_SECONDS;
        let index = (steps as usize).min(self.states.len() - 2);
        let (share, from, to) = (
            (steps - index as f64).clamp(0.0, 1.0),
            &self.states[index],
            &self.states[index + 1],
        );
        let mut state = *from;
        for axis in 0..3 {
            let (first, last) = (from.velocity[axis], to.velocity[axis]);
            let mean = (to.position[axis] - from.position[axis]) / STEP_SECONDS;
            let (square, cube) = (3.0 * mean - 2.0 * first - last, first + last - 2.0 * mean);
            state.position[axis] +=
                STEP_SECONDS * share * (first + share * (square + share * cube));
            state.velocity[axis] += share * (2.0 * square + 3.0 * share * cube);
        }
        state
    }

    /// When in a short span the satellite is nearest to a point.
    pub(crate) fn nearest_to(&self, point: Vector, span: TimeWindow) -> Seconds {
        (0..4).fold(span.middle(), |time, _| {
            let StateVector { position, velocity } = self.at(time);
            span.nearest(
                time + dot(add(point, -1.0, position), velocity)
                    / dot(velocity, velocity).max(1e-9),
            )
        })
    }

    /// The ground under the satellite.
    pub(crate) fn place(&self, time: Seconds) -> LatLon {
        earth::place(self.at(time).position)
    }

    /// The ground under the satellite, as lines that end at longitude 180.
    pub(crate) fn ground_lines(&self, span: TimeWindow) -> Vec<Vec<LatLon>> {
        let inside = self.samples().filter(|&(time, _)| span.contains(time));
        let places: Vec<LatLon> = inside
            .map(|(_, state)| earth::place(state.position))
            .collect();
        places
            .chunk_by(|from, to| (to.lon - from.lon).abs() < 180.0)
            .map(<[_]>::to_vec)
            .collect()
    }
}
