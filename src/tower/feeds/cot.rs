//! Cursor-on-Target tracks.

use std::borrow::Cow;
use std::sync::Arc;

use oapd_solver::internal::MAX_ID_BYTES;
use roxmltree::Node;

use super::report::{FeedReport, Sighting};
use super::rules::ThreatRules;
use crate::geometry::{LocalPlane, Point, Rect, RectExt, angle};
use crate::text;
use crate::text::check::within_limit;
use crate::text::{Fields, InputError, Result, xml};

/// An event is under a kilobyte, or some tens with a drawing.
const MAX_EVENT_BYTES: usize = 128 << 10;
/// The standard's way to say that a length is not known.
const UNKNOWN_METRES: f64 = 9_999_999.0;
const DELETE: &str = "t-x-d-d";

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cot {
    pub filter: String,
    pub origin: LocalPlane,
    /// In a panorama: the cameras stand at the origin, this high over the tracks.
    pub tower_height: Option<f64>,
}

impl Cot {
    pub(super) fn read(&self, rules: &ThreatRules, text: &str) -> Result<FeedReport> {
        within_limit("", text.len(), MAX_EVENT_BYTES, "bytes in the event")?;
        let document = xml::parse(text)?;
        let event = Attributes(document.root_element());
        if !event.0.has_tag_name("event") {
            return Err(InputError::invalid("the root element must be <event>"));
        }
        let kind = event
            .0
            .attribute("type")
            .ok_or_else(|| InputError::missing("type"))?;
        let time = event.time("time");
        if let Some(link) = event.element("link").filter(|_| kind == DELETE) {
            return Ok(FeedReport::Gone {
                id: link.uid()?,
                time: time?,
            });
        } else if !kind.starts_with("a-") {
            return Ok(FeedReport::Nothing);
        }
        let id = event.uid()?;
        let time = time?;
        // A track that has turned friendly, or has left the region, is no threat any more.
        let Some(value) = rules.value(|pattern| is_of_type(kind, pattern)) else {
            return Ok(FeedReport::Gone { id, time });
        };
        let point = event
            .element("point")
            .ok_or_else(|| InputError::missing("point"));
        let rect = point.and_then(|point| {
            self.rect(&point, rules.min_size)
                .map_err(|error| error.within("point"))
        });
        let Some(rect) = rect.transpose() else {
            return Ok(FeedReport::Gone { id, time });
        };
        let sighting = rect.and_then(|rect| {
            Ok(Sighting {
                rect,
                value,
                time,
                ttl: None,
                expires: event.time("stale")?,
            })
        });
        Ok(FeedReport::Seen { id, sighting })
    }

    /// `None` if it is far from the scene.
    fn rect(&self, point: &Attributes, min_size: f64) -> Result<Option<Rect>> {
        let place = text::place(point.required_number("lat")?, point.required_number("lon")?)?;
        let radius = point
            .number("ce")?
            .filter(|&radius| radius < UNKNOWN_METRES)
            .unwrap_or(0.0);
        Ok(self.origin.point(place).map(|centre| {
            let (centre, side) = match self.tower_height {
                None => (centre, 2.0 * radius),
                Some(height) => seen_from_above(centre, radius, height),
            };
            Rect::centred(centre, side.max(min_size), side.max(min_size))
        }))
    }
}

/// The azimuth and elevation of a point, and the degrees that a sphere round it spans.
fn seen_from_above((east, north): Point, radius: f64, height: f64) -> (Point, f64) {
    let distance = east.hypot(north);
    let depression = height.atan2(distance).to_degrees();
    let half_span = radius
        .atan2(distance.hypot(height))
        .to_degrees()
        .min(90.0 - depression);
    (
        (
            angle::normalise(east.atan2(north).to_degrees()),
            -depression,
        ),
        2.0 * half_span,
    )
}

/// Whether the type starts with the pattern's parts, of which `.` stands for any.
fn is_of_type(kind: &str, pattern: &str) -> bool {
    let mut parts = kind.split('-');
    pattern.split('-').all(|wanted| {
        parts
            .next()
            .is_some_and(|part| wanted == "." || wanted == part)
    })
}

struct Attributes<'a, 'text>(Node<'a, 'text>);

impl Attributes<'_, '_> {
    fn element(&self, name: &str) -> Option<Self> {
        self.0
            .descendants()
            .find(|node| node.has_tag_name(name))
            .map(Self)
    }

    fn uid(&self) -> Result<Arc<str>> {
        let uid = self
            .text("uid")?
            .ok_or_else(|| InputError::missing("uid"))?;
        within_limit("uid", uid.len(), MAX_ID_BYTES, "bytes").map(|()| Arc::from(&*uid))
    }
}

impl Fields for Attributes<'_, '_> {
    fn text(&self, name: &str) -> Result<Option<Cow<'_, str>>> {
        Ok(self
            .0
            .attribute(name)
            .filter(|text| !text.is_empty())
            .map(Cow::Borrowed))
    }

    fn number(&self, name: &str) -> Result<Option<f64>> {
        self.parsed(name, text::number)
    }
}
