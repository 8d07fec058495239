//! What a frame keeps at every candidate corner in a box.
//!
//! That is bilinear between critical positions, so where there are few they are all candidates and the
//! scan is exact. Where there are many, a lattice stands in for the requests' edges, and `bulge`
//! bounds what lies between its points.

use crate::bound::keep::{Keep, Sheet};
use crate::bound::kernels::group_by_group;
use crate::bound::kernels::{LANES, blend, padded, vectorised};
use crate::bound::table::{Lines, Painter, Table, cell_of, ground};
use crate::cutoff::{Step, Watch};
use crate::model::{Band, Item, Model};
use crate::span::{AXES, Lattice, Span, larger, smaller, tidy_lines};

/// Lattice points across a frame or a smaller box.
const LATTICE_POINTS: f64 = 16.0;
/// Edges are taken as they are until they outnumber the lattice's points this many times.
const EDGES_PER_LATTICE_POINT: f64 = 1.5;
const MAX_LATTICE_POINTS: f64 = 64.0;

/// A request's edge that a frame is flush with somewhere between two candidates.
#[derive(Debug)]
struct FlushEdge {
    cell: usize,
    /// For each step of its length that is inside the frame.
    bulge: f64,
    ends: [f64; 2],
}

#[derive(Debug, Default)]
pub(super) struct Scan {
    pub candidates: Lines,
    /// A row for each candidate y.
    pub kept: Table,
    /// For each axis on the lattice, how far kept reward may bulge above its chord in each cell between
    /// candidates. Each has a row for each cell along its own axis.
    pub bulges: [Table; 2],
    pub on_lattice: [bool; 2],
    items: Vec<u32>,
    lines: Lines,
    /// For each candidate, the lines at the frame's two edges.
    edges: [Vec<[usize; 2]>; 2],
    painter: Painter,
    reward: Table,
    layer: Table,
    row: Vec<f64>,
    reach: [Vec<f64>; 2],
    sheet_cells: Vec<usize>,
    flush_edges: Vec<FlushEdge>,
}

impl Scan {
    /// Chooses the candidates. `borders` are the boxes at whose edges the price of a corner jumps.
    pub fn choose_candidates(
        &mut self,
        model: &Model,
        shape: usize,
        corners: &Span,
        among: &[u32],
        frames: &[Span],
        borders: &[Span],
    ) {
        let size = model.shapes[shape].size;
        let ground = corners.covered(size);
        self.items.clear();
        model.select(among, &ground, &mut self.items);
        for axis in AXES {
            let low = corners.low[axis];
            let high = corners.high[axis];
            let side = size[axis];
            let candidates = &mut self.candidates[axis];
            let lines = &mut self.lines[axis];
            let inside = |at: &f64| low < *at && *at < high;
            candidates.clear();
            let pitch = larger(
                smaller(high - low, side) / LATTICE_POINTS,
                (high - low) / MAX_LATTICE_POINTS,
            );
            let most = if pitch > 1.0 {
                (EDGES_PER_LATTICE_POINT * (high - low) / pitch) as usize
            } else {
                usize::MAX
            };
            for &index in &self.items {
                let flush = flush_corners(&model.items[index as usize], axis, side);
                candidates.extend(flush.into_iter().filter(inside));
                if candidates.len() > most {
                    break;
                }
            }
            self.on_lattice[axis] = candidates.len() > most;
            if self.on_lattice[axis] {
                candidates.clear();
                let points = lattice(side, pitch).from(low).take_while(|&at| at < high);
                candidates.extend(points.filter(inside));
            }
            lines.clear();
            for frame in frames.iter().filter(|frame| frame.overlaps(&ground)) {
                let edges = [frame.low[axis], frame.high[axis]];
                lines.extend(
                    edges
                        .into_iter()
                        .filter(|&edge| high < edge && edge < low + side),
                );
                let flush = edges.into_iter().flat_map(|edge| [edge, edge - side]);
                candidates.extend(flush.filter(inside));
            }
            let edges = borders
                .iter()
                .flat_map(|border| [border.low[axis], border.high[axis]]);
            candidates.extend(edges.filter(inside));
            candidates.extend([low, high]);
            tidy_lines(candidates);
        }
    }

