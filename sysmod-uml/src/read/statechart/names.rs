//! Which state a name in a text diagram means, and where that state stands.

use std::collections::{HashMap, HashSet};
use std::iter;

use crate::model::{About, Container, Machine, Vertex, VertexId, VertexKind};
use crate::source::Span;

/// How a format ties names to places.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Naming {
    /// PlantUML: a state stands where it is declared, and `A.B` is `B` inside `A`.
    Scoped,
    /// Mermaid: a state goes into the first composite state that declares it or has an arrow from it.
    Global,
}

/// How a statement uses a name.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Use {
    Declaration,
    /// `[*]` points at it.
    Start,
    Source,
    /// An arrow from this vertex points at it.
    Target(VertexId),
    Remark,
}

pub(super) struct Names {
    naming: Naming,
    by_place: HashMap<(Container, String), VertexId>,
    first: HashMap<String, VertexId>,
    /// The vertices whose place is settled.
    fixed: HashSet<VertexId>,
}

impl Names {
    pub fn new(naming: Naming) -> Self {
        Names { naming, by_place: HashMap::new(), first: HashMap::new(), fixed: HashSet::new() }
    }

    /// The first vertex of this name.
    pub fn find(&self, name: &str) -> Option<VertexId> {
        self.first.get(name).copied()
    }

    /// The vertex that a name means in `scope`. It is made if there is none.
    pub fn resolve(
        &mut self,
        machine: &mut Machine,
        name: &str,
        scope: Container,
        how: Use,
        span: Span,
    ) -> VertexId {
        let is_path = self.naming == Naming::Scoped
            && name.split('.').all(|part| !part.is_empty() && !part.contains(' '));
        // An arrow to `1.0` or `order.paid` means one state, unless there is a state before the dot.
        let is_inside = |outermost| how == Use::Declaration || self.find(outermost).is_some();
        let Some((outermost, inner)) =
            name.split_once('.').filter(|(first, _)| is_path && is_inside(first))
        else {
            return self.resolve_simple(machine, name, scope, how, span);
        };
        let outermost = self.resolve_simple(machine, outermost, scope, Use::Remark, span);
        inner.split('.').fold(outermost, |state, name| {
            let regions = 0..machine[state].regions.len();
            let mut known = regions.filter_map(|region| {
                self.at(Container { state: Some(state), region: Some(region) }, name)
            });
            let child = known.next();
            let child = child
                .unwrap_or_else(|| self.add(machine, name, Container::inside(Some(state)), span));
            self.fixed.insert(child);
            child
        })
    }

    fn resolve_simple(
        &mut self,
        machine: &mut Machine,
        name: &str,
        scope: Container,
        how: Use,
        span: Span,
    ) -> VertexId {
        let nearest = around(machine, scope).find_map(|container| self.at(container, name));
        let known = nearest.or_else(|| self.find(name));
        let id = match known.map(|known| (known, self.verdict(machine, known, scope, how))) {
            Some((known, Verdict::Same)) => known,
            Some((known, Verdict::Move)) => {
                self.by_place.remove(&(machine[known].container, name.to_owned()));
                self.by_place.insert((scope, name.to_owned()), known);
                machine.make_room(scope);
                machine[known].container = scope;
                known
            }
            Some((_, Verdict::Namesake)) | None => self.add(machine, name, scope, span),
        };
        let is_settled = match (how, self.naming) {
            (Use::Start | Use::Declaration, Naming::Scoped) => true,
            (Use::Start | Use::Declaration | Use::Source, Naming::Global) => {
                machine[id].container.state.is_some()
            }
            _ => false,
        };
        if is_settled {
            self.fixed.insert(id);
        }
        id
    }

    fn verdict(&self, machine: &Machine, known: VertexId, scope: Container, how: Use) -> Verdict {
        let home = machine[known].container;
        if around(machine, home).any(|container| container == scope) {
            return Verdict::Same;
        }
        // Moving a state into itself would make a cycle, and a walk that is cut short may hide one.
        let can_move = !self.fixed.contains(&known)
            && around(machine, scope).all(|container| container.state != Some(known))
            && around(machine, scope).last().is_some_and(|top| top.state.is_none());
        match how {
            Use::Declaration | Use::Start if can_move => Verdict::Move,
            Use::Source if can_move && self.naming == Naming::Global => Verdict::Move,
            Use::Declaration if scope.state == Some(known) => Verdict::Same,
            Use::Declaration | Use::Start => Verdict::Namesake,
            // Two composite states with the same names inside each mean their own.
            Use::Target(source) if home.state.is_some() && machine[source].container == scope => {
                let twin = self.at(home, &machine[source].name);
                let is_outer = around(machine, scope).any(|container| container == home);
                if twin.is_some() && !is_outer { Verdict::Namesake } else { Verdict::Same }
            }
            _ => Verdict::Same,
        }
    }

    fn at(&self, container: Container, name: &str) -> Option<VertexId> {
        self.by_place.get(&(container, name.to_owned())).copied()
    }

    fn add(
        &mut self,
        machine: &mut Machine,
        name: &str,
        container: Container,
        span: Span,
    ) -> VertexId {
        let id = machine.place(Vertex::new(name, VertexKind::State, container, About::at(span)));
        self.by_place.insert((container, name.to_owned()), id);
        self.first.entry(name.to_owned()).or_insert(id);
        id
    }
}

/// What a use of a name does with the vertex that has it already.
enum Verdict {
    Same,
    Move,
    /// It means another vertex of that name.
    Namesake,
}

/// A container and those around it, as far as states may be nested.
fn around(machine: &Machine, container: Container) -> impl Iterator<Item = Container> {
    let outward = |inner: &Container| Some(machine[inner.state?].container);
    iter::successors(Some(container), outward).take(Machine::MAX_DEPTH + 1)
}
