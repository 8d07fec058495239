//! The demo in a terminal: a live chart, or plain lines when the output is not a terminal.

use std::collections::VecDeque;
use std::io::{self, IsTerminal, Write};

use oapd_solver::Frame;
use serde_json::Value;

use super::surveys::SITES;
use crate::config::Mqtt;
use crate::geometry::{Rect, RectExt};
use crate::scene::{Channel, Stream, Topic};
use crate::simulation::world::World;
use crate::tower::settings::{CameraSettings, TowerSettings};

/// The part of the panorama where everything happens.
const VIEW: Rect = Rect::new(20.0, -20.0, 100.0, 26.0);
/// With the text around it, the chart fits 80 by 24.
pub(super) const COLUMNS: usize = 78;
const ROWS: usize = 12;
const NEWS_LINES: usize = 3;
const DRAWS_PER_PLAIN_SUMMARY: usize = 4;
const LEGEND: &str =
    "# boat   : site to image   boxes are frames, dots real pictures   Ctrl-C ends";

pub(super) struct Screen {
    page: Page,
    cameras: Vec<CameraSettings>,
    plan: Value,
}

/// What both demos show: a heading, a chart, a summary and the latest news.
pub(super) struct Page {
    heading: String,
    pub news: VecDeque<String>,
    draws: usize,
}

impl Page {
    pub(super) fn new(heading: String) -> Self {
        Self {
            heading,
            news: VecDeque::new(),
            draws: 0,
        }
    }

    pub(super) fn show(&mut self, chart: &str, summary: &str) -> io::Result<()> {
        let mut output = io::stdout().lock();
        let first = self.draws == 0;
        self.draws += 1;
        if output.is_terminal() {
            self.news
                .drain(..self.news.len().saturating_sub(NEWS_LINES));
            let news: String = self
                .news
                .iter()
                .map(|line| format!("{line:.COLUMNS$}\n"))
                .collect();
            let page = format!("{}{chart}\n{summary}\n{news}", self.heading);
            // Writing over the last page, line by line, does not flicker as clearing it would.
            write!(
                output,
                "{}\x1b[H{}\x1b[J",
                if first { "\x1b[2J" } else { "" },
                page.replace('\n', "\x1b[K\n")
            )?;
            return output.flush();
        }
        if first {
            output.write_all(self.heading.as_bytes())?;
        }
        self.news
            .drain(..)
            .try_for_each(|line| writeln!(output, "{}", line.trim_end()))?;
        if self.draws.is_multiple_of(DRAWS_PER_PLAIN_SUMMARY) {
            writeln!(output, "{summary}")?;
        }
        Ok(())
    }
}

impl Screen {
    pub(super) fn new(scene: &TowerSettings, mqtt: &Mqtt, link: &str) -> Self {
        let channel = Channel::Requests {
            stream: Stream::Threats,
            source: "me",
        };
        let topic = Topic {
            root: &mqtt.root,
            scene: &scene.id,
            channel,
        };
        let threat = r#"{"id":"diver","x":70,"y":-12,"width":2,"height":2,"value":500}"#;
        let heading = format!(
            "A simulated harbour. Live page: {link}\nAdd a threat of your own:\n  \
             mosquitto_pub -h {} -p {} -t {topic} -m '{threat}'\n",
            mqtt.host, mqtt.port
        );
        Self {
            page: Page::new(heading),
            cameras: scene.cameras.clone(),
            plan: Value::Null,
        }
    }

    pub(super) fn hear(&mut self, channel: Channel, message: Value) {
        let number = |name: &str| message[name].as_f64().unwrap_or_default();
        // Anyone can publish here, so their text must not reach the terminal as control codes.
        let text = |name: &str| {
            message[name]
                .as_str()
                .unwrap_or_default()
                .replace(char::is_control, " ")
        };
        match channel {
            Channel::Plan => self.plan = message,
            Channel::Command { .. } => self.page.news.push_back(format!(
                "camera {} to pan {:.1}, tilt {:.1}, zoom {:.1}x",
                text("camera"),
                number("pan"),
                number("tilt"),
                number("zoom")
            )),
            _ => self.page.news.push_back(format!(
                "{} {} {} {}",
                text("stream"),
                text("id"),
                text("status"),
                text("reason")
            )),
        }
    }

    pub(super) fn draw(&mut self, harbour: &World) -> io::Result<()> {
        let (chart, summary) = (self.chart(harbour) + LEGEND, self.summary());
        self.page.show(&chart, &summary)
    }

    fn summary(&self) -> String {
        let number = |name: &str| self.plan[name].as_f64().unwrap_or_default();
        format!(
            "plan {}: {} requests, {:.0}% of their value watched, {} (gap {:.1}%), {:.2} ms",
            number("sequence"),
            number("requests"),
            100.0 * number("coverage"),
            self.plan["status"]
                .as_str()
                .unwrap_or_default()
                .escape_debug(),
            100.0 * number("gap"),
            1e3 * number("solve_seconds")
        )
    }

    fn chart(&self, harbour: &World) -> String {
        let mut chart = [[' '; COLUMNS]; ROWS];
        SITES
            .iter()
            .for_each(|&(_, site)| paint(&mut chart, site, |_, _| Some(':')));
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
        harbour
            .threats()
            .for_each(|boat| paint(&mut chart, boat.rect, |_, _| Some('#')));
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
    let cell = |share: f64, cells: usize| ((share * cells as f64) as usize).min(cells - 1);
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
