//! The threads that solve, so that no search ever holds up a socket.

use std::num::NonZero;
use std::time::Instant;

use crossbeam::channel::{self, Sender};
use tokio::sync::mpsc;

use crate::Deadline;
use crate::control::{Job, Outcome};

type Reply = mpsc::Sender<Box<Outcome>>;

/// Its threads end when it is dropped.
pub(super) struct Pool {
    jobs: Sender<(Box<Job>, Reply)>,
}

impl Pool {
    /// A scene has one job out at a time, so the queue holds one for each and never fills.
    pub(super) fn start(scenes: usize) -> std::io::Result<Self> {
        let (jobs, queue) = channel::bounded::<(Box<Job>, Reply)>(scenes);
        let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
        for number in 0..cores.min(scenes) {
            let queue = queue.clone();
            std::thread::Builder::new().name(format!("solver-{number}")).spawn(move || {
                for (job, reply) in queue {
                    let (started, deadline) = (Instant::now(), Deadline::after(job.budget()));
                    let mut outcome = job.run(deadline);
                    outcome.solve_time = started.elapsed();
                    // The scene is gone only when the daemon is stopping.
                    reply.try_send(Box::new(outcome)).ok();
                }
            })?;
        }
        Ok(Self { jobs })
    }

    pub(super) fn submit(&self, job: Box<Job>, reply: Reply) {
        if self.jobs.try_send((job, reply)).is_err() {
            tracing::error!("no solver thread took the job");
        }
    }
}
