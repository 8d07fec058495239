//! Heuristic pricing: searches only the targets round a few places, at those targets' own rates.
//! It is also what chooses a head's candidate rates.

use super::heaviest::Record;
use super::horizon::Weights;
use super::lanes::Lanes;
use super::pays::Column;
use super::places::{Effort, MIDDLE, Spot, places, spots};
use super::pricing::Pricer;
use super::region::{Domain, Family, Mode};
use super::tracks::Tracks;
use super::view::View;
use crate::cutoff::{Stoppable, WorkMeter};

/// Targets within this many pictures' widths of a place are searched. At 1, the plan for 2,000
/// targets was up to 4% worse at 50 ms than at 0.8.
const RADIUS: f32 = 0.85;
/// A shot, or a rate, is kept only if it gains this share. Keeping runners-up within 5% made that
/// plan 3% worse, and left no smaller gap on 250 targets.
const LEAST_GAIN: f32 = 0.005;
/// A family's best pose need not be found to better than this share. At 0.1 that plan lost 1%.
const TOLERANCE: f32 = 0.04;
/// How many targets lend their rates to a slew; twice as many do to a correction. Doubling both,
/// and telling rates apart three times as finely, watched no more.
const OWN_RATES: usize = 2;
/// Rates that differ by under this share of a picture's width a second count as one.
const ALIKE_RATES: f64 = 0.01;

/// What one heuristic pricing is asked.
#[derive(Clone, Copy)]
pub(super) struct Guess<'a> {
    pub prices: &'a [Lanes],
    /// The profit of the best column already known.
    pub known: f32,
    pub effort: Effort,
    /// Whether a rate may become a candidate. None may once there is a bound.
    pub new_rate: bool,
}

struct Proposal {
    column: Column,
    rate: [f64; 2],
    profit: f32,
}

struct Anchoring<'a, 'v, 'm> {
    view: &'a View<'v>,
    guess: Guess<'a>,
    spots: Vec<Spot>,
    pricer: &'a mut Pricer,
    meter: &'a mut WorkMeter<'m>,
    proposals: Vec<Proposal>,
    best: f32,
}

/// Good shots against the prices. A column may miss a target that comes in from afar.
pub(super) fn propose(
    view: &mut View,
    guess: Guess,
    pricer: &mut Pricer,
    meter: &mut WorkMeter,
) -> Stoppable<Vec<Column>> {
    let spots = spots(view);
    meter.spend(6 * spots.len())?;
    let places = places(view, &spots, guess.prices, guess.effort, meter)?;
    let mut anchoring = Anchoring {
        view,
        guess,
        spots,
        pricer,
        meter,
        proposals: Vec::new(),
        best: guess.known,
    };
    if view
        .lenses
        .first()
        .is_some_and(|lens| lens.0 == Mode::Correct)
    {
        let rate = view.present_rate().map(|rate| rate as f32);
        let seconds = view.forecast.seconds.0[MIDDLE];
        let ahead = [rate[0] * seconds, view.start[1] + rate[1] * seconds];
        anchoring.try_place(Mode::Correct, view.staying().family.zoom, ahead)?;
    }
    for place in places {
        anchoring.try_place(Mode::Slew, place.zoom, place.direction)?;
    }
    let proposals = anchoring.proposals;
    Ok(adopt(view, proposals, guess.known))
}

