//! How much of an imaging request has been seen.

use oapd_solver::internal::RequestExt;
use oapd_solver::{Request, Worth};
use serde::{Deserialize, Serialize};

use crate::geometry::{Point, Rect, RectExt};
use crate::tower::event::{Picture, TowerChange};

/// Keeps a `completed` event well under the size of one message.
const MAX_PICTURES: usize = 2000;
/// Rounding leaves slivers between frames that touch; this share of the area counts as nothing.
const SLIVER: f64 = 1e-9;

#[derive(Debug)]
pub(crate) struct Sweep {
    /// For each part, how much a unit of its area counts towards the coverage.
    densities: Vec<f64>,
    /// What is still unseen, with the part that each piece was cut from.
    pieces: Vec<(usize, Rect)>,
    pictures: Vec<Picture>,
    pictures_omitted: usize,
}

/// A sweep's progress, as it is stored.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Seen {
    pieces: Vec<(usize, Rect)>,
    pictures: Vec<Picture>,
    pictures_omitted: usize,
}

impl Sweep {
    fn new(parts: &[Request]) -> Self {
        // A polygon fills some of its rectangles only in part, and their values tell how much.
        let weight: fn(&Request) -> f64 = if parts.iter().all(|part| part.value() > 0.0) {
            Request::value
        } else {
            |part| part.rect.area()
        };
        let total: f64 = parts.iter().map(weight).sum();
        let densities = parts
            .iter()
            .map(|part| weight(part) / total / part.rect.area())
            .collect();
        let pieces = parts.iter().map(|part| part.rect).enumerate().collect();
        Self {
            densities,
            pieces,
            pictures: Vec::new(),
            pictures_omitted: 0,
        }
    }

    pub(crate) fn resumed(parts: &[Request], seen: Option<Seen>) -> Self {
        match seen.filter(|seen| seen.pieces.iter().all(|&(part, _)| part < parts.len())) {
            Some(Seen {
                pieces,
                pictures,
                pictures_omitted,
            }) => Self {
                pieces,
                pictures,
                pictures_omitted,
                ..Self::new(parts)
            },
            None => Self::new(parts),
        }
    }

    /// `None` before the first picture.
    pub(crate) fn seen(&self) -> Option<Seen> {
        let Self {
            pieces,
            pictures,
            pictures_omitted,
            ..
        } = self;
        (!pictures.is_empty()).then(|| Seen {
            pieces: pieces.clone(),
            pictures: pictures.clone(),
            pictures_omitted: *pictures_omitted,
        })
    }

    pub(crate) fn coverage(&self) -> f64 {
        (1.0 - self
            .pieces
            .iter()
            .map(|(part, rect)| self.densities[*part] * rect.area())
            .sum::<f64>())
        .max(0.0)
    }

    /// The unseen pieces, each paying at the rate of its part.
    pub(crate) fn remaining(&self, parts: &[Request]) -> impl Iterator<Item = Request> {
        self.pieces.iter().map(|&(part, rect)| {
            let part = &parts[part];
            // Scaling what was given, in its own unit, keeps it within the solver's limits.
            let worth = match part.worth {
                Worth::Value(value) => {
                    Worth::Value(value * (rect.area() / part.rect.area()).min(1.0))
                }
                rate => rate,
            };
            part.part(rect, worth).into_swept()
        })
    }

    pub(crate) fn last_imaged(&self) -> Option<Point> {
        self.pictures
            .last()
            .map(|picture| picture.frame.rect.centre())
    }

    /// Cuts out the ground that a picture shows, and says whether any of it was new.
    pub(crate) fn record(&mut self, picture: Picture, ground: &[Rect], wrap: Option<f64>) -> bool {
        let mut shows_more = false;
        let mut left = Vec::with_capacity(self.pieces.len());
        for &(part, piece) in &self.pieces {
            let mut rest = vec![piece];
            for copy in ground
                .iter()
                .flat_map(|shown| shown.copies_near(&piece, wrap))
            {
                if piece.intersection(&copy).is_some() {
                    shows_more = true;
                    rest = rest
                        .into_iter()
                        .flat_map(|rect| rect.without(&copy))
                        .collect();
                    rest.retain(|rect| rect.area() > SLIVER * piece.area());
                }
            }
            left.extend(rest.into_iter().map(|rect| (part, rect)));
        }
        self.pieces = left;
        if shows_more && self.pictures.len() < MAX_PICTURES {
            self.pictures.push(picture);
        } else if shows_more {
            self.pictures_omitted += 1;
        }
        shows_more
    }

    /// The `completed` event, once this much is covered.
    pub(crate) fn completion(&self, wanted: f64) -> Option<TowerChange> {
        let coverage = self.coverage();
        (!self.pictures.is_empty() && coverage >= wanted - SLIVER).then(|| TowerChange::Completed {
            coverage,
            pictures: self.pictures.clone(),
            pictures_omitted: self.pictures_omitted,
        })
    }
}
