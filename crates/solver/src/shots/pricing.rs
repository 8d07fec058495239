//! Finds the shot of one head that collects most above the prices, and bounds all the others.

use super::heaviest::{Obstacles, Quadtree, Record};
use super::lanes::Lanes;
use super::pays::Pays;
use super::region::{Cell, Choice, Domain, Family, Pose};
use super::sight::Sight;
use super::view::{Column, View};
use super::window::{Approach, Lens, Rectangles, Window};
use crate::bound::kernels::vectorised;
use crate::cutoff::{Stoppable, WorkMeter};

/// Beside a mask, poses are told apart down to this share of the picture's shorter side.
const MASK_RESOLUTION: f64 = 0.02;
/// Targets between two looks at the meter.
const CHUNK: usize = 1024;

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
    /// Adds ever better columns to `found`, and gives a bound on the profit of any in the domain.
    pub fn price(
        &mut self,
        view: &View,
        query: Query,
        found: &mut Vec<Column>,
        meter: &mut WorkMeter,
    ) -> Stoppable<f32> {
        let raise = 1.0 + query.tolerance;
        let mut record = Record {
            threshold: query.known * raise,
            raise,
            bound: query.known,
            found: None,
        };
        for &(mode, zoom, ref lens) in &view.lenses {
            let mut families = (0..view.rates.len())
                .map(|rate| Family { mode, zoom, rate })
                .filter(|family| query.domain.has_family(*family))
                .peekable();
            if families.peek().is_none() {
                continue;
            }
            self.focus(view, lens, meter)?;
            let most = self.charge(query.prices, meter)?;
            for family in families {
                if most <= record.threshold {
                    record.bound = record.bound.max(most);
                    break;
                }
                self.search(view, family, lens, query.domain, &mut record, meter)?;
                if let Some((pose, _)) = record.found.take() {
                    found.push(self.column(view, lens, Choice { family, pose }, meter)?);
                }
            }
        }
        Ok(record.bound)
    }

    /// Takes the windows of a lens, for what follows.
    pub fn focus(&mut self, view: &View, lens: &Lens, meter: &mut WorkMeter) -> Stoppable {
        self.targets.clear();
        self.windows.clear();
        for (index, sights) in view.sights.chunks(CHUNK).enumerate() {
            open_windows(
                lens,
                sights,
                index * CHUNK,
                &mut self.targets,
                &mut self.windows,
            );
            meter.spend(20 * sights.len())?;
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

    pub fn profitable(&self) -> impl ExactSizeIterator<Item = (&Window, &Lanes)> {
        let profitable = self.profitable.iter();
        profitable.map(|(index, profit)| (&self.windows[*index as usize], profit))
    }

    pub fn search(
        &mut self,
        view: &View,
        family: Family,
        lens: &Lens,
        domain: &Domain,
        record: &mut Record,
        meter: &mut WorkMeter,
    ) -> Stoppable {
        let approach = view.approach(family.mode, lens, view.rates[family.rate]);
        self.rectangles.clear();
        for profitable in self.profitable.chunks(CHUNK) {
            lay_out(&approach, &self.windows, profitable, &mut self.rectangles);
            meter.spend(200 + 8 * profitable.len())?;
        }
        let mut cells = view.cells(family);
        cells.retain_mut(|cell| {
            *cell = cell.meet(&domain.cell);
            !cell.is_empty()
        });
        let mut quadtree = Quadtree {
            rectangles: &self.rectangles,
            obstacles: &Legality { view, family },
            record,
            lists: &mut self.lists,
            meter,
            obstructed: false,
        };
        quadtree.search(&cells)
    }

    /// For the lens in focus.
    pub fn column(
        &mut self,
        view: &View,
        lens: &Lens,
        choice: Choice,
        meter: &mut WorkMeter,
    ) -> Stoppable<Column> {
        let approach = view.approach(choice.family.mode, lens, view.rates[choice.family.rate]);
        let pays = shown(&approach, &self.targets, &self.windows, choice.pose);
        meter.spend(300 + 4 * self.windows.len() + 10 * pays.work())?;
        Ok(Column { choice, pays })
    }
}

struct Legality<'a> {
    view: &'a View<'a>,
    family: Family,
}

impl Obstacles for Legality<'_> {
    fn allow(&self, pose: Pose) -> bool {
        let family = self.family;
        let shot = self.view.shot(&Choice { family, pose });
        self.view.rules.allow_shot(shot)
    }

    fn forbid_all(&self, cell: &Cell) -> bool {
        let shot = self.view.shot(&Choice {
            family: self.family,
            pose: cell.centre(),
        });
        let radius = f64::from(cell.side(0).hypot(cell.side(1))) / 2.0;
        radius < shot.fov / 2.0 && self.view.rules.forbid_around(shot, radius)
    }

    fn resolution(&self) -> f32 {
        let side = self.view.zooms[self.family.zoom] / self.view.head.aspect.max(1.0);
        (MASK_RESOLUTION * side).max(1e-4) as f32
    }

    fn take_work(&self) -> usize {
        self.view.rules.take_work()
    }
}

vectorised! {
    fn open_windows(lens: &Lens, sights: &[Sight], first: usize, targets: &mut Vec<u32>, windows: &mut Vec<Window>) {
        for (index, sight) in sights.iter().enumerate() {
            let window = lens.window(sight, first + index);
            if window.pay.above(0.0).any() {
                targets.push(sight.target);
                windows.push(window);
            }
        }
    }
}

vectorised! {
    fn charge(targets: &[u32], windows: &[Window], prices: &[Lanes], into: &mut Vec<(u32, Lanes)>) -> f32 {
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
    fn lay_out(approach: &Approach, windows: &[Window], profitable: &[(u32, Lanes)], into: &mut Vec<Rectangles>) {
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
