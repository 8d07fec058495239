//! How far each request on the globe has got, and what its requester has been told.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::commands::SatelliteCommand;
use crate::orbit::dynamics;
use crate::orbit::dynamics::{Area, Footprint, Seconds, TimeWindow};
use crate::orbit::planning::{COVERAGE_TOLERANCE, ImagingRequest, Obstacle, Prospect};
use crate::scene::{
    Action, Change, DEFAULT_COVERAGE, Event, Key, Outlook, Rejection, RequestBook, Serial, Stream,
    Submission, Time,
};
use crate::text::Fault;

/// Bounds the memory and the time that a plan takes.
const MAX_CELLS: usize = 100_000;

/// A picture that was taken.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Image {
    pub command: String,
    pub satellite: String,
    pub time: Seconds,
    pub footprint: Footprint,
}

/// What must outlive a restart, beside the request itself.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct History {
    /// Earlier pictures do not count.
    pub since: Seconds,
    pub images: Vec<Image>,
}

#[derive(Debug)]
struct Progress {
    history: History,
    /// What the images have left.
    area: Arc<Area>,
    /// What its requester last heard: these commands, or else this obstacle.
    commands: Vec<String>,
    obstacle: Option<Obstacle>,
    /// For the reason that it will be given if it expires.
    hindrance: Obstacle,
    has_lost_a_command: bool,
    last_due: Option<Time>,
    /// It may displace issued commands. The number says since which job.
    fresh: Option<u64>,
}

/// May still hold requests that have ended, until the next job.
#[derive(Debug, Default)]
pub(super) struct Tracker {
    progress: BTreeMap<Serial, Progress>,
    cells: usize,
    jobs: u64,
}

impl Tracker {
    pub(super) fn submit(
        &mut self,
        requests: &mut RequestBook,
        submission: Submission,
        now: Time,
        actions: &mut Vec<Action>,
    ) {
        let (key, Some(target)) = (submission.key.clone(), submission.target.clone()) else {
            return;
        };
        let earlier = requests
            .serial_of(&key)
            .and_then(|serial| self.progress.get(&serial));
        let more = target
            .area
            .cell_count()
            .saturating_sub(earlier.map_or(0, |earlier| earlier.area.cell_count()));
        if self.cells + more > MAX_CELLS {
            self.forget_ended(requests);
        }
        if self.cells + more > MAX_CELLS {
            let Key { stream, source, id } = key;
            let reason = format!(
                "the scene's requests would pass its limit of {MAX_CELLS} cells of 0.5 degrees"
            );
            return actions.push(Action::Reject(Rejection {
                stream: Some(stream),
                source,
                id: Some(id),
                fault: Fault::Limit,
                reason,
            }));
        }
        let was_changed = std::mem::take(&mut requests.changed);
        requests.submit(submission, now, actions);
        if let Some(serial) = requests.serial_of(&key).filter(|_| requests.changed) {
            let progress = self.progress.entry(serial).or_insert_with(|| {
                self.cells += target.area.cell_count();
                Progress::new(target.area.clone(), now)
            });
            progress.fresh = Some(self.jobs);
            self.complete_if_covered(requests, serial, now, actions);
        }
        requests.changed |= was_changed;
    }

    /// The share that has been imaged, and what its requester last heard.
    pub(super) fn committed(&self, serial: Serial) -> Option<(f64, &[String], Option<Obstacle>)> {
        self.progress.get(&serial).map(|progress| {
            (
                progress.area.coverage(),
                &progress.commands[..],
                progress.obstacle,
            )
        })
    }

    pub(super) fn history(&self, serial: Serial) -> Option<History> {
        self.progress
            .get(&serial)
            .map(|progress| progress.history.clone())
    }

    /// A stored request has had its chance, so it has no right to displace commands.
    pub(super) fn restore(&mut self, requests: &RequestBook, serial: Serial, history: History) {
        let Some(target) = requests
            .get(serial)
            .and_then(|(submission, _)| submission.target.as_ref())
        else {
            return;
        };
        let mut progress = Progress::new(target.area.clone(), Time::UNIX_EPOCH);
        progress.history.since = history.since;
        history
            .images
            .into_iter()
            .for_each(|image| progress.record(image));
        self.cells += progress.area.cell_count();
        self.progress.insert(serial, progress);
    }

    /// No request waits for the clock to get back to when it came.
    pub(super) fn rewind_to(&mut self, now: Time) {
        for Progress { history, .. } in self.progress.values_mut() {
            history.since = history.since.min(dynamics::seconds(now));
        }
    }

    /// Every live request, for a new job.
    pub(super) fn imaging_requests(
        &mut self,
        requests: &RequestBook,
    ) -> (Vec<Serial>, Vec<ImagingRequest>) {
        self.forget_ended(requests);
        self.jobs += 1;
        self.progress
            .iter()
            .filter_map(|(&serial, progress)| Some((serial, progress.wish(requests, serial)?)))
            .unzip()
    }

    /// The last job has given every request that it knew of its chance.
    pub(super) fn age(&mut self) {
        self.progress.values_mut().for_each(|progress| {
            progress.fresh = progress.fresh.filter(|&since| since >= self.jobs)
        });
    }

    /// The requests that counted on a command may displace others.
    pub(super) fn lose(&mut self, order: &SatelliteCommand) {
        let bereft = self
            .progress
            .values_mut()
            .filter(|progress| progress.commands.contains(&order.id));
        bereft.for_each(|progress| {
            (progress.fresh, progress.has_lost_a_command) = (Some(self.jobs), true)
        });
    }

