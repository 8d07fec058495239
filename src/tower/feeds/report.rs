//! What a message of any format says about threats.

use std::sync::Arc;
use std::time::Duration;

use oapd_solver::internal::RequestExt;
use oapd_solver::{Request, Worth};

use crate::geometry::Rect;
use crate::scene::Key;
use crate::text::{Result, Time};
use crate::tower::input::{Submission, TowerSubject};
use crate::tower::plane::Plane;

/// What one message says.
#[derive(Debug)]
pub(super) enum FeedReport {
    Seen {
        id: Arc<str>,
        sighting: Result<Sighting>,
    },
    Gone {
        id: Arc<str>,
        time: Option<Time>,
    },
    AllGone,
    Nothing,
}

#[derive(Debug)]
pub(super) struct Sighting {
    pub rect: Rect,
    pub value: f64,
    pub time: Option<Time>,
    pub ttl: Option<Duration>,
    pub expires: Option<Time>,
}

impl Sighting {
    pub(super) fn submission(self, key: Key, plane: &Plane) -> Result<Submission> {
        let request = Request::new(self.rect, Worth::Value(self.value));
        request.validate(plane.wrap())?;
        plane.check(&request.rect)?;
        let Self {
            time, ttl, expires, ..
        } = self;
        let subject = TowerSubject::still(vec![request]);
        Ok(Submission {
            time,
            ttl,
            expires,
            ..Submission::new(key, subject)
        })
    }
}
