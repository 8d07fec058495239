//! Atoms: the pieces of reward that lie under exactly the same frames of the pool.

use super::keep::Keep;
use super::pool::{Pool, members};
use super::sets::{BySignature, Sets, key};
use super::table::{Lines, Painter, Table};
use crate::cutoff::{Step, Watch};
use crate::model::{Band, Model};
use crate::span::{AXES, Span, tidy_lines};

/// A sheet's cells grow with the square of its frames, so one with more is cut in two.
const SHEET_FRAMES: usize = 40;
/// Cells worth less than this share of their sheet are rounding error.
const NEGLIGIBLE_SHARE: f64 = 1e-14;

/// Part of a pool frame, and its column.
type Part = (Span, u16);

#[derive(Debug, Default)]
pub(crate) struct Atoms {
    pub reward: Vec<f64>,
    /// The columns over each atom, in rising order.
    pub covers: Sets,
    /// For each atom, its band's resolution and a point in it.
    samples: Vec<(f64, [f64; 2])>,
    /// `None` for a slot with no reward in it.
    atom_by_slot: Vec<Option<u32>>,
    slot_by_signature: BySignature<u32>,
    first_cells: Vec<usize>,
    painter: Painter,
    table: Table,
    grid: FrameGrid,
}

impl Atoms {
    /// Cuts the reward along the pool's frames, and lays out `keep` with a slot for each piece.
    pub fn rebuild(
        &mut self,
        model: &Model,
        pool: &Pool,
        keep: &mut Keep,
        watch: &mut Watch,
    ) -> Step {
        self.reward.clear();
        self.covers.clear();
        self.samples.clear();
        self.atom_by_slot.clear();
        self.atom_by_slot.push(None);
        keep.clear();
        keep.bands = Band::between(
            pool.columns
                .iter()
                .map(|column| model.resolution(&column.place)),
        );
        keep.outlines.extend(
            pool.columns
                .iter()
                .flat_map(|column| model.copies(model.span(&column.place))),
        );
        let items: Vec<u32> = (0..model.items.len() as u32).collect();
        for band in 0..keep.bands.len() {
            let mut parts: Vec<Part> = Vec::with_capacity(pool.columns.len());
            for (index, column) in pool.columns.iter().enumerate() {
                if model.resolution(&column.place) <= keep.bands[band].finer {
                    parts.extend(
                        model
                            .first_turn(model.span(&column.place))
                            .map(|span| (span, index as u16)),
                    );
                }
            }
            self.slot_by_signature.clear();
            self.cover_with_sheets(model, keep, band, &parts, &items, watch)?;
        }
        Ok(())
    }

    /// Each atom's share in an earlier map.
    pub fn shares_in(&self, earlier: &Keep, shares: &mut Vec<f64>, watch: &mut Watch) -> Step {
        shares.clear();
        let elsewhere = if earlier.is_blank() { 0.5 } else { 1.0 };
        for &(resolution, point) in &self.samples {
            shares.push(earlier.at(resolution, point).unwrap_or(elsewhere));
            watch.spend(40)?;
        }
        Ok(())
    }

    /// Fills the map that [`Atoms::rebuild`] laid out.
    pub fn publish(&self, shares: &[f64], keep: &mut Keep) {
        keep.by_slot.extend(
            self.atom_by_slot
                .iter()
                .map(|atom| atom.map_or(1.0, |atom| shares[atom as usize])),
        );
    }

    fn cover_with_sheets(
        &mut self,
        model: &Model,
        keep: &mut Keep,
        band: usize,
        parts: &[Part],
        among: &[u32],
        watch: &mut Watch,
    ) -> Step {
        let Some(ground) = parts.iter().map(|part| part.0).reduce(Span::hull) else {
            return Ok(());
        };
        let mut items = Vec::new();
        model.select(among, &ground, &mut items);
        watch.spend(2 * among.len() + 50 * parts.len())?;
        let Some((axis, at)) = worthwhile_cut(parts) else {
            return self.add_sheet(model, keep, band, parts, &items, watch);
        };
        for half in ground.split(axis, at) {
            let inside = parts.iter().filter(|part| part.0.overlaps(&half));
            let clipped: Vec<Part> = inside
                .map(|&(span, column)| (span.within(&half), column))
                .collect();
            self.cover_with_sheets(model, keep, band, &clipped, &items, watch)?;
        }
        Ok(())
    }

    fn add_sheet(
        &mut self,
        model: &Model,
        keep: &mut Keep,
        band: usize,
        parts: &[Part],
        items: &[u32],
        watch: &mut Watch,
    ) -> Step {
        let mut sheet = keep.new_sheet(band);
        for (axis, lines) in sheet.lines.iter_mut().enumerate() {
            lines.extend(
                parts
                    .iter()
                    .flat_map(|part| [part.0.low[axis], part.0.high[axis]]),
            );
            tidy_lines(lines);
        }
        self.painter.paint(
            &mut self.table,
            &sheet.lines,
            model,
            items,
            keep.bands[band],
            watch,
        )?;
        self.grid.rebuild(parts, &sheet.lines);
        let [columns, rows] = AXES.map(|axis| sheet.lines[axis].len() - 1);
        let total: f64 = (0..rows)
            .map(|row| super::kernels::sum(self.table.row(row)))
            .sum();
        sheet.slots.resize(columns * rows, 0);
        for row in 0..rows {
            let (done, rest) = sheet.slots.split_at_mut(row * columns);
            self.label_row(
                parts,
                row,
                &done[done.len().saturating_sub(columns)..],
                &mut rest[..columns],
                total * NEGLIGIBLE_SHARE,
            );
            for &column in &self.first_cells {
                self.samples.push((
                    keep.bands[band].finer,
                    [sheet.lines[0][column], sheet.lines[1][row]],
                ));
            }
            self.first_cells.clear();
            watch.spend(10 * columns)?;
        }
        keep.sheets.push(sheet);
        Ok(())
    }

