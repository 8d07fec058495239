//! A scenario's threats, which come, move and go, and a detector that reports them not quite truly.

use std::f64::consts::{PI, TAU};

use glam::DVec3;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::Value;

use super::scenario::{Course, Scenario};
use super::threat::Threat;
use super::world::World;
use crate::geometry::{Rect, RectExt};

struct Group {
    members: Vec<Threat>,
    /// It ends when it leaves this.
    area: Rect,
    speed: f64,
    /// Radians anticlockwise from the x axis.
    heading: f64,
    climb: f64,
    seconds_left: f64,
}

impl Group {
    fn velocity(&self) -> DVec3 {
        let (north, east) = self.heading.sin_cos();
        DVec3::new(self.speed * east, self.speed * north, self.climb)
    }

    fn has_ended(&self) -> bool {
        let mut members = self.members.iter();
        self.seconds_left <= 0.0 || members.all(|one| one.rect.intersection(&self.area).is_none())
    }
}

pub(crate) struct Traffic {
    scenario: &'static Scenario,
    random: Pcg64,
    groups: Vec<Group>,
    launched: usize,
    /// What has ended since the last report.
    gone: Vec<Threat>,
}

impl Traffic {
    pub(crate) fn new(scenario: &'static Scenario, seed: u64) -> Self {
        let mut traffic = Self {
            scenario,
            random: Pcg64::seed_from_u64(seed),
            groups: Vec::new(),
            launched: 0,
            gone: Vec::new(),
        };
        traffic.groups = (0..scenario.groups).map(|_| traffic.launch(true)).collect();
        traffic
    }

    /// Groups that are there from the start are already `under_way`.
    fn launch(&mut self, under_way: bool) -> Group {
        let Scenario { kinds, course, .. } = self.scenario;
        let random = &mut self.random;
        let kind = &kinds[random.random_range(0..kinds.len())];
        let area = kind.area.unwrap_or(self.scenario.area);
        let x = random.random_range(area.x..area.right());
        let y = random.random_range(area.y..area.top());
        let (x, heading) = match course {
            Course::Across if random.random_bool(0.5) => (if under_way { x } else { area.x }, 0.0),
            Course::Across => (if under_way { x } else { area.right() }, PI),
            Course::Wandering(_) => (x, random.random_range(0.0..TAU)),
        };
        let flight = kind.flight.as_ref();
        let altitude = flight.map_or(0.0, |flight| random.random_range(flight.altitude.clone()));
        let climb = flight.map_or(0.0, |flight| random.random_range(flight.climb.clone()));
        let members = (0..random.random_range(kind.members.clone())).map(|index| {
            // The first is in the middle, so that the group starts inside the area.
            let spread = if index == 0 { 0.0 } else { kind.spread };
            let [x, y] = [x, y].map(|middle| middle + spread * random.random_range(-1.0..=1.0));
            self.launched += 1;
            Threat {
                id: format!("{}-{}", kind.name, self.launched).into(),
                rect: Rect::centred((x, y), kind.size.0, kind.size.1),
                altitude,
                target_height: kind.target_height,
                value: kind.value * random.random_range(0.5..=1.5),
                resolution: kind.resolution,
            }
        });
        Group {
            members: members.collect(),
            area,
            speed: random.random_range(kind.speed.clone()),
            heading,
            climb,
            seconds_left: random.random_range(kind.life_seconds.clone()),
        }
    }
}

impl World for Traffic {
    fn area(&self) -> Rect {
        self.scenario.area
    }

    fn threats(&self) -> Vec<&Threat> {
        self.groups
            .iter()
            .flat_map(|group| &group.members)
            .collect()
    }

    fn step(&mut self, seconds: f64) {
        for index in 0..self.groups.len() {
            let group = &mut self.groups[index];
            if let Course::Wandering(drift) = self.scenario.course {
                group.heading += drift * seconds.sqrt() * self.random.random_range(-1.0..=1.0);
            }
            let offset = group.velocity() * seconds;
            for member in &mut group.members {
                *member = member.moved(offset);
            }
            group.seconds_left -= seconds;
            if group.has_ended() {
                self.gone.append(&mut group.members);
                self.groups[index] = self.launch(false);
            }
        }
    }

    fn report(&mut self) -> Value {
        let mut entries: Vec<Value> = self
            .gone
            .drain(..)
            .map(|gone| gone.cancellation())
            .collect();
        let share = self.scenario.error;
        for group in &self.groups {
            for member in &group.members {
                let Rect { width, height, .. } = member.rect;
                let seen = member.moved(error(&mut self.random, share * width, share * height));
                let most = share * group.speed;
                let velocity = (self.scenario.reports_velocity)
                    .then(|| group.velocity() + error(&mut self.random, most, most));
                entries.push(seen.entry(velocity));
            }
        }
        entries.into()
    }
}

/// Up to this far either way, along x and y.
fn error(random: &mut Pcg64, x: f64, y: f64) -> DVec3 {
    let [x, y] = [x, y].map(|most| most * random.random_range(-1.0..=1.0));
    DVec3::new(x, y, 0.0)
}
