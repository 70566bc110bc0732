//! The options in an attribute's parentheses, and the attributes that only sysmod knows.

use proc_macro2::{Delimiter, Ident, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{Attribute, Meta, Token};

use crate::errors::Errors;

enum Argument {
    None,
    Assigned(TokenStream),
    Listed(TokenStream),
}

/// `flag`, `name = value` and `name(a, b)`, separated by commas. Asking for one takes it out.
pub struct Options {
    given: Vec<(Ident, Argument)>,
    asked: Vec<&'static str>,
}

impl Options {
    pub fn parse(tokens: TokenStream, errors: &mut Errors) -> Options {
        let all = |input: ParseStream<'_>| {
            Punctuated::<_, Token![,]>::parse_terminated_with(input, option)
        };
        let mut given: Vec<(Ident, Argument)> = Vec::new();
        for (name, argument) in errors.ok(all.parse2(tokens)).into_iter().flatten() {
            if given.iter().any(|(earlier, _)| *earlier == name) {
                errors.on(&name, format!("`{name}` is given twice; remove one"));
            } else {
                given.push((name, argument));
            }
        }
        Options { given, asked: Vec::new() }
    }

    fn take(&mut self, name: &'static str) -> Option<(Ident, Argument)> {
        self.asked.push(name);
        let position = self.given.iter().position(|(given, _)| given == name)?;
        Some(self.given.remove(position))
    }

    pub fn flag(&mut self, name: &'static str, errors: &mut Errors) -> Option<Ident> {
        let (ident, argument) = self.take(name)?;
        if !matches!(argument, Argument::None) {
            errors.on(&ident, format!("`{name}` takes no value; write it alone"));
        }
        Some(ident)
    }

    /// `name = value`, where `example` shows a value.
    pub fn value<T: Parse>(
        &mut self,
        name: &'static str,
        example: &str,
        errors: &mut Errors,
    ) -> Option<T> {
        let (ident, argument) = self.take(name)?;
        let value =
            if let Argument::Assigned(tokens) = argument { syn::parse2(tokens).ok() } else { None };
        if value.is_none() {
            errors.on(ident, format!("write this like `{name} = {example}`"));
        }
        value
    }

    /// `name(a, b)`, where `example` shows an item.
    pub fn list<T: Parse>(
        &mut self,
        name: &'static str,
        example: &str,
        errors: &mut Errors,
    ) -> Vec<T> {
        let Some((ident, argument)) = self.take(name) else { return Vec::new() };
        let items = match argument {
            Argument::Listed(tokens) => {
                Punctuated::<T, Token![,]>::parse_terminated.parse2(tokens).ok()
            }
            _ => None,
        };
        if items.is_none() {
            errors.on(ident, format!("write this like `{name}({example})`"));
        }
        items.into_iter().flatten().collect()
    }

    /// Reports the options that nobody asked for.
    pub fn finish(self, errors: &mut Errors) {
        for (name, _) in self.given {
            let hint = match self.asked[..] {
                [] => "this takes no options".to_owned(),
                _ => format!("the options here are `{}`", self.asked.join("`, `")),
            };
            errors.on(&name, format!("unknown option `{name}`; {hint}"));
        }
    }
}

fn option(input: ParseStream<'_>) -> syn::Result<(Ident, Argument)> {
    let name = input.call(Ident::parse_any)?;
    let assigned = input.parse::<Option<Token![=]>>()?.is_some();
    let mut rest = Vec::new();
    while !input.is_empty() && !input.peek(Token![,]) {
        rest.push(input.parse::<TokenTree>()?);
    }
    match &rest[..] {
        _ if assigned => Ok((name, Argument::Assigned(rest.into_iter().collect()))),
        [] => Ok((name, Argument::None)),
        [TokenTree::Group(group)] if group.delimiter() == Delimiter::Parenthesis => {
            Ok((name, Argument::Listed(group.stream())))
        }
        [other, ..] => Err(syn::Error::new(other.span(), "expected `,`, `= value` or `(..)` here")),
    }
}

/// The one of `choices` that a string names.
pub fn choice<T: Copy>(
    text: &syn::LitStr,
    choices: &[(&str, T)],
    errors: &mut Errors,
) -> Option<T> {
    let found = choices.iter().find(|(name, _)| *name == text.value());
    if found.is_none() {
        let names: Vec<_> = choices.iter().map(|(name, _)| format!("\"{name}\"")).collect();
        errors.on(text, format!("write one of {}", names.join(", ")));
    }
    found.map(|(_, value)| *value)
}

/// Takes the attribute of this name out of `attrs`.
pub fn take_attribute(
    attrs: &mut Vec<Attribute>,
    name: &str,
    errors: &mut Errors,
) -> Option<Attribute> {
    let mut taken = attrs.extract_if(.., |attr| attr.path().is_ident(name));
    let first = taken.next();
    taken.for_each(|again| errors.on(again, format!("`#[{name}]` is given twice; write it once")));
    first
}

/// Takes `#[name]` out of `attrs`.
pub fn take_marker(
    attrs: &mut Vec<Attribute>,
    name: &str,
    errors: &mut Errors,
) -> Option<Attribute> {
    let attr = take_attribute(attrs, name, errors)?;
    if !matches!(attr.meta, Meta::Path(_)) {
        errors.on(&attr, format!("this takes no arguments; write `#[{name}]`"));
    }
    Some(attr)
}

/// Takes `#[name(argument)]` out of `attrs`, where `example` shows an argument.
pub fn take_argument<T: Parse>(
    attrs: &mut Vec<Attribute>,
    name: &str,
    example: &str,
    errors: &mut Errors,
) -> Option<T> {
    let attr = take_attribute(attrs, name, errors)?;
    attr.parse_args()
        .map_err(|_| errors.on(&attr, format!("write this like `#[{name}({example})]`")))
        .ok()
}

pub fn conditions(attrs: &[Attribute]) -> Vec<Attribute> {
    attrs.iter().filter(|attr| attr.path().is_ident("cfg")).cloned().collect()
}
