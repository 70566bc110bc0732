//! The console at a terminal: line editing, history, completion and Ctrl-C.

use std::cell::RefCell;
use std::path::PathBuf;
use std::{env, fs};

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::Validator;
use rustyline::{Behavior, CompletionType, Config, Context, Editor, Helper};
use signal_hook::consts::SIGINT;

use crate::complete::complete;
use crate::session::Session;

struct Completion<'a, 's>(&'a RefCell<Session<'s>>);

impl Completer for Completion<'_, '_> {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        if matches!(line[..at].trim_start().split_once(' '), Some(("save" | "load", _))) {
            return FilenameCompleter::new().complete_path(line, at);
        }
        let (start, words) = complete(self.0.borrow().system(), &line[..at]);
        let pair = |word: String| Pair { display: word.clone(), replacement: word };
        Ok((start, words.into_iter().map(pair).collect()))
    }
}

impl Hinter for Completion<'_, '_> {
    type Hint = String;
}

impl Highlighter for Completion<'_, '_> {}
impl Validator for Completion<'_, '_> {}
impl Helper for Completion<'_, '_> {}

fn history_file() -> Option<PathBuf> {
    let variable = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let state = variable("XDG_STATE_HOME").or_else(|| variable("LOCALAPPDATA"));
    let folder = state.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("sysmod");
    fs::create_dir_all(&folder).ok().map(|()| folder.join("history"))
}

/// Takes commands until the user leaves.
pub fn converse(session: &RefCell<Session<'_>>) -> rustyline::Result<()> {
    // The first Ctrl-C pauses a run. The second ends the program, for a step that never ends.
    let interrupted = session.borrow().interrupted.clone();
    signal_hook::flag::register_conditional_default(SIGINT, interrupted.clone())?;
    signal_hook::flag::register(SIGINT, interrupted)?;

    let config = Config::builder()
        .auto_add_history(true)
        .max_history_size(1000)?
        .completion_type(CompletionType::List)
        .behavior(Behavior::PreferTerm);
    let mut editor = Editor::<_, FileHistory>::with_config(config.build())?;
    editor.set_helper(Some(Completion(session)));
    // The console works without a history, so a file that cannot be used is passed over.
    let history = history_file();
    history.iter().for_each(|file| _ = editor.load_history(file));

    eprintln!("`help` lists the commands. Tab completes, and Ctrl-D leaves.");
    while !session.borrow().is_over() {
        let prompt = if session.borrow().paused { "paused> " } else { "sysmod> " };
        match editor.readline(prompt) {
            Ok(pasted) => {
                history.iter().for_each(|file| _ = editor.append_history(file));
                pasted.lines().for_each(|line| session.borrow_mut().execute(line));
            }
            Err(ReadlineError::Interrupted) => {}
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {}
            Err(ReadlineError::Eof) => break,
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
