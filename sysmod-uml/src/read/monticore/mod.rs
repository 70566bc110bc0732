//! MontiCore's class diagrams (CD4Analysis and CD4Code) and object diagrams (OD4Data).

mod associations;
mod classes;
mod lexer;
mod objects;
mod tokens;

use tokens::Tokens;

use super::MAX_NESTING;
use crate::model::{About, Model, Name, Visibility};
use crate::notation::scan::{self, is_one_of};
use crate::report::Report;
use crate::source::Line;

struct Parser<'a, 'r> {
    tokens: Tokens<'a>,
    package: Vec<String>,
    model: Model,
    report: &'r mut Report,
}

/// What may stand before a declaration, in any order.
#[derive(Default)]
struct Modifiers {
    visibility: Option<Visibility>,
    is_abstract: bool,
    is_static: bool,
    about: About,
}

/// Whether a line opens a diagram. Mermaid has the same word, in camel case and without a brace.
pub(super) fn is_header(line: &str) -> bool {
    let (word, rest) = scan::first_word(line);
    let is_mermaid = word.contains(char::is_uppercase) && !rest.contains('{');
    is_one_of(word, "classdiagram objectdiagram")
        && rest.trim_start().starts_with(scan::is_word_char)
        && !is_mermaid
}

pub(super) fn read(lines: &[Line<'_>], report: &mut Report) -> Option<Model> {
    // Prose may stand before the model.
    let starts = |line: &Line<'_>| {
        let is_declaration = line.text.contains([';', '{']) || is_header(line.text.trim_start());
        is_declaration || line.text.trim_start().starts_with(['/', '<'])
    };
    let tokens = Tokens::new(&lines[lines.iter().position(starts).unwrap_or(0)..], report)?;
    let mut parser = Parser { tokens, package: Vec::new(), model: Model::default(), report };
    while !parser.tokens.is_done() {
        parser.recovering(Parser::top_level);
    }
    Some(parser.model)
}

impl Parser<'_, '_> {
    fn top_level(&mut self) -> Option<()> {
        if self.tokens.keyword("package") {
            self.package = self.tokens.path()?;
            return self.tokens.expect(";");
        }
        if self.tokens.keyword("import") || self.tokens.keyword("conforms") {
            self.tokens.until(&[";"]);
            return self.tokens.expect(";");
        }
        self.modifiers();
        let is_classes = self.tokens.keyword("classdiagram");
        (is_classes || self.tokens.keyword("objectdiagram")).then_some(())?;
        self.tokens.word()?;
        self.block(if is_classes { Parser::element } else { Parser::object_or_link })
    }

    /// Reads items in braces.
    fn block(&mut self, mut item: impl FnMut(&mut Self) -> Option<()>) -> Option<()> {
        self.tokens.expect("{")?;
        while !self.tokens.eat("}") && !self.tokens.is_done() {
            self.recovering(&mut item);
        }
        Some(())
    }

    /// Reads one item. If that fails, says where, and goes on after the item.
    fn recovering(&mut self, item: impl FnOnce(&mut Self) -> Option<()>) {
        let start = self.tokens.position();
        if self.tokens.eat(";") || item(self).is_some() {
            return;
        }
        let found = if self.tokens.is_done() {
            "the end".into()
        } else {
            format!("`{}`", self.tokens.peek(0))
        };
        self.report.warn(
            self.tokens.span(),
            format!("{found} is not expected here, so this declaration is skipped"),
        );
        self.tokens.skip_item(start);
    }

    /// A modifier is no keyword: `int local;` names an attribute.
    fn modifiers(&mut self) -> Modifiers {
        self.modifiers_unless_before(&[";", "=", ":", ","])
    }

    /// The modifiers at the end of an association or a link, where no name can stand.
    fn trailing_modifiers(&mut self) -> Modifiers {
        self.modifiers_unless_before(&[])
    }

    fn modifiers_unless_before(&mut self, signs: &[&str]) -> Modifiers {
        let mut all = Modifiers { about: self.tokens.about(), ..Modifiers::default() };
        loop {
            let is_name = signs.contains(&self.tokens.peek(1)) && self.tokens.is_word(0);
            match self.tokens.peek(0) {
                "<<" => {
                    self.tokens.advance();
                    loop {
                        all.about.stereotypes.extend(
                            Some(self.tokens.until(&[",", ">", ";"])).filter(|it| !it.is_empty()),
                        );
                        if !self.tokens.eat(",") {
                            break;
                        }
                    }
                    let _closed = self.tokens.eat(">") && self.tokens.eat(">");
                    continue;
                }
                _ if is_name => return all,
                "public" | "+" => all.visibility = Some(Visibility::Public),
                "protected" | "#" => all.visibility = Some(Visibility::Protected),
                "private" | "-" => all.visibility = Some(Visibility::Private),
                "abstract" => all.is_abstract = true,
                "static" => all.is_static = true,
                "derived" | "/" => all.about.stereotypes.push("derived".into()),
                "readonly" | "?" => all.about.stereotypes.push("readOnly".into()),
                word @ ("final" | "local" | "default") => all.about.stereotypes.push(word.into()),
                _ => return all,
            }
            self.tokens.advance();
        }
    }

    fn within_package(&mut self) -> Option<()> {
        let depth = self.package.len();
        let path = self.tokens.path().filter(|path| depth + path.len() <= MAX_NESTING)?;
        self.package.extend(path);
        let done = self.block(Parser::element);
        self.package.truncate(depth);
        done
    }

    /// A name with its packages.
    fn name(&mut self) -> Option<Name> {
        let mut package = self.tokens.path()?;
        Some(Name { simple: package.pop()?, package })
    }

    /// Whether the token so far ahead can start the end of an association or a link.
    fn starts_end(&self, ahead: usize) -> bool {
        let is_sign =
            matches!(self.tokens.peek(ahead), "{" | "<<" | "+" | "#" | "-" | "/" | "?" | "@");
        is_sign || self.tokens.is_word(ahead)
    }

    /// Reads `(role)`, if it comes next.
    fn role(&mut self) -> Option<String> {
        self.tokens.enclosed("(")
    }

    /// Whether there is an arrowhead on the left and on the right.
    fn direction(&mut self) -> Option<[bool; 2]> {
        let heads = [
            ("<->", [true, true]),
            ("<-", [true, false]),
            ("->", [false, true]),
            ("--", [false, false]),
        ];
        heads.into_iter().find(|(arrow, _)| self.tokens.eat(arrow)).map(|(_, heads)| heads)
    }
}
