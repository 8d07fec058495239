//! The Lagrangian bound of a set cover. Any multipliers on the rows give a true bound; a preconditioned primal-dual
//! iteration finds good ones, and with them the fractional cover that guides branching.

use super::problem::SetCover;

/// What is left of a cover once some columns are decided.
pub(super) struct Relaxation {
    /// The open columns and the rows not yet covered, by their indices in the cover.
    pub columns: Vec<usize>,
    pub rows: Vec<usize>,
    /// The positions in `columns` of each row's open columns.
    entries: Vec<Vec<u32>>,
    costs: Vec<f64>,
    pub fractions: Vec<f64>,
    pub multipliers: Vec<f64>,
    /// Each column's cost less the multipliers of its rows.
    pub reduced_costs: Vec<f64>,
    fraction_steps: Vec<f64>,
    /// The ratio of a step in multipliers to a step in fractions.
    scale: f64,
    /// The work of one step, in rough nanoseconds.
    pub step_work: usize,
}

impl Relaxation {
    /// `None` if some row can no longer be covered. `fractions` and `multipliers` are where to start.
    pub(super) fn new(
        cover: &SetCover,
        decided: &[Option<bool>],
        fractions: &[f32],
        multipliers: &[f32],
        scale: f64,
    ) -> Option<Self> {
        let mut is_covered = vec![false; cover.rows.len()];
        for column in (0..decided.len()).filter(|&column| decided[column] == Some(true)) {
            for &row in &cover.columns[column] {
                is_covered[row as usize] = true;
            }
        }
        let rows: Vec<usize> = (0..cover.rows.len())
            .filter(|&row| !is_covered[row])
            .collect();
        let mut positions = vec![None; decided.len()];
        let mut columns = Vec::new();
        let mut fraction_steps = Vec::new();
        for column in (0..decided.len()).filter(|&column| decided[column].is_none()) {
            let count = cover.columns[column]
                .iter()
                .filter(|&&row| !is_covered[row as usize])
                .count();
            if count > 0 {
                positions[column] = Some(columns.len() as u32);
                columns.push(column);
                fraction_steps.push(1.0 / (scale * count as f64));
            }
        }
        let entries: Vec<Vec<u32>> = rows
            .iter()
            .map(|&row: &usize| {
                cover.rows[row]
                    .iter()
                    .filter_map(|&column| positions[column as usize])
                    .collect()
            })
            .collect();
        let fractions = gather(fractions, &columns);
        let multipliers = gather(multipliers, &rows);
        let costs: Vec<f64> = columns.iter().map(|&column| cover.costs[column]).collect();
        let step_work =
            entries.iter().map(Vec::len).sum::<usize>() + 4 * (rows.len() + columns.len());
        let is_coverable = entries.iter().all(|row| !row.is_empty());
        is_coverable.then(|| Self {
            columns,
            rows,
            entries,
            reduced_costs: costs.clone(),
            costs,
            fractions,
            multipliers,
            fraction_steps,
            scale,
            step_work,
        })
    }

    /// Takes one step, and gives the bound at the new multipliers.
    pub(super) fn improve(&mut self, is_first: bool) -> f64 {
        let mut extrapolated = self.fractions.clone();
        if !is_first {
            for (position, fraction) in self.fractions.iter_mut().enumerate() {
                *fraction = (*fraction
                    - self.fraction_steps[position] * self.reduced_costs[position])
                    .clamp(0.0, 1.0);
                extrapolated[position] = 2.0 * *fraction - extrapolated[position];
            }
        }
        self.reduced_costs.copy_from_slice(&self.costs);
        for (row, multiplier) in self.entries.iter().zip(&mut self.multipliers) {
            let covered: f64 = row
                .iter()
                .map(|&position| extrapolated[position as usize])
                .sum();
            *multiplier = (*multiplier + self.scale * (1.0 - covered) / row.len() as f64).max(0.0);
            if *multiplier > 0.0 {
                for &position in row {
                    self.reduced_costs[position as usize] -= *multiplier;
                }
            }
        }
        self.multipliers.iter().sum::<f64>()
            + self
                .reduced_costs
                .iter()
                .map(|cost| cost.min(0.0))
                .sum::<f64>()
    }
}

/// The values at `indices`, with 0 for those past the end.
fn gather(values: &[f32], indices: &[usize]) -> Vec<f64> {
    indices
        .iter()
        .map(|&index| values.get(index).map_or(0.0, |&value| value.into()))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A search stops improving the bound once it meets the best cover, so only here can it be seen to go no further.
    #[test]
    fn the_bound_rises_to_the_fractional_optimum_and_never_passes_it() {
        for count in 3..12 {
            // In a cycle, half of every column is best.
            let rows = (1..count)
                .map(|column| vec![column - 1, column])
                .chain([vec![0, count - 1]]);
            let cover = SetCover::new(vec![1.0; count as usize], rows.collect());
            let undecided = vec![None; count as usize];
            let mut relaxation = Relaxation::new(&cover, &undecided, &[], &[], 0.2).unwrap();
            let bound = (0..500)
                .map(|step| relaxation.improve(step == 0))
                .fold(0.0, f64::max);
            let optimum = f64::from(count) / 2.0;
            assert!(
                (optimum - 1e-6..=optimum + 1e-9).contains(&bound),
                "{optimum} against {bound}"
            );
        }
    }
}
