use std::collections::BTreeSet;

use sysmod::inspect::Value;
use sysmod::prelude::*;
use sysmod::{Association, FaultKind, Oid};

use crate::{fault, saved};

#[sysmod::class]
#[derive(Default)]
pub struct Node {
    rank: i32,
    label: String,
}

#[sysmod::class]
impl Node {
    pub fn set_rank(&mut self, rank: i32) {
        self.rank = rank;
    }

    pub fn prune(&mut self, cx: &mut Cx<Self>) -> usize {
        for child in Tree::children(cx, cx.this()) {
            cx.destroy(child);
        }
        Tree::children(cx, cx.this()).len()
    }

    pub async fn visit(&self, cx: &mut Cx<Self>, other: Ref<Node>) {
        cx.pause().await;
        other.linger().await;
    }

    pub async fn linger(&self, cx: &mut Cx<Self>) {
        cx.sleep(5).await;
    }

    pub fn vanish(&self, cx: &mut Cx<Self>) -> Ref<Node> {
        cx.destroy(cx.this());
        cx.create(Node { rank: 9, label: String::new() })
    }

    #[when(self.rank > 0)]
    pub fn when_ranked(&self) {}
}

#[sysmod::class]
#[derive(Default)]
pub struct Leaf {
    #[extends]
    node: Node,
}

macro_rules! realisations {
    ($($name:ident $by:literal),*) => {$(
        #[sysmod::association(by = $by)]
        pub struct $name {
            #[end("0..3")]
            from: Ref<Node>,
            #[end("0..2", ordered)]
            to: Ref<Node>,
        }

        impl Edge for $name {
            fn new(from: Ref<Node>, to: Ref<Node>) -> Self {
                $name { from, to }
            }

            fn around(sys: &System, node: Ref<Node>) -> [Vec<Ref<Node>>; 2] {
                [$name::from(sys, node), $name::to(sys, node)]
            }
        }
    )*};
}

trait Edge: Association {
    fn new(from: Ref<Node>, to: Ref<Node>) -> Self;
    fn around(sys: &System, node: Ref<Node>) -> [Vec<Ref<Node>>; 2];
}

realisations!(ByAttribute "attribute", ByClass "link_class", ByCollections "collections");

/// The pairs that the realised data store holds, by the retrieval functions of Var. 2.10.4 to 2.10.6.
fn retrieved(sys: &System, realisation: &str) -> BTreeSet<(Oid, Oid)> {
    let store = sys.realised_data_store();
    let values = |instance: &sysmod::inspect::Instance, role: &str| -> Vec<Oid> {
        let ends = instance.attributes.iter().filter(|(name, _)| name == role);
        ends.flat_map(|(_, value)| value.to().unwrap_or_else(|_| vec![value.to().unwrap()]))
            .collect()
    };
    let pairs = |role, flip: bool| -> BTreeSet<_> {
        let objects =
            store.iter().filter_map(|instance| Some((instance.id?, values(instance, role))));
        objects
            .flat_map(|(id, others)| {
                others.into_iter().map(move |other| if flip { (other, id) } else { (id, other) })
            })
            .collect()
    };
    let by_class = store
        .iter()
        .filter(|instance| instance.class == "ByClass")
        .map(|link| (values(link, "from")[0], values(link, "to")[0]));
    match realisation {
        "link_class" => by_class.collect(),
        "collections" => &pairs("to", false) & &pairs("from", true),
        _ => &pairs("to", false) - &pairs("from", true),
    }
}