    /// Finds the atom of each run of cells under the same frames, and adds the run's reward to it.
    fn label_row(
        &mut self,
        parts: &[Part],
        row: usize,
        below: &[u32],
        slots: &mut [u32],
        negligible: f64,
    ) {
        let changed = self.grid.advance_to(row);
        let rewards = self.table.row(row);
        let mut start = 0;
        let mut signature = 0;
        for end in self.grid.run_ends() {
            if signature != 0 {
                let slot = match below.get(start) {
                    Some(&slot) if !changed.contains(&start) => slot,
                    _ => *self.slot_by_signature.entry(signature).or_insert_with(|| {
                        self.atom_by_slot.push(None);
                        self.atom_by_slot.len() as u32 - 1
                    }),
                };
                slots[start..end].fill(slot);
                let reward: f64 = rewards[start..end].iter().sum();
                if reward > negligible {
                    let atom = *self.atom_by_slot[slot as usize].get_or_insert_with(|| {
                        self.covers
                            .push(self.grid.parts_over(start).map(|part| parts[part].1));
                        self.reward.push(0.0);
                        self.first_cells.push(start);
                        self.reward.len() as u32 - 1
                    });
                    self.reward[atom as usize] += reward;
                }
            }
            signature ^= self.grid.signature_steps[end];
            start = end;
        }
    }
}

/// The cut that most lowers the number of cells, if the sheet is large enough to need one.
fn worthwhile_cut(parts: &[Part]) -> Option<(usize, f64)> {
    if parts.len() <= SHEET_FRAMES {
        return None;
    }
    let mut best = (parts.len().pow(2) * 3 / 4, None);
    for axis in AXES {
        let mut edges: Vec<(i64, bool)> = parts
            .iter()
            .flat_map(|part| {
                [
                    (part.0.low[axis] as i64, true),
                    (part.0.high[axis] as i64, false),
                ]
            })
            .collect();
        edges.sort_unstable();
        let mut started: usize = 0;
        let mut ended = 0;
        for (at, starts) in edges {
            if starts {
                started += 1;
            } else {
                ended += 1;
            }
            let cells = started.pow(2) + (parts.len() - ended).pow(2);
            if !starts && cells < best.0 {
                best = (cells, Some((axis, at as f64)));
            }
        }
    }
    best.1
}

/// The frames of a sheet as a sweep from its bottom row upward meets them.
#[derive(Debug, Default)]
struct FrameGrid {
    /// The row where a part starts or ends, the part, its key, and the lines at its sides.
    events: Vec<(usize, usize, u64, [usize; 2])>,
    /// For each line, the keys of the current row's parts with a side on it, combined by exclusive or.
    signature_steps: Vec<u64>,
    /// One bit for each line with such a step.
    stepped: Vec<u64>,
    /// One bit for each part in the current row.
    active: Vec<u64>,
    /// For each column of cells, one bit for each part across it.
    across: Vec<u64>,
}

impl FrameGrid {
    fn rebuild(&mut self, parts: &[Part], lines: &Lines) {
        let words = parts.len().div_ceil(64);
        zero(&mut self.signature_steps, lines[0].len());
        zero(&mut self.stepped, lines[0].len().div_ceil(64));
        zero(&mut self.active, words);
        zero(&mut self.across, words * lines[0].len());
        self.events.clear();
        for (part, (span, column)) in parts.iter().enumerate() {
            let [sides, rows] = AXES.map(|axis| {
                [span.low[axis], span.high[axis]]
                    .map(|edge| lines[axis].partition_point(|&line| line < edge))
            });
            self.events
                .extend(rows.map(|row| (row, part, key(*column), sides)));
            for side in sides {
                self.across[side * words + part / 64] ^= 1 << (part % 64);
            }
        }
        for index in words..self.across.len() {
            self.across[index] ^= self.across[index - words];
        }
        self.events
            .sort_unstable_by_key(|event| std::cmp::Reverse(event.0));
    }

    /// Returns the cells that may lie under other frames than in the row below.
    fn advance_to(&mut self, row: usize) -> std::ops::Range<usize> {
        let mut first = usize::MAX;
        let mut last = 0;
        while let Some((_, part, key, sides)) = self.events.pop_if(|event| event.0 == row) {
            self.active[part / 64] ^= 1 << (part % 64);
            for side in sides {
                self.signature_steps[side] ^= key;
                self.stepped[side / 64] &= !(1 << (side % 64));
                self.stepped[side / 64] |=
                    u64::from(self.signature_steps[side] != 0) << (side % 64);
            }
            first = first.min(sides[0]);
            last = last.max(sides[1]);
        }
        first..last
    }

    fn run_ends(&self) -> impl Iterator<Item = usize> {
        set_bits(self.stepped.iter().copied())
    }

    fn parts_over(&self, cell: usize) -> impl Iterator<Item = usize> {
        set_bits(
            self.active
                .iter()
                .zip(&self.across[cell * self.active.len()..])
                .map(|(active, across)| active & across),
        )
    }
}

fn set_bits(words: impl Iterator<Item = u64>) -> impl Iterator<Item = usize> {
    words
        .enumerate()
        .flat_map(|(word, bits)| members(bits).map(move |bit| 64 * word + bit))
}

fn zero(words: &mut Vec<u64>, length: usize) {
    words.clear();
    words.resize(length, 0);
}
