//! The arithmetic on a request that `oapd` shares.

use crate::problem::{Request, Worth};
use crate::rect::{Rect, RectExt};
use crate::validate::{ProblemError, validate_request};

/// What `oapd` needs of a [`Request`], and users do not.
pub trait RequestExt {
    /// Reward per unit of area.
    fn rate(&self) -> f64;

    /// Reward for the whole request.
    fn value(&self) -> f64;

    /// The share of the rate that a frame of this resolution earns.
    fn quality(&self, frame_resolution: Option<f64>, discount: f64) -> f64;

    /// Whether it will be covered piece by piece.
    fn is_swept(&self) -> bool;

    /// The same request, to be covered piece by piece.
    fn into_swept(self) -> Request;

    /// A nameless request that asks for the same resolution somewhere else, or for another worth.
    fn part(&self, rect: Rect, worth: Worth) -> Request;

    /// Checks its values for a plane of this period.
    fn validate(&self, wrap: Option<f64>) -> Result<(), ProblemError>;
}

impl RequestExt for Request {
    #[inline]
    fn rate(&self) -> f64 {
        match self.worth {
            Worth::Rate(rate) => rate,
            Worth::Value(value) => value / self.rect.area(),
        }
    }

    #[inline]
    fn value(&self) -> f64 {
        match self.worth {
            Worth::Rate(rate) => rate * self.rect.area(),
            Worth::Value(value) => value,
        }
    }

    #[inline]
    fn quality(&self, frame_resolution: Option<f64>, discount: f64) -> f64 {
        match (self.resolution, frame_resolution) {
            (Some(wanted), Some(given)) if wanted < given => (wanted / given).powf(discount),
            _ => 1.0,
        }
    }

    #[inline]
    fn is_swept(&self) -> bool {
        self.swept
    }

    #[inline]
    fn into_swept(self) -> Request {
        Self {
            swept: true,
            ..self
        }
    }

    #[inline]
    fn part(&self, rect: Rect, worth: Worth) -> Request {
        Self {
            id: None,
            rect,
            worth,
            ..*self
        }
    }

    #[inline]
    fn validate(&self, wrap: Option<f64>) -> Result<(), ProblemError> {
        validate_request(self, wrap)
    }
}
