//! The live requests, as an operator is shown them.

use serde_json::{Value, json};

use super::RequestBook;
use super::live::{LiveRequest, RequestProgress, Serial};
use crate::geometry::Point;
use crate::scene::outgoing::timestamp;
use crate::scene::request::Key;
use crate::text::Time;

/// More than anyone reads, and few enough to copy between two solves.
const MAX_LISTED: usize = 1000;

/// A copy of the most valuable requests, each with the `Detail` that its kind of scene shows.
#[derive(Debug)]
pub(crate) struct Listing<Detail> {
    pub requests: Vec<ListedRequest<Detail>>,
    pub omitted: usize,
}

#[derive(Debug)]
pub(crate) struct ListedRequest<Detail> {
    pub serial: Serial,
    pub key: Key,
    pub value: f64,
    pub expires: Time,
    pub detail: Detail,
}

/// Why a request is served or not.
#[derive(Debug)]
pub(crate) struct Explanation {
    /// A word for programs.
    pub state: &'static str,
    /// A sentence for people.
    pub reason: String,
}

impl<Progress: RequestProgress> RequestBook<Progress> {
    /// The requests whose id or source holds the text, the most valuable first.
    pub(crate) fn list<Detail>(
        &self,
        text: &str,
        detail: impl Fn(&LiveRequest<Progress>) -> Detail,
    ) -> Listing<Detail> {
        let mut found = Vec::new();
        for (serial, request) in self.iter() {
            let key = &request.submission.key;
            if key.id.contains(text) || key.source.contains(text) {
                found.push((
                    Progress::value(&request.submission.subject),
                    serial,
                    request,
                ));
            }
        }
        found.sort_by(|one, other| other.0.total_cmp(&one.0));
        let listed = found
            .iter()
            .take(MAX_LISTED)
            .map(|&(value, serial, request)| ListedRequest {
                serial,
                key: request.submission.key.clone(),
                value,
                expires: request.expires,
                detail: detail(request),
            });
        Listing {
            requests: listed.collect(),
            omitted: found.len().saturating_sub(MAX_LISTED),
        }
    }
}

impl<Detail> ListedRequest<Detail> {
    /// The fields that the live page has for a request in any kind of scene.
    pub(crate) fn json(
        &self,
        coverage: Option<f64>,
        explanation: &Explanation,
        outlines: &[Vec<Point>],
    ) -> Value {
        json!({
            "id": self.key.id,
            "stream": self.key.stream.name(),
            "source": self.key.source,
            "value": self.value,
            "expires": timestamp(self.expires),
            "coverage": coverage,
            "state": explanation.state,
            "reason": explanation.reason,
            "outlines": outlines,
        })
    }
}

impl Explanation {
    pub(crate) fn new(state: &'static str, reason: impl Into<String>) -> Self {
        Self {
            state,
            reason: reason.into(),
        }
    }
}