fn agrees_with_tuples<E: Edge>(realisation: &str) {
    for seed in 0..12 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (mut sys, mut tuples) = (System::new(), Vec::<(Ref<Node>, Ref<Node>)>::new());
        let mut nodes: Vec<_> = (0..5).map(|_| sys.create(Node::default())).collect();
        let mut dead = Vec::new();
        for _ in 0..120 {
            let (from, to) = (nodes[rng.usize(..5)], nodes[rng.usize(..5)]);
            match rng.u8(..12) {
                0..7 => {
                    let sources = tuples.iter().filter(|tuple| tuple.1 == to).count();
                    let destinations = tuples.iter().filter(|tuple| tuple.0 == from).count();
                    let is_new = !tuples.contains(&(from, to));
                    let fits = !is_new || destinations < 2 && sources < 3;
                    assert_eq!(sys.link(E::new(from, to)).is_ok(), fits);
                    tuples.extend((is_new && fits).then_some((from, to)));
                }
                7..10 => {
                    assert_eq!(sys.unlink(E::new(from, to)), tuples.contains(&(from, to)));
                    tuples.retain(|tuple| *tuple != (from, to));
                }
                10 => {
                    sys.destroy(from).unwrap();
                    tuples.retain(|tuple| tuple.0 != from && tuple.1 != from);
                    nodes.retain(|node| *node != from);
                    nodes.push(Ref::upcast(sys.create(Leaf::default())));
                    dead.push(from);
                }
                _ => sys = System::load(saved(&sys).as_bytes()).unwrap(),
            }
            for &node in nodes.iter().chain(&dead) {
                let sources: BTreeSet<_> =
                    tuples.iter().filter(|t| t.1 == node).map(|t| t.0).collect();
                let destinations = tuples.iter().filter(|t| t.0 == node).map(|t| t.1).collect();
                assert_eq!(
                    E::around(&sys, node),
                    [Vec::from_iter(sources), destinations],
                    "seed {seed}"
                );
            }
            assert_eq!(
                retrieved(&sys, realisation),
                tuples.iter().map(|&(from, to)| (from.into(), to.into())).collect()
            );
        }
        assert!(dead.iter().all(|&node| sys.link(E::new(node, nodes[0])).is_err()));
    }
}

#[test]
fn random_links_agree_with_a_set_of_tuples_in_each_realisation() {
    agrees_with_tuples::<ByAttribute>("attribute");
    agrees_with_tuples::<ByClass>("link_class");
    agrees_with_tuples::<ByCollections>("collections");
}

#[sysmod::association]
pub struct Tree {
    #[end("0..1", whole)]
    parent: Ref<Node>,
    #[end("*", ordered_by = rank)]
    children: Ref<Node>,
}

#[sysmod::association]
pub struct Index {
    #[end("*")]
    index: Ref<Node>,
    #[end("0..1", qualified_by(label: String))]
    entry: Ref<Leaf>,
}

#[sysmod::association]
pub struct Slots {
    #[end("0..1")]
    rack: Ref<Node>,
    #[qualifier]
    slot: u8,
    #[end("0..1")]
    card: Ref<Node>,
}

#[sysmod::association]
#[derive(PartialEq)]
pub struct Booking {
    #[end("0..1")]
    teacher: Ref<Node>,
    #[end("*")]
    course: Ref<Node>,
    #[end("*")]
    term: Ref<Node>,
    hours: u32,
}

fn nodes<const N: usize>() -> (System, [Ref<Node>; N]) {
    let mut sys = System::new();
    let nodes = [(); N].map(|()| sys.create(Node::default()));
    (sys, nodes)
}

#[test]
fn an_end_ordered_by_an_attribute_follows_its_changes() {
    let (mut sys, [parent, a, b, c]) = nodes();
    for children in [a, b, c] {
        sys.link(Tree { parent, children }).unwrap();
    }
    sys.call(a.set_rank(2)).unwrap();
    sys.get_mut(c).rank = -1;
    assert_eq!(Tree::children(&sys, parent), [c, b, a]);
}

#[test]
fn an_attribute_qualifies_an_end() {
    let (mut sys, [index]) = nodes();
    let [a, b, twin] = ["a", "b", "a"]
        .map(|label| sys.create(Leaf { node: Node { rank: 0, label: label.into() } }));
    sys.link(Index { index, entry: a }).unwrap();
    sys.link(Index { index, entry: b }).unwrap();
    assert_eq!(fault(sys.link(Index { index, entry: twin })).kind(), FaultKind::UpperBound);
    sys.get_mut(a).label = "z".into();
    for _ in 0..2 {
        assert_eq!(
            ["a", "b", "z"].map(|label| Index::entry_by(&sys, index, label.into())),
            [None, Some(b), Some(a)]
        );
        sys.run().unwrap();
    }
    sys.get_mut(a).label = "b".into();
    assert_eq!(fault(sys.run()).kind(), FaultKind::UpperBound);
}

