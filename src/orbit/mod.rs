//! Scenes of imaging satellites. `docs/scheduling.md` explains the method.

pub(crate) mod action;
pub(crate) mod dynamics;
pub(crate) mod messages;
pub(crate) mod metrics;
pub(crate) mod planning;
pub(crate) mod scene;
pub(crate) mod settings;
