//! A head's choices as points, and boxes of them.

/// Pan and tilt at time 0. Pan is measured from the head's own origin, from -180 to 180.
pub(super) type Pose = [f32; 2];

/// How a head comes to its shot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Mode {
    /// It carries on or, if it may not, stops.
    Stay,
    Correct,
    Slew,
}

/// The shots that differ only in their pose. Zoom and rate are places in the head's lists.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Family {
    pub mode: Mode,
    pub zoom: usize,
    pub rate: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Choice {
    pub family: Family,
    pub pose: Pose,
}

/// A closed box of poses.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Cell {
    pub low: Pose,
    pub high: Pose,
}

impl Cell {
    pub const ALL: Self = Self::around([0.0; 2], f32::MAX);

    pub const fn around(centre: Pose, radius: f32) -> Self {
        Self {
            low: [centre[0] - radius, centre[1] - radius],
            high: [centre[0] + radius, centre[1] + radius],
        }
    }

    pub fn is_empty(&self) -> bool {
        self.low[0] > self.high[0] || self.low[1] > self.high[1]
    }

    pub fn side(&self, axis: usize) -> f32 {
        self.high[axis] - self.low[axis]
    }

    pub fn centre(&self) -> Pose {
        [0, 1].map(|axis| self.low[axis].midpoint(self.high[axis]))
    }

    pub fn nearest(&self, pose: Pose) -> Pose {
        [0, 1].map(|axis| pose[axis].max(self.low[axis]).min(self.high[axis]))
    }

    pub fn holds(&self, pose: Pose) -> bool {
        (0..2).all(|axis| self.low[axis] <= pose[axis] && pose[axis] <= self.high[axis])
    }

    pub fn meet(&self, other: &Self) -> Self {
        Self {
            low: [0, 1].map(|axis| self.low[axis].max(other.low[axis])),
            high: [0, 1].map(|axis| self.high[axis].min(other.high[axis])),
        }
    }

    /// The poses up to `at` along an axis, and those beyond. Either may be empty.
    #[inline(always)]
    pub fn split(&self, axis: usize, at: f32) -> [Self; 2] {
        let mut halves = [*self; 2];
        halves[0].high[axis] = at.min(self.high[axis]);
        halves[1].low[axis] = at.next_up().max(self.low[axis]);
        halves
    }

    /// What is left without the hole, as cells that do not overlap.
    pub fn without(&self, hole: &Self) -> impl Iterator<Item = Self> + use<> {
        let [left, rest] = self.split(0, hole.low[0].next_down());
        let [middle, right] = rest.split(0, hole.high[0]);
        let below = middle.split(1, hole.low[1].next_down())[0];
        let above = middle.split(1, hole.high[1])[1];
        [left, right, below, above]
            .into_iter()
            .filter(|cell| !cell.is_empty())
    }
}

/// The choices that a node of the search tree leaves a head.
#[derive(Clone, Copy, Debug)]
pub(super) struct Domain {
    pub cell: Cell,
    /// The least and the greatest mode, zoom and rate.
    ranges: [[usize; 2]; 3],
}

impl Family {
    pub fn indices(&self) -> [usize; 3] {
        [self.mode as usize, self.zoom, self.rate]
    }
}

impl Domain {
    pub const ALL: Self = Self {
        cell: Cell::ALL,
        ranges: [[0, usize::MAX]; 3],
    };

    pub fn has_family(&self, family: Family) -> bool {
        let mut ranges = self.ranges.iter().zip(family.indices());
        ranges.all(|([least, greatest], index)| (*least..=*greatest).contains(&index))
    }

    pub fn holds(&self, choice: &Choice) -> bool {
        self.has_family(choice.family) && self.cell.holds(choice.pose)
    }

    pub fn split_poses(&self, axis: usize, at: f32) -> [Self; 2] {
        self.cell.split(axis, at).map(|cell| Self { cell, ..*self })
    }

    /// The families whose mode, zoom or rate is up to `at`, and the others.
    pub fn split_families(&self, axis: usize, at: usize) -> [Self; 2] {
        let mut halves = [*self; 2];
        halves[0].ranges[axis][1] = at;
        halves[1].ranges[axis][0] = at + 1;
        halves
    }
}
