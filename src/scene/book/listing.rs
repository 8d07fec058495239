//! The live requests, as an operator is shown them.

use oapd_solver::Request;
use oapd_solver::internal::RequestExt;

use super::{Live, RequestBook, Serial};
use crate::scene::Time;
use crate::scene::action::Submission;

/// More than anyone reads, and few enough to copy between two solves.
const MAX_LISTED: usize = 1000;

#[derive(Debug)]
pub(crate) struct ListedRequest {
    pub(crate) serial: Serial,
    pub submission: Submission,
    pub value: f64,
    /// Its `not_before`, until that has come.
    pub opens: Option<Time>,
    pub expires: Time,
    /// The share of an imaging request that has been seen.
    pub coverage: Option<f64>,
    /// The parts that still pay.
    pub remaining: Vec<Request>,
}

impl RequestBook {
    /// The most valuable of those whose id or source holds the text, and how many more there are.
    pub(crate) fn list(&self, text: &str) -> (Vec<ListedRequest>, usize) {
        let is_sought = |live: &Live| {
            live.submission.key.id.contains(text) || live.submission.key.source.contains(text)
        };
        let sought = self.live.iter().filter(|(_, live)| is_sought(live));
        let mut found: Vec<_> = sought
            .map(|(&serial, live)| (value(&live.submission), serial, live))
            .collect();
        found.sort_unstable_by(|one, other| other.0.total_cmp(&one.0).then(one.1.cmp(&other.1)));
        let listed = found.iter().take(MAX_LISTED).map(|&(value, serial, live)| {
            let parts = &live.submission.parts;
            ListedRequest {
                serial,
                submission: live.submission.clone(),
                value,
                opens: live.opens,
                expires: live.expires,
                coverage: live.sweep.as_ref().map(|sweep| sweep.coverage()),
                remaining: live
                    .sweep
                    .as_ref()
                    .map_or_else(|| parts.clone(), |sweep| sweep.remaining(parts).collect()),
            }
        });
        (listed.collect(), found.len().saturating_sub(MAX_LISTED))
    }
}

fn value(submission: &Submission) -> f64 {
    submission.target.as_ref().map_or_else(
        || submission.parts.iter().map(Request::value).sum(),
        |target| target.value,
    )
}
