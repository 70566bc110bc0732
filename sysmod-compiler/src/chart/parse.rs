//! Reads the statements of a chart. One that is broken is skipped, so that the rest is still checked.

use proc_macro2::{Delimiter, Ident, Span, TokenStream, TokenTree};
use quote::format_ident;
use syn::ext::IdentExt;
use syn::parse::discouraged::Speculative;
use syn::parse::{ParseStream, Parser};
use syn::{
    Attribute, LitInt, LitStr, Meta, Result, Token, braced, bracketed, parenthesized, token,
};

use super::syntax::{
    Arrow, Declaration, End, Event, Guard, Kind, Line, Settings, Source, Statement, Trigger,
    Unhandled,
};
use crate::errors::Errors;
use crate::names::text;
use crate::syntax::options::{Options, choice, take_attribute};

const KINDS: [(&str, Kind); 12] = [
    ("state", Kind::State),
    ("parallel", Kind::Parallel),
    ("final", Kind::Final),
    ("history", Kind::History),
    ("deep_history", Kind::DeepHistory),
    ("choice", Kind::Choice),
    ("junction", Kind::Junction),
    ("fork", Kind::Fork),
    ("join", Kind::Join),
    ("entry_point", Kind::EntryPoint),
    ("exit_point", Kind::ExitPoint),
    ("terminate", Kind::Terminate),
];

pub fn source(input: TokenStream, errors: &mut Errors) -> Option<Source> {
    let whole = |input: ParseStream<'_>| {
        let mut attrs = input.call(Attribute::parse_outer)?;
        if !input.peek(Token![impl]) {
            return Err(input.error("a statechart is written `impl Class { .. }`"));
        }
        let span = input.parse::<Token![impl]>()?.span;
        if input.peek(Token![<]) {
            return Err(input.error("a class with a statechart is not generic"));
        }
        let class = input.call(syn::Path::parse_mod_style)?;
        let settings = settings(&mut attrs, &class, errors);
        let (events, machines, body) = Default::default();
        let source = Source { attrs, span, class, settings, events, machines, body };
        let mut reader = Reader { source, depth: 0, errors };
        let body = reader.body(input)?;
        if !input.is_empty() {
            return Err(input.error("give each class a `statechart!` of its own"));
        }
        Ok(Source { body, ..reader.source })
    };
    let source = whole.parse2(input);
    errors.ok(source)
}

fn settings(attrs: &mut Vec<Attribute>, class: &syn::Path, errors: &mut Errors) -> Settings {
    fn setting<T: Copy>(
        (options, errors): (&mut Options, &mut Errors),
        name: &'static str,
        choices: &[(&str, T)],
    ) -> Option<T> {
        let text = options.value(name, &format!("{:?}", choices[1].0), errors)?;
        choice(&text, choices, errors)
    }
    let tokens = match take_attribute(attrs, "chart", errors).map(|attr| attr.meta) {
        Some(Meta::List(list)) => list.tokens,
        _ => TokenStream::new(),
    };
    let options = &mut Options::parse(tokens, errors);
    let is_scxml = setting((options, errors), "semantics", &[("uml", false), ("scxml", true)]);
    let outer_first = setting((options, errors), "priority", &[("inner", false), ("outer", true)]);
    let chooses = setting((options, errors), "ties", &[("choose", true), ("first", false)]);
    let ways =
        [("ignore", Unhandled::Ignore), ("fault", Unhandled::Fault), ("defer", Unhandled::Defer)];
    let class = class.segments.last().map(|last| text(&last.ident)).unwrap_or_default();
    let settings = Settings {
        is_scxml: is_scxml == Some(true),
        outer_first: outer_first == Some(true),
        chooses: chooses.unwrap_or(is_scxml != Some(true)),
        unhandled: setting((options, errors), "unhandled", &ways).unwrap_or(Unhandled::Ignore),
        state_enum: (options.value("states", "Mode", errors))
            .unwrap_or_else(|| format_ident!("{class}State")),
        event_enum: (options.value("events", "Input", errors))
            .unwrap_or_else(|| format_ident!("{class}Event")),
        source: options.value("source", "\"door.puml\"", errors),
    };
    std::mem::replace(options, Options::parse(TokenStream::new(), errors)).finish(errors);
    settings
}

struct Reader<'a> {
    source: Source,
    depth: usize,
    errors: &'a mut Errors,
}

