//! Evenly spaced whole coordinates along one axis.

/// Whole numbers, `points` of them in each period. With a frame's side as the period, frames on it
/// abut.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lattice {
    period: f64,
    pub points: usize,
}

impl Lattice {
    pub fn new(period: f64, points: usize) -> Self {
        Self { period, points }
    }

    pub fn pitch(&self) -> f64 {
        self.period / self.points as f64
    }

    /// The points from the last one at or below `start` upward.
    pub fn from(self, start: f64) -> impl Iterator<Item = f64> {
        let mut turn = (start / self.period).floor() * self.period;
        let pitch = self.pitch();
        let guess = (((start - turn + 1.0) / pitch) as usize).min(self.points - 1);
        let mut index = (0..=guess)
            .rev()
            .find(|&index| turn + Self::offset(index, pitch) <= start)
            .unwrap_or(0);
        std::iter::repeat_with(move || {
            let point = turn + Self::offset(index, pitch);
            index += 1;
            if index == self.points {
                turn += self.period;
                index = 0;
            }
            point
        })
    }

    /// The whole distance from the start of a period to its point number `index`.
    fn offset(index: usize, pitch: f64) -> f64 {
        (index as f64 * pitch + 1e-9) as i64 as f64
    }

    pub fn at_or_below(self, at: f64) -> f64 {
        self.from(at).next().unwrap_or(at)
    }

    pub fn at_or_above(self, at: f64) -> f64 {
        self.from(at).find(|&point| point >= at).unwrap_or(at)
    }
}
