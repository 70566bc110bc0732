//! Classes, interfaces and enumerations, with their members.

use super::{Modifiers, Parser};
use crate::model::{
    Attribute, Classifier, Kind, Literal, Multiplicity, Operation, Parameter, Parent, Type,
    TypeParameter,
};
use crate::notation::{parse_type, parse_type_parameters};
use crate::read::MAX_LINE;

impl Parser<'_, '_> {
    /// One declaration in a class diagram or a package.
    pub(super) fn element(&mut self) -> Option<()> {
        let modifiers = self.modifiers();
        let kind = match self.tokens.peek(0).to_ascii_lowercase().as_str() {
            "class" if modifiers.is_abstract => Kind::Abstract,
            "class" => Kind::Class,
            "interface" => Kind::Interface,
            "enum" => Kind::Enum,
            "association" | "composition" | "aggregation" => {
                return self.association(modifiers.about);
            }
            _ => return self.tokens.keyword("package").then(|| self.within_package())?,
        };
        self.tokens.advance();
        let mut classifier = Classifier {
            name: self.tokens.word()?.to_owned(),
            package: self.package.clone(),
            kind,
            generics: self.type_parameters()?,
            about: modifiers.about,
            ..Classifier::default()
        };
        while self.tokens.keyword("extends")
            || self.tokens.keyword("implements")
            || self.tokens.eat(",")
        {
            let span = self.tokens.span();
            let Type::Named(name, arguments) = self.ty()? else { return None };
            classifier.extends.push(Parent { name, arguments, span });
        }
        if !self.tokens.eat(";") {
            // An enumeration starts with its constants, or with a `;` if it has none.
            let constants_at = (kind == Kind::Enum).then(|| self.tokens.position() + 1);
            self.block(|parser| match constants_at == Some(parser.tokens.position()) {
                true => parser.constants(&mut classifier),
                false => parser.member(&mut classifier),
            })?;
        }
        self.model.classifiers.push(classifier);
        Some(())
    }

    fn constants(&mut self, enumeration: &mut Classifier) -> Option<()> {
        while !matches!(self.tokens.peek(0), ";" | "}") {
            let mut about = self.modifiers().about;
            let name = self.tokens.word()?.to_owned();
            let arguments = self.tokens.enclosed("(").filter(|arguments| !arguments.is_empty());
            about.notes.extend(arguments.map(|arguments| format!("({arguments})")));
            enumeration.literals.push(Literal { name, about });
            (self.tokens.eat(",") || matches!(self.tokens.peek(0), ";" | "}")).then_some(())?;
        }
        Some(())
    }

    fn member(&mut self, owner: &mut Classifier) -> Option<()> {
        let Modifiers { visibility, is_abstract, is_static, about } = self.modifiers();
        if self.tokens.eat("->") {
            return self.direct_composition(owner.full_name(), about);
        }
        let generics = self.type_parameters()?;
        let is_constructor = self.tokens.peek(1) == "(";
        let ty = if is_constructor { Type::Unspecified } else { self.ty()? };
        let name = self.tokens.word()?.to_owned();
        if self.tokens.eat("(") {
            let mut operation = Operation {
                name,
                generics,
                parameters: self.parameters()?,
                result: ty,
                visibility,
                is_static,
                is_abstract,
                body: None,
                about,
            };
            if self.tokens.keyword("throws") {
                operation.about.notes.push(format!("Throws {}.", self.tokens.until(&[";", "{"])));
            }
            // A body is Java.
            match self.tokens.enclosed("{") {
                Some(body) => operation.about.notes.push(body),
                None => self.tokens.expect(";")?,
            }
            owner.operations.push(operation);
        } else {
            let default = self.tokens.eat("=").then(|| self.tokens.until(&[";"]));
            self.tokens.expect(";")?;
            owner.attributes.push(Attribute { name, ty, default, visibility, is_static, about });
        }
        Some(())
    }

    /// The parameters after the opening bracket.
    fn parameters(&mut self) -> Option<Vec<Parameter>> {
        let mut parameters = Vec::new();
        while !self.tokens.eat(")") {
            self.modifiers();
            let mut ty = self.ty()?;
            if self.tokens.eat("...") {
                ty = ty.repeated(Multiplicity::MANY);
            }
            parameters
                .push(Parameter { name: self.tokens.word().unwrap_or_default().to_owned(), ty });
            if self.tokens.eat("=") {
                self.tokens.until(&[","]);
            }
            (self.tokens.eat(",") || self.tokens.peek(0) == ")").then_some(())?;
        }
        Some(parameters)
    }

    pub(super) fn ty(&mut self) -> Option<Type> {
        let start = self.tokens.position();
        self.tokens.path()?;
        self.angle_brackets()?;
        while self.tokens.enclosed("[").is_some() {}
        Some(self.tokens.since(start))
            .filter(|text| text.len() <= MAX_LINE)
            .map(|text| parse_type(&text))
    }

    fn type_parameters(&mut self) -> Option<Vec<TypeParameter>> {
        let text = self.angle_brackets().filter(|text| text.len() <= MAX_LINE)?;
        Some(parse_type_parameters(text.get(1..text.len().saturating_sub(1)).unwrap_or_default()))
    }

    /// The text from `<` to its `>`, or the empty string if no `<` comes next.
    fn angle_brackets(&mut self) -> Option<String> {
        let start = self.tokens.position();
        let mut depth = usize::from(self.tokens.eat("<"));
        while depth > 0 {
            self.tokens.until(&["<", ">", ";", "{"]);
            if self.tokens.eat("<") {
                depth += 1;
            } else {
                self.tokens.expect(">")?;
                depth -= 1;
            }
        }
        Some(self.tokens.since(start))
    }
}
