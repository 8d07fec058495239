//! The ways to steer cameras that are compared. All get the same reports, cameras, limits and masks.

mod ahead;
mod follow;
mod forecast;
mod greedy;
mod interface;
mod oapd;
mod reactive;
mod sighting;
mod tour;
mod tracker;

use std::sync::Arc;

use ahead::Ahead;
use interface::Strategy;
use oapd::Oapd;
use reactive::Reactive;
use tour::Tour;
use tracker::Tracker;

use crate::geometry::Rect;
use crate::tower::settings::TowerSettings;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StrategyKind {
    Oapd,
    Tour,
    Follow,
    Greedy,
    Tracker,
    Ahead,
}

impl StrategyKind {
    /// oapd, and then the baselines.
    pub(crate) const ALL: [Self; 6] = [
        Self::Oapd,
        Self::Tour,
        Self::Follow,
        Self::Greedy,
        Self::Tracker,
        Self::Ahead,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Oapd => "oapd",
            Self::Tour => "tour",
            Self::Follow => "follow",
            Self::Greedy => "greedy",
            Self::Tracker => "tracker",
            Self::Ahead => "ahead",
        }
    }

    pub(super) fn strategy(self, area: &Rect, settings: &Arc<TowerSettings>) -> Box<dyn Strategy> {
        match self {
            Self::Oapd => Box::new(Oapd::new(settings.clone())),
            Self::Tour => Box::new(Tour::new(area, settings)),
            Self::Follow => Box::new(Reactive::new(settings.clone(), follow::decide)),
            Self::Greedy => Box::new(Reactive::new(settings.clone(), greedy::decide)),
            Self::Tracker => Box::new(Tracker::new(settings.clone())),
            Self::Ahead => Box::new(Ahead {
                scene: settings.clone(),
            }),
        }
    }
}
