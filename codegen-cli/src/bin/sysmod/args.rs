//! The command line.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use sysmod_cli::{Config, Generator, Runtime};

/// Turns class diagrams and annotated Rust into systems that you can run and step.
#[derive(Parser)]
#[command(name = "sysmod", version)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Read, merge and validate
    Check {
        #[command(flatten)]
        input: Input,
        /// Print the model as JSON
        #[arg(long)]
        json: bool,
    },
    /// Write a crate, or bring it up to date
    Generate {
        #[command(flatten)]
        input: Input,
        /// The crate's folder
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
        #[command(flatten)]
        target: Target,
        /// Write nothing, and fail if the crate is out of date
        #[arg(long)]
        check: bool,
    },
    /// Generate, build, and take commands from standard input
    Run(Run),
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub input: Input,
    /// Update and run this crate, with the methods written in it [default: a scratch crate]
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    #[command(flatten)]
    pub target: Target,
    /// Build with optimisations
    #[arg(long)]
    pub release: bool,
    /// Print the state as one line of JSON after start-up and after each command
    #[arg(long)]
    json: bool,
    /// More flags for the console
    #[arg(last = true, value_name = "FLAG")]
    console: Vec<OsString>,
}

impl Run {
    /// The console's flags. Those on the command line win over the settings.
    pub fn console_flags(&self, config: &Config) -> Vec<OsString> {
        let mut flags = self.console.clone();
        flags.extend(self.json.then(|| "--json".into()));
        for (flag, value) in config.console_flags() {
            if !flags.iter().any(|given| given.to_string_lossy().split('=').next() == Some(flag)) {
                flags.extend([flag.into(), value.into()]);
            }
        }
        flags
    }
}

#[derive(Args)]
pub struct Input {
    /// Model files, annotated Rust, or folders of them
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Make every warning an error
    #[arg(long)]
    strict: bool,
    /// The settings [default: sysmod.toml beside the first model]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

#[derive(Args)]
pub struct Target {
    /// The crate's name [default: that of its folder]
    #[arg(long)]
    name: Option<String>,
    /// Depend on this checkout or git repository of sysmod, not on a copy in the crate
    #[arg(long, value_name = "PATH|URL")]
    runtime: Option<String>,
    /// Templates that replace the built-in ones of their names
    #[arg(long, value_name = "DIR")]
    templates: Option<PathBuf>,
}

impl Input {
    pub fn generator(&self) -> Generator {
        self.config.iter().fold(Generator::new(&self.files).strict(self.strict), Generator::config)
    }
}

impl Target {
    pub fn runtime(&self) -> Runtime {
        self.runtime.as_deref().map(Runtime::from).unwrap_or_default()
    }

    pub fn apply(&self, generator: Generator) -> Generator {
        let generator = self.name.iter().fold(generator.runtime(self.runtime()), Generator::name);
        self.templates.iter().fold(generator, Generator::templates)
    }
}
