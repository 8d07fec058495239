//! The projective map between two planes that best fits pairs of points.

use std::array;

use glam::{DMat3, DVec2, DVec3};

use crate::geometry::Point;

/// Point pairs that fit worse than this share of their spread hold a mistake.
const MAX_MISFIT: f64 = 0.1;
/// A pivot, determinant or depth below this counts as zero.
pub(super) const SINGULAR: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum FitError {
    #[error("needs four or more points, of which four have no three in a line")]
    TooFew,
    #[error("no camera could see them so; two may be swapped, or one mistyped")]
    Inconsistent,
}

/// The point that homogeneous coordinates stand for. `None` if it is behind the camera.
pub(super) fn project(homogeneous: DVec3) -> Option<Point> {
    (homogeneous.z > 0.0).then(|| (homogeneous.truncate() / homogeneous.z).into())
}

/// The least-squares map from each pair's first point to its second.
pub(super) fn fit(pairs: &[(Point, Point)]) -> Result<DMat3, FitError> {
    let from = Normalisation::of(pairs.iter().map(|pair| pair.0));
    let to = Normalisation::of(pairs.iter().map(|pair| pair.1));
    let mut equations = [[0.0; 9]; 8];
    for &(pixel, point) in pairs {
        let [u, v] = from.apply(pixel).to_array();
        let [x, y] = to.apply(point).to_array();
        for row in [
            [u, v, 1.0, 0.0, 0.0, 0.0, -u * x, -v * x, x],
            [0.0, 0.0, 0.0, u, v, 1.0, -u * y, -v * y, y],
        ] {
            equations = array::from_fn(|i| array::from_fn(|j| equations[i][j] + row[i] * row[j]));
        }
    }
    let [a, b, c, d, e, f, g, h] = solve(equations).ok_or(FitError::TooFew)?;
    let normalised = DMat3::from_cols_array_2d(&[[a, d, g], [b, e, h], [c, f, 1.0]]);
    if normalised.determinant().abs() < SINGULAR {
        return Err(FitError::TooFew);
    }
    let matrix = to.inverse_matrix() * (normalised * from.matrix());
    let is_consistent = pairs.iter().all(|&((u, v), point)| {
        project(matrix * DVec3::new(u, v, 1.0))
            .is_some_and(|(x, y)| (x - point.0).hypot(y - point.1) <= MAX_MISFIT * to.spread)
    });
    if is_consistent {
        Ok(matrix)
    } else {
        Err(FitError::Inconsistent)
    }
}

/// Centres points and scales them to unit spread, which keeps the fit well conditioned.
struct Normalisation {
    centre: DVec2,
    /// The points' mean distance from the centre.
    spread: f64,
}

impl Normalisation {
    fn of(points: impl ExactSizeIterator<Item = Point> + Clone) -> Self {
        let count = points.len() as f64;
        let points = points.map(DVec2::from);
        let centre: DVec2 = points.clone().map(|point| point / count).sum();
        let offsets = points.map(|point| point - centre);
        let total_distance: f64 = offsets.map(|offset| offset.x.hypot(offset.y)).sum();
        Self {
            centre,
            spread: total_distance / count,
        }
    }

    fn apply(&self, point: Point) -> DVec2 {
        (DVec2::from(point) - self.centre) / self.spread
    }

    /// [`Self::apply`] in homogeneous coordinates.
    fn matrix(&self) -> DMat3 {
        DMat3::from_cols(DVec3::X, DVec3::Y, (-self.centre).extend(self.spread))
    }

    fn inverse_matrix(&self) -> DMat3 {
        DMat3::from_cols(
            self.spread * DVec3::X,
            self.spread * DVec3::Y,
            self.centre.extend(1.0),
        )
    }
}

/// Gauss-Jordan on normal equations, which need no pivoting. The last column is the right-hand side.
fn solve(mut rows: [[f64; 9]; 8]) -> Option<[f64; 8]> {
    for index in 0..rows.len() {
        let divisor = rows[index][index];
        if divisor <= SINGULAR || divisor.is_nan() {
            return None;
        }
        let pivot = rows[index].map(|entry| entry / divisor);
        rows = rows.map(|row| array::from_fn(|column| row[column] - row[index] * pivot[column]));
        rows[index] = pivot;
    }
    Some(rows.map(|row| row[8]))
}
