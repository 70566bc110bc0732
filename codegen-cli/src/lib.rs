//! Turns model files into a crate of annotated Rust. The `sysmod` command is built on this library,
//! and a build script can use it too:
//!
//! ```no_run
//! // build.rs
//! sysmod_cli::Generator::new(["models"]).build();
//! ```
//!
//! ```text
//! // src/lib.rs
//! include!(concat!(env!("OUT_DIR"), "/sysmod/lib.rs"));
//! ```

mod config;
mod diagnostics;
mod generator;
mod output;
mod plan;
mod render;
mod runtime;
mod rust;
mod written;

pub use config::Config;
pub use diagnostics::render_diagnostics;
pub use generator::Generator;
pub use output::{Change, Changes, Staged};
pub use runtime::Runtime;
pub use rust::RustFile;
pub use sysmod_uml::{Model, Report};
