//! `association name [1] Owner [Key] (role) -> (role) Item [*] {ordered};`

use super::Parser;
use crate::model::{About, Aggregation, Association, End, Multiplicity, Name, Qualifier, Type};
use crate::notation::parse_type;

impl Parser<'_, '_> {
    pub(super) fn association(&mut self, mut about: About) -> Option<()> {
        let aggregation = match self.tokens.word()?.to_ascii_lowercase().as_str() {
            "composition" => Some(Aggregation::Composite),
            "aggregation" => Some(Aggregation::Shared),
            _ => None,
        };
        let mut left = End { aggregation, about: About::at(self.tokens.span()), ..End::default() };
        about.stereotypes.extend(self.tokens.eat("/").then(|| "derived".to_owned()));
        self.properties(&mut left);
        // Only what follows tells the name of the association from the name of its first class.
        let mut name = None;
        if self.tokens.is_word(0) && (self.starts_end(1) || self.starts_multiplicity(1)) {
            name = self.tokens.word().map(String::from);
            self.properties(&mut left);
        }
        left.class = self.name()?;
        left.qualifier = self.qualifier();
        left.role = self.role();
        let heads = self.direction()?;
        left.is_navigable = heads[0];
        let right = End { is_navigable: heads[1], ..self.right_end()? };
        self.model.associations.push(Association {
            name,
            ends: vec![left, right],
            class: None,
            about,
        });
        Some(())
    }

    /// `-> (role) Part [*];` inside the class of the whole.
    pub(super) fn direct_composition(&mut self, class: Name, about: About) -> Option<()> {
        let whole = End {
            class,
            multiplicity: Some(Multiplicity::ONE),
            aggregation: Some(Aggregation::Composite),
            about: About::at(about.span),
            ..End::default()
        };
        let part = End { is_navigable: true, ..self.right_end()? };
        self.model.associations.push(Association {
            name: None,
            ends: vec![whole, part],
            class: None,
            about,
        });
        Some(())
    }

    fn right_end(&mut self) -> Option<End> {
        let about = About::at(self.tokens.span());
        let mut end =
            End { role: self.role(), qualifier: self.qualifier(), about, ..End::default() };
        end.class = self.name()?;
        self.properties(&mut end);
        self.tokens.expect(";").map(|()| end)
    }

    fn starts_multiplicity(&self, ahead: usize) -> bool {
        self.tokens.peek(ahead) == "["
            && self.tokens.peek(ahead + 1).starts_with(|c: char| c == '*' || c.is_ascii_digit())
    }

    /// Modifiers, a multiplicity and `{ordered}`, in any order.
    fn properties(&mut self, end: &mut End) {
        loop {
            end.about.stereotypes.extend(self.trailing_modifiers().about.stereotypes);
            let span = self.tokens.span();
            if self.starts_multiplicity(0)
                && let Some(text) = self.tokens.enclosed("[")
            {
                end.multiplicity = Multiplicity::parse(&text);
                if end.multiplicity.is_none() {
                    self.report
                        .warn(span, format!("`[{text}]` is no multiplicity, so it is skipped"));
                }
            } else if let Some(property) = self.tokens.enclosed("{") {
                match property.as_str() {
                    "ordered" => end.is_ordered = true,
                    _ => end.about.stereotypes.push(property),
                }
            } else {
                return;
            }
        }
    }

    /// `[Type]`, or `[[attribute]]`.
    fn qualifier(&mut self) -> Option<Qualifier> {
        let text = self.tokens.enclosed("[")?;
        Some(match text.strip_prefix('[') {
            Some(name) => {
                Qualifier { name: name.trim_matches([']', ' ']).to_owned(), ty: Type::Unspecified }
            }
            None => Qualifier { name: String::new(), ty: parse_type(&text) },
        })
    }
}
