//! The master's rows. Each pays `reward * min(0, sign * (cover - right_side))`, where `cover` is
//! the summed weight of its columns: an atom wants a cover of 1, and a branching constraint its
//! count.

use crate::aabb::{larger, smaller};
use crate::bound::kernels::{dot, largest, vectorised};

/// One interior point's values for every row, as parallel arrays.
#[derive(Debug, Default)]
pub(super) struct Rows {
    pub reward: Vec<f64>,
    pub sign: Vec<f64>,
    pub right_side: Vec<f64>,
    /// Each row's share of the barrier, for each unit of its reward.
    pub barrier: Vec<f64>,
    /// Where the barrier would have the multiplier.
    pub anchor: Vec<f64>,
    /// Each row's multiplier, between 0 and 1.
    pub multipliers: Vec<f64>,
    /// One less each multiplier, stored apart so that it has its own digits.
    complements: Vec<f64>,
    /// `sign * (cover - right_side)` is `surplus - deficit`.
    deficit: Vec<f64>,
    surplus: Vec<f64>,
    /// How fast the multiplier falls as the cover grows.
    pub scaling: Vec<f64>,
    /// Where the multiplier goes if the cover stays.
    free_step: Vec<f64>,
    multiplier_step: Vec<f64>,
    deficit_step: Vec<f64>,
    surplus_step: Vec<f64>,
    deficit_residual: Vec<f64>,
    surplus_residual: Vec<f64>,
    inverse_multipliers: Vec<f64>,
    inverse_complements: Vec<f64>,
    /// Carries values to and from the matrix: each row's cover in, and its dual value out.
    pub transfer: Vec<f64>,
    scratch: Vec<f64>,
}

impl Rows {
    pub fn clear(&mut self) {
        for values in [
            &mut self.reward,
            &mut self.sign,
            &mut self.right_side,
            &mut self.barrier,
            &mut self.anchor,
        ] {
            values.clear();
        }
    }

    pub fn push(&mut self, reward: f64, sign: f64, right_side: f64, barrier: f64, anchor: f64) {
        self.anchor.push(anchor);
        self.reward.push(reward);
        self.sign.push(sign);
        self.right_side.push(right_side);
        self.barrier.push(barrier / reward);
    }

    /// Puts each row on the central path for the covers in `transfer`.
    pub fn centre(&mut self, centrality: f64) {
        let count = self.reward.len();
        for values in [
            &mut self.multipliers,
            &mut self.complements,
            &mut self.deficit,
            &mut self.surplus,
            &mut self.multiplier_step,
            &mut self.deficit_step,
            &mut self.surplus_step,
            &mut self.deficit_residual,
            &mut self.surplus_residual,
            &mut self.free_step,
            &mut self.scratch,
            &mut self.scaling,
            &mut self.inverse_multipliers,
            &mut self.inverse_complements,
        ] {
            values.clear();
            values.resize(count, 0.0);
        }
        for row in 0..count {
            let balance = self.sign[row] * (self.transfer[row] - self.right_side[row]);
            let target = centrality * self.barrier[row];
            // `surplus` and `deficit` differ by the surplus, and `multipliers` and `complements`
            // add up to 1.
            let low = 2.0 * target * (1.0 - self.anchor[row]);
            let high = 2.0 * target * self.anchor[row];
            let linear = balance.abs() - 2.0 * target;
            let constant = balance.abs() * if balance > 0.0 { low } else { high };
            let root = (linear * linear + 4.0 * constant).sqrt();
            let lesser = if linear > 0.0 {
                2.0 * constant / (root + linear)
            } else {
                (root - linear) / 2.0
            };
            self.deficit[row] = lesser + larger(-balance, 0.0);
            self.surplus[row] = lesser + larger(balance, 0.0);
            self.complements[row] = low / self.deficit[row];
            self.multipliers[row] = high / self.surplus[row];
        }
    }
}

/// Reborrows arrays at one length, so that the loop after it needs no bounds checks.
macro_rules! arrays {
    ($rows:ident, $($name:ident),+) => {
        let count = $rows.reward.len();
        $(let $name = &mut $rows.$name[..count];)+
    };
}

