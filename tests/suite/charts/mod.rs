//! Statecharts in annotated Rust.

mod direct;
mod scxml;
mod search;
mod structure;
mod system;

use sysmod::{Chart, Statechart, System};

use crate::{fault, saved};

/// Declares classes that have a chart and a log of what their actions did.
macro_rules! logging {
    ($($class:ident),*) => {$(
        #[sysmod::class]
        #[derive(Default)]
        struct $class {
            chart: Chart<Self>,
            log: Vec<String>,
        }

        #[allow(dead_code)]
        impl $class {
            fn say(&mut self, word: impl ToString) {
                self.log.push(word.to_string());
            }

            /// What has been said since the last time.
            fn said(&mut self) -> String {
                std::mem::take(&mut self.log).join(" ")
            }
        }
    )*};
}
use logging;

fn active<C: Statechart>(chart: &Chart<C>) -> String {
    chart.active().collect::<Vec<_>>().join(" ")
}

fn reloaded(sys: &System) -> System {
    System::load(saved(sys).as_bytes()).unwrap()
}
