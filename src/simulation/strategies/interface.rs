//! What every strategy takes and gives.

use oapd_solver::Frame;

use crate::simulation::camera::SimulatedCamera;
use crate::text::Time;
use crate::tower::input::Input;

/// About a tenth of the default budget, for a quick run. A time limit would make the figures depend on the machine.
pub(super) const STEPS_PER_SOLVE: u32 = 250;

/// Cameras, by their index in the scene, and where each is to go.
pub(super) type Moves = Vec<(usize, Frame)>;

pub(in crate::simulation) trait Strategy {
    fn step(&mut self, inputs: Vec<Input>, cameras: &[SimulatedCamera], now: Time) -> Moves;
}
