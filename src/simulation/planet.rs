//! Wildfires round the world, and a ground system that flies the commands for them.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use serde_json::{Value, json};

use crate::geometry::LatLon;
use crate::text;
use crate::text::Time;

/// The latitude and longitude of dry country.
const REGIONS: [(f64, f64); 10] = [
    (39.0, -120.0),
    (56.0, -112.0),
    (-11.0, -55.0),
    (39.0, -5.0),
    (38.0, 24.0),
    (-11.0, 24.0),
    (8.0, 22.0),
    (61.0, 120.0),
    (21.0, 80.0),
    (-17.0, 133.0),
];
const MAX_FIRES: usize = 400;
const FAILURE_PROBABILITY: f64 = 0.08;

pub(crate) struct Planet {
    random: Pcg32,
    fires_started: u64,
    fires: BTreeMap<String, Fire>,
    /// By id: each command's satellite and time.
    commands: BTreeMap<String, (String, Time)>,
}

pub(crate) struct Fire {
    pub place: LatLon,
    pub is_scheduled: bool,
}

impl Planet {
    pub(crate) fn new(seed: u64) -> Self {
        Self {
            random: Pcg32::seed_from_u64(seed),
            fires_started: 0,
            fires: BTreeMap::new(),
            commands: BTreeMap::new(),
        }
    }

    /// An OMM for the satellite of this index: a sun-synchronous orbit, 700 km up, that belongs to no real one.
    pub(crate) fn elements(satellite: usize, epoch: Time) -> Value {
        json!({
            "NORAD_CAT_ID": 900_000_001 + satellite, "EPOCH": epoch, "MEAN_MOTION": 14.58, "ECCENTRICITY": 0.0001,
            "INCLINATION": 98.2, "RA_OF_ASC_NODE": (60 + 45 * satellite) % 360, "ARG_OF_PERICENTER": 0,
            "MEAN_ANOMALY": (50 + 110 * satellite) % 360, "BSTAR": 0.00002,
        })
    }

    pub(crate) fn fires(&self) -> impl Iterator<Item = &Fire> {
        self.fires.values()
    }

    /// The requests for a new cluster of fires, unless enough are burning.
    pub(crate) fn ignite(&mut self) -> Vec<Value> {
        let (lat, lon) = REGIONS[self.random.random_range(0..REGIONS.len())];
        let lat = lat + self.random.random_range(-5.0..5.0);
        let lon = lon + self.random.random_range(-8.0..8.0);
        let size = if self.fires.len() < MAX_FIRES {
            self.random.random_range(1..=8)
        } else {
            0
        };
        let mut requests = Vec::new();
        for _ in 0..size {
            self.fires_started += 1;
            let place = LatLon {
                lat: lat + self.random.random_range(-0.15..0.15),
                lon: lon + self.random.random_range(-0.15..0.15),
            };
            let id = format!("fire-{}", self.fires_started);
            let value = self.random.random_range(1..100);
            requests.push(json!({ "id": id, "lat": place.lat, "lon": place.lon, "value": value, "ttl": "12h" }));
            self.fires.insert(
                id,
                Fire {
                    place,
                    is_scheduled: false,
                },
            );
        }
        requests
    }

    pub(crate) fn handle_event(&mut self, event: &Value) {
        let id = event["id"].as_str().unwrap_or_default();
        match (event["status"].as_str(), self.fires.get_mut(id)) {
            (Some("completed" | "expired" | "cancelled"), _) => drop(self.fires.remove(id)),
            (status, Some(fire)) => fire.is_scheduled = status == Some("scheduled"),
            _ => {}
        }
    }

    pub(crate) fn handle_command(&mut self, satellite: &str, command: &Value) {
        let id = command["id"].as_str().unwrap_or_default();
        match command["execute_at"]
            .as_str()
            .and_then(|time| text::time(time).ok())
        {
            Some(time) => self.commands.insert(id.into(), (satellite.into(), time)),
            None => self.commands.remove(id),
        };
    }

    /// For each command whose time has come, its satellite and how it went.
    pub(crate) fn fly(&mut self, now: Time) -> Vec<(String, Value)> {
        let due = self.commands.extract_if(.., |_, (_, time)| *time < now);
        let mut reports = Vec::new();
        for (id, (satellite, _)) in due {
            let has_failed = self.random.random_bool(FAILURE_PROBABILITY);
            let status = if has_failed { "failed" } else { "flown" };
            reports.push((satellite, json!({ "id": id, "status": status })));
        }
        reports
    }
}
