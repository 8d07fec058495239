//! A harbour master who wants pictures of the shore.

use std::time::Duration;

use serde_json::{Value, json};

use crate::geometry::Rect;

pub(super) const SITES: [(&str, Rect); 3] = [
    ("quay", Rect::new(28.0, -2.0, 16.0, 5.0)),
    ("fuel-depot", Rect::new(64.0, -2.0, 9.0, 6.0)),
    ("breakwater", Rect::new(92.0, -2.0, 22.0, 3.0)),
];
pub(super) const PERIOD: Duration = Duration::from_secs(15);

/// An imaging request for each site in turn, for ever.
pub(super) fn requests() -> impl Iterator<Item = Value> {
    SITES.iter().cycle().zip(1_u64..).map(|((name, rect), number)| {
        let Rect { x, y, width, height } = rect;
        let id = format!("{name}-{number}");
        json!({ "id": id, "x": x, "y": y, "width": width, "height": height, "value": 120, "ttl": "45s" })
    })
}
