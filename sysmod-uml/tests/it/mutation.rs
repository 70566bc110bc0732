//! Damaged files must give findings, never a panic. `fuzz/` searches longer for the same.

use fastrand::Rng;

use crate::support::{SAMPLES, text};

const MUTANTS: u64 = 300;
const SIGNS: [&str; 20] = [
    "{", "}", "(", ")", "[", "]", "<", ">", "\"", "'", "~", ":", ";", "/", "\\", "!", "\n", "é",
    "語", "--",
];

fn mutated(sample: &str, rng: &mut Rng) -> String {
    let mut lines: Vec<_> = sample.lines().map(String::from).collect();
    for _ in 0..rng.usize(1..4) {
        let [a, b] = [(); 2].map(|()| rng.usize(..lines.len()));
        let [mut start, mut end] =
            [(); 2].map(|()| lines[a].floor_char_boundary(rng.usize(..=lines[a].len())));
        (start, end) = (start.min(end), start.max(end));
        match rng.u8(..6) {
            0 => lines.swap(a, b),
            1 => lines[a] = lines[b].clone(),
            2 => lines[a].clear(),
            3 => lines[a].replace_range(start..end, ""),
            4 => lines[a] = format!("{}{}", &lines[a][..end], &lines[a][start..]),
            _ => lines[a].insert_str(start, SIGNS[rng.usize(..SIGNS.len())]),
        }
    }
    lines.join("\n")
}

#[test]
fn every_reader_survives_its_mutants() {
    for (name, sample) in SAMPLES {
        let read = |seed| {
            let mutant = mutated(sample, &mut Rng::with_seed(seed));
            let read = std::panic::catch_unwind(|| text(name, &mutant));
            read.unwrap_or_else(|_| panic!("{name} with seed {seed}:\n{mutant}"))
        };
        let accepted = (0..MUTANTS).filter(|seed| !read(*seed).report.has_errors()).count() as u64;
        // Mutants that all fail at once would never reach the later stages.
        assert!((MUTANTS / 20..MUTANTS).contains(&accepted), "{name}: {accepted} accepted");
    }
}
