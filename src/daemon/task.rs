//! The task that drives one scene's state machine, and carries out its actions.

use std::sync::Arc;
use std::time::Instant;

use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinSet;

use super::Shared;
use super::camera::Order;
use super::devices::Devices;
use super::durable::Durable;
use super::logging::Throttle;
use super::metrics::SceneMetrics;
use super::mqtt::Received;
use super::outbox::Delivery;
use super::query::{Drawing, Host, Query, Window};
use super::record::Pace;
use super::solvers::Budget;
use crate::config;
use crate::scene::{
    Action, Channel, Input, Plan, Rejection, StoredScene, Stream, Time, Topic, incoming,
};
use crate::tower::driver::DriverReport;
use crate::tower::messages::outgoing;
use crate::tower::planning::job::TowerOutcome;
use crate::tower::scene::TowerScene;
use crate::tower::settings::TowerSettings;

/// The most mail that waits for a scene, and that it takes in before looking at its timers.
pub(super) const INBOX: usize = 64;

pub(super) enum Mail {
    Message(Received),
    /// For the feed at this place in the scene's list.
    Feed {
        feed: usize,
        message: Arc<Received>,
    },
    Driver {
        camera: usize,
        report: DriverReport,
        receipt: oneshot::Sender<()>,
    },
    Input(Input),
    Query(Query),
}

pub(super) struct Handle {
    pub id: String,
    /// The ids of its cameras or satellites.
    pub equipment: Vec<String>,
    pub inbox: mpsc::Sender<Mail>,
}

impl Handle {
    /// Waits for room.
    pub(super) async fn send(&self, mail: Mail) {
        // A scene's task ends only with the daemon.
        self.inbox.send(mail).await.ok();
    }
}

pub(super) fn start(
    settings: &Arc<TowerSettings>,
    devices: &config::Devices,
    memory: StoredScene,
    shared: &Arc<Shared>,
    tasks: &mut JoinSet<()>,
) -> Handle {
    let (inbox, mail) = mpsc::channel(INBOX);
    let (reply, outcomes) = mpsc::channel(1);
    let equipment: Vec<String> = settings
        .cameras
        .iter()
        .map(|camera| camera.id().into())
        .collect();
    let mut actions = Vec::new();
    let task = Task {
        scene: Durable::new(
            TowerScene::new(settings.clone()),
            &settings.id,
            memory,
            shared,
            &mut actions,
        ),
        settings: settings.clone(),
        shared: shared.clone(),
        metrics: shared.metrics.scene(&settings.id, &equipment),
        budget: Budget::new(settings.budget),
        devices: Devices::start(settings, devices, &inbox, shared, tasks),
        window: Window::default(),
        reply,
        actions,
        waiting_since: None,
        solving_since: None,
        rejections: Throttle::default(),
        refusals: Throttle::default(),
    };
    task.update_gauges();
    tasks.spawn(task.run(mail, outcomes));
    Handle {
        id: settings.id.clone(),
        equipment,
        inbox,
    }
}

pub(super) fn log_rejection(scene: &str, rejection: &Rejection, throttle: &mut Throttle) {
    if let Some(suppressed) = throttle.admit() {
        let Rejection {
            source, id, reason, ..
        } = rejection;
        tracing::warn!(
            scene,
            source = &**source,
            id = id.as_deref(),
            reason,
            suppressed,
            "rejected"
        );
    }
}

struct Task {
    scene: Durable<TowerScene>,
    settings: Arc<TowerSettings>,
    shared: Arc<Shared>,
    metrics: SceneMetrics,
    budget: Budget,
    window: Window,
    devices: Devices,
    reply: mpsc::Sender<Box<(TowerOutcome, Pace)>>,
    actions: Vec<Action>,
    /// When the oldest message arrived that no job knows of, and the oldest that the running job answers.
    waiting_since: Option<Instant>,
    solving_since: Option<Instant>,
    rejections: Throttle,
    refusals: Throttle,
}

impl Task {
    async fn run(
        mut self,
        mut inbox: mpsc::Receiver<Mail>,
        mut outcomes: mpsc::Receiver<Box<(TowerOutcome, Pace)>>,
    ) {
        let clock = self.shared.clock;
        let (mut batch, mut wake) = (Vec::with_capacity(INBOX), Some(clock.now()));
        loop {
            tokio::select! {
                biased;
                Some(outcome) = outcomes.recv() => self.take_outcome(*outcome),
                count = inbox.recv_many(&mut batch, INBOX) => if count == 0 { return },
                () = clock.sleep_towards(wake) => {}
            }
            let now = self.scene.now(&mut self.actions);
            for mail in batch.drain(..) {
                self.take_mail(mail, now);
            }
            wake = self.scene.advance(now, &mut self.actions);
            self.update_gauges();
            self.devices.follow(&self.scene);
            for action in std::mem::take(&mut self.actions) {
                self.carry_out(action, now);
            }
            self.scene.commit(now);
        }
    }

    fn take_mail(&mut self, mail: Mail, now: Time) {
        match mail {
            Mail::Message(message) => self.take_message(message, now),
            Mail::Query(visit) => self.receive(visit, now),
            Mail::Feed { feed, message } => {
                self.scene.sign_for(&message);
                self.take_entries(self.devices.read_feed(feed, &message), &message, now);
            }
            Mail::Driver {
                camera,
                report,
                receipt,
            } => {
                self.scene
                    .handle(Input::Driver { camera, report }, now, &mut self.actions);
                self.update_gauges();
                self.devices.follow(&self.scene);
                receipt.send(()).ok();
            }
            Mail::Input(input) => {
                if matches!(input, Input::Connected { .. }) {
                    self.devices.publish_again();
                }
                self.scene.handle(input, now, &mut self.actions);
            }
        }
    }

