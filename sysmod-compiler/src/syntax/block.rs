//! `#[sysmod::class]` and `#[sysmod::statics]` on an `impl` block.

use syn::{Generics, ImplItem, ItemImpl, Path, Type};

use super::data;
use super::operation::{Function, Operation, Steps};
use super::options::Options;
use crate::errors::Errors;

pub struct Block {
    pub attrs: Vec<syn::Attribute>,
    pub generics: Generics,
    pub class: Type,
    pub kind: BlockKind,
    /// Whether this is a generator's block, beside the user's one where only one may be.
    pub stubs: bool,
    pub operations: Vec<Operation>,
    /// Constants, and functions without `self`.
    pub others: Vec<ImplItem>,
}

pub enum BlockKind {
    New,
    Overrides { parent: Path },
    Static,
}

impl Block {
    pub fn parse(
        item: ItemImpl,
        is_static: bool,
        options: &mut Options,
        errors: &mut Errors,
    ) -> Block {
        let steps = options
            .value("steps", "\"statement\"", errors)
            .and_then(|text| Steps::parse(&text, errors));
        let kind = match item.trait_ {
            Some((parent, _)) if !is_static => BlockKind::Overrides { parent },
            Some((parent, _)) => {
                errors.on(parent, "static operations are not inherited; write `impl Class { .. }`");
                BlockKind::Static
            }
            None if is_static => BlockKind::Static,
            None => BlockKind::New,
        };
        let generics = item.generics;
        data::check_lifetimes(&generics, errors);
        if is_static && !generics.params.is_empty() {
            errors.on(
                &generics,
                "static operations are not generic; name one instance, as in `impl Stack<i64>`",
            );
        }
        let (mut operations, mut others) = (Vec::<Operation>::new(), Vec::new());
        for item in item.items {
            match Function::of(&item)
                .filter(|function| is_static || function.sig.receiver().is_some())
            {
                Some(function)
                    if operations.iter().any(|earlier| {
                        earlier.name == function.sig.ident && earlier.conditions.is_empty()
                    }) =>
                {
                    let name = &function.sig.ident;
                    errors.on(name, format!("`{name}` is defined twice; calls are bound by name, so give each operation its own"));
                }
                Some(function) => operations.push(Operation::parse(
                    function,
                    is_static,
                    steps.unwrap_or(Steps::Await),
                    errors,
                )),
                None => others.push(item),
            }
        }
        Block {
            attrs: item.attrs,
            generics: data::bounded(&generics),
            class: *item.self_ty,
            kind,
            stubs: !is_static && options.flag("stubs", errors).is_some(),
            operations,
            others,
        }
    }
}