impl Anchoring<'_, '_, '_> {
    fn try_place(&mut self, mode: Mode, zoom: usize, direction: [f32; 2]) -> Stoppable {
        let view = self.view;
        let sides = view.sides(zoom);
        let reach = [sides[0] * RADIUS, sides[0].midpoint(sides[1]) * RADIUS];
        let near = (0..self.spots.len()).filter(|at| self.spots[*at].is_within(direction, reach));
        let near: Vec<usize> = near.collect();
        self.meter.spend(2 * self.spots.len() + 20 * near.len())?;
        let mut rates = view.rates.clone();
        if self.guess.new_rate && view.head.tracking {
            self.add_own_rates(&near, mode, zoom, direction, &mut rates);
        }
        for (_, step, lens) in view.lenses.iter().filter(|lens| lens.0 == mode) {
            if mode == Mode::Slew && step.abs_diff(zoom) > self.guess.effort.neighbours {
                continue;
            }
            self.pricer.focus(view, lens, &near, self.meter)?;
            let most = self.pricer.charge(self.guess.prices, self.meter)?;
            for (index, rate) in rates.iter().enumerate() {
                let family = Family {
                    mode,
                    zoom: *step,
                    rate: index,
                };
                let threshold = self.best * (1.0 + LEAST_GAIN);
                if most > threshold {
                    self.search(&Tracks::new(view, family, lens, *rate), threshold)?;
                }
            }
        }
        Ok(())
    }

    /// Those of the most profitable targets in the picture, and the mean of all by profit.
    fn add_own_rates(
        &self,
        near: &[usize],
        mode: Mode,
        zoom: usize,
        direction: [f32; 2],
        rates: &mut Vec<[f64; 2]>,
    ) {
        let view = self.view;
        let Some(lens) = view.lens_of(Mode::Slew, zoom) else {
            return;
        };
        let reach = view.sides(zoom).map(|side| 0.6 * side);
        let weights = Weights::new(Lanes::from(1.0));
        let mut ranked = Vec::new();
        for &index in near {
            let sight = &view.sights[index];
            let pay = sight.pay(&weights, &lens.magnification);
            let profit = (pay - self.guess.prices[sight.target as usize])
                .max(0.0)
                .sum();
            if profit > 0.0 && self.spots[index].is_within(direction, reach) {
                ranked.push((f64::from(profit), self.spots[index].rate.map(f64::from)));
            }
        }
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let all: f64 = ranked.iter().map(|(profit, _)| profit).sum();
        let mean = [0, 1].map(|axis| {
            let weighted = ranked
                .iter()
                .map(|(profit, rate)| profit / all * rate[axis]);
            weighted.sum::<f64>()
        });
        let own = if mode == Mode::Correct {
            2 * OWN_RATES
        } else {
            OWN_RATES
        };
        let alike = ALIKE_RATES * view.zooms[zoom];
        for rate in [mean]
            .into_iter()
            .chain(ranked.iter().take(own).map(|entry| entry.1))
        {
            let rate = view.feasible_rate(rate);
            let mut known = rates.iter();
            if known.all(|known| (known[0] - rate[0]).hypot(known[1] - rate[1]) > alike) {
                rates.push(rate);
            }
        }
    }

    fn search(&mut self, tracks: &Tracks, threshold: f32) -> Stoppable {
        let mut record = Record {
            threshold,
            raise: 1.0 + TOLERANCE,
            bound: 0.0,
            found: None,
        };
        self.pricer
            .search(tracks, &Domain::ALL, &mut record, self.meter)?;
        if let Some((pose, profit)) = record.found {
            self.best = self.best.max(profit);
            self.proposals.push(Proposal {
                column: self.pricer.column(tracks, pose, self.meter)?,
                rate: tracks.rate,
                profit,
            });
        }
        Ok(())
    }
}

/// Makes the best proposal's rate a candidate if it gains enough, and keeps those at such rates.
fn adopt(view: &mut View, proposals: Vec<Proposal>, known: f32) -> Vec<Column> {
    let usual = proposals
        .iter()
        .filter(|one| view.rates.contains(&one.rate));
    let usual = usual.map(|one| one.profit).fold(known, f32::max);
    let best = proposals
        .iter()
        .max_by(|a, b| a.profit.total_cmp(&b.profit));
    if let Some(best) = best.filter(|best| best.profit > usual * (1.0 + LEAST_GAIN)) {
        view.add_rate(best.rate);
    }
    let columns = proposals.into_iter().filter_map(|mut proposal| {
        let rate = view.rates.iter().position(|rate| *rate == proposal.rate)?;
        proposal.column.choice.family.rate = rate;
        Some(proposal.column)
    });
    columns.collect()
}
