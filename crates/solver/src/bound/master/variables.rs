//! The master's variables: how much of each column each class takes. A last column stands for
//! idling.
//!
//! Eliminating them leaves one unknown for each column and one for each class, so a frame that many
//! classes can take costs the factorisation no more than any other.

use crate::aabb::larger;
use crate::bits::set_bits;
use crate::bound::pool::ColumnPool;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Variable {
    pub column: usize,
    pub class: usize,
    pub value: f64,
    /// How far the column's kept reward is below the class's price.
    pub slack: f64,
    /// `value / slack`, and its part of the column's sum of those.
    pub scaling: f64,
    pub scaling_share: f64,
    /// The step if no price or kept reward changed.
    pub free_step: f64,
    pub residual: f64,
    pub value_step: f64,
    pub slack_step: f64,
}

#[derive(Debug, Default)]
pub(super) struct Variables {
    /// Grouped by column.
    pub all: Vec<Variable>,
}

impl Variables {
    /// Starts from the pool's last answer, with `uniform_share` of each class's cameras shared out
    /// evenly.
    pub fn restart(&mut self, pool: &ColumnPool, counts: &[f64], uniform_share: f64) {
        self.all.clear();
        let mut taken = vec![0.0; counts.len()];
        let mut options = vec![1.0; counts.len()];
        for (column, entry) in pool.columns.iter().enumerate() {
            for (index, class) in set_bits(entry.classes).enumerate() {
                let value = entry.class_weights.get(index).copied().unwrap_or(0.0);
                taken[class] += value;
                options[class] += 1.0;
                self.all.push(Variable {
                    column,
                    class,
                    value,
                    ..Variable::default()
                });
            }
        }
        for (class, count) in counts.iter().enumerate() {
            let value = larger(count - taken[class], 0.0);
            taken[class] += value;
            self.all.push(Variable {
                column: pool.columns.len(),
                class,
                value,
                ..Variable::default()
            });
        }
        for variable in &mut self.all {
            variable.value = counts[variable.class]
                * ((1.0 - uniform_share) * variable.value / taken[variable.class]
                    + uniform_share / options[variable.class]);
        }
    }

    pub fn by_column(&self) -> impl Iterator<Item = &[Variable]> {
        self.all.chunk_by(|a, b| a.column == b.column)
    }

    pub fn by_column_mut(&mut self) -> impl Iterator<Item = &mut [Variable]> {
        self.all.chunk_by_mut(|a, b| a.column == b.column)
    }

    pub fn complementarity(&self, [primal, dual]: [f64; 2]) -> f64 {
        self.all
            .iter()
            .map(|variable| {
                (variable.value + primal * variable.value_step)
                    * (variable.slack + dual * variable.slack_step)
            })
            .sum()
    }

    /// Completes the step from the changes of column weights and class prices.
    /// Returns the fastest relative fall among the values, and among the slacks.
    pub fn complete_step(&mut self, weight_steps: &[f64], price_steps: &[f64]) -> [f64; 2] {
        let mut decrease_rates = [0.0; 2];
        for (variables, weight_step) in self.by_column_mut().zip(weight_steps) {
            let unexplained = weight_step
                - variables
                    .iter()
                    .map(|variable| variable.free_step)
                    .sum::<f64>();
            // Measured from the class that takes most, the mean loses no digits.
            let leading = variables
                .iter()
                .max_by(|a, b| a.scaling_share.total_cmp(&b.scaling_share))
                .map_or(0.0, |variable| price_steps[variable.class]);
            let mean: f64 = variables
                .iter()
                .map(|variable| variable.scaling_share * (price_steps[variable.class] - leading))
                .sum();
            for variable in variables {
                variable.value_step = variable.free_step
                    + variable.scaling_share * unexplained
                    + variable.scaling * (mean - (price_steps[variable.class] - leading));
                variable.slack_step =
                    (variable.residual - variable.slack * variable.value_step) / variable.value;
                decrease_rates = [
                    larger(decrease_rates[0], -variable.value_step / variable.value),
                    larger(decrease_rates[1], -variable.slack_step / variable.slack),
                ];
            }
        }
        decrease_rates
    }
}
