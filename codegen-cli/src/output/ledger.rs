//! The record of which files the generator wrote, with a checksum of each.

use std::collections::BTreeSet;
use std::fmt;
use std::path::{Component, Path};

use sysmod_uml::Report;
use xxhash_rust::xxh64::xxh64;

pub(super) const FILE: &str = "sysmod.lock";
const HEADER: &str =
    "# The files that sysmod wrote here. It changes or removes only those that are still the same.";

/// A path has two checksums while a run replaces its file.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Ledger(BTreeSet<(String, u64)>);

impl Ledger {
    pub fn read(root: &Path, report: &mut Report) -> Ledger {
        let path = root.join(FILE);
        let Some(source) = path.exists().then(|| sysmod_uml::load(&path, None, report)).flatten()
        else {
            return Ledger::default();
        };
        // Other lines, such as the marks of a merge, say nothing; each side's entries still hold.
        let entry = |line: &str| {
            let (checksum, path) = line.split_once(' ')?;
            let stays_inside =
                Path::new(path).components().all(|part| matches!(part, Component::Normal(_)));
            Some((
                path.to_owned(),
                u64::from_str_radix(checksum, 16).ok().filter(|_| stays_inside)?,
            ))
        };
        Ledger(source.text().lines().filter_map(entry).collect())
    }

    pub fn knows(&self, path: &str, text: &str) -> bool {
        self.0.contains(&entry(path, text))
    }

    pub fn paths(&self) -> BTreeSet<&str> {
        self.0.iter().map(|(path, _)| path.as_str()).collect()
    }

    pub fn record(&mut self, path: &str, text: &str) {
        self.0.insert(entry(path, text));
    }

    /// Takes over what an older ledger says about a path.
    pub fn keep(&mut self, path: &str, older: &Ledger) {
        self.0.extend(older.0.range((path.to_owned(), 0)..=(path.to_owned(), u64::MAX)).cloned());
    }

    pub fn union(&self, other: &Ledger) -> Ledger {
        Ledger(&self.0 | &other.0)
    }
}

fn entry(path: &str, text: &str) -> (String, u64) {
    (path.to_owned(), xxh64(text.as_bytes(), 0))
}

impl fmt::Display for Ledger {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{HEADER}")?;
        self.0.iter().try_for_each(|(path, checksum)| writeln!(f, "{checksum:016x} {path}"))
    }
}
