//! Frames matched to the classes that take them.

use crate::bound::members;
use crate::model::{Model, Placement};

/// Always legal: each frame has a class that may take it, and no class has more frames than cameras.
#[derive(Clone, Debug, Default)]
pub(crate) struct Roster {
    pub places: Vec<Placement>,
    pub takers: Vec<usize>,
    /// The classes that could take each frame, one bit each.
    options: Vec<u64>,
}

impl Roster {
    fn has_spare(&self, model: &Model, class: usize) -> bool {
        self.takers.iter().filter(|&&taker| taker == class).count()
            < model.classes[class].members.len()
    }

    /// The classes that can take one more frame, if need be by handing others on.
    pub fn open_classes(&self, model: &Model) -> u64 {
        let mut open = (0..model.classes.len()).fold(0, |open, class| {
            open | u64::from(self.has_spare(model, class)) << class
        });
        loop {
            let movable = self
                .takers
                .iter()
                .zip(&self.options)
                .filter(|(_, options)| *options & open != 0);
            let wider = movable.fold(open, |wider, (taker, _)| wider | 1 << taker);
            if wider == open {
                return open;
            }
            open = wider;
        }
    }

    /// Adds a frame that the classes in `options` may take, unless there is no camera for it.
    pub fn add(&mut self, model: &Model, place: Placement, options: u64) -> bool {
        let Some(class) = self.make_room(model, options, &mut 0) else {
            return false;
        };
        self.push(place, class, options);
        true
    }

    /// Adds a frame for this very class, unless it is full.
    pub fn add_for(&mut self, model: &Model, place: Placement, class: usize) -> bool {
        let spare = self.has_spare(model, class);
        if spare {
            self.push(place, class, model.classes_for(&place) | 1 << class);
        }
        spare
    }

    fn push(&mut self, place: Placement, class: usize, options: u64) {
        self.places.push(place);
        self.takers.push(class);
        self.options.push(options);
    }

    /// Frees a camera in one of `options` along an augmenting path.
    fn make_room(&mut self, model: &Model, options: u64, visited: &mut u64) -> Option<usize> {
        let fresh = options & !*visited;
        *visited |= fresh;
        if let Some(class) = members(fresh).find(|&class| self.has_spare(model, class)) {
            return Some(class);
        }
        for frame in 0..self.places.len() {
            if fresh >> self.takers[frame] & 1 == 1
                && let Some(other) = self.make_room(model, self.options[frame], visited)
            {
                return Some(std::mem::replace(&mut self.takers[frame], other));
            }
        }
        None
    }

    pub fn remove(&mut self, frame: usize) -> Placement {
        self.takers.remove(frame);
        self.options.remove(frame);
        self.places.remove(frame)
    }

    /// Moves a frame by a distance that its class allows.
    pub fn slide(&mut self, model: &Model, frame: usize, axis: usize, distance: f64) {
        let Placement { shape, mut corner } = self.places[frame];
        corner[axis] += distance;
        self.places[frame] = model.place(shape, corner);
        self.options[frame] = model.classes_for(&self.places[frame]) | 1 << self.takers[frame];
    }

    pub fn others(&self, frame: usize) -> Vec<Placement> {
        [&self.places[..frame], &self.places[frame + 1..]].concat()
    }
}
