//! Finds the vertex that a name means, and gives each vertex names that no other has.

use std::collections::{HashMap, HashSet};

use proc_macro2::Ident;

use super::graph::{Chart, ROOT, RegionId, VertexId};
use crate::errors::Errors;
use crate::names::text;

/// Where a statement stands.
#[derive(Clone, Copy)]
pub struct Scope {
    pub state: VertexId,
    pub region: Option<RegionId>,
}

/// The vertices by their written names.
pub struct Index(HashMap<String, Vec<VertexId>>);

impl Index {
    pub fn of(chart: &Chart) -> Index {
        let mut index = HashMap::<_, Vec<_>>::new();
        for (id, vertex) in chart.vertices.iter().enumerate().skip(1) {
            index.entry(vertex.written.clone()).or_default().push(id);
        }
        Index(index)
    }

    /// Of the vertices that `path` fits, the one nearest to `scope`.
    pub fn find(
        &self,
        chart: &Chart,
        path: &[Ident],
        scope: Scope,
        errors: &mut Errors,
    ) -> Option<VertexId> {
        let (name, qualifiers) = path.split_last()?;
        let fits = |id: &VertexId| {
            let mut around = surroundings(chart, *id);
            qualifiers.iter().rev().all(|qualifier| around.any(|it| it == text(qualifier)))
        };
        let distance = |id: VertexId| {
            let is_near = scope.region.is_some_and(|region| chart.top_in(region, id).is_some());
            let mut outward = chart.ancestry(scope.state).enumerate();
            let shared = outward.find_map(|(steps, outer)| {
                let is_beside =
                    chart[outer].region.is_some_and(|it| chart.top_in(it, id).is_some());
                let is_inside = chart.is_inside(id, outer);
                (is_inside || is_beside).then_some((steps, !is_inside))
            });
            (!is_near, shared, chart.ancestry(id).count())
        };
        let namesakes = self.0.get(&text(name)).into_iter().flatten().copied();
        let mut found: Vec<_> = namesakes.filter(fits).collect();
        found.sort_by_cached_key(|id| distance(*id));
        let written = path.iter().map(text).collect::<Vec<_>>().join(".");
        let message = match found[..] {
            [] => format!("there is no state `{written}`; declare it with `state {name};`"),
            [a, b, ..] if distance(a) == distance(b) => format!(
                "`{written}` could be `{}` or `{}`; put the state or region around it first, as in `Outer.{name}`",
                chart[a].name, chart[b].name
            ),
            [nearest, ..] => return Some(nearest),
        };
        errors.on(name, message);
        None
    }
}

/// The names of the regions and states around a vertex, innermost first.
fn surroundings(chart: &Chart, vertex: VertexId) -> impl Iterator<Item = String> {
    chart.ancestry(vertex).take_while(|id| *id != ROOT).flat_map(|id| {
        let region = chart[id].region.and_then(|region| chart.regions[region].name.as_ref());
        let parent = Some(chart[id].parent).filter(|parent| *parent != ROOT);
        region.map(text).into_iter().chain(parent.map(|parent| chart[parent].written.clone()))
    })
}

/// Names the vertices from `first` on. Namesakes get the name of their parent, then that of their
/// region, and only then a number.
pub fn distinguish(chart: &mut Chart, first: VertexId) {
    let count = |key: &dyn Fn(VertexId) -> (String, Option<VertexId>)| {
        let mut counts = HashMap::<_, usize>::new();
        (1..chart.vertices.len()).for_each(|id| *counts.entry(key(id)).or_default() += 1);
        Vec::from_iter((0..chart.vertices.len()).map(|id| counts.get(&key(id)) > Some(&1)))
    };
    let repeats = count(&|id| (chart[id].name.clone(), None));
    let repeats_in_parent = count(&|id| (chart[id].name.clone(), Some(chart[id].parent)));
    let word_repeats = count(&|id| (chart[id].written.clone(), None));
    let mut names: HashSet<_> = chart.vertices[1..first].iter().map(|it| it.name.clone()).collect();
    let mut words: HashSet<_> = chart.vertices[1..first].iter().map(|it| it.word.clone()).collect();
    for id in first..chart.vertices.len() {
        let vertex = &chart[id];
        let parent = Some(&chart[vertex.parent]).filter(|_| vertex.parent != ROOT);
        let region = vertex.region.and_then(|region| chart.regions[region].name.as_ref());
        let region = region.filter(|_| repeats_in_parent[id]).map(text);
        let name = [
            parent.filter(|_| repeats[id] || vertex.is_anonymous()).map(|it| it.name.clone()),
            region.clone(),
            Some(vertex.name.clone()),
        ];
        let word = [
            parent.filter(|_| word_repeats[id] || vertex.is_anonymous()).map(|it| it.word.clone()),
            region,
            Some(vertex.written.replace(['[', ']'], "").replace('*', "Deep")),
        ];
        let name =
            unique(name.into_iter().flatten().collect::<Vec<_>>().join("."), " #", &mut names);
        let word = unique(word.into_iter().flatten().collect(), "", &mut words);
        (chart.vertices[id].name, chart.vertices[id].word) = (name, word);
    }
}

/// `name`, or else it with the first number that makes it new.
pub fn unique(name: String, separator: &str, taken: &mut HashSet<String>) -> String {
    let mut numbered = name.clone();
    for number in 2.. {
        if taken.insert(numbered.clone()) {
            break;
        }
        numbered = format!("{name}{separator}{number}");
    }
    numbered
}
