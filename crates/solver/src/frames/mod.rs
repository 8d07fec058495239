//! Finding good frames. Nothing here affects the bound.

mod cross;
mod polish;
mod roster;
mod rounding;
mod seed;
mod slide;
mod tidy;

pub(super) use cross::cross;
pub(super) use polish::polish;
pub(super) use roster::Roster;
pub(super) use rounding::Rounding;
pub(super) use seed::centre_on_best_requests;
pub(super) use slide::Slider;
pub(super) use tidy::tidy;

/// Rewards closer than this, relatively, are the same reward.
pub(super) const TIE: f64 = 1e-10;
