//! One rectangle of the raster.

use super::BALANCE;
use super::steps::{Filter, LANES, step_keep, step_weights};
use crate::bound::aligned::Aligned;
use crate::bound::kernels::group_by_group;
use crate::bound::table::{Lines, Painter, Table, cell_of, ground, lines_within};
use crate::cutoff::{Step, Watch};
use crate::model::{Band, Model};
use crate::span::{AXES, Lattice, Span};

/// Keeps sums finite in single precision.
const MAX_REWARD: f64 = 1e20;
/// Charging all four positions the whole bulge overshoots: warm solves then take a fifth longer.
const LEARNING_RATE: f32 = 0.4;

/// What one class does on a patch, with an entry for the frame that starts at each cell.
#[derive(Debug)]
pub(super) struct Mix {
    pub weights: Aligned<f32>,
    /// The step size, or 0 where the class may not go.
    pub steps: Aligned<f32>,
}

/// Along one axis, a cell and the earlier patch's cell at its middle.
struct CellMatch {
    cell: usize,
    earlier: usize,
    /// The two cells start together.
    aligned: bool,
}

/// A patch's arrays run row after row, `stride` entries apart.
#[derive(Debug)]
pub(super) struct Patch {
    pub lines: Lines,
    pub stride: usize,
    /// The requests over it have changed since it was painted.
    pub outdated: bool,
    pub exact_reward: Table,
    pub keep: Aligned<f32>,
    /// A running mean of `keep`, which swings less.
    pub mean_keep: Aligned<f32>,
    pub mixes: Vec<Mix>,
    /// What the frame at each position keeps.
    pub frame_kept: Aligned<f32>,
    /// Positions beside which a frame off the lattice keeps more, and how much.
    pub bulges: Vec<(usize, f32)>,
    reward: Aligned<f32>,
    cell_kept: Aligned<f32>,
    /// Extrapolated weights, after enough zeros that summing them under a frame gives each cell's cover.
    leading: Aligned<f32>,
    cover: Aligned<f32>,
    lead_in: usize,
}

impl Patch {
    /// `ground` lies on the lattices.
    pub fn new(
        model: &Model,
        ground: &Span,
        lattices: &[Lattice; 2],
        filter: &Filter,
        watch: &mut Watch,
    ) -> Step<Self> {
        let lines: Lines = AXES.map(|axis| {
            lattices[axis]
                .from(ground.low[axis])
                .take_while(|&at| at <= ground.high[axis])
                .collect()
        });
        let stride = (lines[0].len() - 1).next_multiple_of(LANES);
        let rows = lines[1].len() - 1;
        let positions = stride * (rows + 1 - lattices[1].points);
        let lead_in = filter.reach(stride);

        let mut mixes = Vec::new();
        for class in &model.classes {
            let mut steps = zeros(positions, watch)?;
            for corners in class.corners(0).flat_map(|&corners| model.copies(corners)) {
                let [columns, rows] = AXES.map(|axis| {
                    lines_within(
                        &lines[axis][..lines[axis].len() - lattices[axis].points],
                        &corners,
                        axis,
                    )
                });
                for row in rows {
                    steps[row * stride..][columns.clone()].fill(1.0);
                }
            }
            mixes.push(Mix {
                weights: zeros(positions, watch)?,
                steps,
            });
        }
        Ok(Self {
            lines,
            stride,
            outdated: true,
            exact_reward: Table::default(),
            keep: zeros(stride * rows, watch)?,
            mean_keep: zeros(stride * rows, watch)?,
            mixes,
            frame_kept: zeros(positions, watch)?,
            bulges: Vec::new(),
            reward: zeros(stride * rows, watch)?,
            cell_kept: zeros(stride * rows, watch)?,
            leading: zeros(stride * rows + lead_in, watch)?,
            cover: zeros(stride * rows, watch)?,
            lead_in,
        })
    }

    pub fn ground(&self) -> Span {
        ground(&self.lines)
    }

