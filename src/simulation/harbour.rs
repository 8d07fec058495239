//! Boats that cross a harbour as a tower sees it, and a harbour master who wants pictures of the shore.

use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};

use crate::control::Stream;
use crate::geometry::Rect;

/// Azimuths and elevations, in degrees.
const WATER: Rect = Rect::new(20.0, -18.0, 100.0, 15.0);
const BOATS: usize = 9;
/// Each kind's name, length in degrees, value, and speed in degrees a second.
const KINDS: [(&str, f64, f64, Range<f64>); 4] = [
    ("ferry", 6.0, 20.0, 0.5..0.9),
    ("trawler", 3.5, 30.0, 0.3..0.7),
    ("yacht", 2.5, 15.0, 0.4..1.0),
    ("speedboat", 1.5, 90.0, 1.5..2.5),
];
const SITES: [(&str, Rect); 3] = [
    ("quay", Rect::new(28.0, -2.0, 16.0, 5.0)),
    ("fuel-depot", Rect::new(64.0, -2.0, 9.0, 6.0)),
    ("breakwater", Rect::new(92.0, -2.0, 22.0, 3.0)),
];
const SURVEY_PERIOD_SECONDS: f64 = 15.0;

struct Boat {
    id: String,
    rect: Rect,
    value: f64,
    degrees_per_second: f64,
}

/// A message that someone in the world publishes.
pub(crate) struct Report {
    pub stream: Stream,
    pub source: &'static str,
    pub payload: Value,
}

pub(crate) struct Harbour {
    random: Pcg64,
    boats: Vec<Boat>,
    launched: usize,
    surveys: usize,
    elapsed_seconds: f64,
}

impl Harbour {
    /// The part of the panorama where everything happens.
    pub(crate) const VIEW: Rect = Rect::new(20.0, -20.0, 100.0, 26.0);

    pub(crate) fn new(seed: u64) -> Self {
        let random = Pcg64::seed_from_u64(seed);
        let mut harbour = Self { random, boats: Vec::new(), launched: 0, surveys: 0, elapsed_seconds: 0.0 };
        for _ in 0..BOATS {
            let mut boat = harbour.launch();
            boat.rect.x = harbour.random.random_range(WATER.x..WATER.right() - boat.rect.width);
            harbour.boats.push(boat);
        }
        harbour
    }

    pub(crate) fn boats(&self) -> impl Iterator<Item = Rect> {
        self.boats.iter().map(|boat| boat.rect)
    }

    pub(crate) fn sites() -> impl Iterator<Item = Rect> {
        SITES.iter().map(|&(_, rect)| rect)
    }

    /// Moves time on, and gives what is published meanwhile.
    pub(crate) fn step(&mut self, seconds: f64) -> Vec<Report> {
        self.elapsed_seconds += seconds;
        let mut tracks = Vec::new();
        for index in 0..self.boats.len() {
            let boat = &mut self.boats[index];
            boat.rect.x += boat.degrees_per_second * seconds;
            if boat.rect.intersection(&WATER).is_none() {
                tracks.push(json!({ "id": boat.id, "cancel": true }));
                self.boats[index] = self.launch();
            }
            let boat = &self.boats[index];
            tracks.push(request(&boat.id, boat.rect, boat.value, "5s"));
        }
        let mut reports = vec![Report { stream: Stream::Threats, source: "radar", payload: tracks.into() }];
        if self.elapsed_seconds > self.surveys as f64 * SURVEY_PERIOD_SECONDS {
            let (name, rect) = SITES[self.surveys % SITES.len()];
            self.surveys += 1;
            let payload = request(&format!("{name}-{}", self.surveys), rect, 120.0, "45s");
            reports.push(Report { stream: Stream::Imaging, source: "harbour-master", payload });
        }
        reports
    }

    /// A new boat at one side of the water, heading for the other.
    fn launch(&mut self) -> Boat {
        let (name, length, value, speeds) = KINDS[self.random.random_range(0..KINDS.len())].clone();
        let (speed, height) = (self.random.random_range(speeds), 1.0 + length / 5.0);
        let (x, degrees_per_second) =
            if self.random.random_bool(0.5) { (WATER.x, speed) } else { (WATER.right() - length, -speed) };
        let rect = Rect::new(x, self.random.random_range(WATER.y..WATER.top() - height), length, height);
        self.launched += 1;
        Boat { id: format!("{name}-{}", self.launched), rect, value, degrees_per_second }
    }
}

fn request(id: &str, rect: Rect, value: f64, ttl: &str) -> Value {
    json!({ "id": id, "x": rect.x, "y": rect.y, "width": rect.width, "height": rect.height, "value": value, "ttl": ttl })
}
