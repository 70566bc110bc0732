//! MontiCore's class diagrams (CD4Analysis and CD4Code) and object diagrams (OD4Data).

mod associations;
mod classes;
mod objects;
mod tokens;

use tokens::Tokens;

use super::MAX_NESTING;
use crate::model::{About, Model, Name, Visibility};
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

pub(super) fn read(lines: &[Line<'_>], report: &mut Report) -> Option<Model> {
    let tokens = Tokens::new(lines, report)?;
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

    fn modifiers(&mut self) -> Modifiers {
        let mut all = Modifiers { about: self.tokens.about(), ..Modifiers::default() };
        loop {
            // A modifier is no keyword: `int local;` names an attribute.
            let is_name =
                matches!(self.tokens.peek(1), ";" | "=" | ":" | ",") && self.tokens.is_word(0);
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
