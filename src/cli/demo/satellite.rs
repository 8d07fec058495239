//! `oapd demo --satellite`: wildfires and a ground system talk to an orbit scene, on a fast clock.

use std::io;

use serde_json::Value;
use tokio::task::JoinSet;
use tokio::time::MissedTickBehavior;

use super::screen::{COLUMNS, Page};
use super::{connect, json_message};
use crate::config::Mqtt;
use crate::daemon::clock::Clock;
use crate::geometry::LatLon;
use crate::orbit::dynamics;
use crate::orbit::dynamics::{Elements, Ephemeris, TimeWindow};
use crate::orbit::messages::elements;
use crate::orbit::settings::OrbitSettings;
use crate::scene::{Channel, Delivery, Stream, Topic};
use crate::simulation::planet::Planet;
use crate::simulation::trial::REPORT_PERIOD;
use crate::text::Time;

pub(super) const CONFIG: &str = include_str!("../../../config/demo-satellite.toml");
/// Midsummer of 2030, so that every run has the same sun.
const START: Time = Time::from_timestamp_nanos(1_908_259_200 * 1_000_000_000);
const SPEED: f64 = 300.0;
const FIRST_CLUSTERS: usize = 60;
const ROWS: usize = 15;
const TRAIL_SECONDS: f64 = 900.0;
const LEGEND: &str = "* fire   # with a command   @ station   letters are satellites   Ctrl-C ends";

pub(super) fn clock() -> Clock {
    Clock::shifted(START, SPEED)
}

/// Plays the world and shows the daemon's answers, until nobody reads the output.
pub(super) async fn play(
    seed: u64,
    fleet: &OrbitSettings,
    broker: Mqtt,
    link: &str,
    clock: Clock,
) -> io::Result<()> {
    let root = broker.root.clone();
    let topic = |channel: Channel| {
        Topic {
            root: &root,
            scene: &fleet.id,
            channel,
        }
        .to_string()
    };
    let imaging = |source| {
        topic(Channel::Requests {
            stream: Stream::Imaging,
            source,
        })
    };
    let page = Page::new(format!(
        "Made-up satellites at {SPEED} times real speed. Live page: {link}\nAsk for a picture of your own:\n  \
         mosquitto_pub -h {} -p {} -t {} -m '{{\"id\":\"etna\",\"lat\":37.75,\"lon\":15,\"value\":5000}}'\n",
        broker.host,
        broker.port,
        imaging("me")
    ));
    let mut world = World {
        fleet,
        planet: Planet::new(seed),
        page,
        elements: Vec::new(),
        plan: Value::Null,
        completed: 0,
    };
    let mut tasks = JoinSet::new();
    let (outbox, mut events) = connect(
        broker,
        topic,
        Channel::SatelliteCommand { satellite: "+" },
        &mut tasks,
    );
    let mut ticks = tokio::time::interval(REPORT_PERIOD);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    loop {
        tokio::select! {
            // The daemon's first plan shows that it is listening.
            _ = ticks.tick(), if !world.plan.is_null() => {
                let (now, clusters) = (clock.now(), if world.elements.is_empty() { FIRST_CLUSTERS } else { 1 });
                for (satellite, message) in world.renew_elements(now) {
                    outbox.push(topic(Channel::Elements { satellite }), &message, Delivery::Event);
                }
                let fires: Value = (0..clusters).flat_map(|_| world.planet.ignite()).collect();
                outbox.push(imaging("fires"), &fires, Delivery::Event);
                for (satellite, report) in world.planet.fly(now) {
                    world.page.news.push_back(format!("{} {}", text(&report, "id"), text(&report, "status")));
                    outbox.push(topic(Channel::SatelliteState { satellite: &satellite }), &report, Delivery::Event);
                }
                world.draw(now)?;
            }
            event = events.recv() => if let Some((topic, payload)) = json_message(event)
                && let Some(heard) = Topic::parse(&root, &topic)
            {
                world.hear(heard.channel, payload);
            },
        }
    }
}

