//! The small macros: values, static attributes, schedulers and system functions.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote, quote_spanned};
use syn::punctuated::Punctuated;
use syn::{Attribute, Generics, Item, ItemFn, ItemStruct, Path, Token};

use super::{field, register};
use crate::errors::Errors;
use crate::names::{private, private_at, start, text};
use crate::syntax::data;

/// The attributes that make a type plain data, less the derives that its author has written.
pub(super) fn derives(attrs: &[Attribute], generics: &Generics) -> TokenStream {
    let private = private();
    let lists = attrs.iter().filter(|attr| attr.path().is_ident("derive"));
    let written: Vec<Path> = lists
        .flat_map(|attr| attr.parse_args_with(Punctuated::<Path, Token![,]>::parse_terminated))
        .flatten()
        .collect();
    let all = [
        ("Clone", quote!(::core::clone::Clone)),
        ("Debug", quote!(::core::fmt::Debug)),
        ("Serialize", quote!(#private::serde::Serialize)),
        ("Deserialize", quote!(#private::serde::Deserialize)),
    ];
    let is_written = |name: &str| {
        written.iter().any(|path| path.segments.last().is_some_and(|last| last.ident == name))
    };
    let missing = all.iter().filter(|(name, _)| !is_written(name)).map(|(_, path)| path);
    let options = (!is_written("Serialize") || !is_written("Deserialize"))
        .then(|| serde_options(attrs, generics));
    quote!(#[derive(#(#missing),*)] #options)
}

fn serde_options(attrs: &[Attribute], generics: &Generics) -> TokenStream {
    let private = private();
    let has_bound = data::serde_keys(attrs).iter().any(|key| key == "bound");
    let parameters = generics.type_params().map(|parameter| &parameter.ident);
    let (path, bounds) = (
        quote!(#private::serde).to_string().replace(' ', ""),
        quote!(#(#parameters: #private::Data),*).to_string(),
    );
    let bound = (!has_bound && !bounds.is_empty()).then(|| quote!(, bound = #bounds));
    quote!(#[serde(crate = #path #bound)])
}

pub fn value(mut item: Item, errors: &mut Errors) -> TokenStream {
    let (attrs, generics) = match &mut item {
        Item::Struct(item) => {
            data::check_fields(&mut item.fields, errors);
            (&item.attrs, &item.generics)
        }
        Item::Enum(item) => {
            for variant in &mut item.variants {
                data::check_skips(&variant.attrs, errors);
                data::check_fields(&mut variant.fields, errors);
            }
            (&item.attrs, &item.generics)
        }
        _ => return item.into_token_stream(),
    };
    data::check_lifetimes(generics, errors);
    let derives = derives(attrs, generics);
    quote!(#derives #item)
}

pub fn scheduler(item: Item, errors: &mut Errors) -> TokenStream {
    let (Item::Struct(ItemStruct { ident, generics, .. })
    | Item::Enum(syn::ItemEnum { ident, generics, .. })) = &item
    else {
        return item.into_token_stream();
    };
    let private = private_at(ident.span());
    let registration = if generics.params.is_empty() {
        register(quote_spanned!(ident.span()=> Scheduler(&#private::SchedulerInfo::of::<#ident>())))
    } else {
        errors.on(generics, "a scheduler is loaded by its name, so it is not generic; hold an inner one as an `AnyScheduler`");
        TokenStream::new()
    };
    let value = value(item, errors);
    quote!(#value #registration)
}

pub fn statics(mut item: ItemStruct, errors: &mut Errors) -> TokenStream {
    data::check_named_fields(&mut item, "static attributes", errors);
    let (derives, ident, name) =
        (derives(&item.attrs, &item.generics), &item.ident, text(&item.ident));
    if !item.generics.params.is_empty() {
        errors.on(
            &item.generics,
            "there is one set of static attributes (Var. 2.9.1), so their struct is not generic",
        );
        return quote!(#derives #item);
    }
    let private = private();
    let fields = item.fields.iter().filter_map(|own| Some(field(own.ident.as_ref()?, &own.ty)));
    let registration = register(quote!(Statics(<#ident as #private::StaticAttributes>::INFO)));
    quote! {
        #derives #item

        impl #private::StaticAttributes for #ident {
            const INFO: &'static #private::StaticsInfo = &#private::StaticsInfo::new::<Self>(#name, ::core::module_path!(), &[#(#fields),*]);
        }

        #registration
    }
}

pub fn system(item: &ItemFn, errors: &mut Errors) -> TokenStream {
    let (sig, name) = (&item.sig, text(&item.sig.ident));
    if sig.inputs.len() != 1 || sig.asyncness.is_some() || !sig.generics.params.is_empty() {
        errors.on(
            sig,
            format!("write `fn {name}(sys: &mut System)`, which may return `sysmod::Result<()>`"),
        );
        return item.into_token_stream();
    }
    let (private, function) = (private_at(start(&sig.output)), &sig.ident);
    let registration = register(
        quote!(System(#name, |system| #private::SetupResult::into_result(#function(system)))),
    );
    quote!(#item #registration)
}
