//! PlantUML's preprocessor: includes, macros, variables, conditions and loops.

mod blocks;
mod expand;
mod expression;
mod include;

use std::borrow::Cow;
use std::collections::HashMap;
use std::rc::Rc;

use expand::{Macro, Style};
use expression::Value;

use super::comments::is_comment;
use crate::notation::scan;
use crate::report::Report;
use crate::source::{Line, Span};

/// How deep includes, blocks, calls and brackets may stand in each other.
const MAX_DEPTH: usize = 64;
/// The work that a diagram may cause, counted in bytes read or made, besides [`WORK_PER_BYTE`].
const MAX_WORK: usize = 2 << 20;
const WORK_PER_BYTE: usize = 8;
/// What a line or a call costs on top of its bytes.
const WORK_PER_STEP: usize = 32;

/// A limit was passed, which is in the report.
struct Refused;

type Result<T> = std::result::Result<T, Refused>;

struct Preprocessor<'a, 'r> {
    macros: HashMap<String, Vec<Rc<Macro<'a>>>>,
    globals: HashMap<String, Value>,
    /// The variables of each call that is under way.
    locals: Vec<HashMap<String, Value>>,
    /// The plain `!define`s that are being expanded, and so stand for themselves.
    expanding: Vec<String>,
    includes: include::Includes,
    output: Vec<Line<'a>>,
    work_left: usize,
    depth: usize,
    /// The line that is being worked on.
    place: Span,
    report: &'r mut Report,
}

/// The lines of a diagram once all directives are carried out, unless that passes a limit.
pub(super) fn run<'a>(lines: Vec<Line<'a>>, report: &mut Report) -> Option<Vec<Line<'a>>> {
    let lines = joined(lines);
    if !lines.iter().any(|line| directive(line).is_some()) {
        return Some(lines);
    }
    let place = lines[0].span;
    let mut preprocessor = Preprocessor {
        macros: HashMap::new(),
        globals: HashMap::new(),
        locals: Vec::new(),
        expanding: Vec::new(),
        includes: include::Includes::of(report.sources.of(place).path()),
        output: Vec::new(),
        work_left: MAX_WORK + allowance(&lines),
        depth: 0,
        place,
        report,
    };
    preprocessor.block(&lines).ok()?;
    Some(preprocessor.output)
}

fn allowance(lines: &[Line<'_>]) -> usize {
    lines.iter().map(|line| WORK_PER_BYTE * (line.text.len() + WORK_PER_STEP)).sum()
}

/// A `\` at the end of a line joins the next one to it.
fn joined(lines: Vec<Line<'_>>) -> Vec<Line<'_>> {
    let mut kept: Vec<Line<'_>> = Vec::with_capacity(lines.len());
    let goes_on = |last: &&mut Line<'_>| {
        last.text.ends_with('\\') && !last.text.ends_with("\\\\") && !is_comment(&last.text)
    };
    for line in lines {
        match kept.last_mut().filter(goes_on) {
            Some(last) => {
                let text = last.text.to_mut();
                text.pop();
                text.push_str(&line.text);
            }
            None => kept.push(line),
        }
    }
    kept
}

/// The word after `!` in lower case, and what follows that. `!end if` gives `endif`.
fn directive<'l>(line: &'l Line<'_>) -> Option<(String, &'l str)> {
    let (word, rest) = scan::first_word(line.text.trim().strip_prefix('!')?.trim_start());
    let (second, rest) =
        if word == "end" { scan::first_word(rest.trim_start()) } else { ("", rest) };
    Some(([word, second].concat().to_ascii_lowercase(), rest.trim_start()))
}

