//! Tests of the built `oapd` command, a module for each topic.

mod solve;
