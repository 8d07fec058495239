//! A region to cover in layers, as given and as the search sees it.

use std::f64::consts::PI;

use glam::DVec2;

use crate::geometry::Polygon;
use crate::siting::plan::Disc;
use crate::siting::region::Region;

pub(crate) struct Problem {
    /// The polygons have an area, and do not overlap.
    pub polygons: Vec<Polygon<DVec2>>,
    pub radii: Vec<f64>,
    pub times: usize,
    /// The least distance between centres, for each pair of radii.
    pub separation: Vec<Vec<f64>>,
}

impl Problem {
    /// One layer over the unit square, with no separation.
    #[cfg(test)]
    pub(crate) fn unit_square(radii: &[f64]) -> Self {
        Self {
            polygons: vec![vec![vec![DVec2::ZERO, DVec2::X, DVec2::ONE, DVec2::Y]]],
            radii: radii.into(),
            times: 1,
            separation: vec![vec![0.0; radii.len()]; radii.len()],
        }
    }

    /// A floor on the number of discs in any cover.
    pub(crate) fn fewest_discs(&self) -> f64 {
        let region = Region::new(&self.polygons);
        let widest = self.widest();
        let longest = self
            .polygons
            .chunks(1)
            .map(Region::new)
            .map(|part| part.bounds.width.max(part.bounds.height));
        self.times as f64
            * (region.area / (PI * widest * widest))
                .max(longest.fold(0.0, f64::max) / (2.0 * widest))
    }

    pub(super) fn widest(&self) -> f64 {
        self.radii.iter().copied().fold(0.0, f64::max)
    }
}

/// A problem moved to the origin and scaled to an area of 1, so that tolerances mean the same for all.
pub(super) struct ScaledProblem {
    pub region: Region,
    pub radii: Vec<f64>,
    pub separation: Vec<Vec<f64>>,
    pub narrowest: f64,
}

impl ScaledProblem {
    /// Moves `origin` to 0, and measures lengths in `unit`.
    pub(super) fn new(problem: &Problem, origin: DVec2, unit: f64) -> Self {
        let mut polygons = problem.polygons.clone();
        for point in polygons.iter_mut().flatten().flatten() {
            *point = 1.0 / unit * (*point - origin);
        }
        let mut radii = problem.radii.clone();
        let mut separation = problem.separation.clone();
        for length in separation.iter_mut().flatten().chain(&mut radii) {
            *length /= unit;
        }
        Self {
            region: Region::new(&polygons),
            narrowest: radii.iter().copied().fold(f64::MAX, f64::min),
            radii,
            separation,
        }
    }

    /// Whether every two discs keep their separation.
    pub(super) fn keeps_separation(&self, discs: &[Disc]) -> bool {
        !self.is_spaced()
            || discs.iter().enumerate().all(|(index, a)| {
                discs[..index]
                    .iter()
                    .all(|b| a.centre.distance(b.centre) >= self.spacing(a, b))
            })
    }

    pub(super) fn disc(&self, kind: usize, centre: DVec2) -> Disc {
        Disc::of(kind, centre, self.radii[kind])
    }

    pub(super) fn spacing(&self, a: &Disc, b: &Disc) -> f64 {
        a.source
            .zip(b.source)
            .map_or(0.0, |(a, b)| self.separation[a][b])
    }

    pub(super) fn is_spaced(&self) -> bool {
        self.separation
            .iter()
            .flatten()
            .any(|&spacing| spacing > 0.0)
    }
}

pub(super) fn density(discs: &[Disc]) -> f64 {
    discs
        .iter()
        .map(|disc| PI * disc.radius * disc.radius)
        .sum()
}
