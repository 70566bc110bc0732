//! Puts files into a folder without harming any that the user wrote or edited.

mod changes;
mod ledger;

use std::path::{Path, PathBuf};
use std::{fs, io};

use sysmod_uml::Report;

pub use changes::{Change, Changes, Staged};
use ledger::Ledger;

pub(crate) struct File {
    /// From the crate's root, with `/`.
    pub path: String,
    pub text: String,
    /// The user may take it over by editing it.
    is_seed: bool,
}

impl File {
    pub fn generated(path: String, text: String) -> File {
        File { path, text, is_seed: false }
    }

    pub fn seed(path: String, text: String) -> File {
        File { path, text, is_seed: true }
    }
}

/// A folder, and what the generator wrote into it before.
pub(crate) struct Folder {
    root: PathBuf,
    ledger: Ledger,
}

enum State {
    Absent,
    /// As the generator left it.
    Untouched(String),
    Users(String),
}

impl Folder {
    pub fn open(root: &Path, report: &mut Report) -> Folder {
        Folder { root: root.to_owned(), ledger: Ledger::read(root, report) }
    }

    /// A folder in which every file is the user's.
    pub fn without_ledger(root: &Path) -> Folder {
        Folder { root: root.to_owned(), ledger: Ledger::default() }
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn is_users(&self, path: &str) -> bool {
        self.users_text(path).is_some()
    }

    /// The text of a file, if the user wrote or edited it.
    pub fn users_text(&self, path: &str) -> Option<String> {
        if let State::Users(text) = self.state(path) { Some(text) } else { None }
    }

    fn state(&self, path: &str) -> State {
        match fs::read(self.root.join(path)) {
            Err(error)
                if matches!(
                    error.kind(),
                    io::ErrorKind::NotFound | io::ErrorKind::NotADirectory
                ) =>
            {
                State::Absent
            }
            Err(_) => State::Users(String::new()),
            Ok(bytes) => {
                // git may check a file out with other line ends.
                let text = String::from_utf8_lossy(&bytes).replace("\r\n", "\n");
                if self.ledger.knows(path, &text) {
                    State::Untouched(text)
                } else {
                    State::Users(text)
                }
            }
        }
    }

    /// What has to change for the folder to hold these files, and no other of the generator's.
    pub fn changes(self, files: Vec<File>, report: &mut Report) -> Changes {
        let mut stale = self.ledger.paths();
        let mut ledger = Ledger::default();
        let mut steps = Vec::new();
        for File { path, text, is_seed } in files {
            stale.remove(path.as_str());
            let shown = self.root.join(&path);
            let old = match self.state(&path) {
                State::Untouched(old) | State::Users(old) if old == text => {
                    ledger.record(&path, &text);
                    continue;
                }
                State::Users(_) if is_seed => {
                    ledger.keep(&path, &self.ledger);
                    continue;
                }
                State::Users(_) if self.ledger.knows(&path, &text) => {
                    report.warn(
                        None,
                        format!(
                            "{} was edited, so it cannot follow the model's next change",
                            shown.display()
                        ),
                    );
                    ledger.record(&path, &text);
                    continue;
                }
                State::Users(_) => {
                    report
                        .error(
                            None,
                            format!(
                                "{} has to change, but it is not as sysmod wrote it",
                                shown.display()
                            ),
                        )
                        .help("move what is yours to another file, then delete this one");
                    continue;
                }
                State::Absent => None,
                State::Untouched(old) => Some(old),
            };
            ledger.record(&path, &text);
            steps.push(Change { path, old, new: Some(text) });
        }
        for path in stale {
            match self.state(path) {
                State::Untouched(old) => {
                    steps.push(Change { path: path.to_owned(), old: Some(old), new: None })
                }
                // A file of methods is reported when it is scanned.
                State::Users(_) => ledger.keep(path, &self.ledger),
                State::Absent => {}
            }
        }
        Changes::new(self.root, steps, self.ledger, ledger)
    }
}
