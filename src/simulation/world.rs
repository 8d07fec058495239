//! Threats that come, move and go, and a detector that reports them not quite truly.

use std::f64::consts::{PI, TAU};

use oapd_solver::{Request, Worth};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};

use super::scenario::{Course, Scenario};
use crate::geometry::{Point, Rect, RectExt};

struct Party {
    /// Each has an id.
    members: Vec<Request>,
    speed: f64,
    /// Radians anticlockwise from the x axis.
    heading: f64,
    seconds_left: f64,
}

impl Party {
    fn velocity(&self) -> Point {
        (
            self.speed * self.heading.cos(),
            self.speed * self.heading.sin(),
        )
    }
}

pub(crate) struct World {
    scenario: &'static Scenario,
    random: Pcg64,
    parties: Vec<Party>,
    launched: usize,
    /// What has ended since the last report.
    gone: Vec<Request>,
}

impl World {
    pub(crate) fn new(scenario: &'static Scenario, seed: u64) -> Self {
        let random = Pcg64::seed_from_u64(seed);
        let mut world = Self {
            scenario,
            random,
            parties: Vec::new(),
            launched: 0,
            gone: Vec::new(),
        };
        world.parties = (0..scenario.parties).map(|_| world.launch(true)).collect();
        world
    }

    /// Where the threats really are.
    pub(crate) fn threats(&self) -> impl Iterator<Item = &Request> {
        self.parties.iter().flat_map(|party| &party.members)
    }

    pub(crate) fn step(&mut self, seconds: f64) {
        let area = self.scenario.area;
        for index in 0..self.parties.len() {
            let party = &mut self.parties[index];
            if let Course::Wandering(drift) = self.scenario.course {
                party.heading += drift * seconds.sqrt() * self.random.random_range(-1.0..=1.0);
            }
            let (x, y) = party.velocity();
            party
                .members
                .iter_mut()
                .for_each(|member| member.rect = member.rect.shifted((x * seconds, y * seconds)));
            party.seconds_left -= seconds;
            if party.seconds_left <= 0.0
                || party
                    .members
                    .iter()
                    .all(|one| one.rect.intersection(&area).is_none())
            {
                self.gone.append(&mut party.members);
                self.parties[index] = self.launch(false);
            }
        }
    }

    /// The detector's message: every threat, and the end of those that have gone.
    pub(crate) fn report(&mut self) -> Value {
        let mut entries: Vec<Value> = self
            .gone
            .drain(..)
            .map(|gone| json!({ "id": gone.id, "cancel": true }))
            .collect();
        let mut error =
            |scale: f64| scale * self.scenario.error * self.random.random_range(-1.0..=1.0);
        for party in &self.parties {
            for member in &party.members {
                let rect = member
                    .rect
                    .shifted((error(member.rect.width), error(member.rect.height)));
                let mut reported = member.clone();
                reported.rect = rect;
                let mut entry = json!(reported);
                entry["ttl"] = "5s".into();
                if self.scenario.reports_velocity {
                    let (x, y) = party.velocity();
                    entry["velocity"] =
                        json!({ "x": x + error(party.speed), "y": y + error(party.speed) });
                }
                entries.push(entry);
            }
        }
        entries.into()
    }

    /// Parties that are there from the start are already `under_way`.
    fn launch(&mut self, under_way: bool) -> Party {
        let (
            Scenario {
                area,
                kinds,
                course,
                ..
            },
            random,
        ) = (self.scenario, &mut self.random);
        let kind = &kinds[random.random_range(0..kinds.len())];
        let (x, y) = (
            random.random_range(area.x..area.right()),
            random.random_range(area.y..area.top()),
        );
        let (x, heading) = match course {
            Course::Across if random.random_bool(0.5) => (if under_way { x } else { area.x }, 0.0),
            Course::Across => (if under_way { x } else { area.right() }, PI),
            Course::Wandering(_) => (x, random.random_range(0.0..TAU)),
        };
        let members = (0..random.random_range(kind.members.clone())).map(|index| {
            // The first is in the middle, so that the party starts inside the area.
            let spread = if index == 0 { 0.0 } else { kind.spread };
            let [x, y] = [x, y].map(|middle| middle + spread * random.random_range(-1.0..=1.0));
            let worth = Worth::Value(kind.value * random.random_range(0.5..=1.5));
            self.launched += 1;
            let mut threat = Request::new(Rect::centred((x, y), kind.size.0, kind.size.1), worth);
            threat.id = Some(format!("{}-{}", kind.name, self.launched));
            threat.resolution = kind.resolution;
            threat
        });
        Party {
            members: members.collect(),
            speed: random.random_range(kind.speed.clone()),
            heading,
            seconds_left: random.random_range(kind.life_seconds.clone()),
        }
    }
}
