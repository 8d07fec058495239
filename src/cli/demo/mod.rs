//! `oapd demo`: the daemon, and a simulated harbour that talks to it over MQTT like any other client.

mod satellite;
mod screen;
mod surveys;

use std::sync::Arc;
use std::time::Duration;

use screen::Screen;
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio::time::MissedTickBehavior;

use super::failure::Failure;
use super::run::block_on;
use crate::config::{Config, Mqtt};
use crate::daemon::clock::Clock;
use crate::daemon::error::DaemonError;
use crate::daemon::mqtt::{Link, LinkEvent};
use crate::daemon::outbox::Outbox;
use crate::daemon::record::Recorder;
use crate::daemon::{Daemon, logging, signals};
use crate::scene::{Channel, Delivery, Stream, Topic};
use crate::simulation::scenario::HARBOUR;
use crate::simulation::trial::REPORT_PERIOD;
use crate::simulation::world::World;
use crate::text;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// End by itself after this long, such as 10s
    #[arg(long = "for", value_name = "DURATION", value_parser = text::duration)]
    duration: Option<Duration>,
    /// Watch satellites image wildfires, on a fast clock
    #[arg(long)]
    satellite: bool,
    /// Chooses the boats or fires
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

pub(super) fn run(arguments: &Arguments) -> Result<(), Failure> {
    let embedded = ("OAPD__MQTT__EMBEDDED".into(), "true".into());
    let (text, clock) = if arguments.satellite {
        (satellite::CONFIG, satellite::clock())
    } else {
        (HARBOUR.config, Clock::System)
    };
    let mut config = Config::parse("the demo's configuration", text, [embedded])?;
    config.storage_directory = None;
    logging::start(&config.log);
    block_on(async {
        let interrupted = signals::termination()?;
        let mut daemon = start_on_usual_or_free_ports(&mut config, clock).await?;
        let (broker, link) = (daemon.mqtt.clone(), daemon.page_link());
        let world = async {
            if let Some(fleet) = config.orbits.first() {
                return satellite::play(arguments.seed, fleet, broker, &link, clock).await;
            }
            let scene = &config.towers[0];
            let screen = Screen::new(scene, &broker, &link);
            play(
                World::new(&HARBOUR, arguments.seed),
                broker,
                &scene.id,
                screen,
            )
            .await
        };
        let stop = async {
            tokio::select! {
                () = interrupted => {}
                () = tokio::time::sleep(arguments.duration.unwrap_or(Duration::MAX)) => {}
                _ = world => {}
            }
        };
        daemon.run_until(stop).await?;
        daemon.stop().await;
        Ok(())
    })
}

async fn start_on_usual_or_free_ports(
    config: &mut Config,
    clock: Clock,
) -> Result<Daemon, DaemonError> {
    loop {
        match Daemon::start(config, clock, Recorder::default()).await {
            Err(DaemonError::Listen { address, .. }) if address.port() != 0 => {
                let listeners = config
                    .mqtt
                    .embedded
                    .iter_mut()
                    .chain([&mut config.http_listen]);
                listeners
                    .filter(|listener| **listener == address)
                    .for_each(|listener| listener.set_port(0));
            }
            started => return started,
        }
    }
}

/// Publishes the harbour's reports and shows the daemon's answers, until nobody reads the output.
async fn play(
    mut harbour: World,
    broker: Mqtt,
    scene: &str,
    mut screen: Screen,
) -> std::io::Result<()> {
    let root = broker.root.clone();
    let topic = |channel| {
        Topic {
            root: &root,
            scene,
            channel,
        }
        .to_string()
    };
    let mut tasks = JoinSet::new();
    let (outbox, mut events) = connect(broker, topic, Channel::Command { camera: "+" }, &mut tasks);
    let [mut ticks, mut survey_ticks] = [REPORT_PERIOD, surveys::PERIOD].map(|period| {
        let mut interval = tokio::time::interval(period);
        interval.set_missed_tick_behavior(MissedTickBehavior::Delay);
        interval
    });
    let mut surveys = surveys::requests();
    let publish = |stream, source, payload| {
        outbox.push(
            topic(Channel::Requests { stream, source }),
            &payload,
            Delivery::Event,
        )
    };
    // The daemon's first plan shows that it is listening.
    let mut listening = false;
    loop {
        tokio::select! {
            _ = ticks.tick(), if listening => {
                harbour.step(REPORT_PERIOD.as_secs_f64());
                publish(Stream::Threats, "radar", harbour.report());
                screen.draw(&harbour)?;
            }
            _ = survey_ticks.tick(), if listening => publish(Stream::Imaging, "harbour-master", surveys.next().into()),
            event = events.recv() => if let Some((topic, payload)) = json_message(event)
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
) -> (Arc<Outbox>, mpsc::Receiver<LinkEvent>) {
    let (outbox, subscriptions) = (
        Arc::new(Outbox::default()),
        vec![[Channel::Plan, Channel::Events, commands].map(topic).into()],
    );
    let link = Link {
        broker,
        client_id: "simulated-world".into(),
        is_durable: false,
        status_topic: None,
        subscriptions,
        outbox: outbox.clone(),
    };
    (outbox, link.start(tasks))
}

fn json_message(event: Option<LinkEvent>) -> Option<(String, serde_json::Value)> {
    let LinkEvent::Message(message) = event? else {
        return None;
    };
    let payload = serde_json::from_slice(message.payload.as_ref().ok()?).ok()?;
    Some((message.topic.clone(), payload))
}
