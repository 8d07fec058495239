//! The master's variables: how much of each column each class takes. A last column stands for idling.
//!
//! Eliminating them leaves one unknown for each column and one for each class, so a frame that many
//! classes can take costs the factorisation no more than any other.

use crate::bound::pool::{Pool, members};
use crate::span::larger;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Share {
    pub column: usize,
    pub class: usize,
    pub value: f64,
    /// How far the column's kept reward is below the class's price.
    pub slack: f64,
    /// `value / slack`, and its part of the column's sum of those.
    pub give: f64,
    pub part: f64,
    /// The step if no price or kept reward changed.
    pub drift: f64,
    pub residual: f64,
    pub value_step: f64,
    pub slack_step: f64,
}

#[derive(Debug, Default)]
pub(super) struct Shares {
    /// Grouped by column.
    pub all: Vec<Share>,
}

impl Shares {
    /// Starts from the pool's last answer, with `spread` of each class's cameras shared out evenly.
    pub fn restart(&mut self, pool: &Pool, counts: &[f64], spread: f64) {
        self.all.clear();
        let mut taken = vec![0.0; counts.len()];
        let mut options = vec![1.0; counts.len()];
        for (column, entry) in pool.columns.iter().enumerate() {
            for (index, class) in members(entry.classes).enumerate() {
                let value = entry.shares.get(index).copied().unwrap_or(0.0);
                taken[class] += value;
                options[class] += 1.0;
                self.all.push(Share {
                    column,
                    class,
                    value,
                    ..Share::default()
                });
            }
        }
        for (class, count) in counts.iter().enumerate() {
            let value = larger(count - taken[class], 0.0);
            taken[class] += value;
            self.all.push(Share {
                column: pool.columns.len(),
                class,
                value,
                ..Share::default()
            });
        }
        for share in &mut self.all {
            share.value = counts[share.class]
                * ((1.0 - spread) * share.value / taken[share.class]
                    + spread / options[share.class]);
        }
    }

    pub fn by_column(&self) -> impl Iterator<Item = &[Share]> {
        self.all.chunk_by(|a, b| a.column == b.column)
    }

    pub fn by_column_mut(&mut self) -> impl Iterator<Item = &mut [Share]> {
        self.all.chunk_by_mut(|a, b| a.column == b.column)
    }

    pub fn complementarity(&self, [primal, dual]: [f64; 2]) -> f64 {
        self.all
            .iter()
            .map(|share| {
                (share.value + primal * share.value_step) * (share.slack + dual * share.slack_step)
            })
            .sum()
    }

    /// Completes the step from the changes of column weights and class prices.
    /// Returns the fastest relative fall among the values, and among the slacks.
    pub fn follow(&mut self, weight_steps: &[f64], price_steps: &[f64]) -> [f64; 2] {
        let mut falls = [0.0; 2];
        for (shares, weight_step) in self.by_column_mut().zip(weight_steps) {
            let unexplained = weight_step - shares.iter().map(|share| share.drift).sum::<f64>();
            // Measured from the class that takes most, the mean loses no digits.
            let leading = shares
                .iter()
                .max_by(|a, b| a.part.total_cmp(&b.part))
                .map_or(0.0, |share| price_steps[share.class]);
            let mean: f64 = shares
                .iter()
                .map(|share| share.part * (price_steps[share.class] - leading))
                .sum();
            for share in shares {
                share.value_step = share.drift
                    + share.part * unexplained
                    + share.give * (mean - (price_steps[share.class] - leading));
                share.slack_step = (share.residual - share.slack * share.value_step) / share.value;
                falls = [
                    larger(falls[0], -share.value_step / share.value),
                    larger(falls[1], -share.slack_step / share.slack),
                ];
            }
        }
        falls
    }
}
