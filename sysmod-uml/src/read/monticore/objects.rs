//! `ann: Person { age = 3; };` and `link owns ann (owner) -> (cars) a, b;`

use super::Parser;
use crate::model::{About, Link, LinkEnd, Object, Slot, Type, Value};
use crate::notation::parse_value;

/// A link between two lists of objects stands for each pair of them.
const MAX_PAIRS: usize = 10_000;

impl Parser<'_, '_> {
    pub(super) fn object_or_link(&mut self) -> Option<()> {
        let about = self.modifiers().about;
        if self.starts_object() {
            return self.object(about).map(drop);
        }
        ["link", "aggregation", "composition"].iter().find(|word| self.tokens.keyword(word))?;
        self.link(about)
    }

    fn starts_object(&mut self) -> bool {
        let start = self.tokens.position();
        self.object_name();
        let is_object = self.tokens.peek(0) == ":";
        self.tokens.go_back_to(start);
        is_object
    }

    /// A word, or a name as MontiCore's reports write it: `@rule(7,3)`.
    fn object_name(&mut self) -> Option<String> {
        let start = self.tokens.position();
        let is_reported = self.tokens.eat("@");
        self.tokens.word()?;
        if is_reported && self.tokens.peek(1).starts_with(char::is_numeric) {
            self.tokens.enclosed("(");
        }
        Some(self.tokens.since(start))
    }

    /// Adds an object and those inside it, and gives its name.
    fn object(&mut self, about: About) -> Option<String> {
        let name = self.object_name();
        self.tokens.expect(":")?;
        let Type::Named(class, _) = self.ty()? else { return None };
        let position = self.model.objects.len();
        let is_anonymous = name.is_none();
        let name =
            name.unwrap_or_else(|| format!("{}_{}", class.simple.to_lowercase(), position + 1));
        self.model.objects.push(Object {
            name: name.clone(),
            is_anonymous,
            class: Some(class),
            slots: Vec::new(),
            about,
        });
        if self.tokens.peek(0) == "{" {
            self.block(|parser| {
                let slot = parser.slot()?;
                parser.model.objects[position].slots.extend(slot);
                Some(())
            })?;
        }
        Some(name)
    }

    /// `int age = 3;`. An attribute without a value, or with `...`, gives no slot.
    fn slot(&mut self) -> Option<Option<Slot>> {
        let span = self.modifiers().about.span;
        if !matches!(self.tokens.peek(1), "=" | "->" | ";") {
            self.ty()?;
        }
        let name = self.tokens.word()?.to_owned();
        let has_value = (self.tokens.eat("=") || self.tokens.eat("->")) && !self.tokens.eat("...");
        let value = if has_value { Some(self.value()?) } else { None };
        self.tokens.expect(";")?;
        Some(value.map(|value| Slot { name, value, span }))
    }

    fn value(&mut self) -> Option<Value> {
        if self.starts_object() {
            return self.object(self.tokens.about()).map(Value::Word);
        }
        if !self.tokens.eat("[") {
            return Some(parse_value(&self.tokens.until(&[";", ","])));
        }
        let mut items = Vec::new();
        while !self.tokens.eat("]") {
            if !self.tokens.eat("...") {
                items.push(self.value()?);
            }
            (self.tokens.eat(",") || self.tokens.peek(0) == "]").then_some(())?;
        }
        Some(Value::List(items))
    }

    fn link(&mut self, about: About) -> Option<()> {
        self.modifiers();
        let association =
            if self.starts_end(1) { self.tokens.word().map(String::from) } else { None };
        self.modifiers();
        let (left, left_key, left_role) = (self.object_names()?, self.key(), self.role());
        self.direction()?;
        let (right_role, right_key, right) = (self.role(), self.key(), self.object_names()?);
        self.trailing_modifiers();
        self.tokens.expect(";")?;
        if left.len() * right.len() > MAX_PAIRS {
            self.report.error(about.span, format!("this stands for more than {MAX_PAIRS} links"));
            return Some(());
        }
        let slots: Vec<_> = left_key.into_iter().chain(right_key).collect();
        for (a, b) in left.iter().flat_map(|a| right.iter().map(move |b| (a, b))) {
            let ends = [(a, &left_role), (b, &right_role)]
                .map(|(object, role)| LinkEnd { object: object.clone(), role: role.clone() });
            let (association, slots, about) = (association.clone(), slots.clone(), about.clone());
            self.model.links.push(Link { association, ends: ends.into(), slots, about });
        }
        Some(())
    }

    fn object_names(&mut self) -> Option<Vec<String>> {
        let mut names = vec![self.object_name()?];
        while self.tokens.eat(",") {
            names.push(self.object_name()?);
        }
        Some(names)
    }

    /// The value of a qualifier, as a slot without a name. `[[name]]` leaves it to that attribute.
    fn key(&mut self) -> Option<Slot> {
        let span = self.tokens.span();
        let text = self.tokens.enclosed("[").filter(|text| !text.starts_with('['))?;
        Some(Slot { name: String::new(), value: parse_value(&text), span })
    }
}
