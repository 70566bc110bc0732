//! Checks on the Rust inside a chart, and the places where a `do` behaviour can be cut short.

use quote::ToTokens;
use syn::Expr;
use syn::visit_mut::{self, VisitMut};

use crate::errors::Errors;
use crate::macros;
use crate::names::{hidden, mentions};

pub fn waits(code: &impl ToTokens) -> bool {
    mentions(code, &["await"])
}

/// An action becomes part of a larger function, which it must not jump out of.
pub fn checked(action: &Expr, errors: &mut Errors) -> Expr {
    let mut action = action.clone();
    Jumps { errors, in_loop: false }.visit_expr_mut(&mut action);
    action
}

pub fn checked_guard(guard: &Expr, errors: &mut Errors) -> Expr {
    if waits(guard) {
        errors
            .on(guard, "a guard cannot wait; wait in an effect, and branch at a `choice` after it");
    }
    checked(guard, errors)
}

struct Jumps<'a> {
    errors: &'a mut Errors,
    in_loop: bool,
}

impl VisitMut for Jumps<'_> {
    fn visit_item_mut(&mut self, _: &mut syn::Item) {}

    fn visit_expr_mut(&mut self, expr: &mut Expr) {
        const MESSAGE: &str =
            "a transition runs to its end; handle this case here, or move the code to a method";
        match expr {
            Expr::Closure(_) | Expr::Async(_) => return,
            Expr::Return(jump) => self.errors.on(jump.return_token, MESSAGE),
            Expr::Try(jump) => self.errors.on(jump.question_token, MESSAGE),
            Expr::Break(syn::ExprBreak { label: None, .. })
            | Expr::Continue(syn::ExprContinue { label: None, .. })
                if !self.in_loop =>
            {
                self.errors.on(&expr, MESSAGE)
            }
            _ => {}
        }
        let outer = self.in_loop;
        self.in_loop |= matches!(expr, Expr::Loop(_) | Expr::While(_) | Expr::ForLoop(_));
        visit_mut::visit_expr_mut(self, expr);
        self.in_loop = outer;
    }
}

/// `activity` with `check` after each of its waits.
pub fn interruptible(activity: &Expr, check: &proc_macro2::TokenStream) -> Expr {
    struct Waits<'a>(&'a proc_macro2::TokenStream);

    impl VisitMut for Waits<'_> {
        fn visit_item_mut(&mut self, _: &mut syn::Item) {}

        fn visit_macro_mut(&mut self, mac: &mut syn::Macro) {
            if waits(&mac.tokens) && macros::known(mac).is_some() {
                macros::edit(mac, |argument| self.visit_expr_mut(argument));
            }
        }

        fn visit_expr_mut(&mut self, expr: &mut Expr) {
            if !matches!(expr, Expr::Closure(_) | Expr::Async(_)) {
                visit_mut::visit_expr_mut(self, expr);
            }
            if let Expr::Await(wait) = expr {
                let (value, check) = (hidden("value", wait.await_token.span), self.0);
                *expr = syn::parse_quote!(({ let #value = #wait; #check #value }));
            }
        }
    }

    let mut activity = activity.clone();
    Waits(check).visit_expr_mut(&mut activity);
    activity
}
