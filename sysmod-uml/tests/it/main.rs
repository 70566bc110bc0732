//! The readers, through the crate's public surface.

mod plantuml;
