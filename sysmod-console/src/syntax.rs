//! The words and values of a command, before any type is known.

use std::fmt::{self, Display};

use crate::problem::{Problem, Result};

const MAX_DEPTH: usize = 64;

#[derive(Clone, Debug)]
pub enum Term {
    /// Bare text: a number, a name, a variant, or just text.
    Word(String),
    Quoted(String),
    /// `[a, b]` or `(a, b)`.
    List(Vec<Term>),
    /// `{key: value}`.
    Record(Vec<(Term, Term)>),
    /// `Name(a, b)` or `Name {key: value}`.
    Tagged(String, Box<Term>),
}

impl Term {
    pub fn text(&self) -> Option<&str> {
        match self {
            Term::Word(text) | Term::Quoted(text) => Some(text),
            _ => None,
        }
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Term::Word(word) => write!(f, "`{word}`"),
            Term::Quoted(text) => write!(f, "{text:?}"),
            Term::List(_) => f.write_str("a list"),
            Term::Record(_) => f.write_str("a record"),
            Term::Tagged(tag, _) => write!(f, "`{tag}(..)`"),
        }
    }
}

/// `value` or `name=value`.
pub struct Argument {
    pub name: Option<String>,
    pub term: Term,
}

/// What is left of a command's line.
#[derive(Clone, Copy)]
pub struct Words<'a>(&'a str);

impl<'a> Words<'a> {
    pub fn new(line: &'a str) -> Words<'a> {
        Words(line.trim())
    }

    pub fn is_empty(self) -> bool {
        self.0.is_empty()
    }

    /// Takes all the rest as it stands, less quotes around it.
    pub fn rest(&mut self) -> &'a str {
        let rest = std::mem::take(&mut self.0);
        let unquoted = |quote| rest.strip_prefix(quote)?.strip_suffix(quote);
        unquoted('"').or_else(|| unquoted('\'')).unwrap_or(rest)
    }

    pub fn eat(&mut self, sign: char) -> bool {
        self.0.strip_prefix(sign).map(|rest| self.0 = rest.trim_start()).is_some()
    }

    pub fn end(self) -> Result {
        if self.is_empty() { Ok(()) } else { Err(self.expected("the end of the command")) }
    }

    fn expected(self, what: &str) -> Problem {
        match self.0.chars().take(30).collect::<String>() {
            found if found.is_empty() => Problem::usage(format_args!("expected {what}")),
            found => Problem::usage(format_args!("expected {what}, found `{found}`")),
        }
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.0.split_at(length);
        self.0 = rest.trim_start();
        taken.trim_end()
    }

    /// A name, quoted if need be. The dot in an identifier such as `#3.1` belongs to it, and so do
    /// the arguments of a generic class.
    pub fn name(&mut self, what: &str) -> Result<String> {
        if let Some(quote) = self.quote() {
            return self.quoted(quote);
        }
        let mut angles = 0;
        let end = self.0.char_indices().find(|&(at, c)| {
            angles += i32::from(c == '<') - i32::from(c == '>');
            match c {
                _ if angles > 0 => false,
                '.' => !self.0[at + 1..].starts_with(|next: char| next.is_ascii_digit()),
                _ => c.is_whitespace() || "=,()[]{}\"".contains(c),
            }
        });
        match end.map_or(self.0.len(), |(at, _)| at) {
            0 => Err(self.expected(what)),
            length => Ok(self.take(length).to_owned()),
        }
    }

    /// Values up to the end of the line: `a b key=c`, `(a, b, key=c)` or `{key: c}`.
    pub fn arguments(&mut self) -> Result<Vec<Argument>> {
        let mut ahead = *self;
        if ahead.eat('(') {
            let enclosed = ahead.separated(')', |words| words.argument(1));
            if enclosed.is_err() || ahead.is_empty() {
                *self = ahead;
                return enclosed;
            }
        }
        let mut arguments = Vec::new();
        while !self.is_empty() {
            arguments.push(self.argument(0)?);
            self.eat(',');
        }
        Ok(arguments)
    }

    fn argument(&mut self, depth: usize) -> Result<Argument> {
        let mut ahead = *self;
        let name = ahead.name("").ok().filter(|_| ahead.eat('='));
        if name.is_some() {
            *self = ahead;
        }
        Ok(Argument { name, term: self.term(depth, "")? })
    }

    /// One value that fills the rest of the line, so that text needs no quotes.
    pub fn last_term(&mut self) -> Result<Term> {
        let whole = *self;
        match self.term(0, "") {
            Ok(Term::Word(_)) if !self.is_empty() => Ok(Term::Word(whole.0.to_owned())),
            term => term.and_then(|term| self.end().map(|()| term)),
        }
    }

    /// Inside brackets, bare text may hold spaces. It also ends at the signs in `stop`.
    fn term(&mut self, depth: usize, stop: &str) -> Result<Term> {
        if depth > MAX_DEPTH {
            return Err(Problem::usage(format_args!("a value nests at most {MAX_DEPTH} deep")));
        }
        if let Some(quote) = self.quote() {
            return self.quoted(quote).map(Term::Quoted);
        }
        for (open, close) in [('[', ']'), ('(', ')')] {
            if self.eat(open) {
                return self.separated(close, |words| words.term(depth + 1, "")).map(Term::List);
            }
        }
        if self.eat('{') {
            return self.separated('}', |words| words.entry(depth + 1)).map(Term::Record);
        }
        let ends =
            |c: char| ",()[]{}".contains(c) || stop.contains(c) || depth == 0 && c.is_whitespace();
        let length = self.0.find(ends).unwrap_or(self.0.len());
        if length == 0 {
            return Err(self.expected("a value"));
        }
        let is_tag = self.0[length..].starts_with(['(', '{']);
        let word = self.take(length).to_owned();
        let is_variant = word.starts_with(char::is_uppercase) && self.0.starts_with('{');
        Ok(match is_tag || is_variant {
            true => Term::Tagged(word, Box::new(self.term(depth + 1, "")?)),
            false => Term::Word(word),
        })
    }

    fn entry(&mut self, depth: usize) -> Result<(Term, Term)> {
        let key = self.term(depth, ":=")?;
        if !(self.eat(':') || self.eat('=')) {
            return Err(self.expected("`:` and a value"));
        }
        Ok((key, self.term(depth, "")?))
    }

    fn separated<T>(
        &mut self,
        close: char,
        item: impl Fn(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(',') && !self.0.starts_with(close) {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    fn quote(self) -> Option<char> {
        self.0.chars().next().filter(|first| matches!(first, '"' | '\''))
    }

    /// Text in quotes, with the escapes of Rust.
    fn quoted(&mut self, quote: char) -> Result<String> {
        let (mut text, mut rest) = (String::new(), self.0[1..].chars());
        while let Some(c) = rest.next() {
            if c == quote {
                self.0 = rest.as_str().trim_start();
                return Ok(text);
            }
            let unknown = || Problem::usage("this `\\` starts no escape").help("write `\\\\`");
            text.push(if c == '\\' { escape(&mut rest).ok_or_else(unknown)? } else { c });
        }
        Err(Problem::usage(format_args!("the text has no closing {quote}")))
    }
}

fn escape(rest: &mut std::str::Chars<'_>) -> Option<char> {
    Some(match rest.next()? {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        '0' => '\0',
        'u' => {
            let (digits, after) = rest.as_str().strip_prefix('{')?.split_once('}')?;
            *rest = after.chars();
            char::from_u32(u32::from_str_radix(digits, 16).ok()?)?
        }
        sign @ ('\\' | '"' | '\'') => sign,
        _ => return None,
    })
}
