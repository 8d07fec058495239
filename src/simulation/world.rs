//! Threats that come, move and go, and a detector that reports them not quite truly.

use std::f64::consts::{PI, TAU};

use oapd_solver::{Request, Worth};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::{Value, json};

use super::scenario::{Course, Scenario};
use crate::geometry::{Point, Rect, RectExt};

struct Group {
    /// Every member has an id.
    members: Vec<Request>,
    speed: f64,
    /// Radians anticlockwise from the x axis.
    heading: f64,
    seconds_left: f64,
}

impl Group {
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
    groups: Vec<Group>,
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
            groups: Vec::new(),
            launched: 0,
            gone: Vec::new(),
        };
        world.groups = (0..scenario.groups).map(|_| world.launch(true)).collect();
        world
    }

    /// Where the threats really are.
    pub(crate) fn threats(&self) -> impl Iterator<Item = &Request> {
        self.groups.iter().flat_map(|group| &group.members)
    }

    pub(crate) fn step(&mut self, seconds: f64) {
        let area = self.scenario.area;
        for index in 0..self.groups.len() {
            let group = &mut self.groups[index];
            if let Course::Wandering(drift) = self.scenario.course {
                group.heading += drift * seconds.sqrt() * self.random.random_range(-1.0..=1.0);
            }
            let (x, y) = group.velocity();
            for member in &mut group.members {
                member.rect = member.rect.shifted((x * seconds, y * seconds));
            }
            group.seconds_left -= seconds;
            if group.seconds_left <= 0.0
                || group
                    .members
                    .iter()
                    .all(|one| one.rect.intersection(&area).is_none())
            {
                self.gone.append(&mut group.members);
                self.groups[index] = self.launch(false);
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
        for group in &self.groups {
            for member in &group.members {
                let rect = member
                    .rect
                    .shifted((error(member.rect.width), error(member.rect.height)));
                let mut reported = member.clone();
                reported.rect = rect;
                let mut entry = json!(reported);
                entry["ttl"] = "5s".into();
                if self.scenario.reports_velocity {
                    let (x, y) = group.velocity();
                    entry["velocity"] =
                        json!({ "x": x + error(group.speed), "y": y + error(group.speed) });
                }
                entries.push(entry);
            }
        }
        entries.into()
    }

    /// Groups that are there from the start are already `under_way`.
    fn launch(&mut self, under_way: bool) -> Group {
        let Scenario {
            area,
            kinds,
            course,
            ..
        } = self.scenario;
        let random = &mut self.random;
        let kind = &kinds[random.random_range(0..kinds.len())];
        let x = random.random_range(area.x..area.right());
        let y = random.random_range(area.y..area.top());
        let (x, heading) = match course {
            Course::Across if random.random_bool(0.5) => (if under_way { x } else { area.x }, 0.0),
            Course::Across => (if under_way { x } else { area.right() }, PI),
            Course::Wandering(_) => (x, random.random_range(0.0..TAU)),
        };
        let members = (0..random.random_range(kind.members.clone())).map(|index| {
            // The first is in the middle, so that the group starts inside the area.
            let spread = if index == 0 { 0.0 } else { kind.spread };
            let [x, y] = [x, y].map(|middle| middle + spread * random.random_range(-1.0..=1.0));
            let worth = Worth::Value(kind.value * random.random_range(0.5..=1.5));
            self.launched += 1;
            let mut threat = Request::new(Rect::centred((x, y), kind.size.0, kind.size.1), worth);
            threat.id = Some(format!("{}-{}", kind.name, self.launched));
            threat.resolution = kind.resolution;
            threat
        });
        Group {
            members: members.collect(),
            speed: random.random_range(kind.speed.clone()),
            heading,
            seconds_left: random.random_range(kind.life_seconds.clone()),
        }
    }
}
