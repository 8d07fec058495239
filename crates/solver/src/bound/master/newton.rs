//! One predictor-corrector step of the interior-point method.

use super::{Master, rows};
use crate::bound::kernels::dot;
use crate::cutoff::{Step, Watch};

/// How much of the way to the boundary a step goes.
const STEP_SHARE: f64 = 0.95;

impl Master {
    /// Moves toward the optimum, but aims no lower than a duality gap of `least_gap`: an iterate that
    /// is central makes better multipliers than one that is merely accurate.
    pub(super) fn step(&mut self, least_gap: f64, watch: &mut Watch) -> Step {
        self.factor(watch)?;
        let gap = self.complementarity([0.0; 2]);
        let predicted = self
            .direction(0.0, 0.0, watch)?
            .map(|fall| 1.0 / fall.max(1.0));
        let shrink = (self.complementarity(predicted) / gap).powi(2);
        let centrality = (shrink * gap).max(least_gap) / self.barrier_total;
        let lengths = self
            .direction(centrality, predicted[0].min(predicted[1]), watch)?
            .map(|fall| STEP_SHARE / fall.max(STEP_SHARE));
        rows::advance(&mut self.rows, lengths);
        for share in &mut self.shares.all {
            share.value += lengths[0] * share.value_step;
            share.slack += lengths[1] * share.slack_step;
        }
        for (price, step) in self.prices.iter_mut().zip(&self.price_steps) {
            *price += lengths[1] * step;
        }
        Ok(())
    }

    fn complementarity(&mut self, lengths: [f64; 2]) -> f64 {
        rows::complementarity(&mut self.rows, lengths) + self.shares.complementarity(lengths)
    }

    /// Factors the system of the columns, and then its Schur complement, that of the classes.
    fn factor(&mut self, watch: &mut Watch) -> Step {
        self.column_system.clear();
        self.rows.exchange.clear();
        self.rows.exchange.extend(
            self.rows
                .reward
                .iter()
                .zip(&self.rows.stiffness)
                .map(|(reward, stiffness)| reward * stiffness),
        );
        self.incidence.add_pairs(
            &self.rows.exchange,
            &mut self.weight_steps,
            &mut self.column_system,
            watch,
        )?;
        let columns = self.kept.len();
        let classes = self.counts.len();
        self.class_system.clear();
        self.responses.clear();
        self.responses.resize(classes * columns, 0.0);
        for (column, shares) in self.shares.by_column_mut().enumerate() {
            for share in shares.iter_mut() {
                share.give = share.value / share.slack;
            }
            let inverse_give = 1.0 / shares.iter().map(|share| share.give).sum::<f64>();
            self.column_system.row_mut(column)[column] += inverse_give;
            for index in 0..shares.len() {
                shares[index].part = shares[index].give * inverse_give;
                let share = shares[index];
                self.responses[share.class * columns + column] = share.part;
                for earlier in &shares[..index] {
                    let exchange = earlier.give * share.part;
                    self.class_system.row_mut(earlier.class)[share.class] -= exchange;
                    self.class_system.row_mut(earlier.class)[earlier.class] += exchange;
                    self.class_system.row_mut(share.class)[share.class] += exchange;
                }
            }
            watch.spend(shares.len() * shares.len())?;
        }
        self.column_system.factor(watch)?;
        for (class, response) in self.responses.chunks_exact_mut(columns).enumerate() {
            self.column_system.solve(response);
            for share in self.shares.all.iter().filter(|share| share.class >= class) {
                self.class_system.row_mut(class)[share.class] +=
                    share.part * response[share.column];
            }
            watch.spend(50 * columns + self.shares.all.len())?;
        }
        self.class_system.factor(watch)
    }

    /// Finds the Newton step toward `centrality`. Returns the fastest primal and dual relative falls.
    fn direction(&mut self, centrality: f64, correction: f64, watch: &mut Watch) -> Step<[f64; 2]> {
        rows::aim(&mut self.rows, centrality, correction);
        self.incidence
            .spread(&self.rows.exchange, &mut self.weight_steps);
        self.price_steps.clear();
        self.price_steps
            .extend(self.counts.iter().map(|count| -count));
        for (column, shares) in self.shares.by_column_mut().enumerate() {
            for share in shares.iter_mut() {
                let second_order = correction * share.value_step * share.slack_step;
                share.residual =
                    centrality * self.share_barrier - share.value * share.slack - second_order;
                let infeasibility = self.prices[share.class] - self.kept[column] - share.slack;
                share.drift = share.residual / share.slack - share.give * infeasibility;
            }
            let (drift, give) = shares.iter().fold((0.0, 0.0), |sums, share| {
                (sums.0 + share.drift, sums.1 + share.give)
            });
            self.weight_steps[column] += drift / give;
            for share in shares {
                self.price_steps[share.class] += share.value + (share.drift - share.part * drift);
            }
        }
        let responses = self.responses.chunks_exact(self.kept.len());
        for (step, response) in self.price_steps.iter_mut().zip(responses.clone()) {
            *step += dot(response, &self.weight_steps);
        }
        self.class_system.solve(&mut self.price_steps);
        self.column_system.solve(&mut self.weight_steps);
        for (price_step, response) in self.price_steps.iter().zip(responses) {
            for (step, response) in self.weight_steps.iter_mut().zip(response) {
                *step -= price_step * response;
            }
        }
        self.incidence
            .gather(&self.weight_steps, &mut self.rows.exchange);
        let of_rows = rows::follow(&mut self.rows);
        let of_shares = self.shares.follow(&self.weight_steps, &self.price_steps);
        watch.spend(1000 + 20 * self.rows.reward.len() + 20 * self.shares.all.len())?;
        Ok([of_rows[0].max(of_shares[0]), of_rows[1].max(of_shares[1])])
    }
}
