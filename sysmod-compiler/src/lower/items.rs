//! Items inside a body, which have to be in scope in every arm that their block is cut into.

use quote::ToTokens;
use syn::{Block, Ident, Item, Stmt};

use super::Lowerer;
use crate::names::count_idents;

fn is_macro_definition(item: &Item) -> bool {
    matches!(item, Item::Macro(item) if item.ident.is_some())
}

fn name(item: &Item) -> Option<&Ident> {
    match item {
        Item::Const(item) => Some(&item.ident),
        Item::Enum(item) => Some(&item.ident),
        Item::Fn(item) => Some(&item.sig.ident),
        Item::Mod(item) => Some(&item.ident),
        Item::Static(item) => Some(&item.ident),
        Item::Struct(item) => Some(&item.ident),
        Item::Trait(item) => Some(&item.ident),
        Item::Type(item) => Some(&item.ident),
        _ => None,
    }
}

impl Lowerer<'_> {
    /// Takes the items out of a block and opens their scope, which the caller pops.
    ///
    /// Functions, constants and imports are repeated in each arm. A type has an identity, so it moves
    /// to the top of the method, with the items beside it.
    pub(super) fn enter_items(&mut self, block: &mut Block) {
        let is_item = |stmt: &Stmt| matches!(stmt, Stmt::Item(item) if !is_macro_definition(item));
        if !block.stmts.iter().any(is_item) {
            return self.scoped_items.push(Vec::new());
        }
        let tokens = block.to_token_stream();
        let taken = block.stmts.extract_if(.., |stmt| is_item(stmt));
        let mut items: Vec<_> = taken
            .filter_map(|stmt| if let Stmt::Item(item) = stmt { Some(item) } else { None })
            .collect();
        let can_repeat = items.iter().all(|item| {
            matches!(item, Item::Const(_) | Item::Fn(_) | Item::Type(_) | Item::Use(_))
        });
        if self.scoped_items.is_empty() || !can_repeat {
            for name in items.iter().filter_map(name).filter(|name| *name != "_") {
                let count = |tokens: &proc_macro2::TokenStream| {
                    count_idents(tokens.clone(), &|ident| ident == name)
                };
                if count(&self.whole_body) > count(&tokens) {
                    let message = format!(
                        "`{name}` has to move to the top of the method, where its name is in use; rename it, or move it there yourself"
                    );
                    self.errors.on(name, message);
                }
            }
            self.graph.hoisted.append(&mut items);
        }
        self.graph.segments[self.current]
            .extend(items.iter().map(|item| Stmt::Item(perhaps_unused(item))));
        self.scoped_items.push(items.iter().map(perhaps_unused).collect());
    }

    /// A `macro_rules!` stays in its place, since it sees the locals before it, and is repeated later.
    pub(super) fn define_macro(&mut self, item: Item) {
        let item = perhaps_unused(&item);
        self.graph.segments[self.current].push(Stmt::Item(item.clone()));
        self.scoped_items.last_mut().into_iter().for_each(|scope| scope.push(item.clone()));
    }
}

fn perhaps_unused(item: &Item) -> Item {
    let mut item = item.clone();
    if let Item::Const(syn::ItemConst { attrs, .. })
    | Item::Fn(syn::ItemFn { attrs, .. })
    | Item::Macro(syn::ItemMacro { attrs, .. })
    | Item::Type(syn::ItemType { attrs, .. })
    | Item::Use(syn::ItemUse { attrs, .. }) = &mut item
    {
        attrs.push(syn::parse_quote!(#[allow(dead_code, unused_imports, unused_macros)]));
    }
    item
}
