//! The workloads in sysmod, written as a user would write them.

pub mod call;
pub mod chart;
pub mod growth;
pub mod ring;
pub mod search;
pub mod spawn;
