//! Atoms: the pieces of reward that lie under exactly the same frames of the pool.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use super::pool::{Pool, members};
use super::sets::Sets;
use super::table::{Lines, Painter, Table};
use crate::solver::cutoff::{Step, Watch};
use crate::solver::model::{Band, Model};
use crate::solver::span::{AXES, Span, tidy_lines};

/// A sheet's cells grow with the square of its frames, so one with more is cut in two.
const SHEET_FRAMES: usize = 40;
/// Cells worth less than this share of their sheet are rounding error.
const NEGLIGIBLE_SHARE: f64 = 1e-14;

/// A map of one band's atoms over part of the plane. Sheets of a band do not overlap.
#[derive(Debug, Default)]
pub(super) struct Sheet {
    pub band: usize,
    pub lines: Lines,
    /// Row by row, a number for each cell that is the same under the same frames, and 0 under none.
    pub slots: Vec<u32>,
}

impl Sheet {
    pub fn ground(&self) -> Span {
        let lines = &self.lines;
        Span { low: AXES.map(|axis| lines[axis][0]), high: AXES.map(|axis| lines[axis][lines[axis].len() - 1]) }
    }
}

/// Part of a pool frame, and its column.
type Part = (Span, u16);

#[derive(Debug, Default)]
pub(in crate::solver) struct Atoms {
    pub reward: Vec<f64>,
    /// The columns over each atom, in rising order.
    pub covers: Sets,
    pub(super) bands: Vec<Band>,
    pub(super) sheets: Vec<Sheet>,
    /// `None` for a slot with no reward in it.
    pub(super) atom_by_slot: Vec<Option<u32>>,
    spare_sheets: Vec<Sheet>,
    slot_by_signature: HashMap<u64, u32, BuildHasherDefault<Unmixed>>,
    painter: Painter,
    table: Table,
    grid: FrameGrid,
}

impl Atoms {
    pub fn clear(&mut self) {
        self.reward.clear();
        self.covers.clear();
        self.bands.clear();
        self.atom_by_slot.clear();
        self.atom_by_slot.push(None);
        self.spare_sheets.append(&mut self.sheets);
    }

    pub fn rebuild(&mut self, model: &Model, pool: &Pool, watch: &mut Watch) -> Step {
        self.clear();
        self.bands = Band::between(pool.columns.iter().map(|column| model.resolution(&column.place)));
        let items: Vec<u32> = (0..model.items.len() as u32).collect();
        for band in 0..self.bands.len() {
            let mut parts: Vec<Part> = Vec::with_capacity(pool.columns.len());
            for (index, column) in pool.columns.iter().enumerate() {
                if model.resolution(&column.place) <= self.bands[band].finer {
                    parts.extend(model.first_turn(model.span(&column.place)).map(|span| (span, index as u16)));
                }
            }
            self.slot_by_signature.clear();
            self.cover_with_sheets(model, band, &parts, &items, watch)?;
        }
        Ok(())
    }

    fn cover_with_sheets(
        &mut self,
        model: &Model,
        band: usize,
        parts: &[Part],
        among: &[u32],
        watch: &mut Watch,
    ) -> Step {
        let Some(ground) = parts.iter().map(|part| part.0).reduce(Span::hull) else { return Ok(()) };
        let mut items = Vec::new();
        model.select(among, &ground, &mut items);
        watch.spend(2 * among.len() + 50 * parts.len())?;
        let Some((axis, at)) = worthwhile_cut(parts) else { return self.add_sheet(model, band, parts, &items, watch) };
        for half in ground.split(axis, at) {
            let inside = parts.iter().filter(|part| part.0.overlaps(&half));
            let clipped: Vec<Part> = inside.map(|&(span, column)| (span.within(&half), column)).collect();
            self.cover_with_sheets(model, band, &clipped, &items, watch)?;
        }
        Ok(())
    }

