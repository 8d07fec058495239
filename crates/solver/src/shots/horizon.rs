//! The instants at which a plan is scored, and the room that it leaves for error.

use super::lanes::{INSTANTS, Lanes};
use super::problem::{Head, ShotProblem, Target};

const SECONDS: [f64; INSTANTS] = [0.25, 0.7, 1.35, 1.8, 2.3, 3.0, 3.8, 5.0];
const WEIGHTS: [f64; INSTANTS] = [0.1, 0.085, 0.17, 0.16, 0.15, 0.13, 0.11, 0.095];
/// The last instant is put off no further than this for a slow head.
const LATEST_SECONDS: f64 = 120.0;
/// A body grows on every side by this share of the way that it is predicted to go.
const GROWTH: f64 = 0.05;
/// The share of a picture's width and height in which a body counts.
pub(super) const USABLE_PICTURE: f64 = 0.98;

/// When a plan is scored. A target at one of these instants is an item.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Horizon {
    /// From now, ascending.
    pub seconds: [f64; INSTANTS],
    /// They sum to 1.
    pub weights: [f64; INSTANTS],
}

impl Horizon {
    /// The last instant waits for the longest slew, or a slow head would never set out.
    pub fn of(problem: &ShotProblem) -> Self {
        let longest = problem.heads.iter().map(Head::longest_slew_seconds);
        let longest = longest.fold(0.0, f64::max).min(LATEST_SECONDS);
        let mut seconds = SECONDS;
        seconds[INSTANTS - 1] = seconds[INSTANTS - 1].max(longest + 0.01);
        Self {
            seconds,
            weights: WEIGHTS,
        }
    }
}

/// A horizon in the search's units, in which the most valuable target pays 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct Forecast {
    pub horizon: Horizon,
    pub seconds: Lanes,
    pub weights: Lanes,
    pub unit_value: f64,
    pub discount: f64,
    growth_seconds: Lanes,
}

/// A target's box at each instant, from a lens, grown by the error of its prediction.
pub(super) struct Body {
    pub centre: [Lanes; 3],
    pub half: [Lanes; 3],
}

impl Forecast {
    pub fn new(problem: &ShotProblem) -> Self {
        let horizon = Horizon::of(problem);
        let values = problem.targets.iter().map(|target| target.value);
        Self {
            horizon,
            seconds: Lanes::from_fn(|lane| horizon.seconds[lane]),
            weights: Lanes::from_fn(|lane| horizon.weights[lane]),
            unit_value: values.fold(f64::MIN_POSITIVE, f64::max),
            discount: problem.discount,
            growth_seconds: Lanes::from_fn(|lane| GROWTH * SECONDS[lane]),
        }
    }

    /// What a target pays a second in a sharp picture.
    #[inline(always)]
    pub fn value(&self, target: &Target) -> f32 {
        (target.value / self.unit_value) as f32
    }

    #[inline(always)]
    pub fn body(&self, target: &Target, lens: [f64; 3]) -> Body {
        let base = &target.base;
        let half = [base.width / 2.0, base.height / 2.0, target.height / 2.0];
        let east = target.velocity[0] as f32;
        let north = target.velocity[1] as f32;
        let up = target.velocity[2] as f32;
        let growth = self.growth_seconds * (east * east + north * north).sqrt();
        Body {
            centre: [
                self.seconds * east + (base.x + half[0] - lens[0]) as f32,
                self.seconds * north + (base.y + half[1] - lens[1]) as f32,
                self.seconds * up + (target.altitude + half[2] - lens[2]) as f32,
            ],
            half: [
                growth + half[0] as f32,
                growth + half[1] as f32,
                self.growth_seconds * up.abs() + half[2] as f32,
            ],
        }
    }
}
