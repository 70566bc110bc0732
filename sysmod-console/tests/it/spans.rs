//! A run as `tracing` sees it.

use std::sync::Arc;

use sysmod::prelude::*;
use sysmod::trace::Spans;
use tracing_subscriber::util::SubscriberInitExt;

use crate::model::Counter;

#[test]
fn a_callee_s_span_lies_in_its_caller_s() {
    let log = tempfile::NamedTempFile::new().unwrap();
    let writer = Arc::new(log.reopen().unwrap());
    let _guard =
        tracing_subscriber::fmt().without_time().with_writer(writer).finish().set_default();
    let mut system = System::new();
    let [a, b] = [(); 2].map(|()| system.create(Counter::default()));
    system.observe(Spans::default());
    system.call(a.twice(b)).unwrap();
    system.call(a.twice(Ref::NIL)).unwrap_err();

    let log = std::fs::read_to_string(log).unwrap();
    let twice = r##"method{class="Counter" method="twice" object="#1" thread=t1}"##;
    let add = r##"method{class="Counter" method="add" object="#2" thread=t1}"##;
    let lines: Vec<_> = log.lines().map(str::trim).collect();
    assert_eq!(lines[4], format!("INFO {twice}:{add}: sysmod: return 2 from #2.add"));
    assert_eq!(lines[5], format!("INFO {twice}: sysmod: return 3 from #1.twice"));
    assert!(lines[7].starts_with("ERROR method{") && lines[7].contains("Nil"), "{log}");
}
