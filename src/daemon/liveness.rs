//! Whether the control loops are making progress, which needs no broker.

use std::time::Duration;

use super::inbox::SceneHandle;

/// How much longer than every scene's budget together a solve may take to come back.
const SOLVE_GRACE: Duration = Duration::from_secs(60);

#[derive(Clone, Default)]
pub(super) struct Liveness {
    scenes: Vec<SceneHandle>,
    longest_solve: Duration,
}

impl Liveness {
    pub(super) fn new(scenes: &[SceneHandle]) -> Self {
        let budgets = scenes.iter().map(|scene| scene.info.budget);
        Self {
            scenes: scenes.to_vec(),
            longest_solve: budgets.fold(SOLVE_GRACE, Duration::saturating_add),
        }
    }

    /// Waits for every scene to finish a round, and says whether none has a solve that is stuck.
    pub(super) async fn is_live(&self) -> bool {
        for scene in &self.scenes {
            if scene
                .ping()
                .await
                .is_none_or(|waited| waited > self.longest_solve)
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
    use crate::daemon::inbox::{Query, SharedBacklog};

    fn scene_waiting(seconds: u64) -> SceneHandle {
        let (scene, mut inbox) = SceneHandle::idle("bay", SharedBacklog::new(0));
        tokio::spawn(async move {
            while let Some(Query::Ping { reply }) = inbox.queries.recv().await {
                reply.send(Duration::from_secs(seconds)).unwrap();
            }
        });
        scene
    }

    async fn is_live_beside(other: SceneHandle) -> bool {
        Liveness::new(&[scene_waiting(0), other]).is_live().await
    }

    #[tokio::test]
    async fn one_stuck_solve_or_one_silent_scene_is_not_live() {
        assert!(is_live_beside(scene_waiting(59)).await);
        assert!(!is_live_beside(scene_waiting(61)).await);
        let (silent, _inbox) = SceneHandle::idle("bay", SharedBacklog::new(0));
        let verdict = tokio::time::timeout(Duration::from_millis(50), is_live_beside(silent));
        assert!(verdict.await.is_err());
    }
}
