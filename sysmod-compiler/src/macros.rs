//! What can be known about the macros in a body.

use proc_macro2::{TokenStream, TokenTree};
use quote::{ToTokens, quote};
use syn::parse::{ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{Expr, Macro, Pat, Token};

/// How a macro of the standard library evaluates its arguments.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Known {
    /// By value, in order.
    Values,
    /// So many arguments of its own, then a format string and what that borrows.
    Format { leading: usize },
    /// So many operands, then a message that is formatted only on failure.
    Assert { operands: usize },
}

pub fn name(mac: &Macro) -> String {
    mac.path.segments.last().map(|segment| segment.ident.to_string()).unwrap_or_default()
}

pub fn known(mac: &Macro) -> Option<Known> {
    Some(match name(mac).as_str() {
        "vec" | "dbg" | "matches" => Known::Values,
        "format" | "print" | "println" | "eprint" | "eprintln" => Known::Format { leading: 0 },
        "panic" | "unreachable" | "todo" | "unimplemented" => Known::Format { leading: 0 },
        "write" | "writeln" => Known::Format { leading: 1 },
        "assert" | "debug_assert" => Known::Assert { operands: 1 },
        "assert_eq" | "assert_ne" | "debug_assert_eq" | "debug_assert_ne" => {
            Known::Assert { operands: 2 }
        }
        _ => return None,
    })
}

pub fn diverges(mac: &Macro) -> bool {
    matches!(name(mac).as_str(), "panic" | "unreachable" | "todo" | "unimplemented" | "unwritten")
}

/// Whether its arguments are not code.
pub fn is_inert(mac: &Macro) -> bool {
    matches!(
        name(mac).as_str(),
        "stringify" | "cfg" | "concat" | "env" | "compile_error" | "macro_rules"
    )
}

/// Arguments that are Rust expressions.
pub struct Arguments {
    pub exprs: Vec<Expr>,
    /// Whether they are `item; count`.
    repeats: bool,
    /// The second argument of `matches!`, and its guard.
    pub pattern: Option<(Pat, Option<Expr>)>,
}

impl Arguments {
    pub fn of(mac: &Macro) -> Option<Arguments> {
        let list = |input: ParseStream<'_>| {
            let mut arguments = Arguments { exprs: Vec::new(), repeats: false, pattern: None };
            if input.is_empty() {
                return Ok(arguments);
            }
            arguments.exprs.push(input.parse()?);
            if input.parse::<Option<Token![;]>>()?.is_some() {
                arguments.repeats = true;
                arguments.exprs.push(input.parse()?);
            } else if name(mac) == "matches" {
                input.parse::<Token![,]>()?;
                let pattern = Pat::parse_multi_with_leading_vert(input)?;
                let guard =
                    input.parse::<Option<Token![if]>>()?.map(|_| input.parse()).transpose()?;
                input.parse::<Option<Token![,]>>()?;
                arguments.pattern = Some((pattern, guard));
            } else if !input.is_empty() {
                input.parse::<Token![,]>()?;
                arguments.exprs.extend(Punctuated::<Expr, Token![,]>::parse_terminated(input)?);
            }
            Ok(arguments)
        };
        if is_inert(mac) { None } else { list.parse2(mac.tokens.clone()).ok() }
    }
}

impl ToTokens for Arguments {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        let exprs = &self.exprs;
        tokens.extend(if self.repeats { quote!(#(#exprs);*) } else { quote!(#(#exprs),*) });
        if let Some((pattern, guard)) = &self.pattern {
            let guard = guard.iter();
            tokens.extend(quote!(, #pattern #(if #guard)*));
        }
    }
}

/// Applies `change` to each argument, if they are expressions. Returns whether they are.
pub fn edit(mac: &mut Macro, change: impl FnMut(&mut Expr)) -> bool {
    let Some(mut arguments) = Arguments::of(mac) else { return false };
    let guard = arguments.pattern.as_mut().and_then(|(_, guard)| guard.as_mut());
    arguments.exprs.iter_mut().chain(guard).for_each(change);
    mac.tokens = arguments.into_token_stream();
    true
}

/// The names that a format string captures: `x` and `w` in `"{x:w$}"`.
pub fn captures(format: &str) -> Vec<String> {
    let is_name = |word: &&str| word.starts_with(|c: char| c.is_alphabetic() || c == '_');
    let format = format.replace("{{", "");
    let mut names = Vec::new();
    for (placeholder, _) in format.split('{').skip(1).filter_map(|rest| rest.split_once('}')) {
        let (argument, spec) = placeholder.split_once(':').unwrap_or((placeholder, ""));
        let counts = spec
            .rsplit('$')
            .skip(1)
            .filter_map(|before| before.rsplit(|c: char| !c.is_alphanumeric() && c != '_').next());
        let counts = counts.map(|count| count.trim_start_matches('0'));
        names
            .extend([argument.trim()].into_iter().chain(counts).filter(is_name).map(str::to_owned));
    }
    names
}

/// Every name in unparsed tokens that could be a local: identifiers, and captures of string literals.
pub fn possible_locals(tokens: TokenStream, names: &mut Vec<String>) {
    let mut dots = 0;
    for token in tokens {
        match &token {
            TokenTree::Group(group) => possible_locals(group.stream(), names),
            // After one dot it is a field or a method, after two the end of a range.
            TokenTree::Ident(ident) if dots != 1 => names.push(crate::names::text(ident)),
            TokenTree::Literal(literal) => {
                if let syn::Lit::Str(text) = syn::Lit::new(literal.clone()) {
                    names.extend(captures(&text.value()));
                }
            }
            _ => {}
        }
        dots = match token {
            TokenTree::Punct(punct) if punct.as_char() == '.' => dots + 1,
            TokenTree::Punct(punct) if punct.as_char() == '$' => 1,
            _ => 0,
        };
    }
}
