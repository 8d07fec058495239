//! How a caller ends a search.

/// Where a running search stands.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What the best frames so far earn.
    pub reward: f64,
    /// The lowest upper bound so far.
    pub bound: f64,
}

/// Asked after every small step of a search, on the calling thread.
///
/// The solver reads no clock: give it a [`Deadline`](crate::Deadline), or any closure.
pub trait Cutoff {
    /// Whether to return the best answer so far. After a `true` it is not asked again.
    fn should_stop(&mut self, progress: Progress) -> bool;
}

impl<F: FnMut(Progress) -> bool> Cutoff for F {
    fn should_stop(&mut self, progress: Progress) -> bool {
        self(progress)
    }
}
