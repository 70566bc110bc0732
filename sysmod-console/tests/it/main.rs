//! The console, driven by scripts.

mod building;
mod model;
mod running;
mod script;
mod spans;
mod terminal;