    fn take_message(&mut self, message: Received, now: Time) {
        if !self.scene.admit(&message, now, &mut self.actions) {
            return;
        }
        let Some(Topic { channel, .. }) = Topic::parse(&self.shared.root, &message.topic) else {
            return;
        };
        let entries = match &message.payload {
            Ok(payload) => incoming::read(channel, payload, &self.settings),
            Err(error) => vec![Err(incoming::rejection(channel, None, error))],
        };
        self.take_entries(entries, &message, now);
    }

    fn take_entries(
        &mut self,
        entries: impl IntoIterator<Item = incoming::Entry>,
        message: &Received,
        now: Time,
    ) {
        for entry in entries {
            if let Ok(Input::Submit(submission)) = &entry {
                self.metrics.requests[submission.key.stream as usize].inc();
            }
            match entry {
                Ok(input) if message.is_retained => {
                    self.scene
                        .handle(Input::Retained(input.into()), now, &mut self.actions)
                }
                Ok(input) => self.scene.handle(input, now, &mut self.actions),
                Err(rejection) => self.actions.push(Action::Reject(rejection)),
            }
        }
        if self.scene.needs_solve() {
            self.waiting_since.get_or_insert(message.arrived);
        }
    }

    fn take_outcome(&mut self, (outcome, pace): (TowerOutcome, Pace)) {
        self.window.job_since = None;
        match outcome.status() {
            Ok(status) => self.metrics.count_solve(status),
            Err(error) => {
                tracing::error!(scene = self.settings.id, %error, "the solver refused the scene")
            }
        }
        self.metrics
            .solve_duration
            .observe(outcome.solve_time.as_secs_f64());
        if self.budget.settle(outcome.solve_time) {
            self.metrics.overruns.inc();
        }
        let (now, run) = (
            self.scene.now(&mut self.actions),
            (pace, outcome.solve_time),
        );
        self.scene.finish_job(
            Input::Solved(Box::new(outcome)),
            run,
            now,
            &mut self.actions,
        );
    }

    fn carry_out(&mut self, action: Action, now: Time) {
        self.window.note(&action, now);
        match action {
            Action::Solve(job) => {
                self.solving_since = self.waiting_since.take();
                let search_time = self.budget.search_time();
                self.shared
                    .solvers
                    .submit(self.reply.clone(), move || Pace::time(*job, search_time));
            }
            Action::Command(command) => {
                self.metrics.commands[command.camera].inc();
                self.devices.order(
                    command.camera,
                    Order::Move(command.plan, command.pose),
                    &self.scene,
                );
                let camera = self.settings.cameras[command.camera].id();
                tracing::debug!(scene = self.settings.id, camera, pose = ?command.pose, "command");
                self.scene.publish_now(
                    Channel::Command { camera },
                    &outgoing::command(&command, &self.settings),
                    Delivery::Command,
                );
            }
            Action::Refuse { camera, breach } => {
                self.metrics.refused[camera].inc();
                if let Some(suppressed) = self.refusals.admit() {
                    let (scene, camera) = (&self.settings.id, self.settings.cameras[camera].id());
                    tracing::error!(scene, camera, %breach, suppressed, "the guard stopped a command");
                }
            }
            Action::Capture { camera, plan } => {
                self.devices
                    .order(camera, Order::Capture(plan), &self.scene)
            }
            Action::Plan(plan) => self.publish_plan(&plan),
            Action::Event(event) => self.scene.publish_event(&event),
            Action::Reject(rejection) => self.reject(&rejection, now),
            Action::Fleet(_) => {}
            Action::Superseded => self.metrics.superseded.inc(),
        }
    }

    fn publish_plan(&mut self, plan: &Plan) {
        self.metrics.reward.set(plan.solution.reward);
        self.metrics.gap.set(plan.solution.gap);
        self.metrics.coverage.set(plan.coverage);
        if let Some(since) = self.solving_since.take() {
            self.metrics.reaction.observe(since.elapsed().as_secs_f64());
        }
        self.scene
            .publish_now(Channel::Plan, &outgoing::plan(plan), Delivery::State);
    }

    fn reject(&mut self, rejection: &Rejection, now: Time) {
        self.metrics.count_rejection(rejection.fault);
        log_rejection(&self.settings.id, rejection, &mut self.rejections);
        self.scene
            .publish_rejection(&outgoing::rejection(rejection, "cameras", now));
    }

    fn update_gauges(&self) {
        for stream in Stream::ALL {
            self.metrics.active[stream as usize].set(self.scene.live_requests(stream) as i64);
        }
        for camera in 0..self.settings.cameras.len() {
            self.metrics.online[camera].set(self.scene.is_online(camera).into());
            self.metrics.held[camera].set(self.scene.is_held(camera).into());
        }
    }
}

impl Host for Task {
    fn window(&self) -> &Window {
        &self.window
    }

    fn draw(&self, text: &str, now: Time) -> Drawing {
        self.window.draw_tower(&self.scene, text, now)
    }

    fn post(&mut self, message: Received, now: Time) -> &[Action] {
        let earlier = self.actions.len();
        self.take_message(message, now);
        &self.actions[earlier..]
    }
}
