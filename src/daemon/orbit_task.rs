//! The task that drives one orbit scene's state machine, and carries out its actions.

use std::sync::Arc;
use std::time::Instant;

use serde_json::Value;
use tokio::sync::mpsc;
use tokio::task::JoinSet;

use super::durable::Durable;
use super::logging::Throttle;
use super::metrics::SceneMetrics;
use super::mqtt::Received;
use super::outbox::Delivery;
use super::query::{Drawing, Host, Window};
use super::record::Pace;
use super::solvers::Budget;
use super::task::{Handle, INBOX, Mail, log_rejection};
use super::{Shared, watched_files};
use crate::orbit::action::{OrbitAction, OrbitInput};
use crate::orbit::messages as wire;
use crate::orbit::messages::packets;
use crate::orbit::metrics::OrbitMetrics;
use crate::orbit::planning::Termination;
use crate::orbit::scene::OrbitScene;
use crate::orbit::scene::commands::CommandState;
use crate::orbit::scene::replan::OrbitOutcome;
use crate::orbit::settings::OrbitSettings;
use crate::scene::incoming::Entry;
use crate::scene::{Action, Channel, Input, StoredScene, Stream, Time, Topic, incoming};
use crate::tower::messages::outgoing;

pub(super) fn start(
    settings: &Arc<OrbitSettings>,
    memory: StoredScene,
    shared: &Arc<Shared>,
    tasks: &mut JoinSet<()>,
) -> Handle {
    let ((inbox, mail), (reply, outcomes), (news, files)) =
        (mpsc::channel(INBOX), mpsc::channel(1), mpsc::channel(1));
    let equipment: Vec<String> = settings
        .satellites
        .iter()
        .map(|satellite| satellite.limits.id.clone())
        .collect();
    let mut actions = Vec::new();
    let task = Task {
        fleet: Durable::new(
            OrbitScene::new(settings.clone()),
            &settings.id,
            memory,
            shared,
            &mut actions,
        ),
        settings: settings.clone(),
        shared: shared.clone(),
        metrics: shared.metrics.scene(&settings.id, &equipment),
        fleet_metrics: OrbitMetrics::new(&shared.metrics, settings),
        budget: Budget::new(settings.budget),
        window: Window::default(),
        reply,
        actions,
        waiting_since: None,
        solving_since: None,
        rejections: Throttle::default(),
    };
    task.update_gauges(shared.clock.now());
    tasks.spawn(watched_files::watch(settings.clone(), shared.clock, news));
    tasks.spawn(task.run(mail, outcomes, files));
    Handle {
        id: settings.id.clone(),
        equipment,
        inbox,
    }
}

struct Task {
    fleet: Durable<OrbitScene>,
    settings: Arc<OrbitSettings>,
    shared: Arc<Shared>,
    metrics: SceneMetrics,
    fleet_metrics: OrbitMetrics,
    budget: Budget,
    window: Window,
    reply: mpsc::Sender<Box<(OrbitOutcome, Pace)>>,
    actions: Vec<Action>,
    /// When the oldest message arrived that no job knows of, and the oldest that no plan has answered.
    waiting_since: Option<Instant>,
    solving_since: Option<Instant>,
    rejections: Throttle,
}

impl Task {
    async fn run(
        mut self,
        mut inbox: mpsc::Receiver<Mail>,
        mut outcomes: mpsc::Receiver<Box<(OrbitOutcome, Pace)>>,
        mut files: mpsc::Receiver<Vec<Entry>>,
    ) {
        let clock = self.shared.clock;
        let mut batch = Vec::with_capacity(INBOX);
        // No request is told that there are no elements before the files have been read.
        let first = files.recv().await.unwrap_or_default();
        self.take_entries(first, false, clock.now());
        loop {
            let now = self.fleet.now(&mut self.actions);
            for mail in batch.drain(..) {
                match mail {
                    Mail::Message(message) => self.take_message(message, now),
                    Mail::Query(visit) => self.receive(visit, now),
                    Mail::Input(input) => self.fleet.handle(input, now, &mut self.actions),
                    Mail::Feed { .. } | Mail::Driver { .. } => {}
                }
            }
            let wake = self.fleet.advance(now, &mut self.actions);
            self.update_gauges(now);
            for action in std::mem::take(&mut self.actions) {
                self.carry_out(action, now);
            }
            self.fleet.commit(now);
            tokio::select! {
                biased;
                Some(outcome) = outcomes.recv() => self.take_outcome(*outcome),
                Some(entries) = files.recv() => self.take_entries(entries, false, clock.now()),
                count = inbox.recv_many(&mut batch, INBOX) => if count == 0 { return },
                () = clock.sleep_towards(wake) => {}
            }
        }
    }

    fn take_message(&mut self, message: Received, now: Time) {
        if !self.fleet.admit(&message, now, &mut self.actions) {
            return;
        }
        let Some(Topic { channel, .. }) = Topic::parse(&self.shared.root, &message.topic) else {
            return;
        };
        let entries = match &message.payload {
            Ok(payload) => wire::incoming::read(channel, payload, &self.settings, now),
            Err(error) => vec![Err(incoming::rejection(channel, None, error))],
        };
        self.take_entries(entries, message.is_retained, now);
        if self.fleet.needs_plan() {
            self.waiting_since.get_or_insert(message.arrived);
        }
    }

