//! Refuses the types that can be seen not to be plain data.

use proc_macro2::TokenTree;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Fields, Generics, Meta, Type};

use crate::errors::Errors;
use crate::names::private;

/// Replaces what is wrong in `ty`, so that it causes no other error.
pub fn check_type(ty: &mut Type, errors: &mut Errors) {
    TypeChecker(errors).visit_type_mut(ty);
}

struct TypeChecker<'a>(&'a mut Errors);

impl VisitMut for TypeChecker<'_> {
    fn visit_type_mut(&mut self, ty: &mut Type) {
        let message = match &*ty {
            Type::Path(_) if is_phantom(ty) => return,
            Type::Path(path) => {
                for segment in &path.path.segments {
                    if let Some(kind) =
                        ["Map", "Set"].iter().find(|kind| segment.ident == format!("Hash{kind}"))
                    {
                        let message = format!(
                            "the order of a `Hash{kind}` differs from run to run, so equal states would differ; use `BTree{kind}`"
                        );
                        self.0.on(&segment.ident, message);
                    }
                }
                return visit_mut::visit_type_mut(self, ty);
            }
            Type::Reference(_) | Type::Ptr(_) => {
                "a borrow is not plain data; use an owned type such as `String` or `Vec<T>`, or `Ref<Class>` for an object"
            }
            Type::ImplTrait(_) | Type::TraitObject(_) | Type::FnPtr(_) => {
                "this is not plain data; use a concrete type, an enum, or `Ref<Interface>` for an object"
            }
            Type::Never(_) => {
                "`!` is not plain data; an operation that never returns needs no result type"
            }
            _ => return visit_mut::visit_type_mut(self, ty),
        };
        // An error in place of a type counts as `()`. One inside a projection fits everywhere.
        let error = self.0.replace(&*ty, message);
        *ty = Type::Verbatim(quote::quote!(<[(); #error] as ::core::ops::Deref>::Target));
    }
}

pub fn is_phantom(ty: &Type) -> bool {
    matches!(ty, Type::Path(path) if path.path.segments.last().is_some_and(|last| last.ident == "PhantomData"))
}

/// The keys of the `#[serde(..)]` attributes.
pub fn serde_keys(attrs: &[Attribute]) -> Vec<syn::Ident> {
    let lists = attrs.iter().filter_map(|attr| match &attr.meta {
        Meta::List(list) if list.path.is_ident("serde") => Some(list.tokens.clone()),
        _ => None,
    });
    lists
        .flatten()
        .filter_map(|token| if let TokenTree::Ident(key) = token { Some(key) } else { None })
        .collect()
}

pub fn check_skips(attrs: &[Attribute], errors: &mut Errors) {
    for key in serde_keys(attrs).iter().filter(|key| {
        ["skip", "skip_serializing", "skip_deserializing"].iter().any(|skip| *key == skip)
    }) {
        errors.on(key, "what serde skips would be lost from snapshots and invisible to the search; remove this, or compute the value when it is needed");
    }
}

pub fn check_fields(fields: &mut Fields, errors: &mut Errors) {
    for field in fields.iter_mut().filter(|field| !is_phantom(&field.ty)) {
        check_type(&mut field.ty, errors);
        check_skips(&field.attrs, errors);
    }
}

/// For structs whose fields the runtime finds by their names.
pub fn check_named_fields(item: &mut syn::ItemStruct, what: &str, errors: &mut Errors) {
    check_fields(&mut item.fields, errors);
    if matches!(item.fields, Fields::Unnamed(_))
        && !item.fields.iter().all(|field| is_phantom(&field.ty))
    {
        errors.on(
            &item.fields,
            format!(
                "the fields of {what} need names; write `struct {} {{ name: Type }}`",
                item.ident
            ),
        );
    }
    let on_fields = item.fields.iter().flat_map(|field| serde_keys(&field.attrs));
    let reshaping = on_fields
        .filter(|key| ["rename", "flatten", "skip_serializing_if"].iter().any(|name| key == name));
    for key in reshaping.chain(serde_keys(&item.attrs).into_iter().take(1)) {
        errors.on(key, format!("the fields of {what} are stored under their own names; put this on a `#[sysmod::value]` type instead"));
    }
}

pub fn check_lifetimes(generics: &Generics, errors: &mut Errors) {
    for lifetime in generics.lifetimes() {
        errors.on(lifetime, "plain data borrows nothing; remove the lifetime, and use owned types");
    }
}

/// The generics, with every type parameter bound to be data.
pub fn bounded(generics: &Generics) -> Generics {
    let (private, mut bounded) = (private(), generics.clone());
    for parameter in generics.type_params().map(|parameter| &parameter.ident) {
        bounded.make_where_clause().predicates.push(syn::parse_quote!(#parameter: #private::Data));
    }
    bounded
}
