//! A copy of an orbit scene for an operator.

use std::sync::Arc;

use super::Fleet;
use super::commands::Books;
use crate::orbit::settings::FleetSettings;
use crate::scene::Listed;

#[derive(Debug)]
pub(crate) struct FleetOverview {
    pub settings: Arc<FleetSettings>,
    pub books: Books,
    /// Each with a word for its state, and a sentence.
    pub requests: Vec<(Listed, (&'static str, String))>,
    pub requests_omitted: usize,
}

impl Fleet {
    /// With the requests whose id or source holds the text.
    pub(crate) fn overview(&self, text: &str) -> FleetOverview {
        let (requests, requests_omitted) = self.requests.list(text);
        let explain = |mut request: Listed| {
            let standing = self.tracker.standing(request.serial);
            request.coverage = standing.map(|(coverage, ..)| coverage);
            let explanation = match standing {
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
        FleetOverview {
            settings,
            books,
            requests: requests.into_iter().map(explain).collect(),
            requests_omitted,
        }
    }
}
