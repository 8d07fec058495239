//! Finds the shot of one head that collects most above the prices, and bounds all the others.

use super::heaviest::{Obstacles, Quadtree, Record};
use super::lanes::Lanes;
use super::pays::{Column, Pays};
use super::region::{Cell, Choice, Domain, Family, Pose};
use super::sight::Sight;
use super::tracks::Tracks;
use super::view::View;
use super::window::{Approach, Lens, Rectangles, Window};
use crate::bound::kernels::vectorised;
use crate::cutoff::{Stoppable, WorkMeter};

/// Targets between two looks at the meter.
const CHUNK: usize = 512;

/// What one pricing is asked.
#[derive(Clone, Copy)]
pub(super) struct Query<'a> {
    pub prices: &'a [Lanes],
    pub domain: &'a Domain,
    /// The profit of the best column already known.
    pub known: f32,
    /// Shots that beat the best by less than this share need not be found.
    pub tolerance: f32,
}

/// Buffers that one pricing after another uses.
#[derive(Default)]
pub(super) struct Pricer {
    /// For one lens: the targets that it can show, and their windows.
    targets: Vec<u32>,
    windows: Vec<Window>,
    /// The windows that pay above the prices, and by how much.
    profitable: Vec<(u32, Lanes)>,
    rectangles: Vec<Rectangles>,
    lists: Vec<u32>,
}

impl Pricer {
    /// Gives ever better columns, and a bound on the profit of any in the domain.
    pub fn price(
        &mut self,
        view: &View,
        query: Query,
        meter: &mut WorkMeter,
    ) -> Stoppable<(Vec<Column>, f32)> {
        let mut found = Vec::new();
        let raise = 1.0 + query.tolerance;
        let mut record = Record {
            threshold: query.known * raise,
            raise,
            bound: query.known,
            found: None,
        };
        let all: Vec<usize> = (0..view.sights.len()).collect();
        for &(mode, zoom, ref lens) in &view.lenses {
            let mut families = (0..view.rates.len())
                .map(|rate| Family { mode, zoom, rate })
                .filter(|family| query.domain.has_family(*family))
                .peekable();
            if families.peek().is_none() {
                continue;
            }
            self.focus(view, lens, &all, meter)?;
            let most = self.charge(query.prices, meter)?;
            for family in families {
                if most <= record.threshold {
                    record.bound = record.bound.max(most);
                    break;
                }
                let tracks = Tracks::new(view, family, lens, view.rates[family.rate]);
                self.search(&tracks, query.domain, &mut record, meter)?;
                if let Some((pose, _)) = record.found.take() {
                    found.push(self.column(&tracks, pose, meter)?);
                }
            }
        }
        Ok((found, record.bound))
    }

    /// Takes the windows of some of the head's sights through a lens, for what follows.
    pub fn focus(
        &mut self,
        view: &View,
        lens: &Lens,
        chosen: &[usize],
        meter: &mut WorkMeter,
    ) -> Stoppable {
        self.targets.clear();
        self.windows.clear();
        for chosen in chosen.chunks(CHUNK) {
            open_windows(
                lens,
                &view.sights,
                chosen,
                &mut self.targets,
                &mut self.windows,
            );
            meter.spend(25 * chosen.len())?;
        }
        Ok(())
    }

    /// Takes the prices off the windows, and gives all that is left.
    pub fn charge(&mut self, prices: &[Lanes], meter: &mut WorkMeter) -> Stoppable<f32> {
        self.profitable.clear();
        let most = charge(&self.targets, &self.windows, prices, &mut self.profitable);
        meter.spend(50 + 3 * self.windows.len())?;
        Ok(most)
    }

    pub fn search(
        &mut self,
        tracks: &Tracks,
        domain: &Domain,
        record: &mut Record,
        meter: &mut WorkMeter,
    ) -> Stoppable {
        self.rectangles.clear();
        for profitable in self.profitable.chunks(CHUNK) {
            lay_out(
                &tracks.approach,
                &self.windows,
                profitable,
                &mut self.rectangles,
            );
            meter.spend(300 + 10 * profitable.len())?;
        }
        let mut cells = tracks.cells();
        cells.retain_mut(|cell| {
            *cell = cell.meet(&domain.cell);
            !cell.is_empty()
        });
        let mut quadtree = Quadtree {
            rectangles: &self.rectangles,
            obstacles: tracks,
            record,
            lists: &mut self.lists,
            meter,
            holes: tracks.known_holes(),
            obstructed: false,
        };
        quadtree.search(&cells)
    }

    /// Counts the targets in focus.
    pub fn column(&self, tracks: &Tracks, pose: Pose, meter: &mut WorkMeter) -> Stoppable<Column> {
        let pays = shown(&tracks.approach, &self.targets, &self.windows, pose);
        meter.spend(400 + 12 * self.windows.len() + 10 * pays.work())?;
        let family = tracks.family;
        let choice = Choice { family, pose };
        Ok(Column { choice, pays })
    }
}

vectorised! {
    fn open_windows(
        lens: &Lens,
        sights: &[Sight],
        chosen: &[usize],
        targets: &mut Vec<u32>,
        windows: &mut Vec<Window>,
    ) {
        for &index in chosen {
            let sight = &sights[index];
            let window = lens.window(sight);
            if window.pay.above(0.0).any() {
                targets.push(sight.target);
                windows.push(window);
            }
        }
    }
}

vectorised! {
    fn charge(
        targets: &[u32],
        windows: &[Window],
        prices: &[Lanes],
        into: &mut Vec<(u32, Lanes)>,
    ) -> f32 {
        let mut sum = Lanes::ZERO;
        for (index, (target, window)) in targets.iter().zip(windows).enumerate() {
            let profit = (window.pay - prices[*target as usize]).max(0.0);
            sum = sum + profit;
            if profit.above(0.0).any() {
                into.push((index as u32, profit));
            }
        }
        sum.sum()
    }
}

vectorised! {
    fn lay_out(
        approach: &Approach,
        windows: &[Window],
        profitable: &[(u32, Lanes)],
        into: &mut Vec<Rectangles>,
    ) {
        for (index, profit) in profitable {
            approach.rectangles(&windows[*index as usize], *profit, into);
        }
    }
}

vectorised! {
    fn shown(approach: &Approach, targets: &[u32], windows: &[Window], pose: Pose) -> Pays {
        let point = Cell::around(pose, 0.0);
        let mut pays = Pays::default();
        let mut copies = Vec::with_capacity(2);
        for (target, window) in targets.iter().zip(windows) {
            copies.clear();
            approach.rectangles(window, window.pay, &mut copies);
            let mut pay = Lanes::ZERO;
            for rectangles in &copies {
                pay = pay.max(rectangles.weight.only(rectangles.meet(&point)));
            }
            pays.push(*target, pay);
        }
        pays
    }
}
