//! Quick shots near single targets, at those targets' own rates. They also choose a head's rates.

use super::heaviest::Record;
use super::lanes::{INSTANTS, Lanes};
use super::pricing::Pricer;
use super::region::{Cell, Choice, Domain, Family, Mode};
use super::view::{Column, View};
use super::window::{Lens, Window};
use crate::cutoff::{Stoppable, WorkMeter};

/// The instants between which a target's rate is taken.
const RATE_LANES: [usize; 2] = [0, 4];
/// Anchored shots need not be the best of their neighbourhood by less than this.
const TOLERANCE: f32 = 0.05;
/// A shot worth less than this share of the best is not kept.
const RUNNER_UP: f32 = 0.7;

struct Proposal {
    column: Column,
    rate: [f64; 2],
    profit: f32,
}

struct Anchoring<'a, 'v, 'm> {
    view: &'a mut View<'v>,
    pricer: &'a mut Pricer,
    meter: &'a mut WorkMeter<'m>,
    proposals: Vec<Proposal>,
    best: f32,
}

/// Good shots against the prices, best first. Up to `new_rates` of their rates become candidates.
pub(super) fn propose(
    view: &mut View,
    prices: &[Lanes],
    new_rates: usize,
    pricer: &mut Pricer,
    meter: &mut WorkMeter,
) -> Stoppable<Vec<Column>> {
    let present = view.staying().family.zoom;
    let stride = 3.0_f64 as usize;
    let mut anchoring = Anchoring {
        view,
        pricer,
        meter,
        proposals: Vec::new(),
        best: 0.0,
    };
    for index in 0..anchoring.view.lenses.len() {
        let (mode, zoom, lens) = anchoring.view.lenses[index];
        if zoom == present || (mode == Mode::Slew && zoom % stride == 0) {
            anchoring.try_lens(mode, zoom, &lens, prices)?;
        }
    }
    let proposals = anchoring.proposals;
    Ok(adopt(view, proposals, new_rates))
}

impl Anchoring<'_, '_, '_> {
    fn try_lens(&mut self, mode: Mode, zoom: usize, lens: &Lens, prices: &[Lanes]) -> Stoppable {
        self.pricer.focus(self.view, lens, self.meter)?;
        if self.pricer.charge(prices, self.meter)? <= self.best * RUNNER_UP {
            return Ok(());
        }
        let family = Family {
            mode,
            zoom,
            rate: 0,
        };
        for anchor in self.anchors(family, lens)? {
            let rate = self.own_rate(&anchor);
            self.try_rate(family, lens, &anchor, rate)?;
        }
        Ok(())
    }

    /// The targets that would pay most, at the instants by which the head could be on them.
    fn anchors(&mut self, family: Family, lens: &Lens) -> Stoppable<Vec<Window>> {
        let fov = self.view.zooms[family.zoom] as f32;
        let approach = self.view.approach(family.mode, lens, [0.0; 2]);
        let (reach, count) = match family.mode {
            Mode::Correct => (Lanes::from(fov / 4.0), 8.0_f64 as usize),
            _ => (lens.reach, 4.0_f64 as usize),
        };
        let mut ranked = Vec::new();
        for (window, profit) in self.pricer.profitable() {
            let pan = window.azimuth.0[0] - approach.shift[0].0[0] - approach.start[0];
            let pan = pan.abs().min((pan.abs() - 360.0).abs()) - window.half_width.0[0];
            let tilt = window.bottom.0[0].midpoint(window.top.0[0]) - approach.start[1];
            let worth = profit
                .only(reach.at_least(pan.max(tilt.abs() - fov / 4.0)))
                .sum();
            if worth > 0.0 {
                ranked.push((worth, window));
            }
        }
        self.meter.spend(15 * self.pricer.profitable().len())?;
        if ranked.len() > count {
            ranked.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0));
            ranked.truncate(count);
        }
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(ranked.into_iter().map(|(_, window)| *window).collect())
    }

    fn own_rate(&self, anchor: &Window) -> [f64; 2] {
        if !self.view.head.tracking {
            return [0.0; 2];
        }
        let sight = &self.view.sights[anchor.sight as usize];
        let target = &self.view.targets[sight.target as usize];
        let body = self.view.forecast.body(target, self.view.head.position);
        let [east, north, up] = body.centre;
        let elevation = up.atan2(east.hypot(north));
        let [first, last] = RATE_LANES;
        let last = (last as f64) as usize;
        let seconds = self.view.forecast.seconds;
        let pan = (sight.azimuth - sight.azimuth.0[first]).wrapped().0[last];
        let tilt = elevation.0[last] - elevation.0[first];
        let rate = [pan, tilt].map(|turn| f64::from(turn / (seconds.0[last] - seconds.0[first])));
        self.view.feasible_rate(rate)
    }

    /// Searches the poses that show the anchor, with the rate as a candidate for the while.
    fn try_rate(
        &mut self,
        family: Family,
        lens: &Lens,
        anchor: &Window,
        rate: [f64; 2],
    ) -> Stoppable {
        let approach = self.view.approach(family.mode, lens, rate);
        let rectangles = approach.in_picture(anchor, anchor.pay, 0.0);
        let lane = (0..INSTANTS).find(|lane| *lane >= 2 && anchor.pay.0[*lane] > 0.0);
        let lane = lane.unwrap_or(0);
        let mut domain = Domain::ALL;
        if family.mode == Mode::Slew {
            domain.cell = Cell {
                low: rectangles.low.map(|low| low.0[lane]),
                high: rectangles.high.map(|high| high.0[lane]),
            };
        }
        self.view.rates.push(rate);
        let rate_index = self.view.rates.len() - 1;
        let family = Family {
            rate: rate_index,
            ..family
        };
        let searched = self.search(family, lens, &domain);
        self.view.rates.pop();
        searched
    }

    fn search(&mut self, family: Family, lens: &Lens, domain: &Domain) -> Stoppable {
        let mut record = Record {
            threshold: self.best * RUNNER_UP,
            raise: 1.0 + TOLERANCE,
            bound: 0.0,
            found: None,
        };
        self.pricer
            .search(self.view, family, lens, domain, &mut record, self.meter)?;
        if let Some((pose, profit)) = record.found {
            let choice = Choice { family, pose };
            self.best = self.best.max(profit);
            self.proposals.push(Proposal {
                column: self.pricer.column(self.view, lens, choice, self.meter)?,
                rate: self.view.rates[family.rate],
                profit,
            });
        }
        Ok(())
    }
}

/// Keeps the proposals whose rates are candidates, or are among the best and unlike any candidate.
fn adopt(view: &mut View, mut proposals: Vec<Proposal>, new_rates: usize) -> Vec<Column> {
    proposals.sort_by(|a, b| b.profit.total_cmp(&a.profit));
    let most_rates = view.rates.len() + new_rates;
    let distinct = 0.01_f64;
    let mut columns = Vec::new();
    for Proposal {
        mut column, rate, ..
    } in proposals
    {
        let alike = distinct * view.zooms[column.choice.family.zoom];
        let mut known = view.rates.iter();
        let novel = known.all(|known| (known[0] - rate[0]).hypot(known[1] - rate[1]) > alike);
        let wanted = (novel || columns.is_empty()) && view.rates.len() < most_rates;
        if wanted || view.rates.contains(&rate) {
            column.choice.family.rate = view.add_rate(rate);
            columns.push(column);
        }
    }
    columns
}
