//! One predictor-corrector step of the interior-point method.

use super::rows;
use super::state::RestrictedMaster;
use crate::bound::kernels::dot;
use crate::cutoff::{Stoppable, WorkMeter};

/// How much of the way to the boundary a step goes.
const STEP_SHARE: f64 = 0.95;

impl RestrictedMaster {
    /// Moves toward the optimum, but aims no lower than a duality gap of `least_gap`: an iterate
    /// that is central makes better multipliers than one that is merely accurate.
    pub(super) fn step(&mut self, least_gap: f64, meter: &mut WorkMeter) -> Stoppable {
        self.factor(meter)?;
        let gap = self.complementarity([0.0; 2]);
        let predicted = self
            .direction(0.0, 0.0, meter)?
            .map(|decrease_rate| 1.0 / decrease_rate.max(1.0));
        let shrink = (self.complementarity(predicted) / gap).powi(2);
        let centrality = (shrink * gap).max(least_gap) / self.barrier_total;
        let lengths = self
            .direction(centrality, predicted[0].min(predicted[1]), meter)?
            .map(|decrease_rate| STEP_SHARE / decrease_rate.max(STEP_SHARE));
        rows::advance(&mut self.rows, lengths);
        for variable in &mut self.variables.all {
            variable.value += lengths[0] * variable.value_step;
            variable.slack += lengths[1] * variable.slack_step;
        }
        for (price, step) in self.prices.iter_mut().zip(&self.price_steps) {
            *price += lengths[1] * step;
        }
        Ok(())
    }

    fn complementarity(&mut self, lengths: [f64; 2]) -> f64 {
        rows::complementarity(&mut self.rows, lengths) + self.variables.complementarity(lengths)
    }

    /// Factors the system of the columns, and then its Schur complement, that of the classes.
    fn factor(&mut self, meter: &mut WorkMeter) -> Stoppable {
        self.column_system.clear();
        self.rows.transfer.clear();
        self.rows.transfer.extend(
            self.rows
                .reward
                .iter()
                .zip(&self.rows.scaling)
                .map(|(reward, scaling)| reward * scaling),
        );
        self.incidence.add_pairs(
            &self.rows.transfer,
            &mut self.weight_steps,
            &mut self.column_system,
            meter,
        )?;
        let columns = self.kept.len();
        let classes = self.counts.len();
        self.class_system.clear();
        self.responses.clear();
        self.responses.resize(classes * columns, 0.0);
        for (column, variables) in self.variables.by_column_mut().enumerate() {
            for variable in variables.iter_mut() {
                variable.scaling = variable.value / variable.slack;
            }
            let inverse_scaling = 1.0
                / variables
                    .iter()
                    .map(|variable| variable.scaling)
                    .sum::<f64>();
            self.column_system.row_mut(column)[column] += inverse_scaling;
            for index in 0..variables.len() {
                variables[index].scaling_share = variables[index].scaling * inverse_scaling;
                let variable = variables[index];
                self.responses[variable.class * columns + column] = variable.scaling_share;
                for earlier in &variables[..index] {
                    let coupling = earlier.scaling * variable.scaling_share;
                    self.class_system.row_mut(earlier.class)[variable.class] -= coupling;
                    self.class_system.row_mut(earlier.class)[earlier.class] += coupling;
                    self.class_system.row_mut(variable.class)[variable.class] += coupling;
                }
            }
            meter.spend(variables.len() * variables.len())?;
        }
        self.column_system.factor(meter)?;
        for (class, response) in self.responses.chunks_exact_mut(columns).enumerate() {
            self.column_system.solve(response);
            for variable in self
                .variables
                .all
                .iter()
                .filter(|variable| variable.class >= class)
            {
                self.class_system.row_mut(class)[variable.class] +=
                    variable.scaling_share * response[variable.column];
            }
            meter.spend(50 * columns + self.variables.all.len())?;
        }
        self.class_system.factor(meter)
    }

    /// Finds the Newton step toward `centrality`. Returns the fastest primal and dual relative
    /// falls.
    fn direction(
        &mut self,
        centrality: f64,
        correction: f64,
        meter: &mut WorkMeter,
    ) -> Stoppable<[f64; 2]> {
        rows::set_targets(&mut self.rows, centrality, correction);
        self.incidence
            .sum_by_column(&self.rows.transfer, &mut self.weight_steps);
        self.price_steps.clear();
        self.price_steps
            .extend(self.counts.iter().map(|count| -count));
        for (column, variables) in self.variables.by_column_mut().enumerate() {
            for variable in variables.iter_mut() {
                let second_order = correction * variable.value_step * variable.slack_step;
                variable.residual = centrality * self.variable_barrier
                    - variable.value * variable.slack
                    - second_order;
                let infeasibility =
                    self.prices[variable.class] - self.kept[column] - variable.slack;
                variable.free_step =
                    variable.residual / variable.slack - variable.scaling * infeasibility;
            }
            let (free_step, scaling) = variables.iter().fold((0.0, 0.0), |sums, variable| {
                (sums.0 + variable.free_step, sums.1 + variable.scaling)
            });
            self.weight_steps[column] += free_step / scaling;
            for variable in variables {
                self.price_steps[variable.class] +=
                    variable.value + (variable.free_step - variable.scaling_share * free_step);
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
            .sum_by_row(&self.weight_steps, &mut self.rows.transfer);
        let of_rows = rows::complete_step(&mut self.rows);
        let of_variables = self
            .variables
            .complete_step(&self.weight_steps, &self.price_steps);
        meter.spend(1000 + 20 * self.rows.reward.len() + 20 * self.variables.all.len())?;
        Ok([
            of_rows[0].max(of_variables[0]),
            of_rows[1].max(of_variables[1]),
        ])
    }
}