    /// Fills `kept` and `bulges`.
    pub fn measure(&mut self, model: &Model, shape: usize, keep: &Keep, watch: &mut Watch) -> Step {
        let size = model.shapes[shape].size;
        let resolution = model.shapes[shape].resolution;
        for axis in AXES {
            self.lay_lines(axis, size[axis]);
        }
        self.paint_layers(model, resolution, keep, watch)?;
        self.reward.sum_up_columns(&mut self.row);
        self.layer
            .reset(self.lines[0].len() + 1, self.edges[1].len(), 0.0);
        subtract_rows(&self.reward, &self.edges[1], &mut self.layer);
        self.layer.sum_along_rows();
        self.kept
            .reset(self.edges[0].len(), self.edges[1].len(), 0.0);
        for row in 0..self.edges[1].len() {
            let before = self.layer.row(row);
            for (kept, &[left, right]) in self.kept.row_mut(row).iter_mut().zip(&self.edges[0]) {
                *kept = before[right] - before[left];
            }
        }
        watch.spend(5000 + 2 * self.lines[0].len() * self.lines[1].len())?;
        for axis in AXES {
            if self.on_lattice[axis] {
                self.bound_bulges(model, shape, axis, watch)?;
            }
        }
        Ok(())
    }

    /// Adds both edges of each candidate frame to the pool's edges that are already in `lines`.
    fn lay_lines(&mut self, axis: usize, side: f64) {
        let candidates = &self.candidates[axis];
        let lines = &mut self.lines[axis];
        let edges = &mut self.edges[axis];
        tidy_lines(lines);
        // Those edges lie after every left edge and before every right one, so only one merge is needed.
        std::mem::swap(lines, &mut self.row);
        lines.clear();
        edges.clear();
        let mut finished = 0;

        for &left in candidates {
            while candidates[finished] + side <= left {
                edges[finished][1] = add_line(lines, candidates[finished] + side);
                finished += 1;
            }
            edges.push([add_line(lines, left), 0]);
        }
        lines.extend_from_slice(&self.row);
        for (edges, left) in edges.iter_mut().zip(candidates).skip(finished) {
            edges[1] = add_line(lines, left + side);
        }
    }

    /// Sums the kept reward of every band that a frame of this resolution earns.
    fn paint_layers(
        &mut self,
        model: &Model,
        resolution: f64,
        keep: &Keep,
        watch: &mut Watch,
    ) -> Step {
        let mut coarser = None;
        for index in 0.. {
            let band = Band {
                coarser,
                finer: keep
                    .bands
                    .get(index)
                    .map_or(resolution, |band| band.finer.max(resolution)),
            };
            let table = if index == 0 {
                &mut self.reward
            } else {
                &mut self.layer
            };
            self.painter
                .paint(table, &self.lines, model, &self.items, band, watch)?;
            for sheet in keep.sheets.iter().filter(|sheet| sheet.band == index) {
                for shift in model.turns() {
                    discount(
                        table,
                        &self.lines,
                        sheet,
                        shift,
                        &keep.by_slot,
                        &mut self.sheet_cells,
                        &mut self.row,
                    );
                }
            }
            if index > 0 {
                self.reward.add(&self.layer);
            }
            if band.finer == resolution {
                break;
            }
            coarser = Some(band.finer);
        }
        Ok(())
    }

    /// Only a flush position bends kept reward downward, and by no more than the edge's rate times its length.
    fn bound_bulges(
        &mut self,
        model: &Model,
        shape: usize,
        axis: usize,
        watch: &mut Watch,
    ) -> Step {
        let size = model.shapes[shape].size;
        let resolution = model.shapes[shape].resolution;
        let along = &self.candidates[axis];
        let across = &self.candidates[1 - axis];
        let [starts, ends] = &mut self.reach;
        starts.clone_from(across);
        ends.clear();
        ends.extend(
            (0..across.len()).map(|cell| across[(cell + 1).min(across.len() - 1)] + size[1 - axis]),
        );
        starts.resize(padded(across.len()), 0.0);
        ends.resize(padded(across.len()), 0.0);
        self.bulges[axis].reset(across.len(), along.len(), 0.0);
        for items in self.items.chunks(256) {
            self.flush_edges.clear();
            for item in items.iter().map(|&index| &model.items[index as usize]) {
                for at in flush_corners(item, axis, size[axis]) {
                    if (along[0] < at) & (at < along[along.len() - 1]) {
                        let cell = cell_of(along, at);
                        let height = (at - along[cell]) * (along[cell + 1] - at)
                            / (along[cell + 1] - along[cell]);
                        let ends = [item.span.low[1 - axis], item.span.high[1 - axis]];
                        self.flush_edges.push(FlushEdge {
                            cell,
                            bulge: model.rate_at(item, resolution) * height,
                            ends,
                        });
                    }
                }
            }
            add_bulges(
                &mut self.bulges[axis],
                &self.flush_edges,
                &self.reach,
                size[1 - axis],
            );
            watch.spend(30 * items.len())?;
        }
        Ok(())
    }
}

