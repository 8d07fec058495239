//! A satellite schedule in longitude and latitude.

use super::plot::Plot;
use super::svg::PALETTE;
use crate::geometry::{LatLon, Point, Rect, RectExt, angle};

const KEY: &str = "Requests are orange, or grey if left out. Footprints and ground tracks have their satellite's colour.";

type Polyline = Vec<LatLon>;

/// The outline of a request.
pub(crate) struct RequestOutline {
    pub rings: Vec<Polyline>,
    pub is_served: bool,
}

struct SatelliteLayer {
    satellite: String,
    tracks: Vec<Polyline>,
    footprints: Vec<Polyline>,
}

pub(crate) struct Map {
    marks: Vec<RequestOutline>,
    layers: Vec<SatelliteLayer>,
}

impl Map {
    pub(crate) fn new(marks: Vec<RequestOutline>) -> Self {
        Self {
            marks,
            layers: Vec::new(),
        }
    }

    pub(crate) fn add_satellite(
        &mut self,
        id: &str,
        tracks: Vec<Polyline>,
        footprints: Vec<Polyline>,
    ) {
        self.layers.push(SatelliteLayer {
            satellite: id.into(),
            tracks,
            footprints,
        });
    }

    pub(crate) fn draw(&self, title: &str) -> String {
        let rings = self
            .marks
            .iter()
            .flat_map(|mark| &mark.rings)
            .chain(self.layers.iter().flat_map(|layer| &layer.footprints));
        let content: Vec<Rect> = rings
            .filter_map(|ring| Rect::enclosing(points(ring)))
            .collect();
        let mut plot = Plot::labelled_from(-180.0, &content, Some(angle::FULL_TURN));
        plot.heading(title, KEY);
        let coloured = self.layers.iter().zip(PALETTE.iter().cycle());
        for (layer, colour) in coloured.clone() {
            let style =
                format!(r#"stroke="{colour}" stroke-opacity="0.45" stroke-dasharray="5 4""#);
            for track in &layer.tracks {
                plot.line(&points(track), &style);
            }
        }
        for mark in &self.marks {
            let colour = if mark.is_served { "#e69f00" } else { "#aaa" };
            let style = format!(
                r#"stroke="{colour}" stroke-width="2" stroke-linecap="round" stroke-linejoin="round""#
            );
            for ring in &mark.rings {
                plot.line(&closed(ring), &style);
            }
        }
        for (row, (layer, colour)) in coloured.enumerate() {
            for ring in &layer.footprints {
                plot.line(&closed(ring), &format!(r#"stroke="{colour}""#));
            }
            plot.key(
                row,
                &format!(r#"fill="{colour}" font-weight="bold""#),
                &layer.satellite,
            );
        }
        plot.finish()
    }
}

fn points(line: &[LatLon]) -> Vec<Point> {
    line.iter().map(|place| (place.lon, place.lat)).collect()
}

fn closed(ring: &[LatLon]) -> Vec<Point> {
    [points(ring), points(&ring[..ring.len().min(1)])].concat()
}
