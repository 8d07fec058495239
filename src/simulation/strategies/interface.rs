//! What every strategy takes and gives.

use crate::simulation::camera::{Command, SimulatedCamera};
use crate::text::Time;
use crate::tower::input::Input;

pub(in crate::simulation) trait Strategy {
    /// Each report lists every threat. Between reports there are no inputs.
    fn step(&mut self, inputs: Vec<Input>, cameras: &[SimulatedCamera], now: Time) -> Vec<Command>;
}
