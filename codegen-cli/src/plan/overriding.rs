//! Which operations a class inherits, and which of them its own operations override.

use std::collections::{BTreeSet, HashMap};

use super::types::Resolver;
use super::{Item, ItemId, Signature, Ty};

/// An operation as one class sees it.
#[derive(Clone)]
pub(super) struct Slot {
    /// Operations of one family get one Rust name.
    pub family: usize,
    /// The name that it would have if there were no overloads.
    pub stem: String,
    pub signature: Signature,
    /// The classes whose methods this class gets for it: none if it is abstract, several if they clash.
    pub implementers: BTreeSet<ItemId>,
    /// The position of the base that it comes through.
    pub base: usize,
}

impl Signature {
    pub(super) fn types(&self) -> impl Iterator<Item = &Ty> {
        self.parameters.iter().map(|(_, ty)| ty)
    }

    pub(super) fn bind(&self, arguments: &[Ty]) -> Signature {
        let parameters =
            self.parameters.iter().map(|(name, ty)| (name.clone(), ty.bind(arguments))).collect();
        Signature { receiver: self.receiver, parameters, result: self.result.bind(arguments) }
    }
}

/// The slots that an item gets from its bases, given those of all items before it.
pub(super) fn inherit(item: &Item, slots: &[Vec<Slot>]) -> Vec<Slot> {
    let mut inherited: Vec<Slot> = Vec::new();
    let mut positions = HashMap::new();
    for (base, parent) in item.bases.iter().enumerate() {
        for slot in &slots[parent.item] {
            let position = *positions.entry(slot.family).or_insert_with(|| {
                inherited.push(Slot {
                    signature: slot.signature.bind(&parent.arguments),
                    base,
                    ..slot.clone()
                });
                inherited.len() - 1
            });
            inherited[position].implementers.extend(&slot.implementers);
        }
    }
    inherited
}

type Test<'a> = &'a dyn Fn(&Signature, &Slot) -> bool;

/// For each own operation, the inherited slot that it overrides.
///
/// Diagrams are loose about signatures, so equal ones are paired first, then those that differ
/// only where a type is unknown, and then whatever could implement an abstract operation.
pub(super) fn pair(
    own: &[(String, Signature)],
    inherited: &[Slot],
    types: &Resolver<'_>,
) -> Vec<Option<usize>> {
    let is_close = |a: &Ty, b: &Ty| a == b || types.is_vague(a) || types.is_vague(b);
    let same_count =
        |own: &Signature, slot: &Slot| own.parameters.len() == slot.signature.parameters.len();
    let tests: [Test<'_>; 4] = [
        &|own, slot| own.types().eq(slot.signature.types()),
        &|own, slot| {
            same_count(own, slot)
                && own.types().zip(slot.signature.types()).all(|(a, b)| is_close(a, b))
        },
        &|own, slot| slot.implementers.is_empty() && same_count(own, slot),
        &|own, slot| {
            slot.implementers.is_empty()
                && (own.parameters.is_empty() || slot.signature.parameters.is_empty())
        },
    ];
    let mut free: HashMap<&str, Vec<usize>> = HashMap::new();
    inherited
        .iter()
        .enumerate()
        .for_each(|(position, slot)| free.entry(&slot.stem).or_default().push(position));
    let mut pairs = vec![None; own.len()];
    for test in tests {
        for ((stem, signature), pair) in
            own.iter().zip(&mut pairs).filter(|(_, pair)| pair.is_none())
        {
            let Some(free) = free.get_mut(stem.as_str()) else { continue };
            *pair = free
                .iter()
                .position(|slot| test(signature, &inherited[*slot]))
                .map(|at| free.remove(at));
        }
    }
    pairs
}

/// For each item, a number that it shares with all that inheritance connects it to.
pub(super) fn components(items: &[Item]) -> Vec<ItemId> {
    fn root(leaders: &mut [ItemId], mut id: ItemId) -> ItemId {
        while leaders[id] != id {
            leaders[id] = leaders[leaders[id]];
            id = leaders[id];
        }
        id
    }
    let mut leaders: Vec<_> = (0..items.len()).collect();
    for (id, item) in items.iter().enumerate() {
        for base in &item.bases {
            let child = root(&mut leaders, id);
            leaders[child] = root(&mut leaders, base.item);
        }
    }
    (0..items.len()).map(|id| root(&mut leaders, id)).collect()
}