impl Reader<'_> {
    fn body(&mut self, input: ParseStream<'_>) -> Result<Vec<Statement>> {
        let content;
        braced!(content in input);
        let mut statements = Vec::new();
        self.depth += 1;
        while !content.is_empty() {
            let attempt = content.fork();
            match self.statement(&attempt) {
                Ok(statement) => {
                    content.advance_to(&attempt);
                    statements.extend(statement);
                }
                Err(error) => {
                    self.errors.push(error);
                    while content.parse().is_ok_and(|token| !ends_statement(&token)) {}
                }
            }
        }
        self.depth -= 1;
        Ok(statements)
    }

    fn statement(&mut self, input: ParseStream<'_>) -> Result<Option<Statement>> {
        let docs = input.call(Attribute::parse_outer)?;
        if let Some(other) = docs.iter().find(|attr| !attr.path().is_ident("doc")) {
            self.errors.on(
                other,
                "only doc comments go here; settings go in `#[chart(..)]` on the `impl`",
            );
        }
        if input.parse::<Option<Token![;]>>()?.is_some() {
            return Ok(None);
        }
        // No word is reserved: one starts a statement only if a name follows.
        let ahead = input.fork();
        let Ok(word) = ahead.call(Ident::parse_any) else { return arrow(input, false) };
        let (keyword, is_named) = (word.to_string(), ahead.peek(Ident::peek_any));
        let is_keyword = match &*keyword {
            "entry" | "exit" | "do" => ahead.peek(Token![/]),
            "region" => is_named || ahead.peek(token::Brace),
            "defer" => is_named || ahead.peek(Token![_]),
            "local" => is_named || ahead.peek(Token![->]) && self.depth > 1,
            _ => is_named,
        };
        if !is_keyword {
            return arrow(input, false);
        }
        input.advance_to(&ahead);
        Ok(Some(match &*keyword {
            "event" | "machine" if self.depth > 1 => {
                return Err(syn::Error::new(word.span(), "declare this directly in the `impl`"));
            }
            "event" => {
                self.source.events.extend(list(input, |input| event(input, &docs))?);
                return end(input).map(|()| None);
            }
            "machine" => {
                let machine = (input.call(Ident::parse_any)?, self.body(input)?);
                self.source.machines.push(machine);
                return Ok(None);
            }
            "entry" | "exit" | "do" => {
                input.parse::<Token![/]>()?;
                let behaviour = action(input)?;
                end_after(input, Some(&behaviour))?;
                Statement::Behaviour(word, Box::new(behaviour))
            }
            "region" => {
                let name = is_named.then(|| input.call(Ident::parse_any)).transpose()?;
                Statement::Region(word.span(), name, self.body(input)?)
            }
            "defer" => {
                Statement::Defer(list(input, trigger).and_then(|it| end(input).map(|()| it))?)
            }
            "local" => return arrow(input, true),
            _ => Statement::Vertex(self.declaration(&word, docs, input)?),
        }))
    }

    fn declaration(
        &mut self,
        word: &Ident,
        docs: Vec<Attribute>,
        input: ParseStream<'_>,
    ) -> Result<Declaration> {
        let Some(&(_, kind)) = KINDS.iter().find(|(keyword, _)| word == keyword) else {
            let keywords = KINDS.map(|(keyword, _)| keyword).join("`, `");
            let message =
                format!("expected an arrow, `event`, `region`, `defer`, or one of `{keywords}`");
            return Err(syn::Error::new(word.span(), message));
        };
        let (name, text) = (input.call(Ident::parse_any)?, written_as(input)?);
        let is_submachine = kind == Kind::State && input.parse::<Option<Token![:]>>()?.is_some();
        let submachine = is_submachine.then(|| input.call(Ident::parse_any)).transpose()?;
        let line = line(input)?;
        let has_body = input.peek(token::Brace) && (kind.is_state() || kind == Kind::Final);
        let body = if has_body { self.body(input)? } else { end(input).map(|()| Vec::new())? };
        Ok(Declaration { docs, kind, name, text, submachine, line, body })
    }
}

fn ends_statement(token: &TokenTree) -> bool {
    match token {
        TokenTree::Punct(punct) => punct.as_char() == ';',
        TokenTree::Group(group) => group.delimiter() == Delimiter::Brace,
        _ => false,
    }
}

fn end(input: ParseStream<'_>) -> Result<()> {
    if input.is_empty() { Ok(()) } else { input.parse::<Token![;]>().map(drop) }
}

fn end_after(input: ParseStream<'_>, action: Option<&syn::Expr>) -> Result<()> {
    if matches!(action, Some(syn::Expr::Block(_))) { Ok(()) } else { end(input) }
}

/// As in a `match` arm, a block ends where its brace does.
fn action(input: ParseStream<'_>) -> Result<syn::Expr> {
    if input.peek(token::Brace) { input.parse().map(syn::Expr::Block) } else { input.parse() }
}

fn list<T>(input: ParseStream<'_>, item: impl Fn(ParseStream<'_>) -> Result<T>) -> Result<Vec<T>> {
    let mut items = vec![item(input)?];
    while input.parse::<Option<Token![,]>>()?.is_some() {
        items.push(item(input)?);
    }
    Ok(items)
}

