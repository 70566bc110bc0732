//! What the templates are told about `impl` blocks.

use std::collections::BTreeMap;

use serde::Serialize;

use super::scope::{Scope, WIDTH};
use super::{Renderer, docs, format};
use crate::plan::{Item, ItemId, Method, Role, Source};
use crate::written;

#[derive(Serialize)]
pub(super) struct Block {
    attribute: &'static str,
    /// Up to and with the opening brace.
    head: String,
    methods: Vec<Function>,
}

#[derive(Serialize)]
struct Function {
    docs: Vec<String>,
    attributes: Vec<&'static str>,
    name: String,
    signature: String,
    /// The opening brace, with the space or line break before it.
    brace: &'static str,
    body: Option<String>,
}

impl Renderer<'_> {
    /// The blocks of the first version of the user's file.
    pub(super) fn seed_blocks(&self, id: ItemId, scope: &mut Scope<'_>) -> Vec<Block> {
        let item = &self.plan.items[id];
        let methods = item
            .methods
            .iter()
            .filter(|method| matches!(method.source, Source::User | Source::Hook { .. }));
        let functions = methods.map(|method| {
            (method.role, function(item, method, Some(stub(item, method)), &[], scope))
        });
        blocks(id, item, functions.collect(), "sysmod::class", scope)
    }

    fn is_in_users_file(&self, id: ItemId, method: &Method) -> bool {
        match self.written.get(&id) {
            Some(names) => names.contains(&method.name),
            None => self.seeds && matches!(method.source, Source::User | Source::Hook { .. }),
        }
    }

    /// The blocks of all the methods that the user's file does not have.
    pub(super) fn generated_blocks(
        &self,
        id: ItemId,
        scope: &mut Scope<'_>,
        bodies: &mut Vec<String>,
    ) -> Vec<Block> {
        let item = &self.plan.items[id];
        let mut functions = Vec::new();
        for method in item.methods.iter().filter(|method| !self.is_in_users_file(id, method)) {
            let mut notes = Vec::new();
            let body = match &method.source {
                Source::Abstract => None,
                Source::User | Source::Hook { .. } => {
                    notes.push(format!(
                        "A stub. Write this method in `{}` and generate again.",
                        written::file_of(item)
                    ));
                    Some(stub(item, method))
                }
                Source::Model(code) => {
                    bodies.push(code.text("        "));
                    Some(format::body_mark(bodies.len() - 1))
                }
                Source::Fields => Some(construction(item, method)),
            };
            functions.push((method.role, function(item, method, body, &notes, scope)));
        }
        blocks(id, item, functions, "sysmod::class(stubs)", scope)
    }
}

/// `second` is the attribute for a block of which the user's file may have a twin.
fn blocks(
    id: ItemId,
    item: &Item,
    functions: Vec<(Role, Function)>,
    second: &'static str,
    scope: &mut Scope<'_>,
) -> Vec<Block> {
    let mut by_role: BTreeMap<_, Vec<_>> = BTreeMap::new();
    functions
        .into_iter()
        .for_each(|(role, function)| by_role.entry(role).or_default().push(function));
    let block = |(role, methods)| {
        let attribute = match role {
            Role::Plain => "",
            // A generic class tells its two blocks of new operations apart, too.
            Role::Operation if !item.generics.is_empty() => second,
            Role::Operation => "sysmod::class",
            Role::Override(_) => second,
            Role::Static => "sysmod::statics",
        };
        let parts = scope.impl_head(id, role);
        let line = parts.join(" ");
        let head = match line.len() {
            width if width + " {".len() <= WIDTH => line + " {",
            _ => parts.join("\n    ") + "\n{",
        };
        Block { attribute, head, methods }
    };
    by_role.into_iter().map(block).collect()
}

fn function(
    item: &Item,
    method: &Method,
    body: Option<String>,
    notes: &[String],
    scope: &mut Scope<'_>,
) -> Function {
    let is_operation = matches!(method.role, Role::Operation | Role::Override(_)) && body.is_some();
    let is_synchronized =
        is_operation && (method.about.has("synchronized") || method.about.has("guarded"));
    let signature = scope.signature(item, method).laid_out();
    // rustfmt leaves less room on the last line of a signature that has several.
    let is_full = signature
        .rsplit_once('\n')
        .is_some_and(|(_, last)| 4 + last.chars().count() + " {".len() > WIDTH);
    Function {
        brace: if is_full { "\n    {" } else { " {" },
        docs: docs::lines(method.about.notes.iter().chain(notes)),
        attributes: Vec::from_iter(is_synchronized.then_some("synchronized")),
        name: method.name.clone(),
        signature,
        body,
    }
}

fn stub(item: &Item, method: &Method) -> String {
    if let Source::Hook { body, .. } = &method.source {
        return body.clone();
    }
    let file = format!("{:?}", written::file_of(item));
    let line = format!("sysmod::unwritten!({file})");
    if 8 + line.len() <= WIDTH {
        line
    } else {
        format!("sysmod::unwritten!(\n            {file}\n        )")
    }
}

fn construction(item: &Item, method: &Method) -> String {
    let given: Vec<_> = method.signature.parameters.iter().map(|(name, _)| name.as_str()).collect();
    let is_whole =
        given.len() == item.fields.len() && item.bases.iter().all(|base| base.field.is_none());
    match (given.is_empty(), is_whole) {
        (true, _) => "Self::default()".to_owned(),
        (_, true) => format!("Self {{ {} }}", given.join(", ")),
        (_, false) => format!("Self {{ {}, ..Self::default() }}", given.join(", ")),
    }
}
