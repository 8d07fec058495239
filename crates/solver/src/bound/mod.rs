//! The Lagrangian bound, by column generation.
//!
//! Let a frame keep only a share `m(p)` of the reward at each point `p`. No frames can earn more than
//! the reward given away, plus what each camera keeps with its best single frame. That holds for any
//! `m` between 0 and 1. The master finds a good `m` for a pool of frames, and pricing finds the best
//! single frames, which give the bound and join the pool. In crowded scenes the raster finds `m` sooner.

mod aligned;
mod atoms;
mod keep;
mod kernels;
mod master;
mod pool;
mod pricing;
mod raster;
mod rule;
mod sets;
mod table;

pub(super) use atoms::Atoms;
pub(super) use keep::{Keep, Prices};
pub(super) use master::Master;
pub(super) use pool::{Pool, members};
pub(super) use pricing::{Pricer, Question};
pub(super) use raster::{Layout, Raster};
pub(super) use rule::Rule;
