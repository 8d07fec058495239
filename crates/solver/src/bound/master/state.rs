//! The master's iterate, and the buffers that it reuses from one solve to the next.

use super::cholesky::Cholesky;
use super::incidence::Incidence;
use super::rows::Rows;
use super::variables::Variables;
use crate::bound::column_sets::ColumnSets;

#[derive(Debug, Default)]
pub(crate) struct RestrictedMaster {
    /// Each atom's multiplier: before a solve where the barrier draws it, and after it the answer.
    pub multipliers: Vec<f64>,
    pub(super) constraint_sets: ColumnSets,
    pub(super) incidence: Incidence,
    pub(super) rows: Rows,
    pub(super) variables: Variables,
    /// The number of cameras in each class.
    pub(super) counts: Vec<f64>,
    pub(super) prices: Vec<f64>,
    /// What each column keeps under the current multipliers.
    pub(super) kept: Vec<f64>,
    pub(super) variable_barrier: f64,
    pub(super) barrier_total: f64,
    pub(super) column_system: Cholesky,
    pub(super) class_system: Cholesky,
    /// For each class, how the column weights answer a change in its price.
    pub(super) responses: Vec<f64>,
    pub(super) weight_steps: Vec<f64>,
    pub(super) price_steps: Vec<f64>,
}
