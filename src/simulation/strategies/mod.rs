//! The ways to steer cameras that are compared. All get the same reports, cameras, limits and masks.

mod follow;
mod greedy;
mod interface;
mod oapd;
mod reactive;
mod tour;

use std::sync::Arc;

use interface::Strategy;
use oapd::Oapd;
use reactive::Reactive;
use tour::Tour;

use super::scenario::Scenario;
use crate::tower::settings::TowerSettings;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StrategyKind {
    Oapd,
    Tour,
    Follow,
    Greedy,
}

impl StrategyKind {
    pub(crate) const ALL: [Self; 4] = [Self::Oapd, Self::Tour, Self::Follow, Self::Greedy];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Oapd => "oapd",
            Self::Tour => "tour",
            Self::Follow => "follow",
            Self::Greedy => "greedy",
        }
    }

    pub(super) fn strategy(
        self,
        scenario: &Scenario,
        settings: &Arc<TowerSettings>,
    ) -> Box<dyn Strategy> {
        match self {
            Self::Oapd => Box::new(Oapd::new(settings.clone())),
            Self::Tour => Box::new(Tour::new(&scenario.area, settings)),
            Self::Follow => Box::new(Reactive::new(settings.clone(), follow::decide)),
            Self::Greedy => Box::new(Reactive::new(settings.clone(), greedy::decide)),
        }
    }
}
