//! The readers, through the crate's public surface.

mod files;
mod limits;
mod markdown;
mod merge;
mod mermaid;
mod monticore;
mod mutation;
mod objects;
mod plantuml;
mod preprocess;
mod promises;
mod scxml;
mod states;
mod support;
mod xmi;
