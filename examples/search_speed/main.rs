//! Times the search: `cargo run --release --example search_speed -- actors 6 THREADS [reduce]`.

#[allow(dead_code)] // The tests use the rest.
mod models;

use std::process::ExitCode;
use std::time::Instant;

use self::models::{Commit, Table};

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let number =
        |place: usize, default| arguments.get(place).map_or(Some(default), |n| n.parse().ok());
    let (commit, table);
    let search = match (arguments.first().map_or("actors", String::as_str), number(1, 3)) {
        ("actors", Some(size)) => {
            commit = Commit::new(size);
            Some(commit.search())
        }
        ("philosophers", Some(size @ 2..)) => {
            table = Table::new(size);
            Some(table.search())
        }
        _ => None,
    };
    let Some((search, threads)) = search.zip(number(2, 1)) else {
        eprintln!("usage: search_speed actors|philosophers SIZE THREADS [reduce]");
        return ExitCode::from(2);
    };
    let started = Instant::now();
    let report = search.threads(threads).reduction(arguments.len() > 3).check();
    let (states, seconds) = (report.states(), started.elapsed().as_secs_f64());
    let bytes = report.memory() as f64 / states as f64;
    println!(
        "{states} states, {} transitions, {seconds:.3} s, {bytes:.1} bytes a state",
        report.transitions()
    );
    ExitCode::SUCCESS
}
