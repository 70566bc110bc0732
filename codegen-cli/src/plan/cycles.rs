//! Type arguments of a parent that lead back to the child, as in `Foo implements Comparable<Foo>`.
//!
//! The type `Ref<Foo>` is built from the types of `Foo`'s parents, so it cannot be a part of them.

use std::collections::HashSet;

use super::types::Resolver;
use super::{Form, Item, ItemId, Ty, simplify};

/// The argument, or an identifier without a class if the argument depends on `child`.
pub(super) fn without_cycle(
    argument: &Ty,
    child: ItemId,
    items: &[Item],
    types: &Resolver<'_>,
) -> Ty {
    let is_cyclic = |ty: &Ty| matches!(ty, Ty::Ref(id, _) | Ty::Value(id) if leads_to(*id, child, items, types));
    if argument.any(&is_cyclic) {
        Ty::Option(Box::new(Ty::Scalar("sysmod::Oid")))
    } else {
        argument.clone()
    }
}

fn leads_to(start: ItemId, goal: ItemId, items: &[Item], types: &Resolver<'_>) -> bool {
    let (mut seen, mut pending) = (HashSet::new(), vec![start]);
    while let Some(id) = pending.pop().filter(|_| !seen.contains(&goal)) {
        if seen.insert(id) {
            let class = &types.model.classifiers[id];
            pending.extend(
                class
                    .extends
                    .iter()
                    .filter_map(|parent| types.index.find(&parent.name, &class.package)),
            );
            let arguments = class.extends.iter().flat_map(|parent| &parent.arguments);
            let bounds = class.generics.iter().map(|parameter| &parameter.bound);
            // To know a class's size, rustc looks into its last field.
            let fields = class.attributes.iter().rev().filter(|it| !it.is_static);
            let contents = fields
                .take(if items[id].form == Form::Value { usize::MAX } else { 1 })
                .map(|it| &it.ty);
            arguments
                .chain(bounds)
                .chain(contents)
                .for_each(|ty| simplify::mentions(ty, class, &types.index, &mut pending));
        }
    }
    seen.contains(&goal)
}
