//! `oapd demo --satellite`: wildfires and a ground system talk to an orbit scene, on a fast clock.

use std::io;

use serde_json::Value;

use super::client::{Client, ticker, topic};
use super::screen::{COLUMNS, Screen, cell, printable};
use crate::config::Mqtt;
use crate::daemon::clock::Clock;
use crate::geometry::LatLon;
use crate::orbit::dynamics;
use crate::orbit::dynamics::{Elements, Ephemeris, TimeWindow};
use crate::orbit::messages::elements;
use crate::orbit::settings::OrbitSettings;
use crate::scene::{Channel, Stream, after};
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
    settings: &OrbitSettings,
    broker: Mqtt,
    link: &str,
    clock: Clock,
) -> io::Result<()> {
    let screen = Screen::new(format!(
        "Made-up satellites at {SPEED} times real speed. Live page: {link}\nAsk for a picture of your own:\n  \
         mosquitto_pub -h {} -p {} -t {} -m '{{\"id\":\"etna\",\"lat\":37.75,\"lon\":15,\"value\":5000}}'\n",
        broker.host,
        broker.port,
        topic(&broker.root, &settings.id, imaging("me"))
    ));
    let mut demo = SatelliteDemo {
        settings,
        planet: Planet::new(seed),
        screen,
        elements: Vec::new(),
        plan: Value::Null,
        completed: 0,
    };
    let commands = Channel::SatelliteCommand { satellite: "+" };
    let mut client = Client::connect(broker, &settings.id, commands);
    let mut ticks = ticker(REPORT_PERIOD);
    loop {
        tokio::select! {
            // The daemon's first plan shows that it is listening.
            _ = ticks.tick(), if !demo.plan.is_null() => {
                let now = clock.now();
                demo.step(&client, now);
                demo.draw(now)?;
            }
            message = client.receive() => if let Some((topic, payload)) = message
                && let Some(channel) = client.channel(&topic)
            {
                demo.handle_message(channel, payload);
            },
        }
    }
}

fn imaging(source: &str) -> Channel<'_> {
    Channel::Requests {
        stream: Stream::Imaging,
        source,
    }
}

struct SatelliteDemo<'a> {
    settings: &'a OrbitSettings,
    planet: Planet,
    screen: Screen,
    elements: Vec<Elements>,
    plan: Value,
    completed: usize,
}

impl<'a> SatelliteDemo<'a> {
    /// Publishes fresh elements, new fires and the outcomes of the commands that are due.
    fn step(&mut self, client: &Client, now: Time) {
        let clusters = if self.elements.is_empty() {
            FIRST_CLUSTERS
        } else {
            1
        };
        for (satellite, message) in self.renew_elements(now) {
            client.publish(Channel::Elements { satellite }, &message);
        }
        let fires: Value = (0..clusters).flat_map(|_| self.planet.ignite()).collect();
        client.publish(imaging("fires"), &fires);
        for (satellite, report) in self.planet.fly(now) {
            self.screen.news.push_back(format!(
                "{} {}",
                printable(&report, "id"),
                printable(&report, "status")
            ));
            client.publish(
                Channel::SatelliteState {
                    satellite: &satellite,
                },
                &report,
            );
        }
    }

    /// Elements for every satellite: at the start, and again before the last ones are refused as stale.
    fn renew_elements(&mut self, now: Time) -> Vec<(&'a str, Value)> {
        let soon = after(now, self.settings.horizon);
        if self
            .elements
            .first()
            .is_some_and(|elements| elements.check_age(soon, self.settings.ages).is_ok())
        {
            return Vec::new();
        }
        let settings = self.settings;
        let epoch = if self.elements.is_empty() { START } else { now };
        let messages: Vec<_> = (0..settings.satellites.len())
            .map(|index| (settings.satellite_id(index), Planet::elements(index, epoch)))
            .collect();
        self.elements = messages
            .iter()
            .filter_map(|(_, message)| elements::elements(&message.to_string(), None, now).ok())
            .collect();
        messages
    }

    fn handle_message(&mut self, channel: Channel, message: Value) {
        match channel {
            Channel::Plan => self.plan = message,
            Channel::SatelliteCommand { satellite } => {
                self.planet.handle_command(satellite, &message)
            }
            _ => {
                let is_fire = message["source"] == "fires";
                let status = printable(&message, "status");
                self.completed += usize::from(status == "completed");
                if is_fire {
                    self.planet.handle_event(&message);
                }
                if !is_fire || status != "accepted" {
                    self.screen.news.push_back(format!(
                        "{} {status} {}",
                        printable(&message, "id"),
                        printable(&message, "reason")
                    ));
                }
            }
        }
    }

    fn draw(&mut self, now: Time) -> io::Result<()> {
        let chart = self.chart(now) + LEGEND;
        let summary = self.summary(now);
        self.screen.show(&chart, &summary)
    }

    fn chart(&self, now: Time) -> String {
        let mut chart = [[' '; COLUMNS]; ROWS];
        let window = TimeWindow::new(
            dynamics::to_seconds(now) - TRAIL_SECONDS,
            dynamics::to_seconds(now),
        );
        let trails: Vec<Vec<LatLon>> = self
            .elements
            .iter()
            .map(|elements| {
                Ephemeris::new(elements, window)
                    .map(|ephemeris| ephemeris.ground_track(window).concat())
                    .unwrap_or_default()
            })
            .collect();
        for &place in trails.iter().flatten() {
            paint(&mut chart, place, '.');
        }
        for (is_scheduled, mark) in [(false, '*'), (true, '#')] {
            for fire in self
                .planet
                .fires()
                .filter(|fire| fire.is_scheduled == is_scheduled)
            {
                paint(&mut chart, fire.place, mark);
            }
        }
        for station in &self.settings.stations {
            paint(&mut chart, station.place, '@');
        }
        for (satellite, trail) in trails.iter().enumerate() {
            if let Some(&place) = trail.last() {
                let initial = self.settings.satellite_id(satellite).chars().next();
                paint(
                    &mut chart,
                    place,
                    initial.unwrap_or('+').to_ascii_uppercase(),
                );
            }
        }
        chart
            .iter()
            .flat_map(|row| row.iter().chain(&['\n']))
            .collect()
    }

    fn summary(&self, now: Time) -> String {
        let [sequence, requests, scheduled] = ["sequence", "requests", "scheduled"]
            .map(|name| self.plan[name].as_u64().unwrap_or_default());
        format!(
            "{} plan {sequence}: {requests} requests, {scheduled} scheduled in {} commands, {} completed",
            now.format("%b %d %H:%M"),
            self.plan["commands"].as_array().map_or(0, Vec::len),
            self.completed
        )
    }
}

fn paint(chart: &mut [[char; COLUMNS]; ROWS], place: LatLon, mark: char) {
    let row = cell((90.0 - place.lat) / 180.0, ROWS);
    let column = cell((place.lon + 180.0) / 360.0, COLUMNS);
    chart[row][column] = mark;
}
