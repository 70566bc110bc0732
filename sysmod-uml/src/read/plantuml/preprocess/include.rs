//! `!include` and its kin. Only files on this machine are read.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::{Preprocessor, Refused, Result, allowance, directive, joined};
use crate::read::plantuml::{comments, diagrams};
use crate::read::{Interest, load};
use crate::source::{Line, Source};

const MAX_FILES: usize = 1000;
/// What it costs to look for a file, in the units of [`super::MAX_WORK`].
const WORK_PER_INCLUDE: usize = 512;

pub(super) struct Includes {
    /// Each file is opened once, and is none if that failed.
    sources: HashMap<PathBuf, Option<Source>>,
    /// The files, and the parts of files, that are in the diagram.
    done: HashSet<(PathBuf, String)>,
}

impl Includes {
    pub fn of(diagram: &Path) -> Self {
        let done = diagram.canonicalize().map(|path| (path, String::new()));
        Includes { sources: HashMap::new(), done: done.into_iter().collect() }
    }
}

impl Preprocessor<'_, '_> {
    /// `argument` is a path, with `!2` or `!NAME` after it for one diagram or sub-part.
    pub(super) fn include(&mut self, word: &str, argument: &str) -> Result<()> {
        self.spend(WORK_PER_INCLUDE)?;
        let argument = self.expand(argument)?;
        let argument = argument.trim().trim_matches('"');
        if argument.starts_with('<') || argument.contains("://") {
            let what = if argument.starts_with('<') {
                "PlantUML's library is not at hand"
            } else {
                "URLs are not fetched"
            };
            self.report
                .warn(self.place, format!("{what}, so this include is skipped"))
                .help("include a local copy");
            return Ok(());
        }
        let (name, part) = argument.rsplit_once('!').unwrap_or((argument, ""));
        let here = self.report.sources.of(self.place).path();
        let path = here
            .parent()
            .unwrap_or(Path::new(""))
            .join(name.trim_end_matches('"').replace('\\', "/"));
        let identity = path.canonicalize().unwrap_or_else(|_| path.clone());
        let is_new = self.includes.done.insert((identity.clone(), part.to_owned()));
        if !is_new && !matches!(word, "include_many" | "includesub") {
            return Ok(());
        }
        let is_first_use = !self.includes.sources.contains_key(&identity);
        if is_first_use && self.includes.sources.len() == MAX_FILES {
            self.report
                .error(self.place, format!("this diagram includes more than {MAX_FILES} files"));
            return Err(Refused);
        }
        let open = || load(&path, Some(self.place), self.report);
        let Some(source) = self.includes.sources.entry(identity).or_insert_with(open).clone()
        else {
            return Ok(());
        };
        let lines = source.lines();
        if is_first_use {
            self.work_left += allowance(&lines);
        }
        self.spend(source.text().len())?;
        let chosen =
            if word == "includesub" { sub_part(&lines, part) } else { self.diagram(&lines, part) };
        let Some(chosen) = chosen else {
            self.report.error(self.place, format!("{} has no part `{part}`", path.display()));
            return Err(Refused);
        };
        let owned =
            |line: Line<'_>| Line { text: Cow::Owned(line.text.into_owned()), span: line.span };
        let lines =
            joined(comments::without_blocks(&chosen, self.report).into_iter().map(owned).collect());
        self.nested(|inner| inner.block(&lines)).map(drop)
    }

    /// The first diagram of a file, or the one with this number or `(id=NAME)`.
    fn diagram<'l>(&mut self, lines: &[Line<'l>], part: &str) -> Option<Vec<Line<'l>>> {
        let mut all = diagrams(lines, Interest::Incidental, self.report).into_iter();
        let found = match part.parse() {
            Ok(number) => all.nth(number),
            Err(_) if part.is_empty() => all.next(),
            Err(_) => all.find(|diagram| {
                diagram.name.trim_matches(['(', ')']).strip_prefix("id=") == Some(part)
            }),
        };
        found.map(|diagram| diagram.lines.to_vec())
    }
}

/// The lines between each `!startsub NAME` and its `!endsub`.
fn sub_part<'l>(lines: &[Line<'l>], name: &str) -> Option<Vec<Line<'l>>> {
    let mut chosen = None::<Vec<_>>;
    let mut is_inside = false;
    for line in lines {
        match directive(line) {
            Some((word, rest)) if word == "startsub" => is_inside = rest == name,
            Some((word, _)) if word == "endsub" => is_inside = false,
            _ if is_inside => chosen.get_or_insert_default().push(line.clone()),
            _ => {}
        }
    }
    chosen
}
