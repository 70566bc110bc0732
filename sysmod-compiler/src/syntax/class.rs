//! `#[sysmod::class]` on a struct.

use proc_macro2::{Ident, Span};
use quote::ToTokens;
use syn::{ItemStruct, LitInt, Type};

use super::data;
use super::options::{Options, conditions, take_marker};
use crate::errors::Errors;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Concrete,
    Abstract,
    Interface,
}

pub struct Class {
    pub item: ItemStruct,
    pub kind: Kind,
    pub attributes: Vec<Attribute>,
    pub parents: Vec<Parent>,
    pub profile: Option<Type>,
    pub active: Option<Ident>,
    pub buffer: Option<LitInt>,
}

pub struct Attribute {
    pub name: Ident,
    pub ty: Type,
    pub vis: syn::Visibility,
    pub conditions: Vec<syn::Attribute>,
    /// Where it is marked `#[location]`.
    pub location: Option<Span>,
}

pub struct Parent {
    pub ty: Type,
    /// The `#[extends]` field, which an interface does without.
    pub field: Option<Ident>,
}

impl Class {
    pub fn parse(mut item: ItemStruct, options: &mut Options, errors: &mut Errors) -> Class {
        let kind = match (options.flag("abstract", errors), options.flag("interface", errors)) {
            (None, None) => Kind::Concrete,
            (Some(_), None) => Kind::Abstract,
            (is_abstract, Some(_)) => {
                is_abstract.iter().for_each(|flag| {
                    errors.on(flag, "an interface is abstract anyway; remove this")
                });
                Kind::Interface
            }
        };
        data::check_lifetimes(&item.generics, errors);
        data::check_named_fields(&mut item, "a class", errors);
        let (mut attributes, mut parents) = (Vec::new(), Vec::new());
        for field in &mut item.fields {
            let extends = take_marker(&mut field.attrs, "extends", errors);
            let location = take_marker(&mut field.attrs, "location", errors)
                .map(|attr| crate::names::start(attr.path()));
            if data::is_phantom(&field.ty) {
                field.attrs.push(syn::parse_quote!(#[serde(skip)]));
                continue;
            }
            let (Some(name), ty) = (field.ident.clone(), field.ty.clone()) else { continue };
            if kind == Kind::Interface {
                errors.on(&name, "an interface has no fields; make the class `abstract`, or list other interfaces in `implements(..)`");
            } else if extends.is_some() {
                location.iter().for_each(|span| {
                    errors.at(*span, "a parent is no attribute; mark one of its attributes instead")
                });
                parents.push(Parent { ty, field: Some(name) });
            } else {
                attributes.push(Attribute {
                    name,
                    ty,
                    vis: field.vis.clone(),
                    conditions: conditions(&field.attrs),
                    location,
                });
            }
        }
        parents.extend(
            options
                .list("implements", "Interface", errors)
                .into_iter()
                .map(|ty| Parent { ty, field: None }),
        );
        let parents = distinct_parents(&item.ident, parents, errors);
        let profile = options.value("profile", "MyProfile", errors);
        let (active, buffer) =
            (options.flag("active", errors), options.value("buffer", "16", errors));
        Class { item, kind, attributes, parents, profile, active, buffer }
    }
}

fn distinct_parents(class: &Ident, parents: Vec<Parent>, errors: &mut Errors) -> Vec<Parent> {
    let mut seen = Vec::new();
    let is_sound = |parent: &Parent| {
        let name = parent.ty.to_token_stream().to_string();
        let problem = if *class == name || name == "Self" {
            "a class cannot inherit from itself (Var. 2.7.2); for a link to another object of it, use `Ref<Self>`"
        } else if seen.contains(&name) {
            "this parent is named twice; remove one"
        } else {
            seen.push(name);
            return true;
        };
        errors.on(&parent.ty, problem);
        false
    };
    parents.into_iter().filter(is_sound).collect()
}
