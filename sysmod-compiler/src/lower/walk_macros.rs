//! Which locals a macro reads.

use proc_macro2::TokenStream;
use syn::visit::Visit;
use syn::{Expr, Lit, Macro};

use super::walk::{Path, Walker, field_path};
use crate::macros::{self, Arguments, Known};
use crate::names::text;

impl Walker {
    pub(super) fn read_macro(&mut self, mac: &Macro) {
        if let Some((known, arguments)) =
            macros::known(mac).and_then(|known| Some((known, Arguments::of(mac)?)))
        {
            self.macro_arguments(known, &arguments);
        } else if !macros::is_inert(mac) {
            self.read_tokens(self.definitions.get(&macros::name(mac)).cloned().unwrap_or_default());
            match Arguments::of(mac) {
                Some(arguments) => {
                    arguments.exprs.iter().for_each(|argument| self.foreign_argument(argument))
                }
                None => self.read_tokens(mac.tokens.clone()),
            }
        }
    }

    fn read_tokens(&mut self, tokens: TokenStream) {
        let mut names = Vec::new();
        macros::possible_locals(tokens, &mut names);
        names.iter().for_each(|name| _ = self.read(name, Path::new()));
    }

    fn formatted(&mut self, arguments: &[Expr]) {
        let mut named = Vec::new();
        for argument in arguments {
            match argument {
                Expr::Assign(argument) => {
                    named.extend(field_path(&argument.left).map(|(name, _)| text(name)));
                    self.place(&argument.right);
                }
                other => _ = self.place(other),
            }
        }
        if let Some(Expr::Lit(syn::ExprLit { lit: Lit::Str(format), .. })) =
            arguments.first().map(ungrouped)
        {
            for name in
                macros::captures(&format.value()).iter().filter(|name| !named.contains(name))
            {
                self.read(name, Path::new());
            }
        }
    }

    /// A foreign macro may or may not evaluate an argument, and may format any string.
    fn foreign_argument(&mut self, argument: &Expr) {
        self.perhaps(|walker| match argument {
            Expr::Assign(assign) => {
                walker.place(&assign.left);
                walker.visit_expr(argument);
            }
            other => walker.formatted(std::slice::from_ref(other)),
        });
    }

    fn macro_arguments(&mut self, known: Known, Arguments { exprs, pattern, .. }: &Arguments) {
        match (known, pattern) {
            (_, Some((pattern, guard))) => {
                exprs.iter().for_each(|expr| self.scrutinee(expr));
                self.perhaps(|walker| {
                    walker.visit_pat(pattern);
                    guard.iter().for_each(|guard| walker.visit_expr(guard));
                });
            }
            (Known::Values, None) => exprs.iter().for_each(|expr| self.visit_expr(expr)),
            (Known::Format { leading: own } | Known::Assert { operands: own }, None) => {
                let (own, message) = exprs.split_at(own.min(exprs.len()));
                self.perhaps(|walker| {
                    own.iter().for_each(|expr| _ = walker.place(expr));
                    walker.formatted(message);
                });
            }
        }
    }
}

fn ungrouped(expr: &Expr) -> &Expr {
    if let Expr::Group(group) = expr { ungrouped(&group.expr) } else { expr }
}
