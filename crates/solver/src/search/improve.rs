//! Turning a mix into better frames.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::state::Search;
use crate::bound::Pool;
use crate::cutoff::Step;
use crate::frames::{Roster, TIE, cross, polish};

const MAX_ROUNDINGS: usize = 16;
/// Polishing passes over moves that gain less than this share of each camera's part of the gap.
const LEAST_GAIN_SHARE: f64 = 0.02;

impl Search<'_, '_> {
    /// Rounds the mix of the pool that the atoms were cut from: once as it is, and then with its weights
    /// shaken, until `allowance` work is spent.
    pub(super) fn round_mix(&mut self, pool: &Pool, allowance: usize) -> Step {
        let until = self.watch.total_work() + allowance;
        self.space.rounding.prepare(&self.space.atoms, pool);
        self.watch.spend(2 * self.space.atoms.covers.entries())?;
        let mut random = Pcg32::seed_from_u64(until as u64);
        let mut tried: Vec<f64> = Vec::new();
        for attempt in 0..MAX_ROUNDINGS {
            let mut preference: Vec<f64> =
                pool.columns.iter().map(|column| column.weight()).collect();
            if attempt > 0 {
                for weight in &mut preference {
                    *weight *= random.random::<f64>().powi(2);
                }
            }
            let (roster, reward) = self.space.rounding.round(
                self.model,
                &self.space.atoms,
                pool,
                &preference,
                self.watch,
            )?;
            if !tried
                .iter()
                .chain([&self.reward])
                .any(|earlier| (earlier - reward).abs() <= TIE * reward)
            {
                tried.push(reward);
                self.polish_and_offer(roster, reward)?;
            }
            if self.is_closed() || self.watch.total_work() >= until {
                break;
            }
        }
        Ok(())
    }

    /// Polishes frames that earn about `reward`, and takes whatever parts of them beat the best so far.
    pub(super) fn polish_and_offer(&mut self, mut roster: Roster, reward: f64) -> Step {
        let gap =
            (self.current_bound.min(self.expected_bound) - reward) / self.model.cameras() as f64;
        let least_gain = (LEAST_GAIN_SHARE * gap).max(TIE * reward);
        let polishing = polish(
            self.model,
            &mut roster,
            least_gain,
            &mut self.space.slider,
            self.watch,
        );
        let mut other = self.best.clone();
        if !self.offer(&roster)? {
            other = roster;
        }
        polishing?;
        let mut crossed = self.best.clone();
        cross(self.model, &mut crossed, &other, self.watch)?;
        if crossed.places != self.best.places {
            self.offer(&crossed)?;
        }
        Ok(())
    }
}
