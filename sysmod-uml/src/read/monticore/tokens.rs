//! A place in the tokens of a MontiCore model.

use super::lexer::{self, Token};
use crate::model::About;
use crate::notation::scan;
use crate::report::Report;
use crate::source::{Line, Span};

pub(super) struct Tokens<'a> {
    all: Vec<Token<'a>>,
    next: usize,
}

impl<'a> Tokens<'a> {
    pub fn new(lines: &'a [Line<'_>], report: &mut Report) -> Option<Self> {
        Some(Tokens { all: lexer::tokens(lines, report)?, next: 0 })
    }

    pub fn is_done(&self) -> bool {
        self.next >= self.all.len()
    }

    pub fn position(&self) -> usize {
        self.next
    }

    /// The token so far ahead, or the empty string.
    pub fn peek(&self, ahead: usize) -> &'a str {
        self.all.get(self.next + ahead).map_or("", |token| token.text)
    }

    pub fn is_word(&self, ahead: usize) -> bool {
        scan::is_word(self.peek(ahead))
    }

    /// The place of the next token, or of the last.
    pub fn span(&self) -> Span {
        self.all.get(self.next).or(self.all.last()).map(|token| token.span).unwrap_or_default()
    }

    /// The place and the comment of the next token.
    pub fn about(&self) -> About {
        let doc =
            self.all.get(self.next).map(|token| token.doc.trim()).filter(|doc| !doc.is_empty());
        About { notes: Vec::from_iter(doc.map(String::from)), ..About::at(self.span()) }
    }

    pub fn go_back_to(&mut self, position: usize) {
        self.next = position;
    }

    pub fn advance(&mut self) {
        self.next += 1;
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let is_next = self.peek(0) == text;
        self.next += usize::from(is_next);
        is_next
    }

    pub fn keyword(&mut self, word: &str) -> bool {
        self.peek(0).eq_ignore_ascii_case(word) && self.eat(self.peek(0))
    }

    pub fn expect(&mut self, text: &str) -> Option<()> {
        self.eat(text).then_some(())
    }

    pub fn word(&mut self) -> Option<&'a str> {
        let word = self.peek(0);
        (self.is_word(0) && self.eat(word)).then_some(word)
    }

    /// Words with dots between them.
    pub fn path(&mut self) -> Option<Vec<String>> {
        let mut path = vec![self.word()?.to_owned()];
        while self.eat(".") {
            path.push(self.word()?.to_owned());
        }
        Some(path)
    }

    /// The text up to one of some tokens, or to the end of the brackets that it stands in.
    pub fn until(&mut self, ends: &[&str]) -> String {
        let start = self.next;
        while !matches!(self.peek(0), "" | ")" | "]" | "}") && !ends.contains(&self.peek(0)) {
            self.next = self.all[self.next].end + 1;
        }
        self.since(start)
    }

    /// The text in the brackets that come next, if they start with `open`.
    pub fn enclosed(&mut self, open: &str) -> Option<String> {
        self.expect(open)?;
        let inner = self.until(&[]);
        self.advance();
        Some(inner)
    }

    /// The text from a position on, without its comments.
    pub fn since(&self, start: usize) -> String {
        let mut text = String::new();
        for token in self.all.get(start..self.next).unwrap_or_default() {
            text.extend([
                if token.is_after_space && !text.is_empty() { " " } else { "" },
                token.text,
            ]);
        }
        text
    }

    /// Goes past the item that starts at a position: to its `;`, or to the end of its braces.
    pub fn skip_item(&mut self, start: usize) {
        let failed_at = std::mem::replace(&mut self.next, start);
        while let Some(token) = self.all.get(self.next).filter(|token| token.text != "}") {
            self.next = token.end + 1;
            if matches!(token.text, ";" | "{") && self.next > failed_at {
                break;
            }
        }
        self.next = self.next.max(start + 1);
    }
}
