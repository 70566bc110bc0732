//! The `sysmod` command, as a user drives it.

mod charts;
mod check;
mod generate;
mod regenerate;
mod sandbox;
