//! The console, driven by scripts.

mod building;
mod model;
mod running;
mod script;
