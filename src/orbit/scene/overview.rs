//! A copy of an orbit scene for an operator.

use std::sync::Arc;

use super::OrbitScene;
use super::commands::OrbitState;
use crate::orbit::settings::OrbitSettings;
use crate::scene::ListedRequest;

#[derive(Debug)]
pub(crate) struct OrbitOverview {
    pub settings: Arc<OrbitSettings>,
    pub books: OrbitState,
    /// Each with a word for its state, and a sentence.
    pub requests: Vec<(ListedRequest, (&'static str, String))>,
    pub requests_omitted: usize,
}

impl OrbitScene {
    /// With the requests whose id or source holds the text.
    pub(crate) fn overview(&self, text: &str) -> OrbitOverview {
        let (requests, requests_omitted) = self.requests.list(text);
        let explain = |mut request: ListedRequest| {
            let committed = self.tracker.committed(request.serial);
            request.coverage = committed.map(|(coverage, ..)| coverage);
            let explanation = match committed {
                Some((_, [only], _)) => ("scheduled", format!("Command {only} images it.")),
                Some((_, [first, rest @ ..], _)) => (
                    "scheduled",
                    format!("Command {first} and {} more image it.", rest.len()),
                ),
                Some((_, [], Some(obstacle))) => (
                    "waiting",
                    format!("It has no command: {}.", obstacle.reason()),
                ),
                _ => ("waiting", "No plan has weighed it yet.".into()),
            };
            (request, explanation)
        };
        let (settings, books) = (self.settings.clone(), self.books.clone());
        OrbitOverview {
            settings,
            books,
            requests: requests.into_iter().map(explain).collect(),
            requests_omitted,
        }
    }
}
