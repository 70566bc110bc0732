//! The directives that enclose lines: conditions and loops.

use super::expression::Value;
use super::{Preprocessor, Refused, Result, WORK_PER_STEP, directive};
use crate::notation::scan::{self, is_one_of};
use crate::source::Line;

const IFS: &str = "if ifdef ifndef";

impl<'a> Preprocessor<'a, '_> {
    /// Takes the lines up to the directive that closes a block, and that directive.
    pub(super) fn take_block<'l>(
        &mut self,
        lines: &mut &'l [Line<'a>],
        open: &str,
        close: &str,
    ) -> Result<&'l [Line<'a>]> {
        let Some(end) = self.find(lines, open, close, close)? else {
            let close =
                close.split(' ').map(|word| format!("`!{word}`")).collect::<Vec<_>>().join(" or ");
            self.report
                .error(self.place, "this block never ends")
                .help(format!("add a line with {close}"));
            return Err(Refused);
        };
        let block = &lines[..end];
        *lines = &lines[end + 1..];
        Ok(block)
    }

    /// The first of the `wanted` directives that is not in an inner block.
    fn find(
        &mut self,
        lines: &[Line<'a>],
        open: &str,
        close: &str,
        wanted: &str,
    ) -> Result<Option<usize>> {
        let mut depth = 0_usize;
        for (position, line) in lines.iter().enumerate() {
            let Some((word, _)) = directive(line) else {
                self.spend(1)?;
                continue;
            };
            self.spend(WORK_PER_STEP)?;
            if depth == 0 && is_one_of(&word, wanted) {
                return Ok(Some(position));
            }
            depth = (depth + usize::from(is_one_of(&word, open)))
                .saturating_sub(is_one_of(&word, close).into());
        }
        Ok(None)
    }

    pub(super) fn branch(
        &mut self,
        opening: &Line<'a>,
        following: &mut &[Line<'a>],
    ) -> Result<Option<Value>> {
        let (mut head, mut rest) = (opening, self.take_block(following, IFS, "endif")?);
        loop {
            let end = self.find(rest, IFS, "endif", "else elseif")?;
            self.place = head.span;
            let (word, test) = directive(head).unwrap_or_default();
            let holds = match word.as_str() {
                "else" => true,
                "ifdef" => self.is_defined(test),
                "ifndef" => !self.is_defined(test),
                _ => self.holds(test)?,
            };
            match end {
                _ if holds => {
                    return self.nested(|inner| inner.block(&rest[..end.unwrap_or(rest.len())]));
                }
                Some(end) => (head, rest) = (&rest[end], &rest[end + 1..]),
                None => return Ok(None),
            }
        }
    }

    /// Reads `A`, or names joined by `||` and `&&`.
    pub(super) fn is_defined(&self, test: &str) -> bool {
        let is_known = |name: &str| self.macros.contains_key(name) || self.variable(name).is_some();
        let holds =
            |name: &str| name.strip_prefix('!').map_or(is_known(name), |name| !is_known(name));
        test.split("||")
            .any(|all| all.split("&&").map(|name| name.trim_matches([' ', '(', ')'])).all(holds))
    }

    fn holds(&mut self, test: &str) -> Result<bool> {
        Ok(self.evaluate(test)?.is_some_and(|value| value.is_true()))
    }

    pub(super) fn repeat_while(
        &mut self,
        test: &str,
        following: &mut &[Line<'a>],
    ) -> Result<Option<Value>> {
        let (place, body) = (self.place, self.take_block(following, "while", "endwhile")?);
        while self.holds(test)? {
            if let Some(returned) = self.nested(|inner| inner.block(body))? {
                return Ok(Some(returned));
            }
            self.place = place;
        }
        Ok(None)
    }

    pub(super) fn repeat_for_each(
        &mut self,
        head: &str,
        following: &mut &[Line<'a>],
    ) -> Result<Option<Value>> {
        let body = self.take_block(following, "foreach", "endfor")?;
        let (name, rest) = scan::first_word(head);
        let items =
            match self.evaluate(scan::after_word(rest.trim_start(), "in").unwrap_or(rest))? {
                Some(Value::List(items)) => items,
                other => other.iter().map(Value::to_string).collect(),
            };
        for item in items {
            self.locals
                .last_mut()
                .unwrap_or(&mut self.globals)
                .insert(name.to_owned(), Value::Text(item));
            if let Some(returned) = self.nested(|inner| inner.block(body))? {
                return Ok(Some(returned));
            }
        }
        Ok(None)
    }
}
