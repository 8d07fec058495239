//! How the live page and the watchdog look into a scene's task. They queue with its other mail.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tokio::sync::{mpsc, oneshot};

use super::mqtt::Received;
use super::task::Mail;
use crate::orbit::action::{OrbitAction, OrbitPlan};
use crate::orbit::scene::OrbitScene;
use crate::scene::{Action, Rejection, Time};
use crate::tower::messages::{outgoing, page};
use crate::tower::scene::TowerScene;

const MAX_REJECTIONS: usize = 20;

/// The slow part of a description, to be run off the scene's task.
pub(super) type Drawing = Box<dyn FnOnce() -> Value + Send>;

pub(super) enum Query {
    /// At the requests whose id or source holds the text.
    Look {
        text: String,
        reply: oneshot::Sender<Drawing>,
    },
    /// Handled as if the broker had brought it. The reply is what was rejected.
    Post {
        message: Received,
        reply: oneshot::Sender<Vec<Rejection>>,
    },
    /// The reply is how long the scene has been waiting for a solve.
    Ping { reply: oneshot::Sender<Duration> },
}

/// `None` if the scene has been stopped.
pub(super) async fn visit<T>(
    inbox: &mpsc::Sender<Mail>,
    visit: impl FnOnce(oneshot::Sender<T>) -> Query,
) -> Option<T> {
    let (reply, answer) = oneshot::channel();
    inbox.send(Mail::Query(visit(reply))).await.ok()?;
    answer.await.ok()
}

/// A scene's task, as its visitors need it.
pub(super) trait Host {
    fn window(&self) -> &Window;
    fn draw(&self, text: &str, now: Time) -> Drawing;
    /// Gives the actions that came of it.
    fn post(&mut self, message: Received, now: Time) -> &[Action];

    /// A visitor who has given up waiting is not missed.
    fn receive(&mut self, visit: Query, now: Time) {
        match visit {
            Query::Look { text, reply } => drop(reply.send(self.draw(&text, now))),
            Query::Post { message, reply } => {
                let rejections = self
                    .post(message, now)
                    .iter()
                    .filter_map(|action| match action {
                        Action::Reject(rejection) => Some(rejection.clone()),
                        _ => None,
                    });
                reply.send(rejections.collect()).ok();
            }
            Query::Ping { reply } => {
                reply
                    .send(
                        self.window()
                            .job_since
                            .map(|since| since.elapsed())
                            .unwrap_or_default(),
                    )
                    .ok();
            }
        }
    }
}

/// What visitors want to know, and a state machine does not keep.
#[derive(Default)]
pub(super) struct Window {
    /// The newest first.
    rejections: VecDeque<(Rejection, Time)>,
    fleet_plan: Option<Arc<OrbitPlan>>,
    pub job_since: Option<Instant>,
}

impl Window {
    pub(super) fn note(&mut self, action: &Action, now: Time) {
        match action {
            Action::Solve(_) | Action::Fleet(OrbitAction::Solve(_)) => {
                self.job_since = Some(Instant::now())
            }
            Action::Fleet(OrbitAction::Plan(plan)) => {
                self.fleet_plan = Some(Arc::new(plan.clone()))
            }
            Action::Reject(rejection) => {
                self.rejections.truncate(MAX_REJECTIONS - 1);
                self.rejections.push_front((rejection.clone(), now));
            }
            _ => {}
        }
    }

    pub(super) fn draw_tower(&self, scene: &TowerScene, text: &str, now: Time) -> Drawing {
        let overview = scene.overview(text, now);
        self.drawing("cameras", now, move || page::tower(&overview))
    }

    pub(super) fn draw_fleet(&self, fleet: &OrbitScene, text: &str, now: Time) -> Drawing {
        let (overview, plan) = (fleet.overview(text), self.fleet_plan.clone());
        self.drawing("satellites", now, move || {
            page::orbit(&overview, plan.as_deref(), now)
        })
    }

    fn drawing(
        &self,
        equipment: &'static str,
        now: Time,
        draw: impl FnOnce() -> Value + Send + 'static,
    ) -> Drawing {
        let rejections = self.rejections.clone();
        Box::new(move || {
            let mut scene = draw();
            scene["time"] = json!(outgoing::timestamp(now));
            scene["rejections"] = rejections
                .iter()
                .map(|(rejection, time)| outgoing::rejection(rejection, equipment, *time))
                .collect();
            scene
        })
    }
}