    /// Takes in the requests, with rewards counted in `unit`s.
    pub fn paint(
        &mut self,
        model: &Model,
        filter: &mut Filter,
        unit: f64,
        watch: &mut Watch,
    ) -> Step {
        let band = Band {
            coarser: None,
            finer: model.shapes[0].resolution,
        };
        let mut painter = Painter::default();
        let mut part = Table::default();
        let mut items = Vec::new();
        self.exact_reward
            .reset(self.lines[0].len(), self.lines[1].len(), 0.0);
        for shift in model.turns() {
            watch.spend(self.keep.len() / 4 + model.items.len())?;
            items.clear();
            model.select_all(&self.ground().shifted(0, shift), &mut items);
            items.retain(|&item| model.is_in_first_turn(&model.items[item as usize]));
            if !items.is_empty() {
                let lines = [
                    self.lines[0].iter().map(|line| line + shift).collect(),
                    self.lines[1].clone(),
                ];
                painter.paint(&mut part, &lines, model, &items, band, watch)?;
                self.exact_reward.add(&part);
            }
        }
        for (row, entries) in self.reward.chunks_exact_mut(self.stride).enumerate() {
            let exact = &self.exact_reward.row(row)[..self.lines[0].len() - 1];
            for (entry, exact) in entries.iter_mut().zip(exact) {
                *entry = (exact / unit).clamp(0.0, MAX_REWARD) as f32;
            }
        }
        // The more a lone frame earns, the shorter a stable step.
        filter.apply(&self.reward, self.stride, &mut self.frame_kept);
        for mix in &mut self.mixes {
            for (step, lone) in mix.steps.iter_mut().zip(self.frame_kept.iter()) {
                *step = if *step > 0.0 {
                    BALANCE / lone.max(1.0)
                } else {
                    0.0
                };
            }
        }
        self.outdated = false;
        watch.spend(2 * self.keep.len())
    }

    /// Levels the reward at `cap` a cell, which is near the answer wherever frames pack tightly.
    pub fn level(&mut self, cap: f32) {
        for (keep, reward) in self.keep.iter_mut().zip(self.reward.iter()) {
            *keep = (cap / reward).min(1.0);
        }
    }

    /// Takes over the shares and the weights of an earlier patch where the two meet.
    pub fn inherit(&mut self, earlier: &Patch) {
        let [columns, rows] = AXES.map(|axis| self.match_cells(earlier, axis));
        let same_pitch = AXES
            .iter()
            .all(|&axis| (earlier.pitch(axis) - self.pitch(axis)).abs() <= 0.2 * self.pitch(axis));
        if same_pitch {
            self.inherit_bulges(earlier, &columns, &rows);
        }
        for row in &rows {
            let start = row.cell * self.stride;
            let earlier_start = row.earlier * earlier.stride;
            for column in &columns {
                self.keep[start + column.cell] = earlier.mean_keep[earlier_start + column.earlier];
            }
            if row.aligned
                && start < self.frame_kept.len()
                && earlier_start < earlier.frame_kept.len()
            {
                for (mix, old) in self.mixes.iter_mut().zip(&earlier.mixes) {
                    for column in &columns {
                        if column.aligned && mix.steps[start + column.cell] > 0.0 {
                            mix.weights[start + column.cell] =
                                old.weights[earlier_start + column.earlier];
                        }
                    }
                }
            }
        }
    }

    fn pitch(&self, axis: usize) -> f64 {
        self.lines[axis][1] - self.lines[axis][0]
    }

    /// Along one axis, the cells whose middles lie in the earlier patch.
    fn match_cells(&self, earlier: &Patch, axis: usize) -> Vec<CellMatch> {
        let shared = earlier.ground();
        let mut matches = Vec::new();
        for (cell, edges) in self.lines[axis].windows(2).enumerate() {
            let half = (edges[1] - edges[0]) / 2.0;
            let middle = edges[0] + half;
            if (shared.low[axis]..shared.high[axis]).contains(&middle) {
                let other = cell_of(&earlier.lines[axis], middle);
                matches.push(CellMatch {
                    cell,
                    earlier: other,
                    aligned: (earlier.lines[axis][other] - edges[0]).abs() < half,
                });
            }
        }
        matches
    }

    fn inherit_bulges(&mut self, earlier: &Patch, columns: &[CellMatch], rows: &[CellMatch]) {
        for &(position, bulge) in &earlier.bulges {
            if let Some(row) = rows
                .iter()
                .find(|row| row.earlier == position / earlier.stride)
                && let Some(column) = columns
                    .iter()
                    .find(|column| column.earlier == position % earlier.stride)
            {
                let moved = row.cell * self.stride + column.cell;
                if moved < self.frame_kept.len() {
                    self.bulges.push((moved, bulge));
                }
            }
        }
    }

    /// Makes the steps go on from `keep`.
    pub fn resume(&mut self) {
        for ((kept, reward), keep) in self
            .cell_kept
            .iter_mut()
            .zip(self.reward.iter())
            .zip(self.keep.iter())
        {
            *kept = reward * keep;
        }
    }

    pub fn measure_frames(&mut self, filter: &mut Filter) {
        filter.apply(&self.cell_kept, self.stride, &mut self.frame_kept);
        self.add_bulges();
    }

