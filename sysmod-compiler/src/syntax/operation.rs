//! One operation: its signature, its attributes and its body.

use proc_macro2::{Ident, Span};
use quote::ToTokens;
use syn::parse::{Parse, ParseStream};
use syn::{
    Attribute, Block, Expr, FnArg, ImplItem, LitStr, Meta, Pat, PatType, ReceiverKind, ReturnType,
    Signature, Token, Type, Visibility,
};

use super::data::check_type;
use super::options::{choice, conditions, take_argument, take_attribute, take_marker};
use crate::errors::Errors;
use crate::names::{count_idents, hidden, mentions, text};

/// Where a step of an `async fn` ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Steps {
    Await,
    Statement,
}

impl Steps {
    pub fn parse(text: &LitStr, errors: &mut Errors) -> Option<Steps> {
        choice(text, &[("await", Steps::Await), ("statement", Steps::Statement)], errors)
    }
}

/// A function in an `impl`, with or without a body.
pub struct Function {
    attrs: Vec<Attribute>,
    vis: Visibility,
    pub sig: Signature,
    body: Option<Block>,
}

impl Parse for Function {
    fn parse(input: ParseStream<'_>) -> syn::Result<Function> {
        let function = Function {
            attrs: input.call(Attribute::parse_outer)?,
            vis: input.parse()?,
            sig: input.parse()?,
            body: None,
        };
        input.parse::<Token![;]>().map(|_| function)
    }
}

impl Function {
    pub fn of(item: &ImplItem) -> Option<Function> {
        match item.clone() {
            ImplItem::Fn(item) => Some(Function {
                attrs: item.attrs,
                vis: item.vis,
                sig: item.sig,
                body: Some(item.block),
            }),
            ImplItem::Verbatim(tokens) => syn::parse2(tokens).ok(),
            _ => None,
        }
    }
}

pub struct Operation {
    /// Documentation and whatever else is meant for callers.
    pub outer_attrs: Vec<Attribute>,
    pub inner_attrs: Vec<Attribute>,
    pub conditions: Vec<Attribute>,
    pub vis: Visibility,
    pub name: Ident,
    /// The `self` token, and whether it is `&mut`.
    pub receiver: Option<(Token![self], bool)>,
    pub cx: Ident,
    /// The type of `cx`, if the user declared it.
    pub cx_type: Option<Type>,
    pub parameters: Vec<Parameter>,
    pub result: Type,
    pub body: Option<Block>,
    /// `None` for a plain `fn`.
    pub steps: Option<Steps>,
    pub guard: Option<Expr>,
    pub synchronized: bool,
    pub priority: Option<Expr>,
    pub cost: Option<Expr>,
    /// The rules that it breaks outside its own text.
    pub breaks: crate::rules::Rules,
}

pub struct Parameter {
    pub pat: Pat,
    pub ty: Type,
    /// The pattern's name, or one made from its position.
    pub name: Ident,
}

/// Methods that `Ref` has through standard traits, and that would be found before an operation.
const RESERVED: &[&str] = &[
    "borrow",
    "borrow_mut",
    "clamp",
    "clone",
    "clone_from",
    "clone_into",
    "cmp",
    "deref",
    "eq",
    "fmt",
    "ge",
    "gt",
    "hash",
    "into",
    "le",
    "lt",
    "max",
    "min",
    "ne",
    "partial_cmp",
    "serialize",
    "to_owned",
    "try_into",
    "type_id",
];

impl Operation {
    pub fn parse(
        function: Function,
        is_static: bool,
        block_steps: Steps,
        errors: &mut Errors,
    ) -> Operation {
        let Function { mut attrs, vis, sig, body } = function;
        check_signature(&sig, is_static, errors);
        let own_steps = take_attribute(&mut attrs, "steps", errors)
            .and_then(|attr| parse_steps(&attr, &sig, errors));
        let guard = take_argument(&mut attrs, "when", "self.count > 0", errors);
        let synchronized = take_marker(&mut attrs, "synchronized", errors).is_some();
        let priority = take_argument(&mut attrs, "priority", "1", errors);
        let cost = take_argument(&mut attrs, "cost", "2", errors);
        let conditions = conditions(&attrs);
        attrs.retain(|attr| !attr.path().is_ident("cfg"));
        let for_callers = |attr: &Attribute| {
            ["doc", "deprecated", "must_use"].iter().any(|name| attr.path().is_ident(name))
        };
        let (outer_attrs, mut inner_attrs): (Vec<_>, Vec<_>) =
            attrs.into_iter().partition(for_callers);
        inner_attrs.iter_mut().for_each(|attr| attr.style = syn::AttrStyle::Outer);
        let mut operation = Operation {
            outer_attrs,
            inner_attrs,
            conditions,
            vis,
            name: sig.ident,
            receiver: None,
            cx: hidden("cx", Span::call_site()),
            cx_type: None,
            parameters: Vec::new(),
            result: match sig.output {
                ReturnType::Type(_, ty) => *ty,
                ReturnType::Default => syn::parse_quote!(()),
            },
            body,
            steps: sig.asyncness.map(|_| own_steps.unwrap_or(block_steps)),
            guard,
            synchronized,
            priority,
            cost,
            breaks: crate::rules::Rules::new(),
        };
        check_type(&mut operation.result, errors);
        sig.inputs.into_iter().for_each(|input| operation.add_input(input, is_static, errors));
        operation.check_attributes(is_static, errors);
        operation
    }

