//! The examples run under the conformance monitor, and the manual names tests that exist.

use std::path::Path;

use sysmod::System;
use sysmod::conformance::Monitor;

#[path = "../../examples/calendar.rs"]
#[allow(dead_code)]
pub mod calendar;
#[path = "../../examples/microwave.rs"]
#[allow(dead_code)]
mod microwave;
#[path = "../../examples/priority_inversion.rs"]
#[allow(dead_code)]
mod priority_inversion;
#[path = "../../examples/reclassification.rs"]
#[allow(dead_code)]
mod reclassification;

pub fn monitored<T>(demonstrate: impl FnOnce(&mut System) -> sysmod::Result<T>) -> T {
    let mut sys = System::new();
    sys.observe(Monitor::new(&sys));
    sys.record();
    let result = demonstrate(&mut sys).unwrap();
    assert!(sys.stop_observing().unwrap().steps().count() > 3);
    result
}

#[test]
fn the_calendar_conforms() {
    monitored(calendar::demonstrate);
}

#[test]
fn the_microwave_conforms() {
    monitored(microwave::demonstrate);
}

#[test]
fn reclassification_conforms() {
    assert_eq!(monitored(reclassification::demonstrate), (2, 4));
}

#[test]
fn inheritance_ends_a_priority_inversion() {
    let finish = |inheritance| monitored(|sys| priority_inversion::demonstrate(sys, inheritance));
    assert_eq!((finish(false), finish(true)), (26, 6));
}

#[test]
fn the_map_of_the_report_names_tests_that_exist() {
    let tests = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests");
    let rows =
        include_str!("../../docs/report.md").lines().filter(|line| line.matches('|').count() == 4);
    let cited: Vec<_> = rows
        .flat_map(|row| row.rsplit('|').nth(1).unwrap().split('`').skip(1).step_by(2))
        .collect();
    assert!(cited.len() > 50);
    for name in cited {
        let exists = match name.split_once("::") {
            Some((module, test)) => {
                std::fs::read_to_string(tests.join(format!("suite/{module}.rs")))
                    .unwrap()
                    .contains(&format!("fn {test}("))
            }
            None => {
                tests.join(format!("compile/{name}.fail.rs")).exists()
                    || tests.with_file_name(name).exists()
            }
        };
        assert!(exists, "docs/report.md cites `{name}`");
    }
}