/// Appends a line unless it repeats the last one. Returns its index.
#[inline]
fn add_line(lines: &mut Vec<f64>, line: f64) -> usize {
    if lines.last() != Some(&line) {
        lines.push(line);
    }
    lines.len() - 1
}

/// The corners that put a frame's edge flush with the inside of the item's.
fn flush_corners(item: &Item, axis: usize, side: f64) -> [f64; 2] {
    [item.span.low[axis], item.span.high[axis] - side]
}

/// A lattice no coarser than about `pitch`. Each is part of the finer ones, and of the raster's.
fn lattice(side: f64, pitch: f64) -> Lattice {
    if pitch > side {
        Lattice::new((pitch / side).ceil() * side, 1)
    } else {
        Lattice::new(side, ((0.75 * side / pitch) as usize).next_power_of_two())
    }
}

vectorised! {
    /// Multiplies each cell under the sheet, moved along x by `shift`, by the share kept there.
    fn discount(table: &mut Table, lines: &Lines, sheet: &Sheet, shift: f64, keep_by_slot: &[f64], cells: &mut Vec<usize>, shares: &mut Vec<f64>) {
        let ground = ground(&sheet.lines).shifted(0, shift);
        // A cell lies under the same frames throughout, so its lower left corner speaks for it.
        let [columns, rows] = AXES.map(|axis| {
            let starts = &lines[axis][..lines[axis].len() - 1];
            starts.partition_point(|&at| at < ground.low[axis])..starts.partition_point(|&at| at < ground.high[axis])
        });
        if columns.is_empty() || rows.is_empty() {
            return;
        }
        let mut cell = 0;
        cells.clear();
        cells.extend(lines[0][columns.clone()].iter().map(|at| {
            while sheet.lines[0][cell + 1] + shift <= *at {
                cell += 1;
            }
            cell
        }));
        shares.clear();
        shares.resize(padded(lines[0].len()), 1.0);
        let mut next_line = 0;
        for row in rows {
            if sheet.lines[1][next_line] <= lines[1][row] {
                while sheet.lines[1][next_line] <= lines[1][row] {
                    next_line += 1;
                }
                let slots = &sheet.slots[(next_line - 1) * (sheet.lines[0].len() - 1)..];
                for (share, &cell) in shares[columns.clone()].iter_mut().zip(cells.iter()) {
                    *share = keep_by_slot[slots[cell] as usize];
                }
            }
            blend(table.row_mut(row), shares, |reward, share| reward * share);
        }
    }
}

vectorised! {
    /// Each row of `strips` becomes the difference of two rows of `sums`, one place to the right.
    fn subtract_rows(sums: &Table, pairs: &[[usize; 2]], strips: &mut Table) {
        for (row, &[below, above]) in pairs.iter().enumerate() {
            for ((strip, below), above) in strips.row_mut(row)[1..].iter_mut().zip(sums.row(below)).zip(sums.row(above)) {
                *strip = above - below;
            }
        }
    }
}

vectorised! {
    fn add_bulges(bulges: &mut Table, edges: &[FlushEdge], reach: &[Vec<f64>; 2], side: f64) {
let starts = reach[0].as_chunks::<LANES>().0;
let stops = reach[1].as_chunks::<LANES>().0;
        for &FlushEdge { cell, bulge, ends: [low, high] } in edges {
            for ((sums, starts), stops) in bulges.row_mut(cell).as_chunks_mut::<LANES>().0.iter_mut().zip(starts).zip(stops) {
                group_by_group();
                *sums = std::array::from_fn(|lane| {
                    let length = smaller(high, stops[lane]) - larger(low, starts[lane]);
                    sums[lane] + bulge * smaller(larger(length, 0.0), side)
                });
            }
        }
    }
}