    fn add_bulges(&mut self) {
        for &(position, bulge) in &self.bulges {
            self.frame_kept[position] += bulge;
        }
    }

    /// Makes the positions around a frame off the lattice answer for what it keeps beyond them.
    /// `frame_kept` must be under the shares that it was priced with.
    pub fn note_bulge(&mut self, corner: [f64; 2], kept: f32) {
        if !self.ground().contains(corner) {
            return;
        }
        let [columns, rows] = AXES.map(|axis| {
            let lines = &self.lines[axis];
            let cell = cell_of(&self.lines[axis], corner[axis]);
            let share = ((corner[axis] - lines[cell]) / (lines[cell + 1] - lines[cell])) as f32;
            [(cell, 1.0 - share), (cell + 1, share)]
        });
        let around = rows.iter().flat_map(|row| {
            columns.map(|column| (row.0 * self.stride + column.0, row.1 * column.1))
        });
        let around: Vec<(usize, f32)> = around.filter(|&(_, share)| share > 0.0).collect();
        if around
            .iter()
            .all(|&(position, _)| position < self.frame_kept.len())
        {
            let interpolated: f32 = around
                .iter()
                .map(|&(position, share)| share * self.frame_kept[position])
                .sum();
            let bulge = LEARNING_RATE * (kept - interpolated);
            if bulge > 0.0 {
                for &(position, _) in &around {
                    self.frame_kept[position] += bulge;
                    self.bulges.push((position, bulge));
                }
            }
        }
    }

    /// Fills `frame_kept` under the mean shares, and returns the reward that they give away.
    pub fn measure_mean(&mut self, filter: &mut Filter) -> f64 {
        for ((kept, reward), keep) in self
            .cover
            .iter_mut()
            .zip(self.reward.iter())
            .zip(self.mean_keep.iter())
        {
            *kept = reward * keep;
        }
        filter.apply(&self.cover, self.stride, &mut self.frame_kept);
        self.add_bulges();
        let mut given = [0.0; LANES];
        for (reward, kept) in self
            .reward
            .as_chunks::<LANES>()
            .0
            .iter()
            .zip(self.cover.as_chunks::<LANES>().0)
        {
            group_by_group();
            given = std::array::from_fn(|lane| given[lane] + (reward[lane] - kept[lane]));
        }
        given.into_iter().map(f64::from).sum()
    }

    pub fn step(&mut self, filter: &mut Filter, prices: &[f32], keep_step: f32, recency: f32) {
        for (class, (mix, &price)) in self.mixes.iter_mut().zip(prices).enumerate() {
            step_weights(
                &mut mix.weights,
                &self.frame_kept,
                &mix.steps,
                price,
                &mut self.leading[self.lead_in..],
                class == 0,
            );
        }
        filter.apply(&self.leading, self.stride, &mut self.cover);
        step_keep(
            &mut self.keep,
            &mut self.mean_keep,
            &self.cover,
            &self.reward,
            &mut self.cell_kept,
            keep_step,
            recency,
        );
    }

    /// Visits the weight of the mix, gathered at the heaviest position within `radius` cells.
    pub fn each_heap(&self, radius: [usize; 2], mut visit: impl FnMut([f64; 2], f32)) {
        let mut weights = self.mixes[0].weights.to_vec();
        for mix in &self.mixes[1..] {
            for (sum, weight) in weights.iter_mut().zip(mix.weights.iter()) {
                *sum += weight;
            }
        }
        let mut support: Vec<usize> = (0..weights.len())
            .filter(|&index| weights[index] > 0.0)
            .collect();
        support.sort_unstable_by_key(|&index| std::cmp::Reverse(weights[index].to_bits()));
        for index in support {
            if weights[index] > 0.0 {
                let cell = [index % self.stride, index / self.stride];
                let limits = [self.stride, weights.len() / self.stride];
                let [columns, rows] = AXES.map(|axis| {
                    cell[axis].saturating_sub(radius[axis])
                        ..(cell[axis] + radius[axis] + 1).min(limits[axis])
                });
                let heap = rows
                    .map(|row| {
                        weights[row * self.stride..][columns.clone()]
                            .iter_mut()
                            .map(std::mem::take)
                            .sum::<f32>()
                    })
                    .sum();
                visit(AXES.map(|axis| self.lines[axis][cell[axis]]), heap);
            }
        }
    }
}

/// Counted as work, because touching fresh memory is slow enough to miss a deadline by.
fn zeros(length: usize, watch: &mut Watch) -> Step<Aligned<f32>> {
    watch.spend(length)?;
    Ok(Aligned::zeros(length))
}
