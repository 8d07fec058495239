//! Whether the control loops are making progress, which needs no broker.

use std::time::Duration;

use tokio::sync::mpsc;

use super::query::{Query, visit};
use super::task::{Handle, Mail};
use crate::config::Config;

/// How much longer than every scene's budget together a solve may take to come back.
const SOLVE_GRACE: Duration = Duration::from_secs(60);

#[derive(Clone, Default)]
pub(super) struct Liveness {
    inboxes: Vec<mpsc::Sender<Mail>>,
    patience: Duration,
}

impl Liveness {
    pub(super) fn new(config: &Config, scenes: &[Handle]) -> Self {
        let budgets = config
            .scenes
            .iter()
            .map(|scene| scene.budget)
            .chain(config.fleets.iter().map(|fleet| fleet.budget));
        let inboxes = scenes.iter().map(|scene| scene.inbox.clone()).collect();
        Self {
            inboxes,
            patience: budgets.fold(SOLVE_GRACE, Duration::saturating_add),
        }
    }

    /// Waits for every scene to work through its mail, and says whether none has a solve that is stuck.
    pub(super) async fn is_beating(&self) -> bool {
        for inbox in &self.inboxes {
            if visit(inbox, |reply| Query::Ping { reply })
                .await
                .is_none_or(|waited| waited > self.patience)
            {
                return false;
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scene_waiting(seconds: u64) -> mpsc::Sender<Mail> {
        let (inbox, mut mail) = mpsc::channel(1);
        tokio::spawn(async move {
            while let Some(Mail::Query(Query::Ping { reply })) = mail.recv().await {
                reply.send(Duration::from_secs(seconds)).unwrap();
            }
        });
        inbox
    }

    #[tokio::test]
    async fn one_stuck_solve_or_one_silent_scene_stops_the_pulse() {
        let beside = |other| Liveness {
            inboxes: vec![scene_waiting(0), other],
            patience: SOLVE_GRACE,
        };
        assert!(beside(scene_waiting(59)).is_beating().await);
        assert!(!beside(scene_waiting(61)).is_beating().await);
        let (silent, _mail) = mpsc::channel(1);
        assert!(
            tokio::time::timeout(Duration::from_millis(50), beside(silent).is_beating())
                .await
                .is_err()
        );
    }
}
