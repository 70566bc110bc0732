//! Applies changes so that a failure or an interruption leaves the old crate whole.
//!
//! All the writing goes to a staging folder. Only renames touch the crate, and while they run the
//! ledger knows both versions of each file, so that the next run mends even a kill among them.

use std::path::{Path, PathBuf};
use std::{fmt, fs, io};

use super::ledger::{self, Ledger};

const STAGING: &str = ".sysmod-staging";

/// A file that is added, changed or removed.
#[derive(Debug)]
pub struct Change {
    pub(super) path: String,
    pub(super) old: Option<String>,
    pub(super) new: Option<String>,
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verb = match (&self.old, &self.new) {
            (None, _) => "add",
            (_, None) => "remove",
            _ => "change",
        };
        write!(f, "{verb} {}", self.path)
    }
}

/// What brings a crate up to date. Nothing is written until it is applied.
#[must_use]
pub struct Changes {
    root: PathBuf,
    steps: Vec<Change>,
    before: Ledger,
    after: Ledger,
}

/// Changes whose files are written, but not yet in their places. Dropping it discards them.
#[must_use]
pub struct Staged(Changes);

impl Changes {
    pub(super) fn new(
        root: PathBuf,
        mut steps: Vec<Change>,
        before: Ledger,
        after: Ledger,
    ) -> Changes {
        // Nothing refers to a new file yet, or to a stale one any more.
        steps.sort_by_key(|step| (step.old.is_some(), step.new.is_none()));
        Changes { root, steps, before, after }
    }

    /// Each file that would be touched.
    pub fn files(&self) -> &[Change] {
        &self.steps
    }

    /// Stages and commits.
    pub fn apply(self) -> io::Result<()> {
        self.stage()?.commit()
    }

    /// Does the slow part of the work, and leaves the crate as it is.
    pub fn stage(self) -> io::Result<Staged> {
        let staged = Staged(self);
        if !staged.is_empty() {
            let Changes { steps, before, after, .. } = &staged.0;
            fs::create_dir_all(staged.file(""))?;
            for (number, step) in steps.iter().enumerate() {
                step.new.iter().try_for_each(|text| fs::write(staged.file(number), text))?;
            }
            fs::write(staged.file("during"), before.union(after).to_string())?;
            fs::write(staged.file("after"), after.to_string())?;
        }
        Ok(staged)
    }
}

impl Staged {
    /// Moves the files into their places. If one fails, those before it are put back.
    pub fn commit(self) -> io::Result<()> {
        if self.is_empty() {
            return Ok(());
        }
        let Changes { root, steps, .. } = &self.0;
        fs::rename(self.file("during"), root.join(ledger::FILE))?;
        for (number, step) in steps.iter().enumerate() {
            if let Err(error) = self.place(step, number) {
                steps[..number].iter().rev().for_each(|done| drop(self.undo(done)));
                return Err(io::Error::new(error.kind(), format!("{}: {error}", step.path)));
            }
        }
        for step in steps.iter().filter(|step| step.new.is_none()) {
            let folders =
                Path::new(&step.path).ancestors().skip(1).filter(|it| !it.as_os_str().is_empty());
            // This fails at the first folder that is not empty.
            let _ = folders.map(|folder| root.join(folder)).try_for_each(fs::remove_dir);
        }
        fs::rename(self.file("after"), root.join(ledger::FILE))
    }

    fn place(&self, step: &Change, number: usize) -> io::Result<()> {
        let path = self.0.root.join(&step.path);
        if step.new.is_none() {
            return fs::remove_file(path);
        }
        path.parent().into_iter().try_for_each(fs::create_dir_all)?;
        fs::rename(self.file(number), path)
    }

    fn undo(&self, step: &Change) -> io::Result<()> {
        let path = self.0.root.join(&step.path);
        step.old.as_ref().map_or_else(|| fs::remove_file(&path), |old| fs::write(&path, old))
    }

    fn is_empty(&self) -> bool {
        self.0.steps.is_empty() && self.0.before == self.0.after
    }

    fn file(&self, name: impl ToString) -> PathBuf {
        self.0.root.join(STAGING).join(name.to_string())
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(self.0.root.join(STAGING));
    }
}
