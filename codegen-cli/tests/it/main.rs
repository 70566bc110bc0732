//! The `sysmod` command, as a user drives it.

mod awkward;
mod charts;
mod check;
mod compile;
mod explore;
mod generate;
mod mutation;
mod regenerate;
mod sandbox;
