//! The master's rows. Each pays `reward * min(0, sign * (cover - wanted))`, where `cover` is the summed
//! weight of its columns: an atom wants a cover of 1, and a branching rule its count.

use crate::bound::kernels::{dot, largest, vectorised};
use crate::span::{larger, smaller};

/// One interior point's values for every row, as parallel arrays.
#[derive(Debug, Default)]
pub(super) struct Rows {
    pub reward: Vec<f64>,
    pub sign: Vec<f64>,
    pub wanted: Vec<f64>,
    /// Each row's share of the barrier, for each unit of its reward.
    pub barrier: Vec<f64>,
    /// Where the barrier would have the multiplier.
    pub anchor: Vec<f64>,
    /// The multiplier, between 0 and 1.
    pub keep: Vec<f64>,
    /// `1 - keep`, apart so that it has its own digits.
    release: Vec<f64>,
    /// `sign * (cover - wanted)` is `over - short`.
    short: Vec<f64>,
    over: Vec<f64>,
    /// How fast `keep` falls as the cover grows, and where it goes if the cover stays.
    pub stiffness: Vec<f64>,
    drift: Vec<f64>,
    keep_step: Vec<f64>,
    short_step: Vec<f64>,
    over_step: Vec<f64>,
    short_residual: Vec<f64>,
    over_residual: Vec<f64>,
    inverse_keep: Vec<f64>,
    inverse_release: Vec<f64>,
    /// Covers on the way in, and each row's pull on its columns on the way out.
    pub exchange: Vec<f64>,
    spare: Vec<f64>,
}

impl Rows {
    pub fn clear(&mut self) {
        for values in [
            &mut self.reward,
            &mut self.sign,
            &mut self.wanted,
            &mut self.barrier,
            &mut self.anchor,
        ] {
            values.clear();
        }
    }

    pub fn push(&mut self, reward: f64, sign: f64, wanted: f64, barrier: f64, anchor: f64) {
        self.anchor.push(anchor);
        self.reward.push(reward);
        self.sign.push(sign);
        self.wanted.push(wanted);
        self.barrier.push(barrier / reward);
    }

    /// Puts each row on the central path for the covers in `exchange`.
    pub fn centre(&mut self, centrality: f64) {
        let count = self.reward.len();
        for values in [
            &mut self.keep,
            &mut self.release,
            &mut self.short,
            &mut self.over,
            &mut self.keep_step,
            &mut self.short_step,
            &mut self.over_step,
            &mut self.short_residual,
            &mut self.over_residual,
            &mut self.drift,
            &mut self.spare,
            &mut self.stiffness,
            &mut self.inverse_keep,
            &mut self.inverse_release,
        ] {
            values.clear();
            values.resize(count, 0.0);
        }
        for row in 0..count {
            let surplus = self.sign[row] * (self.exchange[row] - self.wanted[row]);
            let target = centrality * self.barrier[row];
            // `over` and `short` differ by the surplus, and `keep` and `release` add up to 1.
            let low = 2.0 * target * (1.0 - self.anchor[row]);
            let high = 2.0 * target * self.anchor[row];
            let linear = surplus.abs() - 2.0 * target;
            let constant = surplus.abs() * if surplus > 0.0 { low } else { high };
            let root = (linear * linear + 4.0 * constant).sqrt();
            let lesser = if linear > 0.0 {
                2.0 * constant / (root + linear)
            } else {
                (root - linear) / 2.0
            };
            self.short[row] = lesser + larger(-surplus, 0.0);
            self.over[row] = lesser + larger(surplus, 0.0);
            self.release[row] = low / self.short[row];
            self.keep[row] = high / self.over[row];
        }
    }
}

/// Reborrows arrays at one length, so that the loop after it needs no bounds checks.
macro_rules! arrays {
    ($rows:ident: $($name:ident),+) => {
        let count = $rows.reward.len();
        $(let $name = &mut $rows.$name[..count];)+
    };
}

