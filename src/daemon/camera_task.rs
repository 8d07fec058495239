//! The task that drives one camera. It shares nothing with the others, so none waits for it.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::sync::{mpsc, oneshot, watch};

use super::logging::Throttle;
use super::metrics::DriverMetrics;
use super::scene_task::Report;
use super::shared::Shared;
use crate::drivers::{CameraController, DriverError, DriverSettings, TravelOutcome};
use crate::text::Time;
use crate::tower::driver::DriverReport;
use crate::tower::input::TowerInput;
use crate::tower::optics::Pose;
use crate::tower::scene::TowerScene;

/// Between readings of a camera at rest, which find both a joystick and a failure.
const WATCH_INTERVAL: Duration = Duration::from_secs(1);
const FIRST_RETRY: Duration = Duration::from_secs(1);
const LONGEST_RETRY: Duration = Duration::from_secs(60);

/// Only the newest counts. A number is that of the plan whose command it serves.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Instruction {
    /// The camera is not the scene's to move.
    Rest,
    Move(u64, Pose),
    Capture(u64),
}

/// Which camera, for logs, files and the scene.
#[derive(Clone)]
pub(super) struct CameraName {
    pub scene: String,
    pub camera: String,
    pub index: usize,
}

pub(super) struct CameraTask {
    controller: CameraController,
    name: CameraName,
    manual_hold: Duration,
    instructions: watch::Receiver<Instruction>,
    scene: mpsc::UnboundedSender<Report<TowerScene>>,
    shared: Arc<Shared>,
    metrics: DriverMetrics,
    pause: Duration,
    warnings: Throttle,
}

impl CameraTask {
    pub(super) fn new(
        name: CameraName,
        settings: &Arc<DriverSettings>,
        instructions: watch::Receiver<Instruction>,
        scene: mpsc::UnboundedSender<Report<TowerScene>>,
        shared: Arc<Shared>,
    ) -> prometheus::Result<Self> {
        let metrics = DriverMetrics::new(&shared.metrics.registry, &name.scene, &name.camera)?;
        let counts = metrics.clone();
        let logged_name = name.clone();
        let mut throttle = Throttle::default();
        let controller = CameraController::new(settings.clone(), &shared.links, move |error| {
            counts.count_error(error.cause);
            if let Some(suppressed) = throttle.admit() {
                tracing::warn!(scene = logged_name.scene, camera = logged_name.camera, %error, suppressed, "asking the camera again");
            }
        });
        Ok(Self {
            controller,
            name,
            manual_hold: settings.manual_hold,
            instructions,
            scene,
            shared,
            metrics,
            pause: FIRST_RETRY,
            warnings: Throttle::default(),
        })
    }

    pub(super) async fn run(mut self) {
        loop {
            let started = Instant::now();
            let Err(error) = self.serve().await;
            if started.elapsed() > LONGEST_RETRY {
                self.pause = FIRST_RETRY;
            }
            self.metrics.count_error(error.cause);
            self.warn("camera failed; planning without it", &error.to_string());
            self.report(DriverReport::Failed(error.to_string())).await;
            tokio::time::sleep(self.pause).await;
            self.pause = LONGEST_RETRY.min(self.pause * 2);
        }
    }

    async fn serve(&mut self) -> Result<Infallible, DriverError> {
        let (description, position) = self.controller.connect().await?;
        let CameraName { scene, camera, .. } = &self.name;
        let feedback = position.is_some();
        tracing::info!(
            scene,
            camera,
            identity = description.identity,
            feedback,
            "camera connected"
        );
        self.report(DriverReport::Online).await;
        let mut last = Instruction::Rest;
        loop {
            tokio::select! {
                Ok(()) = self.instructions.changed() => self.instructions.mark_changed(),
                () = tokio::time::sleep(WATCH_INTERVAL) => {}
            }
            // Looking before each move means that nobody has the camera snatched from under their joystick.
            let was_moved = self.controller.was_moved().await?;
            let instruction = self
                .instructions
                .has_changed()
                .unwrap_or(false)
                .then(|| *self.instructions.borrow_and_update());
            let is_handed_back =
                last == Instruction::Rest && matches!(instruction, Some(Instruction::Move(..)));
            last = instruction.unwrap_or(last);
            match instruction {
                _ if was_moved && !is_handed_back => self.yield_to_operator().await,
                Some(Instruction::Move(plan, pose)) => self.travel(plan, &pose).await?,
                Some(Instruction::Capture(plan)) => {
                    self.capture(plan, self.shared.clock.now()).await
                }
                Some(Instruction::Rest) | None => {}
            }
        }
    }

    async fn travel(&mut self, plan: u64, pose: &Pose) -> Result<(), DriverError> {
        let started = Instant::now();
        match self.controller.travel(self.controller.axes(pose)?).await? {
            TravelOutcome::Arrived => {
                self.pause = FIRST_RETRY;
                self.metrics.travel.observe(started.elapsed().as_secs_f64());
                self.report(DriverReport::Arrived { plan }).await;
            }
            TravelOutcome::Diverted => self.yield_to_operator().await,
        }
        Ok(())
    }

    async fn yield_to_operator(&mut self) {
        self.metrics.manual_moves.inc();
        self.warn("camera held", "someone else moved it");
        self.report(DriverReport::Moved {
            hold: self.manual_hold,
        })
        .await;
    }

    /// A camera that gives no picture can still be steered.
    async fn capture(&mut self, plan: u64, time: Time) {
        let file = match self.controller.snapshot().await {
            Ok(picture) => {
                self.shared
                    .pictures
                    .save(time, &self.name.scene, &self.name.camera, picture)
                    .await
            }
            Err(error) => {
                self.metrics.count_error(error.cause);
                Err(error.to_string())
            }
        };
        self.metrics.count_picture(file.is_ok());
        if let Err(error) = &file {
            self.warn("picture not saved", error);
        }
        self.report(DriverReport::Captured { plan, file }).await;
    }

    fn warn(&mut self, what: &str, reason: &str) {
        if let Some(suppressed) = self.warnings.admit() {
            tracing::warn!(
                scene = self.name.scene,
                camera = self.name.camera,
                reason,
                suppressed,
                "{what}"
            );
        }
    }

    /// Returns once the scene has taken it in, and so has withdrawn any instruction that it makes wrong.
    async fn report(&mut self, report: DriverReport) {
        let (taken, answer) = oneshot::channel();
        let input = TowerInput::Driver {
            camera: self.name.index,
            report,
        }
        .into();
        self.scene.send(Report { input, taken }).ok();
        answer.await.ok();
    }
}