    fn take_entries(&mut self, entries: Vec<Entry>, is_retained: bool, now: Time) {
        for entry in entries {
            match &entry {
                Ok(Input::Submit(submission)) => {
                    self.metrics.requests[submission.key.stream as usize].inc()
                }
                Ok(Input::Fleet(OrbitInput::Command {
                    satellite,
                    state: CommandState::Failed,
                    ..
                })) => self.fleet_metrics.failed[*satellite].inc(),
                _ => {}
            }
            match entry {
                Ok(input) if is_retained => {
                    self.fleet
                        .handle(Input::Retained(input.into()), now, &mut self.actions)
                }
                Ok(input) => self.fleet.handle(input, now, &mut self.actions),
                Err(rejection) => self.actions.push(Action::Reject(rejection)),
            }
        }
    }

    fn take_outcome(&mut self, (outcome, pace): (OrbitOutcome, Pace)) {
        self.window.job_since = None;
        self.fleet_metrics.solves
            [usize::from(outcome.schedule.termination == Termination::Settled)]
        .inc();
        self.metrics
            .solve_duration
            .observe(outcome.solve_time.as_secs_f64());
        if self.budget.settle(outcome.solve_time) {
            self.metrics.overruns.inc();
        }
        let (now, run) = (
            self.fleet.now(&mut self.actions),
            (pace, outcome.solve_time),
        );
        self.fleet.finish_job(
            Input::Fleet(OrbitInput::Solved(Box::new(outcome))),
            run,
            now,
            &mut self.actions,
        );
    }

    fn carry_out(&mut self, action: Action, now: Time) {
        self.window.note(&action, now);
        match action {
            Action::Fleet(deed) => self.perform(deed),
            Action::Event(event) => self.fleet.publish_event(&event),
            Action::Reject(rejection) => {
                self.metrics.count_rejection(rejection.fault);
                log_rejection(&self.settings.id, &rejection, &mut self.rejections);
                self.fleet
                    .publish_rejection(&outgoing::rejection(&rejection, "satellites", now));
            }
            Action::Superseded => self.metrics.superseded.inc(),
            // Only tower scenes have cameras.
            _ => {}
        }
    }

    fn perform(&mut self, deed: OrbitAction) {
        let fleet = &*self.settings.clone();
        match deed {
            OrbitAction::Solve(job) => {
                self.solving_since = self.solving_since.or(self.waiting_since.take());
                let search_time = self.budget.search_time();
                self.shared
                    .solvers
                    .submit(self.reply.clone(), move || Pace::time(*job, search_time));
            }
            OrbitAction::Command { satellite, order } => {
                self.metrics.commands[satellite].inc();
                let packet = packets::insertion(&order, &fleet.satellites[satellite]);
                self.command(
                    satellite,
                    &wire::outgoing::command(&order, satellite, fleet),
                    packet,
                );
            }
            OrbitAction::Withdraw {
                satellite,
                withdrawal,
            } => {
                self.fleet_metrics.withdrawn[satellite].inc();
                let packet = packets::deletion(&withdrawal, &fleet.satellites[satellite]);
                self.command(
                    satellite,
                    &wire::outgoing::withdrawal(&withdrawal, satellite, fleet),
                    packet,
                );
            }
            OrbitAction::Plan(plan) => {
                self.metrics.reward.set(plan.reward);
                self.metrics.coverage.set(plan.coverage);
                if let Some(since) = self.solving_since.take() {
                    self.metrics.reaction.observe(since.elapsed().as_secs_f64());
                }
                self.fleet.publish_when_stored(
                    Channel::Plan,
                    &wire::outgoing::plan(&plan, fleet),
                    Delivery::State,
                );
            }
            OrbitAction::Warn { satellite, warning } => {
                tracing::warn!(
                    scene = fleet.id,
                    satellite = fleet.satellite_id(satellite),
                    "{warning}"
                )
            }
        }
    }

    fn command(&mut self, satellite: usize, message: &Value, packet: Option<Vec<u8>>) {
        let satellite = self.settings.satellite_id(satellite);
        self.fleet.publish_when_stored(
            Channel::SatelliteCommand { satellite },
            message,
            Delivery::Sequence,
        );
        if let Some(packet) = packet {
            self.fleet
                .publish_packet(Channel::Packets { satellite }, packet);
        }
    }

    fn update_gauges(&self, now: Time) {
        for stream in Stream::ALL {
            self.metrics.active[stream as usize].set(self.fleet.live_requests(stream) as i64);
        }
        for (book, online) in self
            .fleet
            .books()
            .satellites
            .iter()
            .zip(&self.metrics.online)
        {
            online.set(book.offline_since.is_none().into());
        }
        self.fleet_metrics
            .update(self.fleet.books(), &self.settings, now);
    }
}

impl Host for Task {
    fn window(&self) -> &Window {
        &self.window
    }

    fn draw(&self, text: &str, now: Time) -> Drawing {
        self.window.draw_fleet(&self.fleet, text, now)
    }

    fn post(&mut self, message: Received, now: Time) -> &[Action] {
        let earlier = self.actions.len();
        self.take_message(message, now);
        &self.actions[earlier..]
    }
}
