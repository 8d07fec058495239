//! How a caller follows a search and ends it.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Progress {
    /// Of the best cover so far.
    pub cost: Option<f64>,
    pub bound: f64,
}

/// The cutoff has ended the search.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stopped;

pub(super) type Step<T = ()> = Result<T, Stopped>;

pub(crate) struct WorkMeter<'a> {
    should_stop: &'a mut dyn FnMut(Progress) -> bool,

    pub(super) progress: Progress,
    /// In rough nanoseconds. Unlike time, it is the same on every run.
    pub(super) work: u64,
    next_check: u64,
    stopped: bool,
}

impl<'a> WorkMeter<'a> {
    const WORK_BETWEEN_CHECKS: u64 = 100_000;

    pub(crate) fn new(should_stop: &'a mut dyn FnMut(Progress) -> bool) -> Self {
        let next_check = Self::WORK_BETWEEN_CHECKS;
        Self {
            should_stop,

            progress: Progress::default(),
            work: 0,
            next_check,
            stopped: false,
        }
    }

    /// Counts work, and asks the cutoff once enough has gathered.
    pub(super) fn spend(&mut self, work: usize) -> Step {
        self.work += work as u64;
        if self.work >= self.next_check && !self.stopped {
            self.next_check = self.work + Self::WORK_BETWEEN_CHECKS;
            self.stopped = (self.should_stop)(self.progress);
        }
        if self.stopped { Err(Stopped) } else { Ok(()) }
    }
}