fn written_as(input: ParseStream<'_>) -> Result<Option<LitStr>> {
    input.parse::<Option<Token![as]>>()?.map(|_| input.parse()).transpose()
}

fn line(input: ParseStream<'_>) -> Result<Option<Line>> {
    if input.parse::<Option<Token![@]>>()?.is_none() {
        return Ok(None);
    }
    let file = input.parse::<Option<LitStr>>()?;
    if file.is_some() {
        input.parse::<Token![:]>()?;
    }
    Ok(Some(Line { file, number: input.parse::<LitInt>()?.base10_parse()? }))
}

fn event(input: ParseStream<'_>, docs: &[Attribute]) -> Result<Event> {
    let (name, mut parameters) = (input.parse()?, Vec::new());
    if input.peek(token::Paren) {
        let content;
        parenthesized!(content in input);
        let parameter = |input: ParseStream<'_>| {
            Ok((input.parse()?, input.parse::<Token![:]>().and_then(|_| input.parse())?))
        };
        parameters.extend(content.parse_terminated(parameter, Token![,])?);
    }
    Ok(Event { docs: docs.to_vec(), name, parameters, text: written_as(input)? })
}

fn arrow(input: ParseStream<'_>, is_local: bool) -> Result<Option<Statement>> {
    let span = input.span();
    let ahead = input.fork();
    let has_sources = list(&ahead, arrow_end).is_ok() && ahead.peek(Token![->]);
    let sources = if has_sources { list(input, arrow_end)? } else { Vec::new() };
    let has_targets = input.parse::<Option<Token![->]>>()?.is_some();
    let targets = if has_targets { list(input, arrow_end)? } else { Vec::new() };
    let (mut triggers, mut guard) = (Vec::new(), None);
    if !has_targets || input.parse::<Option<Token![:]>>()?.is_some() {
        if input.peek(Ident::peek_any) || input.peek(Token![_]) {
            triggers = list(input, trigger)?;
        }
        guard = input.peek(token::Bracket).then(|| self::guard(input)).transpose()?;
    }
    let effect = input.parse::<Option<Token![/]>>()?.map(|_| action(input)).transpose()?;
    let line = line(input)?;
    let is_reaction = (!triggers.is_empty() || guard.is_some()) && !is_local;
    if end_after(input, effect.as_ref()).is_err() || !has_targets && !is_reaction {
        return Err(input.error("a transition is written `From -> To: trigger [guard] / effect;`"));
    }
    let arrow = Arrow { span, is_local, sources, targets, triggers, guard, effect, line };
    Ok(Some(Statement::Arrow(Box::new(arrow))))
}

fn path(input: ParseStream<'_>) -> Result<Vec<Ident>> {
    let mut path = vec![input.call(Ident::parse_any)?];
    while input.parse::<Option<Token![.]>>()?.is_some() {
        path.push(input.call(Ident::parse_any)?);
    }
    Ok(path)
}

fn arrow_end(input: ParseStream<'_>) -> Result<End> {
    let path = if input.peek(token::Bracket) { Vec::new() } else { path(input)? };
    if !input.peek(token::Bracket) {
        return Ok(End::Named(path));
    }
    let mark = input.parse::<proc_macro2::Group>()?;
    let span: Span = mark.span();
    match &*mark.stream().to_string().replace(' ', "") {
        "*" if path.is_empty() => Ok(End::Dot(span)),
        "H" => Ok(End::History(path, Kind::History, span)),
        "H*" => Ok(End::History(path, Kind::DeepHistory, span)),
        _ => Err(syn::Error::new(span, "a guard follows a colon: `From -> To: [guard]`")),
    }
}

fn trigger(input: ParseStream<'_>) -> Result<Trigger> {
    if input.parse::<Option<Token![_]>>()?.is_some() {
        return Ok(Trigger::Any);
    }
    let name = input.call(Ident::parse_any)?;
    if !input.peek(token::Paren) {
        return Ok(Trigger::Named(name));
    }
    let argument = input.parse::<proc_macro2::Group>()?;
    match &*name.to_string() {
        "after" => syn::parse2(argument.stream()).map(Trigger::After),
        "when" => syn::parse2(argument.stream()).map(Trigger::When),
        _ => Err(syn::Error::new(
            argument.span(),
            format!(
                "write `{name}` alone; its parameters are in scope by the names that `event` gives them"
            ),
        )),
    }
}

fn guard(input: ParseStream<'_>) -> Result<Guard<Vec<Ident>>> {
    let content;
    bracketed!(content in input);
    let guard = if let Some(token) = content.parse::<Option<Token![else]>>()? {
        Guard::Else(token.span)
    } else if content.parse::<Option<Token![in]>>()?.is_some() {
        Guard::In(path(&content)?)
    } else {
        Guard::Rust(content.parse()?)
    };
    if content.is_empty() { Ok(guard) } else { Err(content.error("a guard is one expression")) }
}