vectorised! {
    /// Leaves the multipliers' pull in `exchange`. Returns what the rows pay, and its Lagrangian constant.
    pub(super) fn appraise(rows: &mut Rows) -> (f64, f64) {
        arrays!(rows: reward, sign, wanted, keep, release, short, over, stiffness, inverse_keep, inverse_release, exchange, spare);
        for row in 0..reward.len() {
            let inverse = 1.0 / (keep[row] * release[row]);
inverse_keep[row] = inverse * release[row];
inverse_release[row] = inverse * keep[row];
            stiffness[row] = 1.0 / (short[row] * inverse_release[row] + over[row] * inverse_keep[row]);
            exchange[row] = sign[row] * reward[row] * keep[row];
            spare[row] = smaller(over[row] - short[row], 0.0);
        }
        (dot(reward, spare), -dot(exchange, wanted))
    }
}

vectorised! {
    /// Sets the complementarity targets, and leaves in `exchange` the change of pull if no cover changes.
    /// `correction` weighs the second-order term of the step before.
    pub(super) fn aim(rows: &mut Rows, centrality: f64, correction: f64) {
        arrays!(rows: reward, sign, barrier, anchor, keep, release, short, over, stiffness, drift, keep_step, short_step, over_step,
            short_residual, over_residual, inverse_keep, inverse_release, exchange);
        for row in 0..reward.len() {
let target = centrality * barrier[row];
let keep_step = correction * keep_step[row];
            short_residual[row] = 2.0 * target * (1.0 - anchor[row]) - short[row] * release[row] + short_step[row] * keep_step;
            over_residual[row] = 2.0 * target * anchor[row] - over[row] * keep[row] - over_step[row] * keep_step;
            drift[row] = over_residual[row] * inverse_keep[row] - short_residual[row] * inverse_release[row];
            exchange[row] = sign[row] * reward[row] * stiffness[row] * drift[row];
        }
    }
}

vectorised! {
    /// Completes the step from the changes of cover in `exchange`.
    /// Returns the fastest relative fall among the primal values, and among the dual ones.
    pub(super) fn follow(rows: &mut Rows) -> [f64; 2] {
        arrays!(rows: sign, short, over, stiffness, drift, keep_step, short_step, over_step, short_residual, over_residual,
            inverse_keep, inverse_release, exchange, spare);
        for row in 0..sign.len() {
            let step = stiffness[row] * (drift[row] - sign[row] * exchange[row]);
            keep_step[row] = step;
            short_step[row] = (short_residual[row] + short[row] * step) * inverse_release[row];
            over_step[row] = (over_residual[row] - over[row] * step) * inverse_keep[row];
            exchange[row] = larger(-short_step[row] * over[row], -over_step[row] * short[row]) / (short[row] * over[row]);
            spare[row] = larger(-step * inverse_keep[row], step * inverse_release[row]);
        }
        [largest(exchange), largest(spare)]
    }
}

vectorised! {
    /// The rows' part of the duality gap after steps of these lengths.
    pub(super) fn complementarity(rows: &mut Rows, [primal, dual]: [f64; 2]) -> f64 {
        arrays!(rows: reward, keep, release, short, over, keep_step, short_step, over_step, spare);
        for row in 0..reward.len() {
            spare[row] = (short[row] + primal * short_step[row]) * (release[row] - dual * keep_step[row])
                + (over[row] + primal * over_step[row]) * (keep[row] + dual * keep_step[row]);
        }
        dot(reward, spare)
    }
}

vectorised! {
    pub(super) fn advance(rows: &mut Rows, [primal, dual]: [f64; 2]) {
        arrays!(rows: keep, release, short, over, keep_step, short_step, over_step);
        for row in 0..keep.len() {
            short[row] += primal * short_step[row];
            over[row] += primal * over_step[row];
            keep[row] += dual * keep_step[row];
            release[row] -= dual * keep_step[row];
        }
    }
}
