//! The text of the files that were read, and places in it.

use std::borrow::Cow;
use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A run of bytes in the decoded text of one [`Source`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    file: u32,
    start: u32,
    end: u32,
}

impl Span {
    /// The bytes of [`Source::text`] that the span covers.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// A part of this span, given in bytes from its start.
    pub fn part(self, range: Range<usize>) -> Span {
        let at = |offset: usize| (self.start as usize + offset).min(self.end as usize) as u32;
        Span { file: self.file, start: at(range.start), end: at(range.end) }
    }
}

/// One decoded file. Its lines end in `\n`.
#[derive(Clone, Debug)]
pub struct Source {
    file: u32,
    path: Arc<Path>,
    text: Arc<str>,
    line_starts: Arc<[u32]>,
}

impl Source {
    /// The path as the user gave it.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The whole text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The span of some bytes of the text.
    pub fn span(&self, range: Range<usize>) -> Span {
        Span { file: self.file, start: 0, end: self.text.len() as u32 }.part(range)
    }

    /// The span of the line with this number, counted from 1, without its line break.
    pub fn line_span(&self, number: usize) -> Option<Span> {
        let start = *self.line_starts.get(number.checked_sub(1)?)? as usize;
        let end = self.line_starts.get(number).map_or(self.text.len(), |next| *next as usize - 1);
        Some(self.span(start..end))
    }

    pub(crate) fn lines(&self) -> Vec<Line<'_>> {
        (1..)
            .map_while(|number| self.line_span(number))
            .map(|span| Line { text: Cow::Borrowed(&self.text[span.range()]), span })
            .collect()
    }
}

/// All the files that were read.
#[derive(Clone, Debug, Default)]
pub struct Sources(Vec<Source>);

impl Sources {
    /// Keeps a text, so that spans can point into it.
    pub fn add(&mut self, path: impl Into<PathBuf>, text: &str) -> Source {
        let breaks = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let source = Source {
            file: self.0.len() as u32,
            path: path.into().into(),
            text: text.into(),
            line_starts: std::iter::once(0).chain(breaks).collect(),
        };
        self.0.push(source.clone());
        source
    }

    /// The file that a span points into.
    ///
    /// # Panics
    /// If the span comes from another set of sources.
    pub fn of(&self, span: Span) -> &Source {
        &self.0[span.file as usize]
    }

    /// Where a span starts.
    pub fn place(&self, span: Span) -> Place<'_> {
        let source = self.of(span);
        let line = source.line_starts.partition_point(|start| *start <= span.start);
        let rest = &source.text[source.line_starts[line - 1] as usize..];
        let length = (span.start - source.line_starts[line - 1]) as usize;
        let column = 1 + rest.char_indices().take_while(|(at, _)| *at < length).count();
        Place { path: &source.path, line, column }
    }

    /// The files, in the order in which they were read.
    pub fn iter(&self) -> impl Iterator<Item = &Source> {
        self.0.iter()
    }
}

/// A place as an editor shows it. It prints as `path:line:column`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place<'a> {
    /// The file.
    pub path: &'a Path,
    /// The line, counted from 1.
    pub line: usize,
    /// The character in that line, counted from 1.
    pub column: usize,
}

impl fmt::Display for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.path.display(), self.line, self.column)
    }
}

/// A line for a reader of a text format. After preprocessing, its text may differ from the source.
#[derive(Clone, Debug)]
pub(crate) struct Line<'a> {
    pub text: Cow<'a, str>,
    pub span: Span,
}

impl Line<'_> {
    /// The span of a slice of this line's text, or of the whole line if it was rewritten.
    pub fn span_of(&self, part: &str) -> Span {
        let start = part.as_ptr().addr().wrapping_sub(self.text.as_ptr().addr());
        let verbatim = self.text.len() == self.span.range().len();
        if verbatim && start <= self.text.len() {
            self.span.part(start..start + part.len())
        } else {
            self.span
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters() {
        let mut sources = Sources::default();
        let source = sources.add("a.puml", "first\nclass Dé {\n");
        let line = &source.lines()[1];
        let brace = line.span_of(&line.text[line.text.len() - 1..]);
        assert_eq!(sources.place(brace).to_string(), "a.puml:2:10");
    }
}
