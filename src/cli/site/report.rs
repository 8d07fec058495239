//! A plan as JSON and as a picture.

use std::time::Duration;

use serde::Serialize;

use super::arguments::CommonArguments;
use crate::cli::failure::Failure;
use crate::cli::files;
use crate::drawing::SiteDrawing;
use crate::geometry::{LatLon, LocalPlane, Point};
use crate::siting::{Disc, Metric, Plan, SitingInput, Status};

#[derive(Serialize)]
struct Answer<'a> {
    status: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    cost: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    bound: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<Point>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    line: Option<[Point; 2]>,
    #[serde(skip_serializing_if = "Option::is_none")]
    origin: Option<LatLon>,
    solve_seconds: f64,
    discs: Vec<PlacedDisc<'a>>,
}

#[derive(Serialize)]
struct PlacedDisc<'a> {
    x: f64,
    y: f64,
    radius: f64,
    #[serde(flatten)]
    place: Option<LatLon>,
    #[serde(skip_serializing_if = "Option::is_none")]
    index: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<&'a str>,
}

pub(super) struct Report<'a> {
    input: &'a SitingInput,
    pub plan: Plan,
    solve_time: Duration,
    /// The ids of the sites or sensors, by the index in a disc's `source`.
    pub ids: Vec<Option<&'a str>>,
    /// Why the witness cannot be covered, in words that lead up to it.
    pub obstacle: &'a str,
    pub metric: Metric,
    pub is_tour: bool,
}

impl<'a> Report<'a> {
    pub(super) fn new(input: &'a SitingInput, (plan, solve_time): (Plan, Duration)) -> Self {
        let ids = input.sites.iter().map(|site| site.id.as_deref()).collect();
        Self {
            input,
            plan,
            solve_time,
            ids,
            obstacle: "",
            metric: Metric::EUCLIDEAN,
            is_tour: false,
        }
    }

    pub(super) fn print(&self) -> Result<(), Failure> {
        let answer = Answer {
            status: self.status(),
            cost: self.plan.cost,
            bound: self.plan.bound,
            witness: self.plan.witness.map(Point::from),
            reason: self.reason(),
            line: self.plan.line.map(|ends| ends.map(Point::from)),
            origin: self.input.origin,
            solve_seconds: self.solve_time.as_secs_f64(),
            discs: self
                .plan
                .discs
                .iter()
                .map(|disc| self.placed(disc))
                .collect(),
        };
        files::print_json(&answer).map(drop)
    }

    fn placed(&self, disc: &Disc) -> PlacedDisc<'a> {
        let (x, y) = disc.centre.into();
        PlacedDisc {
            x,
            y,
            radius: disc.radius,
            place: self
                .input
                .origin
                .and_then(|origin| LocalPlane::at(origin).place((x, y))),
            index: disc.source,
            id: disc.source.and_then(|index| *self.ids.get(index)?),
        }
    }

    pub(super) fn draw(&self, common: &CommonArguments) -> Result<(), Failure> {
        let Some(path) = &common.svg else {
            return Ok(());
        };
        let summary = self.reason().unwrap_or_else(|| {
            let [cost, bound] =
                [self.plan.cost, self.plan.bound].map(|figure| figure.unwrap_or_default() as f32);
            let count = self.plan.discs.len();
            format!(
                "{count} disc{}, cost {cost}, bound {bound}",
                if count == 1 { "" } else { "s" }
            )
        });
        let sites: Vec<_> = self.input.sites.iter().map(|site| site.position).collect();
        let drawing = SiteDrawing {
            targets: &self.input.targets(),
            sites: &sites,
            metric: self.metric,
            is_tour: self.is_tour,
        };
        files::write(
            path,
            &drawing.draw(&self.plan, &format!("{}: {summary}", self.status())),
        )
    }

    /// The answer goes first, so that a picture that cannot be saved does not lose it.
    pub(super) fn finish(&self, common: &CommonArguments) -> Result<(), Failure> {
        self.print().and_then(|()| self.draw(common))
    }

    fn status(&self) -> &'static str {
        match self.plan.status {
            Status::Optimal => "optimal",
            Status::Deadline => "deadline",
            Status::Approximate => "approximate",
            Status::Infeasible => "infeasible",
        }
    }

    /// Why there is no cover.
    pub(super) fn reason(&self) -> Option<String> {
        if self.plan.cost.is_some() {
            return None;
        }
        let Some(witness) = self.plan.witness else {
            return Some("no cover that keeps the separation was found in time".into());
        };
        let place = self.input.describe(witness);
        Some(match self.plan.status {
            Status::Infeasible => format!("{} {place}", self.obstacle),
            _ => format!("no cover was found in time; the last try fell short at {place}"),
        })
    }
}
