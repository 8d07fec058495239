//! The demo's panorama: a simulated harbour, which the terminal shows.

use std::io;

use oapd_solver::Frame;
use serde_json::Value;

use super::client::{Client, ticker, topic};
use super::screen::{COLUMNS, Screen, cell, printable};
use super::surveys::{self, SITES};
use crate::config::Mqtt;
use crate::geometry::{Rect, RectExt};
use crate::scene::{Channel, Stream};
use crate::simulation::scenario::HARBOUR;
use crate::simulation::traffic::Traffic;
use crate::simulation::trial::REPORT_PERIOD;
use crate::simulation::world::World;
use crate::tower::settings::{CameraSettings, TowerSettings};

/// The part of the panorama where everything happens.
const VIEW: Rect = Rect::new(20.0, -20.0, 100.0, 26.0);
const ROWS: usize = 12;
const LEGEND: &str =
    "# boat   : site to image   boxes are frames, dots real pictures   Ctrl-C ends";

/// Publishes the harbour's reports and shows the daemon's answers, until nobody reads the output.
pub(super) async fn play(
    seed: u64,
    settings: &TowerSettings,
    broker: Mqtt,
    link: &str,
) -> io::Result<()> {
    let mut harbour = Traffic::new(&HARBOUR, seed);
    let mut view = HarbourView::new(settings, &broker, link);
    let mut client = Client::connect(broker, &settings.id, Channel::Command { camera: "+" });
    let mut ticks = ticker(REPORT_PERIOD);
    let mut survey_ticks = ticker(surveys::PERIOD);
    let mut surveys = surveys::requests();
    let radar = Channel::Requests {
        stream: Stream::Threats,
        source: "radar",
    };
    let harbour_master = Channel::Requests {
        stream: Stream::Imaging,
        source: "harbour-master",
    };
    // The daemon's first plan shows that it is listening.
    let mut is_listening = false;
    loop {
        tokio::select! {
            _ = ticks.tick(), if is_listening => {
                harbour.step(REPORT_PERIOD.as_secs_f64());
                client.publish(radar, &harbour.report());
                view.draw(&harbour)?;
            }
            _ = survey_ticks.tick(), if is_listening => {
                client.publish(harbour_master, &surveys.next().into());
            }
            message = client.receive() => if let Some((topic, payload)) = message
                && let Some(channel) = client.channel(&topic)
            {
                is_listening = true;
                view.handle_message(channel, payload);
            },
        }
    }
}

struct HarbourView {
    screen: Screen,
    cameras: Vec<CameraSettings>,
    plan: Value,
}

impl HarbourView {
    fn new(settings: &TowerSettings, mqtt: &Mqtt, link: &str) -> Self {
        let channel = Channel::Requests {
            stream: Stream::Threats,
            source: "me",
        };
        let topic = topic(&mqtt.root, &settings.id, channel);
        let threat = r#"{"id":"diver","x":70,"y":-12,"width":2,"height":2,"value":500}"#;
        let heading = format!(
            "A simulated harbour and marina. Live page: {link}\nAdd a threat of your own to the harbour:\n  \
             mosquitto_pub -h {} -p {} -t {topic} -m '{threat}'\n",
            mqtt.host, mqtt.port
        );
        Self {
            screen: Screen::new(heading),
            cameras: settings.cameras.clone(),
            plan: Value::Null,
        }
    }

    fn handle_message(&mut self, channel: Channel, message: Value) {
        match channel {
            Channel::Plan => self.plan = message,
            Channel::Command { .. } => self.screen.news.push_back(format!(
                "camera {} to pan {:.1}, tilt {:.1}, zoom {:.1}x",
                printable(&message, "camera"),
                number(&message, "pan"),
                number(&message, "tilt"),
                number(&message, "zoom")
            )),
            _ => self.screen.news.push_back(format!(
                "{} {} {} {}",
                printable(&message, "stream"),
                printable(&message, "id"),
                printable(&message, "status"),
                printable(&message, "reason")
            )),
        }
    }

    fn draw(&mut self, harbour: &Traffic) -> io::Result<()> {
        let chart = self.chart(harbour) + LEGEND;
        let summary = self.summary();
        self.screen.show(&chart, &summary)
    }

    fn summary(&self) -> String {
        format!(
            "plan {}: {} requests, {:.0}% of their value watched, {} (gap {:.1}%), {:.2} ms",
            number(&self.plan, "sequence"),
            number(&self.plan, "requests"),
            100.0 * number(&self.plan, "coverage"),
            self.plan["status"]
                .as_str()
                .unwrap_or_default()
                .escape_debug(),
            100.0 * number(&self.plan, "gap"),
            1e3 * number(&self.plan, "solve_seconds")
        )
    }

    fn chart(&self, harbour: &Traffic) -> String {
        let mut chart = [[' '; COLUMNS]; ROWS];
        for (_, rect) in SITES {
            paint(&mut chart, rect, |_, _| Some(':'));
        }
        for frame in
            serde_json::from_value::<Vec<Frame>>(self.plan["frames"].clone()).unwrap_or_default()
        {
            let camera = self
                .cameras
                .iter()
                .find(|camera| camera.id() == frame.camera);
            let outline =
                camera.map(|camera| camera.model.footprint(&camera.model.aim(&frame.rect)));
            for point in outline.unwrap_or_default() {
                paint(&mut chart, Rect::centred(point, 0.0, 0.0), |_, _| Some('.'));
            }
            let initial = camera
                .and_then(|camera| camera.id().chars().next())
                .unwrap_or('+')
                .to_ascii_uppercase();
            paint(&mut chart, frame.rect, |on_side, on_end| {
                match (on_side, on_end) {
                    (true, true) => Some(initial),
                    (true, false) => Some('|'),
                    (false, true) => Some('-'),
                    (false, false) => None,
                }
            });
        }
        for boat in harbour.threats() {
            paint(&mut chart, boat.rect, |_, _| Some('#'));
        }
        chart
            .iter()
            .rev()
            .flat_map(|row| row.iter().chain(&['\n']))
            .collect()
    }
}

/// `brush` is told whether a cell is on the left or right side, and whether on the top or bottom.
fn paint(
    chart: &mut [[char; COLUMNS]; ROWS],
    rect: Rect,
    brush: impl Fn(bool, bool) -> Option<char>,
) {
    let Some(rect) = rect.contact(&VIEW) else {
        return;
    };

    let [left, right] = [rect.x, rect.right()].map(|x| cell((x - VIEW.x) / VIEW.width, COLUMNS));
    let [bottom, top] = [rect.y, rect.top()].map(|y| cell((y - VIEW.y) / VIEW.height, ROWS));
    for (row, column) in
        (bottom..=top).flat_map(|row| (left..=right).map(move |column| (row, column)))
    {
        if let Some(mark) = brush(
            column == left || column == right,
            row == bottom || row == top,
        ) {
            chart[row][column] = mark;
        }
    }
}

fn number(message: &Value, name: &str) -> f64 {
    message[name].as_f64().unwrap_or_default()
}
