//! An annotated `impl`: its methods, their call builders, and how the class finds them.

use proc_macro2::{Group, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::Type;

use super::method::{self, Method};
use super::register;
use crate::errors::Errors;
use crate::names::{associated, private, private_at, start, text};
use crate::rules::{self, Rule, Rules};
use crate::syntax::block::{Block, BlockKind};
use crate::syntax::operation::Operation;

pub fn block(mut block: Block, errors: &mut Errors) -> TokenStream {
    let names: Vec<_> = block.operations.iter().map(|operation| operation.name.clone()).collect();
    let bodies: Vec<_> =
        block.operations.iter_mut().map(|operation| operation.body.take()).collect();
    let methods = block
        .operations
        .iter()
        .zip(bodies)
        .map(|(operation, body)| method::method(&block, operation, body, &names, errors));
    let methods: Vec<Method<'_>> = methods.collect();
    let (Block { attrs, class, others, .. }, (generics, _, bounds)) =
        (&block, block.generics.split_for_impl());
    let conditions = crate::syntax::options::conditions(attrs);
    let (bodies, descriptions) = (
        methods.iter().map(|method| &method.body),
        methods.iter().map(|method| &method.description),
    );
    let callers = match block.kind {
        BlockKind::Static => static_builders(&block),
        _ => builders(&block, errors),
    };
    let (listing, checks) = (listing(&block, &methods), checks(&block, &methods));
    quote! {
        #(#attrs)*
        impl #generics #class #bounds { #(#others)* #(#bodies)* }

        #(#conditions)*
        #[allow(dead_code, deprecated, non_snake_case, non_upper_case_globals, private_interfaces, unused_variables, clippy::all, clippy::pedantic, clippy::nursery)]
        const _: () = {
            impl #generics #class #bounds { #(#descriptions)* #checks }
            #callers
            #listing
        };
    }
}

/// `tokens` with the class in place of `Self`, for use in an `impl` of another type.
fn without_self(tokens: TokenStream, class: &Type) -> TokenStream {
    let replace = |token| match token {
        TokenTree::Ident(ident) if ident == "Self" => class.to_token_stream(),
        TokenTree::Group(group) => {
            let mut inner = Group::new(group.delimiter(), without_self(group.stream(), class));
            inner.set_span(group.span());
            inner.into_token_stream()
        }
        other => other.into(),
    };
    tokens.into_iter().map(replace).collect()
}

fn builder(
    block: &Block,
    operation: &Operation,
    receiver: TokenStream,
    oid: TokenStream,
) -> TokenStream {
    let (private, class) = (private(), &block.class);
    let Operation { outer_attrs, conditions, name, result, .. } = operation;
    let vis = if matches!(block.kind, BlockKind::Overrides { .. }) {
        quote!(pub)
    } else {
        operation.vis.to_token_stream()
    };
    let names: Vec<_> = operation.parameters.iter().map(|parameter| &parameter.name).collect();
    let types = operation
        .parameters
        .iter()
        .map(|parameter| without_self(parameter.ty.to_token_stream(), class));
    let (result, arguments) =
        (without_self(result.to_token_stream(), class), crate::lower::tuple(&names));
    let (signature, method) = (associated("signature", name), associated("method", name));
    let attrs = outer_attrs.iter().filter(|attr| !attr.path().is_ident("must_use"));
    let undocumented =
        matches!(block.kind, BlockKind::Overrides { .. }).then(|| quote!(#[allow(missing_docs)]));
    quote! {
        #(#conditions)* #(#attrs)* #undocumented
        #[inline]
        #vis fn #name(#receiver #(#names: #types),*) -> #private::Call<#result> {
            <#class>::#signature.call(<#class>::#method, #oid, #arguments)
        }
    }
}

fn static_builders(block: &Block) -> TokenStream {
    let (private, class) = (private(), &block.class);
    let builders = block.operations.iter().map(|operation| {
        builder(block, operation, TokenStream::new(), quote!(#private::Oid::STATIC))
    });
    quote!(impl #class { #(#builders)* })
}

fn builders(block: &Block, errors: &mut Errors) -> TokenStream {
    let (private, class) = (private(), &block.class);
    let mut ty = class;
    while let Type::Group(group) = ty {
        ty = &group.elem;
    }
    let Type::Path(syn::TypePath { qself: None, path, .. }) = ty else {
        errors.on(
            class,
            "name the class's struct here, as in `impl Account` or `impl crate::bank::Account`",
        );
        return TokenStream::new();
    };
    let mut operations = path.clone();
    if let Some(last) = operations.segments.last_mut() {
        *last = format_ident!("{}Ops", text(&last.ident), span = last.ident.span()).into();
    }
    let mut generics = block.generics.clone();
    generics.params.push(syn::parse_quote!(__Next: #private::Layer));
    let (generics, _, bounds) = generics.split_for_impl();
    let methods = block.operations.iter().map(|operation| {
        let builder = builder(block, operation, quote!(self,), quote!(#private::Layer::oid(self)));
        let (conditions, declares) =
            (&operation.conditions, associated("declares", &operation.name));
        let parameters = operation.parameters.iter().rev().map(|parameter| &parameter.ty);
        let parameters =
            parameters.fold(quote!(()), |rest, ty| quote!((#private::Local<#ty>, #rest)));
        let (result, arity) = (&operation.result, operation.parameters.len());
        let declared =
            without_self(quote!(#private::Declared<#parameters, #result, #arity>), class);
        quote! {
            #builder
            #(#conditions)*
            #[doc(hidden)]
            pub fn #declares(self) -> #declared { #private::Declared(::core::marker::PhantomData) }
        }
    });
    quote!(impl #generics #operations<#class, __Next> #bounds { #(#methods)* })
}

/// Makes the block's methods known: to the class through traits, and to the registry.
fn listing(block: &Block, methods: &[Method<'_>]) -> TokenStream {
    let (private, class, (generics, _, bounds)) =
        (private(), &block.class, block.generics.split_for_impl());
    let list = |keep: &dyn Fn(&Method<'_>) -> bool| {
        let entries = methods.iter().filter(|method| keep(method)).map(|method| {
            let (conditions, method) =
                (&method.operation.conditions, associated("method", &method.operation.name));
            quote!(#(#conditions)* <#class>::#method)
        });
        quote!(&[#(#entries),*])
    };
    let implement = |what: TokenStream, list: TokenStream| quote_spanned!(start(class)=> impl #generics #private::#what for #class #bounds { const METHODS: &'static [&'static #private::Method] = #list; });
    let key = methods.first().map(|method| text(&method.operation.name)).unwrap_or_default();
    let stubs = block.stubs;
    let mut code = match &block.kind {
        BlockKind::Overrides { parent } => {
            implement(quote!(Overrides<#parent, #stubs>), list(&|_| true))
        }
        _ if methods.is_empty() => return TokenStream::new(),
        BlockKind::New if !block.generics.params.is_empty() => {
            implement(quote!(Block<{ #private::hash(#key) }, #stubs>), list(&|_| true))
        }
        BlockKind::New | BlockKind::Static => {
            let list = list(&|_| true);
            register(quote!(Methods(#list)))
        }
    };
    if matches!(block.kind, BlockKind::New) && methods.iter().any(|method| method.is_abstract) {
        code.extend(implement(
            quote!(AbstractOperationsInOneBlock),
            list(&|method| method.is_abstract),
        ));
    }
    if !matches!(block.kind, BlockKind::Static) {
        let runs = methods
            .iter()
            .map(|method| method.operation)
            .filter(|operation| operation.name == "run" && operation.parameters.is_empty());
        code.extend(runs.map(|Operation { conditions, name, .. }| {
            let method = associated("method", name);
            quote!(#(#conditions)* impl #generics #private::Runs for #class #bounds { const RUN: &'static #private::Method = Self::#method; })
        }));
    }
    let mut breaks: Rules =
        methods.iter().flat_map(|method| method.breaks.iter().copied()).collect();
    breaks.extend(matches!(block.kind, BlockKind::Static).then_some(Rule::NO_STATICS));
    code.extend(rules::usage(&breaks, &block.generics, &class.to_token_stream(), &key));
    code
}

/// A function that compiles only if the block fits what the class inherits. It is never called.
fn checks(block: &Block, methods: &[Method<'_>]) -> Option<TokenStream> {
    let (private, class) = (private(), &block.class);
    let function = associated("checks", &methods.first()?.operation.name);
    let statements = methods.iter().map(|&Method { operation, is_abstract, .. }| {
        let (conditions, span, declares) = (&operation.conditions, operation.name.span(), associated("declares", &operation.name));
        let private = private_at(span);
        let is_allowed = is_abstract.then(|| quote_spanned!(span=> fn allowed<C: #private::Abstract>() {} allowed::<Self>();));
        let fits = match &block.kind {
            BlockKind::New => quote_spanned!(span=> #private::check_new((**#private::Ref::<Self>::NIL).#declares());),
            BlockKind::Overrides { parent } => conformance(operation, parent),
            BlockKind::Static => TokenStream::new(),
        };
        quote!(#(#conditions)* { #is_allowed #fits })
    });
    let whole = match &block.kind {
        BlockKind::New => TokenStream::new(),
        BlockKind::Overrides { parent } => {
            quote_spanned!(start(parent)=> fn direct<C: #private::Extends<P>, P>() {} direct::<Self, #parent>();)
        }
        BlockKind::Static => Rule::NO_STATICS.check(&class.to_token_stream(), start(class)),
    };
    let mut probes: Vec<_> =
        methods.iter().map(|method| associated("declares", &method.operation.name)).collect();
    probes.dedup();
    Some(quote! {
        fn #function() {
            #[allow(unused_imports)]
            use #private::Refined as _;
            trait Otherwise: ::core::marker::Sized { #(fn #probes(self) -> #private::Undeclared { #private::Undeclared })* }
            impl Otherwise for #private::Root {}
            #whole
            #(#statements)*
        }
    })
}

/// Checks an override against the operation that it overrides (Def. 3.1.2, Var. 3.1.3).
fn conformance(operation: &Operation, parent: &syn::Path) -> TokenStream {
    let (span, declares) = (operation.name.span(), associated("declares", &operation.name));
    let private = private_at(span);
    let names: Vec<_> =
        (0..operation.parameters.len()).map(|index| format_ident!("parameter_{index}")).collect();
    let pattern = names.iter().rev().fold(quote!(()), |rest, name| quote!((#name, #rest)));
    let arity = names.len();
    let check = |ty: &Type, flow: &dyn Fn(TokenStream) -> TokenStream| {
        let (span, private) = (start(ty), private_at(start(ty)));
        let ends = flow(quote_spanned!(span=> #private::Local::<#ty>::NEW));
        quote_spanned!(span=> #private::flow(#ends).check::<<Self as #private::Class>::Profile>();)
    };
    let parameters = operation
        .parameters
        .iter()
        .zip(&names)
        .map(|(parameter, name)| check(&parameter.ty, &|own| quote!(#name, #own)));
    let result = check(&operation.result, &|own| quote!(#own, result));
    let overridden = quote_spanned!(span=> #private::overridden::<#arity, _>(#private::Ref::<#parent>::NIL.#declares()));
    quote!(let (#pattern, result) = #overridden; #(#parameters)* #result)
}
