//! A site plan over what it covers.

use std::f64::consts::TAU;

use super::plot::Plot;
use super::svg::PALETTE;
use crate::geometry::{Point, Polygon, Rect, RectExt};
use crate::siting::{Disc, Metric, Plan};

const KEY: &str = "What must be covered is orange, unused sites are grey, and a point left uncovered is ringed in red.";
const TARGET: &str = r##"fill="#e69f00" fill-opacity="0.3" stroke="#c77c00" stroke-width="2""##;

/// What a plan is drawn over.
pub(crate) struct SiteDrawing<'a> {
    /// A ring of one corner is a point, and one of two a segment.
    pub targets: &'a [Polygon<Point>],
    pub sites: &'a [Point],
    pub metric: Metric,
    pub is_tour: bool,
}

impl SiteDrawing<'_> {
    pub(crate) fn draw(&self, plan: &Plan, title: &str) -> String {
        let places = self
            .targets
            .iter()
            .flatten()
            .flatten()
            .chain(self.sites)
            .copied();
        let discs = plan
            .discs
            .iter()
            .map(|disc| Rect::centred(disc.centre, 2.0 * disc.radius, 2.0 * disc.radius));
        let content: Vec<Rect> = discs.chain(Rect::enclosing(places)).collect();
        let is_a_dot = content
            .iter()
            .all(|rect| *rect == Rect::centred(content[0].centre(), 0.0, 0.0));
        let padded: Vec<Rect> = content
            .iter()
            .map(|rect| Rect::centred(rect.centre(), 1.0, 1.0))
            .collect();
        let mut plot = Plot::around(if is_a_dot { &padded } else { &content }, None);
        plot.heading(title, KEY);
        for polygon in self.targets.iter().filter(|polygon| polygon[0].len() > 1) {
            plot.shape(polygon, TARGET);
        }
        for &site in self.sites {
            plot.dot(site, 2.0, r##"fill="#999""##);
        }
        let centres = plan
            .discs
            .iter()
            .chain(plan.discs.first())
            .map(|disc| disc.centre);
        let route: Vec<Point> = match plan.line {
            // The plot cuts the line off at its own edges.
            Some([from, to]) => [-1e4, 1e4]
                .map(|far| {
                    (
                        from.0 + far * (to.0 - from.0),
                        from.1 + far * (to.1 - from.1),
                    )
                })
                .into(),
            None => centres.filter(|_| self.is_tour).collect(),
        };
        plot.line(&route, r##"stroke="#222" stroke-dasharray="6 4""##);
        let mut radii: Vec<f64> = plan.discs.iter().map(|disc| disc.radius).collect();
        radii.sort_by(f64::total_cmp);
        radii.dedup();
        for disc in &plan.discs {
            let rank = if radii.len() > PALETTE.len() {
                0
            } else {
                radii.partition_point(|&other| other < disc.radius)
            };
            self.draw_disc(&mut plot, disc, PALETTE[rank]);
        }
        for polygon in self.targets.iter().filter(|polygon| polygon[0].len() == 1) {
            plot.dot(polygon[0][0], 2.5, r##"fill="#c77c00""##);
        }
        if let Some(witness) = plan.witness {
            plot.dot(
                witness,
                8.0,
                r##"fill="none" stroke="#d00000" stroke-width="3""##,
            );
        }
        plot.finish()
    }

    fn draw_disc(&self, plot: &mut Plot, disc: &Disc, colour: &str) {
        let style = format!(r#"fill="{colour}" fill-opacity="0.1" stroke="{colour}""#);
        if self.metric == Metric::EUCLIDEAN {
            plot.circle(disc.centre, disc.radius, &style);
        } else {
            plot.shape(&[outline(disc, self.metric)], &style);
        }
        plot.dot(disc.centre, 3.5, &format!(r#"fill="{colour}""#));
    }
}

/// A polygon of 48 corners for a disc that is not round.
fn outline(disc: &Disc, metric: Metric) -> Vec<Point> {
    let mut corners = Vec::new();
    for step in 0..48 {
        let (y, x) = (TAU * f64::from(step) / 48.0).sin_cos();
        let scale = disc.radius / metric.length((x, y));
        corners.push((disc.centre.0 + scale * x, disc.centre.1 + scale * y));
    }
    corners
}
