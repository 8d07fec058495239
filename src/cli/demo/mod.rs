//! `oapd demo`: the daemon, and a simulated harbour that talks to it over MQTT like any other client.

mod satellite;
mod screen;

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::MissedTickBehavior;

use super::Failure;
use super::run::block_on;
use crate::config::{Config, Mqtt};
use crate::daemon::mqtt::{Link, Notice};
use crate::daemon::outbox::{Delivery, Outbox};
use crate::daemon::{Clock, Daemon, DaemonError, logging, signals};
use crate::input;
use crate::simulation::Harbour;
use crate::wire::{Channel, Topic};
use screen::Screen;

const CONFIG: &str = include_str!("../../../config/demo.toml");
const TICK: Duration = Duration::from_millis(250);

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// End by itself after this long, such as 10s
    #[arg(long = "for", value_name = "DURATION", value_parser = input::duration)]
    duration: Option<Duration>,
    /// Watch satellites image wildfires, on a fast clock
    #[arg(long)]
    satellite: bool,
    /// Chooses the boats or fires
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

pub(super) fn run(arguments: &Arguments) -> Result<(), Failure> {
    let (text, clock) =
        if arguments.satellite { (satellite::CONFIG, satellite::clock()) } else { (CONFIG, Clock::System) };
    let mut config = Config::parse("the demo's configuration", text, [])?;
    logging::start(&config.log);
    block_on(async {
        let interrupted = signals::termination()?;
        let daemon = start_on_usual_or_free_ports(&mut config, clock).await?;
        let (broker, http) = (daemon.mqtt.clone(), daemon.http);
        let world = async {
            if let Some(fleet) = config.fleets.first() {
                return satellite::play(arguments.seed, fleet, broker, http, clock).await;
            }
            let scene = &config.scenes[0];
            let screen = Screen::new(scene, &broker, http);
            play(Harbour::new(arguments.seed), broker, &scene.id, screen).await
        };
        let stop = async {
            tokio::select! {
                () = interrupted => {}
                () = tokio::time::sleep(arguments.duration.unwrap_or(Duration::MAX)) => {}
                _ = world => {}
            }
        };
        daemon.run_until(stop).await
    })
}

async fn start_on_usual_or_free_ports(config: &mut Config, clock: Clock) -> Result<Daemon, DaemonError> {
    loop {
        match Daemon::start(config, clock).await {
            Err(DaemonError::Listen { address, .. }) if address.port() != 0 => {
                let listeners = config.mqtt.embedded.iter_mut().chain([&mut config.http_listen]);
                listeners.filter(|listener| **listener == address).for_each(|listener| listener.set_port(0));
            }
            started => return started,
        }
    }
}

/// Publishes the harbour's reports and shows the daemon's answers, until nobody reads the output.
async fn play(mut harbour: Harbour, broker: Mqtt, scene: &str, mut screen: Screen) -> std::io::Result<()> {
    let root = broker.root.clone();
    let topic = |channel| Topic { root: &root, scene, channel }.to_string();
    let mut tasks = JoinSet::new();
    let (outbox, mut notices) = connect(broker, topic, Channel::Command { camera: "+" }, &mut tasks);
    let mut ticks = tokio::time::interval(TICK);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    // The daemon's first plan shows that it is listening.
    let mut listening = false;
    loop {
        tokio::select! {
            _ = ticks.tick(), if listening => {
                for report in harbour.step(TICK.as_secs_f64()) {
                    let channel = Channel::Requests { stream: report.stream, source: report.source };
                    outbox.push(topic(channel), &report.payload, Delivery::Event);
                }
                screen.draw(&harbour)?;
            }
            notice = notices.recv() => if let Some((topic, payload)) = json_message(notice)
                && let Some(heard) = Topic::parse(&root, &topic)
            {
                listening = true;
                screen.hear(heard.channel, payload);
            },
        }
    }
}

/// A client that hears a scene's plans, events and commands.
fn connect<'a>(
    broker: Mqtt,
    topic: impl Fn(Channel<'a>) -> String,
    commands: Channel<'a>,
    tasks: &mut JoinSet<()>,
) -> (Arc<Outbox>, mpsc::Receiver<Notice>) {
    let (outbox, subscriptions) =
        (Arc::new(Outbox::default()), vec![[Channel::Plan, Channel::Events, commands].map(topic).into()]);
    let link =
        Link { broker, client_id: "simulated-world".into(), status_topic: None, subscriptions, outbox: outbox.clone() };
    (outbox, link.start(tasks))
}

fn json_message(notice: Option<Notice>) -> Option<(String, serde_json::Value)> {
    let Notice::Message(message) = notice? else { return None };
    Some((message.topic, serde_json::from_slice(&message.payload.ok()?).ok()?))
}