vectorised!(
    /// Leaves the rows' dual values in `transfer`. Returns what the rows pay, and its Lagrangian
    /// constant.
    pub(super) fn evaluate(rows: &mut Rows) -> (f64, f64) {
        arrays!(
            rows,
            reward,
            sign,
            right_side,
            multipliers,
            complements,
            deficit,
            surplus,
            scaling,
            inverse_multipliers,
            inverse_complements,
            transfer,
            scratch
        );
        for row in 0..reward.len() {
            let inverse = 1.0 / (multipliers[row] * complements[row]);
            inverse_multipliers[row] = inverse * complements[row];
            inverse_complements[row] = inverse * multipliers[row];
            scaling[row] = 1.0
                / (deficit[row] * inverse_complements[row]
                    + surplus[row] * inverse_multipliers[row]);
            transfer[row] = sign[row] * reward[row] * multipliers[row];
            scratch[row] = smaller(surplus[row] - deficit[row], 0.0);
        }
        (dot(reward, scratch), -dot(transfer, right_side))
    }
);

vectorised!(
    /// Sets the complementarity targets, and leaves in `transfer` the change of dual value if no
    /// cover changes. `correction` weighs the second-order term of the step before.
    pub(super) fn set_targets(rows: &mut Rows, centrality: f64, correction: f64) {
        arrays!(
            rows,
            reward,
            sign,
            barrier,
            anchor,
            multipliers,
            complements,
            deficit,
            surplus,
            scaling,
            free_step,
            multiplier_step,
            deficit_step,
            surplus_step,
            deficit_residual,
            surplus_residual,
            inverse_multipliers,
            inverse_complements,
            transfer
        );
        for row in 0..reward.len() {
            let target = centrality * barrier[row];
            let multiplier_step = correction * multiplier_step[row];
            deficit_residual[row] = 2.0 * target * (1.0 - anchor[row])
                - deficit[row] * complements[row]
                + deficit_step[row] * multiplier_step;
            surplus_residual[row] = 2.0 * target * anchor[row]
                - surplus[row] * multipliers[row]
                - surplus_step[row] * multiplier_step;
            free_step[row] = surplus_residual[row] * inverse_multipliers[row]
                - deficit_residual[row] * inverse_complements[row];
            transfer[row] = sign[row] * reward[row] * scaling[row] * free_step[row];
        }
    }
);

vectorised!(
    /// Completes the step from the changes of cover in `transfer`.
    /// Returns the fastest relative fall among the primal values, and among the dual ones.
    pub(super) fn complete_step(rows: &mut Rows) -> [f64; 2] {
        arrays!(
            rows,
            sign,
            deficit,
            surplus,
            scaling,
            free_step,
            multiplier_step,
            deficit_step,
            surplus_step,
            deficit_residual,
            surplus_residual,
            inverse_multipliers,
            inverse_complements,
            transfer,
            scratch
        );
        for row in 0..sign.len() {
            let step = scaling[row] * (free_step[row] - sign[row] * transfer[row]);
            multiplier_step[row] = step;
            deficit_step[row] =
                (deficit_residual[row] + deficit[row] * step) * inverse_complements[row];
            surplus_step[row] =
                (surplus_residual[row] - surplus[row] * step) * inverse_multipliers[row];
            transfer[row] = larger(
                -deficit_step[row] * surplus[row],
                -surplus_step[row] * deficit[row],
            ) / (deficit[row] * surplus[row]);
            scratch[row] = larger(
                -step * inverse_multipliers[row],
                step * inverse_complements[row],
            );
        }
        [largest(transfer), largest(scratch)]
    }
);

vectorised!(
    /// The rows' part of the duality gap after steps of these lengths.
    pub(super) fn complementarity(rows: &mut Rows, [primal, dual]: [f64; 2]) -> f64 {
        arrays!(
            rows,
            reward,
            multipliers,
            complements,
            deficit,
            surplus,
            multiplier_step,
            deficit_step,
            surplus_step,
            scratch
        );
        for row in 0..reward.len() {
            scratch[row] = (deficit[row] + primal * deficit_step[row])
                * (complements[row] - dual * multiplier_step[row])
                + (surplus[row] + primal * surplus_step[row])
                    * (multipliers[row] + dual * multiplier_step[row]);
        }
        dot(reward, scratch)
    }
);

vectorised!(
    pub(super) fn advance(rows: &mut Rows, [primal, dual]: [f64; 2]) {
        arrays!(
            rows,
            multipliers,
            complements,
            deficit,
            surplus,
            multiplier_step,
            deficit_step,
            surplus_step
        );
        for row in 0..multipliers.len() {
            deficit[row] += primal * deficit_step[row];
            surplus[row] += primal * surplus_step[row];
            multipliers[row] += dual * multiplier_step[row];
            complements[row] -= dual * multiplier_step[row];
        }
    }
);
