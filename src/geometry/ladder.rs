//! Zoom steps for a camera that is described only by its lens.

use super::angle::{fov_of, half_tangent};
use super::{Lens, Mount, Station, Tower};

/// Each further step is more work for the solver.
const MAX_STEPS: usize = 6;
/// A tilted frame bends in the picture, so the widest step leaves some of the lens spare.
const WIDEST_SHARE: f64 = 0.8;
/// About the least at which a person can be made out.
const DETECTION_PIXELS_PER_METRE: f64 = 25.0;

/// A frame size in scene units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ZoomStep {
    pub(crate) width: f64,
    pub(crate) height: f64,
    /// Scene units per pixel; on the ground, across the line of sight.
    pub(crate) resolution: Option<f64>,
}

impl Lens {
    /// How far away the narrowest picture still shows a person.
    pub(super) fn detection_range(&self) -> f64 {
        self.farthest_filling(f64::from(self.pixels) / DETECTION_PIXELS_PER_METRE)
    }
}

impl Station {
    /// From the widest to the narrowest, each about half the one before. Limits and masks may leave some no reach.
    pub(crate) fn ladder(&self) -> Vec<ZoomStep> {
        match &self.mount {
            Mount::Panorama => on_panorama(&self.lens),
            Mount::Ground(tower) => on_ground(&self.lens, tower),
        }
    }
}

/// Each step just fills a level picture.
fn on_panorama(lens: &Lens) -> Vec<ZoomStep> {
    let step = |half_width: f64| {
        let width = fov_of(half_width);
        let height = fov_of(half_width / lens.aspect * (width / 2.0).to_radians().cos());
        ZoomStep { width, height, resolution: Some(width.max(lens.narrowest) / f64::from(lens.pixels)) }
    };
    halvings(WIDEST_SHARE * half_tangent(lens.widest), half_tangent(lens.narrowest)).map(step).collect()
}

/// Squares, as the camera may face any way. The largest fills the widest picture at half the range, and the
/// smallest the narrowest picture at a quarter of it.
fn on_ground(lens: &Lens, tower: &Tower) -> Vec<ZoomStep> {
    let range = tower.range.unwrap_or(lens.detection_range());
    let across = |fov, share: f64| 2.0 * half_tangent(fov) * (share * range).hypot(tower.height);
    let largest = (WIDEST_SHARE * across(lens.widest, 0.5)).max(across(lens.narrowest, 1.0));
    let smallest = across(lens.narrowest, 0.25).max(tower.picture_width(0.0, 0.0, lens.aspect));
    let step = |diagonal: f64| {
        let side = diagonal / std::f64::consts::SQRT_2;
        let resolution = tower.picture_width(side, side, lens.aspect) / f64::from(lens.pixels);
        ZoomStep { width: side, height: side, resolution: Some(resolution) }
    };
    halvings(largest, smallest).map(step).collect()
}

/// Evenly spaced in ratio, both ends included; only `largest` if there is no room below it.
fn halvings(largest: f64, smallest: f64) -> impl Iterator<Item = f64> {
    let gaps = ((largest / smallest).log2().ceil() as usize).min(MAX_STEPS - 1);
    (0..=gaps).map(move |index| largest * (smallest / largest).powf(index as f64 / gaps.max(1) as f64))
}