    fn add_sheet(&mut self, model: &Model, band: usize, parts: &[Part], items: &[u32], watch: &mut Watch) -> Step {
        let mut sheet = self.spare_sheets.pop().unwrap_or_default();
        sheet.band = band;
        for (axis, lines) in sheet.lines.iter_mut().enumerate() {
            lines.clear();
            lines.extend(parts.iter().flat_map(|part| [part.0.low[axis], part.0.high[axis]]));
            tidy_lines(lines);
        }
        self.painter.paint(&mut self.table, &sheet.lines, model, items, self.bands[band], watch)?;
        self.grid.rebuild(parts, &sheet.lines);
        let [columns, rows] = AXES.map(|axis| sheet.lines[axis].len() - 1);
        let total: f64 = (0..rows).map(|row| super::kernels::largest(self.table.row(row))).sum();
        sheet.slots.clear();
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
            watch.spend(10 * columns)?;
        }
        self.sheets.push(sheet);
        Ok(())
    }

    /// Finds the atom of each run of cells under the same frames, and adds the run's reward to it.
    fn label_row(&mut self, parts: &[Part], row: usize, below: &[u32], slots: &mut [u32], negligible: f64) {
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
                        self.covers.push(self.grid.parts_over(start).map(|part| parts[part].1));
                        self.reward.push(0.0);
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
            .flat_map(|part| [(part.0.low[axis] as i64, true), (part.0.high[axis] as i64, false)])
            .collect();
        edges.sort_unstable();
        let (mut started, mut ended) = (0, 0);
        for (at, starts) in edges {
            *if starts { &mut started } else { &mut ended } += 1usize;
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
        let lengths = [lines[0].len(), lines[0].len().div_ceil(64), words, words * lines[0].len()];
        for (bits, length) in
            [&mut self.signature_steps, &mut self.stepped, &mut self.active, &mut self.across].into_iter().zip(lengths)
        {
            bits.clear();
            bits.resize(length, 0);
        }
        self.events.clear();
        for (part, (span, column)) in parts.iter().enumerate() {
            let [sides, rows] = AXES.map(|axis| {
                [span.low[axis], span.high[axis]].map(|edge| lines[axis].partition_point(|&line| line < edge))
            });
            self.events.extend(rows.map(|row| (row, part, key(*column), sides)));
            for side in sides {
                self.across[side * words + part / 64] ^= 1 << (part % 64);
            }
        }
        for index in words..self.across.len() {
            self.across[index] ^= self.across[index - words];
        }
        self.events.sort_unstable_by_key(|event| std::cmp::Reverse(event.0));
    }

    /// Returns the cells that may lie under other frames than in the row below.
    fn advance_to(&mut self, row: usize) -> std::ops::Range<usize> {
        let (mut first, mut last) = (usize::MAX, 0);
        while let Some((_, part, key, sides)) = self.events.pop_if(|event| event.0 == row) {
            self.active[part / 64] ^= 1 << (part % 64);
            for side in sides {
                self.signature_steps[side] ^= key;
                self.stepped[side / 64] &= !(1 << (side % 64));
                self.stepped[side / 64] |= u64::from(self.signature_steps[side] != 0) << (side % 64);
            }
            (first, last) = (first.min(sides[0]), last.max(sides[1]));
        }
        first..last
    }

    fn run_ends(&self) -> impl Iterator<Item = usize> {
        set_bits(self.stepped.iter().copied())
    }

    fn parts_over(&self, cell: usize) -> impl Iterator<Item = usize> {
        set_bits(
            self.active.iter().zip(&self.across[cell * self.active.len()..]).map(|(active, across)| active & across),
        )
    }
}

fn set_bits(words: impl Iterator<Item = u64>) -> impl Iterator<Item = usize> {
    words.enumerate().flat_map(|(word, bits)| members(bits).map(move |bit| 64 * word + bit))
}

/// Random-looking bits for a column, by the SplitMix64 finaliser.
fn key(column: u16) -> u64 {
    let mut bits = (u64::from(column) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

/// Signatures are random already.
#[derive(Default)]
struct Unmixed(u64);

impl Hasher for Unmixed {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |hash, &byte| hash.rotate_left(8) ^ u64::from(byte));
    }

    fn write_u64(&mut self, signature: u64) {
        self.0 = signature;
    }
}