struct World<'a> {
    fleet: &'a OrbitSettings,
    planet: Planet,
    page: Page,
    elements: Vec<Elements>,
    plan: Value,
    completed: usize,
}

impl<'a> World<'a> {
    /// Elements for every satellite: at the start, and again before the last ones are refused as stale.
    fn renew_elements(&mut self, now: Time) -> Vec<(&'a str, Value)> {
        let soon = crate::scene::after(now, self.fleet.horizon);
        if self
            .elements
            .first()
            .is_some_and(|elements| elements.check_age(soon, self.fleet.ages).is_ok())
        {
            return Vec::new();
        }
        let (fleet, epoch) = (
            self.fleet,
            if self.elements.is_empty() { START } else { now },
        );
        let messages: Vec<_> = (0..fleet.satellites.len())
            .map(|index| (fleet.satellite_id(index), Planet::elements(index, epoch)))
            .collect();
        self.elements = messages
            .iter()
            .filter_map(|(_, message)| elements::elements(&message.to_string(), None, now).ok())
            .collect();
        messages
    }

    fn hear(&mut self, channel: Channel, message: Value) {
        match channel {
            Channel::Plan => self.plan = message,
            Channel::SatelliteCommand { satellite } => {
                self.planet.hear_command(satellite, &message)
            }
            _ => {
                let (is_fire, status) = (message["source"] == "fires", text(&message, "status"));
                self.completed += usize::from(status == "completed");
                if is_fire {
                    self.planet.hear_event(&message);
                }
                if !is_fire || status != "accepted" {
                    self.page.news.push_back(format!(
                        "{} {status} {}",
                        text(&message, "id"),
                        text(&message, "reason")
                    ));
                }
            }
        }
    }

    fn draw(&mut self, now: Time) -> io::Result<()> {
        let mut chart = [[' '; COLUMNS]; ROWS];
        let mut paint = |place: LatLon, mark| {
            let cell = |share: f64, cells: usize| ((share * cells as f64) as usize).min(cells - 1);
            chart[cell((90.0 - place.lat) / 180.0, ROWS)]
                [cell((place.lon + 180.0) / 360.0, COLUMNS)] = mark;
        };
        let span = TimeWindow::new(
            dynamics::to_seconds(now) - TRAIL_SECONDS,
            dynamics::to_seconds(now),
        );
        let trails: Vec<Vec<LatLon>> = self
            .elements
            .iter()
            .map(|elements| {
                Ephemeris::new(elements, span)
                    .map(|track| track.ground_track(span).concat())
                    .unwrap_or_default()
            })
            .collect();
        trails.iter().flatten().for_each(|&place| paint(place, '.'));
        for (is_scheduled, mark) in [(false, '*'), (true, '#')] {
            self.planet
                .fires()
                .filter(|fire| fire.is_scheduled == is_scheduled)
                .for_each(|fire| paint(fire.place, mark));
        }
        self.fleet
            .stations
            .iter()
            .for_each(|station| paint(station.place, '@'));
        for (satellite, place) in trails
            .iter()
            .enumerate()
            .filter_map(|(satellite, trail)| Some((satellite, trail.last()?)))
        {
            paint(
                *place,
                self.fleet
                    .satellite_id(satellite)
                    .chars()
                    .next()
                    .unwrap_or('+')
                    .to_ascii_uppercase(),
            );
        }
        let chart: String = chart
            .iter()
            .flat_map(|row| row.iter().chain(&['\n']))
            .collect();
        let number = |name: &str| self.plan[name].as_u64().unwrap_or_default();
        let summary = format!(
            "{} plan {}: {} requests, {} scheduled in {} commands, {} completed",
            now.format("%b %d %H:%M"),
            number("sequence"),
            number("requests"),
            number("scheduled"),
            self.plan["commands"].as_array().map_or(0, Vec::len),
            self.completed
        );
        self.page.show(&(chart + LEGEND), &summary)
    }
}

/// Anyone can publish here, so their text must not reach the terminal as control codes.
fn text(message: &Value, name: &str) -> String {
    message[name]
        .as_str()
        .unwrap_or_default()
        .replace(char::is_control, " ")
}