impl<'a> Preprocessor<'a, '_> {
    fn spend(&mut self, bytes: usize) -> Result<()> {
        self.work_left = self.work_left.checked_sub(bytes).ok_or_else(|| {
            let message = format!(
                "macros, loops and includes make more than {} MiB of text here",
                MAX_WORK >> 20
            );
            self.report.error(self.place, message);
            Refused
        })?;
        Ok(())
    }

    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_DEPTH {
            self.report.error(
                self.place,
                format!("macros, blocks and includes are nested more than {MAX_DEPTH} deep"),
            );
            return Err(Refused);
        }
        self.spend(WORK_PER_STEP)?;
        self.depth += 1;
        let result = inner(self);
        self.depth -= 1;
        result
    }

    /// Carries out some lines, and gives the value of a `!return` among them.
    fn block(&mut self, mut lines: &[Line<'a>]) -> Result<Option<Value>> {
        while let Some(line) = lines.split_off_first() {
            self.place = line.span;
            self.spend(line.text.len() + WORK_PER_STEP)?;
            let returned = match directive(line) {
                Some((word, rest)) => self.directive(line, &word, rest, &mut lines)?,
                None => self.emit(line).map(|()| None)?,
            };
            if returned.is_some() {
                return Ok(returned);
            }
        }
        Ok(None)
    }

    /// `following` are the lines after this one, from which a block takes its own.
    fn directive(
        &mut self,
        line: &Line<'a>,
        word: &str,
        rest: &str,
        following: &mut &[Line<'a>],
    ) -> Result<Option<Value>> {
        match word {
            "if" | "ifdef" | "ifndef" => return self.branch(line, following),
            "while" => return self.repeat_while(rest, following),
            "foreach" => return self.repeat_for_each(rest, following),
            "return" if !self.locals.is_empty() => {
                return self.evaluate(rest).map(|it| Some(it.unwrap_or_default()));
            }
            "define" | "definelong" | "procedure" | "function" | "unquoted" | "final" => {
                self.define(line, following)?;
            }
            "undef" => {
                self.macros.remove(rest);
                self.globals.remove(rest);
            }
            "include" | "include_once" | "include_many" | "includeurl" | "includesub" => {
                self.include(word, rest)?
            }
            "startsub" | "endsub" | "log" | "assert" | "dump_memory" | "option" => {}
            "local" | "global" => drop(self.assign(rest, Some(word))?),
            _ if self.assign(line.text.trim()[1..].trim_start(), None)? => {}
            // `!theme`, or a line of Rust in a note.
            _ => self.output.push(line.clone()),
        }
        Ok(None)
    }

    /// Carries out `$name = value` or `$name ?= value`, if that is what the text is.
    fn assign(&mut self, text: &str, scope: Option<&str>) -> Result<bool> {
        let (name, rest) = scan::first_word(text);
        let is_default = rest.trim_start().starts_with('?');
        let value = rest.trim_start().trim_start_matches('?').strip_prefix('=');
        let Some(value) = value.filter(|value| !name.is_empty() && !value.starts_with('=')) else {
            return Ok(false);
        };
        if is_default && self.variable(name).is_some() {
            return Ok(true);
        }
        let Some(value) = self.evaluate(value)? else { return Ok(true) };
        let is_global = |locals: &HashMap<_, _>| match scope {
            Some(scope) => scope == "global",
            None => !locals.contains_key(name) && self.globals.contains_key(name),
        };
        let locals = self.locals.last_mut().filter(|locals| !is_global(locals));
        locals.unwrap_or(&mut self.globals).insert(name.to_owned(), value);
        Ok(true)
    }

    fn variable(&self, name: &str) -> Option<&Value> {
        self.locals.last().and_then(|locals| locals.get(name)).or_else(|| self.globals.get(name))
    }

    fn emit(&mut self, line: &Line<'a>) -> Result<()> {
        let text =
            if is_comment(&line.text) { line.text.to_string() } else { self.expand(&line.text)? };
        if text == line.text {
            self.output.push(line.clone());
            return Ok(());
        }
        for text in text.split('\n') {
            // A line as long as its span would pass for the text of that span.
            let padding = if text.len() == line.span.range().len() { " " } else { "" };
            self.output.push(Line { text: Cow::Owned([text, padding].concat()), span: line.span });
        }
        Ok(())
    }

    fn define(&mut self, line: &Line<'a>, following: &mut &[Line<'a>]) -> Result<()> {
        let mut rest = line.text.trim()[1..].trim_start();
        let mut is_quoted = true;
        let style = loop {
            let (word, after) = scan::first_word(rest);
            rest = after.trim_start();
            match word.to_ascii_lowercase().as_str() {
                "unquoted" => is_quoted = false,
                "final" => {}
                "define" => break Style::Define,
                "definelong" => break Style::LongDefine,
                "function" => break Style::Function,
                _ => break Style::Procedure,
            }
        };
        let (name, rest) = scan::first_word(rest);
        let (parameters, inline) =
            expand::arguments(rest).map_or((None, rest), |(list, rest)| (Some(list), rest));
        let inline = Line { text: Cow::Owned(inline.trim().to_owned()), span: line.span };
        let body = match style {
            Style::Define => vec![inline],
            Style::Function if !inline.text.is_empty() => vec![inline],
            Style::LongDefine => {
                self.take_block(following, "definelong", "enddefinelong")?.to_vec()
            }
            Style::Function | Style::Procedure => {
                self.take_block(following, "", "endfunction endprocedure")?.to_vec()
            }
        };
        let definition = Macro::new(style, is_quoted, parameters, body);
        let overloads = self.macros.entry(name.to_owned()).or_default();
        overloads.retain(|known| known.arity() != definition.arity());
        overloads.push(Rc::new(definition));
        Ok(())
    }
}
