//! `statechart!`: parse, resolve the names, find the compound transitions, emit.
//!
//! A chart becomes operations and helpers of its class, which are then compiled like any others.

mod actions;
mod emit;
mod events;
mod graph;
mod names;
pub mod outline;
mod parse;
mod routes;
mod syntax;
mod tree;

use proc_macro2::TokenStream;
use quote::quote;

pub use self::events::event_variant;
use crate::errors::Errors;

/// The code for the content of a `statechart!`, after every error in it.
pub fn statechart(input: TokenStream) -> TokenStream {
    let mut errors = Errors::default();
    let code = expand(input, &mut errors);
    let errors = errors.finish().err().map(syn::Error::into_compile_error);
    quote!(#errors #code)
}

pub(crate) fn expand(input: TokenStream, errors: &mut Errors) -> TokenStream {
    let before = errors.count();
    let Some(source) = parse::source(input, errors) else { return TokenStream::new() };
    // What a broken statement declares is unknown, so its names would only cause more errors.
    let mut ignored = Errors::default();
    let chart = tree::build(source, if errors.count() > before { &mut ignored } else { errors });
    let routes = if errors.count() > before { Vec::new() } else { routes::find(&chart, errors) };
    emit::chart(&chart, &routes, errors.count() == before, errors)
}

pub(crate) fn is_statechart(mac: &syn::Macro) -> bool {
    crate::macros::name(mac) == "statechart"
}