#[test]
fn a_qualifier_selects_and_bounds_count_for_each_value() {
    let (mut sys, [rack, other, a, b]) = nodes();
    for (slot, card) in [(1, a), (2, a), (3, b)] {
        sys.link(Slots { rack, slot, card }).unwrap();
    }
    assert!(
        sys.link(Slots { rack, slot: 1, card: b }).is_err()
            && sys.link(Slots { rack: other, slot: 1, card: a }).is_err()
    );
    assert_eq!([2, 3, 4].map(|slot| Slots::card_by(&sys, rack, slot)), [Some(a), Some(b), None]);
    assert_eq!((Slots::card(&sys, rack), Slots::rack(&sys, a)), (vec![a, b], Some(rack)));
}

#[test]
fn links_have_more_ends_and_attributes() {
    let (mut sys, [teacher, rival, course, term]) = nodes();
    sys.link(Booking { teacher, course, term, hours: 2 }).unwrap();
    sys.link(Booking { teacher, course, term, hours: 4 }).unwrap();
    assert!(sys.link(Booking { teacher: rival, course, term, hours: 1 }).is_err());
    assert_eq!(
        (Booking::teacher(&sys, course, term), Booking::course(&sys, teacher, term)),
        (Some(teacher), vec![course])
    );
    assert_eq!(
        Booking::term_links(&sys, teacher, course),
        [Booking { teacher, course, term, hours: 4 }]
    );
    sys.destroy(course).unwrap();
    assert_eq!(Booking::all_links(&sys), []);
}

#[test]
fn parts_go_with_their_whole_also_in_a_cycle_and_while_navigating() {
    let (mut sys, [root, a, b, grandchild, x, y]) = nodes();
    for (parent, children) in [(root, a), (root, b), (a, grandchild), (x, y), (y, x)] {
        sys.link(Tree { parent, children }).unwrap();
    }
    assert_eq!(sys.call(root.prune()).unwrap(), 0);
    sys.destroy(x).unwrap();
    assert_eq!(Vec::from_iter(sys.objects::<Node>()), [root]);
}

#[test]
fn a_stale_reference_never_reaches_the_object_that_reuses_its_storage() {
    let (mut sys, [old]) = nodes();
    let new = sys.call(old.vanish()).unwrap();
    assert_eq!((format!("{old:?} {new:?}"), sys.get(new).rank), ("#1 #1.1".into(), 9));
    assert!(sys.try_get(old).is_none());
    assert_eq!(fault(sys.call(old.set_rank(1))).kind(), FaultKind::Destroyed);
    sys.record();
    sys.send(old.set_rank(1));
    sys.run().unwrap();
    assert_eq!(sys.get(new).rank, 9);
    assert!(format!("{:?}", sys.stop_observing().unwrap()).contains("Drop("));
}

#[test]
fn calls_and_returns_to_a_destroyed_object_are_faults() {
    let (mut sys, [caller, callee]) = nodes();
    sys.spawn(caller.visit(callee));
    sys.spawn(caller.when_ranked());
    sys.run_until(1).unwrap();
    sys.destroy(caller).unwrap();
    let mut sys = System::load(saved(&sys).as_bytes()).unwrap();
    assert!(fault(sys.run()).message().starts_with("call of `when_ranked`"));
    assert!(fault(sys.run()).message().starts_with("return to `visit`"));
    sys.run().unwrap();
}

#[sysmod::class]
pub struct Lock;

#[sysmod::class]
pub struct Key;

#[sysmod::association]
pub struct Fits {
    #[end("1")]
    lock: Ref<Lock>,
    #[end("1..*")]
    keys: Ref<Key>,
}

#[test]
fn lower_bounds_hold_at_rest() {
    let mut sys = System::new();
    let (lock, key) = (sys.create(Lock), sys.create(Key));
    assert_eq!(sys.unmet_lower_bounds().len(), 2);
    sys.link(Fits { lock, keys: key }).unwrap();
    sys.run().unwrap();
    assert_eq!(
        sys.realised_data_store()[1].attributes,
        [("lock".into(), Value::Id(Oid::from(lock).into()))]
    );
    sys.destroy(key).unwrap();
    for _ in 0..2 {
        assert_eq!(
            fault(sys.run()).message(),
            "at rest, Lock #1 has 0 of Fits::keys, whose multiplicity is 1..*"
        );
    }
    sys.destroy(lock).unwrap();
    sys.run().unwrap();
}
