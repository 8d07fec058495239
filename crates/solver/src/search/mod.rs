//! Branch and price: the tree of nodes, and the best frames found in it.

mod branch;
mod certificate;
mod improve;
mod node;
mod price;
mod raster;
mod reuse;
mod state;
mod tree;
mod workspace;

pub(super) use state::Search;
pub(super) use workspace::Workspace;
