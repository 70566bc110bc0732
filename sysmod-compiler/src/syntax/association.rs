//! `#[sysmod::association]`.

use proc_macro2::{Ident, TokenStream};
use syn::parse::{Parse, ParseStream};
use syn::{Field, GenericArgument, ItemStruct, LitStr, PathArguments, Token, Type};

use super::data;
use super::options::{Options, choice, take_attribute, take_marker};
use crate::errors::Errors;

pub struct Association {
    pub item: ItemStruct,
    /// The variant of the runtime's `Realisation`.
    pub realisation: &'static str,
    pub ends: Vec<End>,
    pub qualifiers: Vec<Named>,
    pub attributes: Vec<Named>,
}

pub struct End {
    pub role: Ident,
    pub vis: syn::Visibility,
    pub class: Type,
    pub lower: usize,
    pub upper: Option<usize>,
    pub ordered: bool,
    pub ordered_by: Option<Ident>,
    pub qualified_by: Option<Named>,
    pub whole: Option<Ident>,
}

#[derive(Clone)]
pub struct Named {
    pub name: Ident,
    pub ty: Type,
}

impl Parse for Named {
    fn parse(input: ParseStream<'_>) -> syn::Result<Named> {
        let name = input.parse()?;
        input.parse::<Token![:]>()?;
        Ok(Named { name, ty: input.parse()? })
    }
}

impl Association {
    pub fn parse(mut item: ItemStruct, options: &mut Options, errors: &mut Errors) -> Association {
        data::check_named_fields(&mut item, "an association", errors);
        if !item.generics.params.is_empty() {
            errors.on(
                &item.generics,
                "an association is not generic; declare one for each instance of a generic class",
            );
        }
        let (mut ends, mut qualifiers, mut attributes, mut marked) =
            (Vec::new(), Vec::new(), Vec::new(), 0);
        for field in &mut item.fields {
            let (end, qualifier) = (
                take_attribute(&mut field.attrs, "end", errors),
                take_marker(&mut field.attrs, "qualifier", errors),
            );
            let Some(named) = field.ident.clone().map(|name| Named { name, ty: field.ty.clone() })
            else {
                continue;
            };
            match (end, qualifier) {
                (Some(attr), qualifier) => {
                    qualifier.iter().for_each(|attr| {
                        errors.on(attr, "an end is no qualifier; remove one of the two marks")
                    });
                    marked += 1;
                    ends.extend(End::parse(named.name, field, &attr, errors));
                }
                (None, Some(_)) => qualifiers.push(named),
                (None, None) => attributes.push(named),
            }
        }
        if marked < 2 && !matches!(item.fields, syn::Fields::Unnamed(_)) {
            errors.on(&item.ident, "an association has at least two ends (Def. 2.10.1); mark each like `#[end(\"*\")] role: Ref<Class>`");
        }
        for again in ends.iter().filter_map(|end| end.whole.as_ref()).skip(1) {
            errors.on(again, "a composition has one whole; remove this");
        }
        if let Some((qualifier, Some(_))) =
            qualifiers.first().zip(ends.last().map(|end| &end.qualified_by))
        {
            errors.on(
                &qualifier.name,
                "the last end is qualified by an attribute already; use one kind of qualifier",
            );
        }
        let is_plain = marked == 2 && qualifiers.is_empty() && attributes.is_empty();
        let realisations = [
            ("attribute", "Attribute"),
            ("link_class", "LinkClass"),
            ("collections", "Collections"),
        ];
        let chosen = options.value::<LitStr>("by", "\"link_class\"", errors).and_then(|by| {
            let realisation = choice(&by, &realisations, errors)?;
            if realisation != "LinkClass" && !is_plain {
                errors.on(by, "only a link class can hold a third end, a qualifier or an attribute (Var. 2.10.5); write \"link_class\"");
            }
            Some(realisation)
        });
        let realisation = chosen.unwrap_or(if is_plain { "Collections" } else { "LinkClass" });
        Association { item, realisation, ends, qualifiers, attributes }
    }
}

impl End {
    fn parse(
        role: Ident,
        field: &Field,
        attr: &syn::Attribute,
        errors: &mut Errors,
    ) -> Option<End> {
        let arguments = attr.parse_args_with(|input: ParseStream<'_>| {
            let multiplicity: LitStr = input.parse()?;
            input.parse::<Option<Token![,]>>()?;
            Ok((multiplicity, input.parse::<TokenStream>()?))
        });
        let (bounds, options) = match arguments {
            Ok((multiplicity, options)) => (errors.ok(bounds(&multiplicity)), options),
            Err(_) => {
                errors.on(attr, "an end starts with its multiplicity, as in `#[end(\"0..1\")]` or `#[end(\"*\", ordered)]`");
                (None, TokenStream::new())
            }
        };
        let (lower, upper) = bounds.unwrap_or((0, None));
        let mut options = Options::parse(options, errors);
        let (ordered, ordered_by) =
            (options.flag("ordered", errors), options.value("ordered_by", "attribute", errors));
        if let Some(ordered) = ordered.as_ref().filter(|_| ordered_by.is_some()) {
            errors.on(
                ordered,
                "this orders by insertion, and `ordered_by` by an attribute; keep one",
            );
        }
        let qualified_by = options.list("qualified_by", "attribute: Type", errors);
        qualified_by.iter().skip(1).for_each(|more: &Named| {
            errors.on(&more.name, "one attribute qualifies an end; make it a tuple or a struct")
        });
        let whole = options.flag("whole", errors);
        options.finish(errors);
        let class = referenced(&field.ty).or_else(|| {
            errors.on(&field.ty, "a link has one object at each end, so write `Ref<Class>`; the multiplicity says how many links there may be");
            None
        })?;
        let (vis, ordered, qualified_by) =
            (field.vis.clone(), ordered.is_some(), qualified_by.into_iter().next());
        Some(End { role, vis, class, lower, upper, ordered, ordered_by, qualified_by, whole })
    }
}

/// `C` of `Ref<C>`.
fn referenced(ty: &Type) -> Option<Type> {
    let last = match ty {
        Type::Group(group) => return referenced(&group.elem),
        Type::Path(path) => path.path.segments.last().filter(|last| last.ident == "Ref")?,
        _ => return None,
    };
    let PathArguments::AngleBracketed(arguments) = &last.arguments else { return None };
    if let GenericArgument::Type(class) = arguments.args.first()? {
        Some(class.clone())
    } else {
        None
    }
}

fn bounds(multiplicity: &LitStr) -> syn::Result<(usize, Option<usize>)> {
    let text = multiplicity.value().replace(' ', "");
    let number = |digits: &str| digits.parse::<u32>().ok().map(|number| number as usize);
    let bounds = match text.split_once("..") {
        None if text == "*" => Some((0, None)),
        None => number(&text).map(|exact| (exact, Some(exact))),
        Some((lower, "*")) => number(lower).map(|lower| (lower, None)),
        Some((lower, upper)) => number(lower).zip(number(upper).map(Some)),
    };
    let message = match bounds {
        Some((lower, Some(upper))) if lower > upper => {
            "the lower bound is above the upper one (Var. 2.10.3); swap them"
        }
        Some(bounds) => return Ok(bounds),
        None => "write a multiplicity like \"1\", \"0..1\", \"2..4\", \"1..*\" or \"*\"",
    };
    Err(syn::Error::new_spanned(multiplicity, message))
}