    pub fn guard_reads(&self, parameter: &Parameter) -> bool {
        let is_read = |name: &Ident| {
            self.guard.as_ref().is_some_and(|guard| mentions(guard, &[&name.to_string()]))
        };
        count_idents(parameter.pat.to_token_stream(), &is_read) > 0
    }

    fn add_input(&mut self, input: FnArg, is_static: bool, errors: &mut Errors) {
        let PatType { pat, mut ty, .. } = match input {
            FnArg::Receiver(receiver) => {
                let mutates = !matches!(receiver.kind, ReceiverKind::Reference(_, _, None));
                if is_static {
                    errors.on(
                        &receiver,
                        "a static operation has no `self`; move this to a `#[sysmod::class]` block",
                    );
                } else if !matches!(receiver.kind, ReceiverKind::Reference(..)) {
                    errors.on(&receiver, "an object stays in its system; write `&self` or `&mut self`, and end it with `cx.destroy(cx.this())`");
                }
                // Neither body could be checked without errors that only repeat this one.
                if is_static || !matches!(receiver.kind, ReceiverKind::Reference(..)) {
                    self.body = self.body.take().map(|_| syn::parse_quote!({ loop {} }));
                }
                self.receiver = (!is_static).then_some((receiver.self_token, mutates));
                return;
            }
            FnArg::Typed(input) => input,
        };
        if let Some(cx) = context_type(&ty) {
            let is_first = self.parameters.is_empty() && self.cx_type.is_none();
            if !is_first
                || !matches!(&*ty, Type::Reference(reference) if reference.mutability.is_some())
            {
                errors.on(
                    &ty,
                    "the context is the first parameter after `self`, written `cx: &mut Cx<Self>`",
                );
            }
            if let Pat::Ident(pat) = *pat {
                self.cx = pat.ident;
            }
            self.cx_type = Some(cx.clone());
            return;
        }
        check_type(&mut ty, errors);
        let name = match &*pat {
            Pat::Ident(pat) => pat.ident.clone(),
            _ => quote::format_ident!("argument_{}", self.parameters.len() + 1),
        };
        self.parameters.push(Parameter { pat: *pat, ty: *ty, name });
    }

    fn check_attributes(&mut self, is_static: bool, errors: &mut Errors) {
        let Some(guard) = &self.guard else { return };
        let problem = if self.body.is_none() {
            "an operation without a body has no guard; put it on the overriding methods"
        } else if is_static {
            "a guard reads the attributes of `self`, which a static operation does not have"
        } else if mentions(guard, &["await", &text(&self.cx)]) {
            "a guard reads only attributes and parameters; keep what it needs in an attribute"
        } else {
            if let Some(cost) = self.cost.take() {
                errors.on(cost, "the guard might no longer hold after this cost; write `cx.work(..).await` where the work belongs");
            }
            return;
        };
        errors.on(guard, problem);
        self.guard = None;
    }
}

fn context_type(ty: &Type) -> Option<&Type> {
    match ty {
        Type::Reference(reference) => context_type(&reference.elem),
        Type::Group(group) => context_type(&group.elem),
        Type::Path(path) => path
            .path
            .segments
            .last()
            .filter(|last| last.ident == "Cx" && !last.arguments.is_none())
            .map(|_| ty),
        _ => None,
    }
}

fn check_signature(sig: &Signature, is_static: bool, errors: &mut Errors) {
    let name = &sig.ident;
    if !is_static && RESERVED.iter().any(|reserved| name == reserved) {
        errors.on(name, format!("`object.{name}(..)` would be the method that every `Ref` has; give the operation another name"));
    }
    if !sig.generics.params.is_empty() {
        errors.on(&sig.generics, "an operation has one signature (Def. 3.1.1); make the class generic, or this a helper in an ordinary `impl`");
    }
    if sig.constness.is_some() || sig.abi.is_some() || !matches!(sig.safety, syn::Safety::Default) {
        errors.on(
            sig.fn_token,
            "an operation is a `fn` or an `async fn`; make this a helper in an ordinary `impl`",
        );
    }
}

fn parse_steps(attr: &Attribute, sig: &Signature, errors: &mut Errors) -> Option<Steps> {
    match &attr.meta {
        _ if sig.asyncness.is_none() => {
            errors.on(attr, "a plain `fn` is always one step; write `async fn`")
        }
        Meta::NameValue(syn::MetaNameValue {
            value: Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(text), .. }),
            ..
        }) => {
            return Steps::parse(text, errors);
        }
        _ => errors.on(attr, "write this like `#[steps = \"statement\"]`"),
    }
    None
}