    /// Cuts a picture out of every request that it suits.
    pub(super) fn credit(
        &mut self,
        requests: &mut RequestBook,
        satellite: &str,
        order: &SatelliteCommand,
        now: Time,
        actions: &mut Vec<Action>,
    ) {
        let shot = &order.shot;
        let image = Image {
            command: order.id.clone(),
            satellite: satellite.into(),
            time: shot.time,
            footprint: shot.footprint,
        };
        let mut shown = Vec::new();
        for (&serial, progress) in self
            .progress
            .iter_mut()
            .filter(|(_, progress)| progress.area.meets(&shot.footprint))
        {
            if progress
                .wish(requests, serial)
                .is_some_and(|wish| wish.accepts(shot))
            {
                progress.record(image.clone());
                requests.set_outlook(serial, progress.outlook());
                shown.push(serial);
            }
        }
        shown
            .into_iter()
            .for_each(|serial| self.complete_if_covered(requests, serial, now, actions));
    }

    /// Tells a requester of new commands for its request, or of why there are none.
    pub(super) fn announce(
        &mut self,
        requests: &mut RequestBook,
        serial: Serial,
        share: Share,
        now: Time,
        actions: &mut Vec<Action>,
    ) {
        let (Some(progress), Some((submission, _))) =
            (self.progress.get_mut(&serial), requests.get(serial))
        else {
            return;
        };
        let Share {
            commands,
            prospect: Prospect { coverage, obstacle },
            last_due,
        } = share;
        // As passes go by, the obstacle sinks to there being none left, which says less than what was said before.
        let is_telling = progress.obstacle.is_none_or(|said| obstacle > said);
        let change = if commands
            .iter()
            .any(|command| !progress.commands.contains(command))
        {
            progress.obstacle = None;
            Some(Change::Commanded {
                commands: commands.clone(),
                coverage,
            })
        } else if commands.is_empty() && is_telling {
            progress.obstacle = Some(obstacle);
            Some(Change::Waiting {
                reason: obstacle.reason(),
            })
        } else {
            None
        };
        actions.extend(change.map(|change| {
            Action::Event(Event {
                key: submission.key.clone(),
                change,
                time: now,
            })
        }));
        (progress.commands, progress.last_due) = (commands, last_due);
        progress.hindrance = progress.obstacle.unwrap_or(obstacle);
        requests.set_outlook(serial, progress.outlook());
    }

    fn complete_if_covered(
        &mut self,
        requests: &mut RequestBook,
        serial: Serial,
        now: Time,
        actions: &mut Vec<Action>,
    ) {
        let (Some(progress), Some((submission, _))) =
            (self.progress.get_mut(&serial), requests.get(serial))
        else {
            return;
        };
        let coverage = progress.area.coverage();
        if progress.history.images.is_empty()
            || coverage < submission.coverage.unwrap_or(DEFAULT_COVERAGE) - COVERAGE_TOLERANCE
        {
            return;
        }
        let change = Change::Imaged {
            coverage,
            images: std::mem::take(&mut progress.history.images),
        };
        match submission
            .target
            .as_ref()
            .filter(|_| submission.key.stream == Stream::Threats)
        {
            // A threat is watched for as long as it lives, so it starts again.
            Some(target) => {
                actions.push(Action::Event(Event {
                    key: submission.key.clone(),
                    change,
                    time: now,
                }));
                *progress = Progress {
                    fresh: Some(self.jobs),
                    ..Progress::new(target.area.clone(), now)
                };
                requests.changed = true;
            }
            None => requests.end(serial, change, now, actions),
        }
    }

    fn forget_ended(&mut self, requests: &RequestBook) {
        self.progress
            .retain(|&serial, _| requests.get(serial).is_some());
        self.cells = self
            .progress
            .values()
            .map(|progress| progress.area.cell_count())
            .sum();
    }
}

/// What a plan holds for one request.
pub(super) struct Share {
    pub commands: Vec<String>,
    pub prospect: Prospect,
    /// A picture taken in time counts, however late it comes down.
    pub last_due: Option<Time>,
}

impl Progress {
    fn new(area: Arc<Area>, now: Time) -> Self {
        let history = History {
            since: dynamics::seconds(now),
            images: Vec::new(),
        };
        Self {
            history,
            area,
            commands: Vec::new(),
            obstacle: None,
            hindrance: Obstacle::NoTime,
            has_lost_a_command: false,
            last_due: None,
            fresh: None,
        }
    }

    fn record(&mut self, image: Image) {
        self.area = Arc::new(self.area.without(&image.footprint));
        self.history.images.push(image);
    }

    fn wish(&self, requests: &RequestBook, serial: Serial) -> Option<ImagingRequest> {
        let (submission, expires) = requests.get(serial)?;
        let target = submission.target.as_ref()?;
        let opens = submission
            .not_before
            .map_or(f64::MIN, dynamics::seconds)
            .max(self.history.since);
        Some(ImagingRequest {
            area: self.area.clone(),
            value: target.value,
            viewing: target.viewing,
            window: TimeWindow::new(opens, dynamics::seconds(expires)),
            coverage: submission.coverage.unwrap_or(DEFAULT_COVERAGE),
            fresh: self.fresh.is_some(),
        })
    }

    fn outlook(&self) -> Outlook {
        let percent = 100.0 * self.area.coverage().max(0.0);
        let failure = if self.has_lost_a_command {
            "a command for it failed, and after that "
        } else {
            ""
        };
        let reason = format!(
            "its time ran out with {percent:.0}% imaged: {failure}{}",
            self.hindrance.reason()
        );
        Outlook {
            kept_until: self.last_due,
            expiry_reason: Some(reason),
        }
    }
}
