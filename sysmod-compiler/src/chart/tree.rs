//! Builds the tree of states, with each submachine in place, and ties the arrows to it.

use proc_macro2::{Ident, Span};

use super::graph::{Arrow, Chart, ROOT, Region, RegionId, Vertex, VertexId};
use super::names::{self, Index, Scope};
use super::syntax::{self, Declaration, End, Guard, Kind, Source, Statement, Trigger};
use super::{actions, events};
use crate::errors::Errors;
use crate::names::text;

/// Submachines multiply, and the runtime counts in `u16`.
const MAX_VERTICES: usize = 10_000;

pub fn build(source: Source, errors: &mut Errors) -> Chart {
    let Source { attrs, span, class, settings, events, machines, body } = source;
    let name =
        class.segments.last().map_or_else(|| Ident::new("Self", span), |it| it.ident.clone());
    let vertices = vec![Vertex::new(text(&name), Kind::State, name.span())];
    let (regions, arrows) = Default::default();
    let mut chart =
        Chart { attrs, span, class, settings, events: Vec::new(), vertices, regions, arrows };
    events::declare(events, &mut chart, errors);
    let (open, rest) = Default::default();
    let mut builder = Builder { chart, machines: &machines, open, rest, errors };
    builder.fill(ROOT, &[&body]);
    if builder.chart.regions.is_empty() {
        builder
            .errors
            .on(name, "this statechart has no state; write `state Idle;` and `[*] -> Idle;`");
        builder.open_region(ROOT, None);
    }
    names::distinguish(&mut builder.chart, 1);
    let (index, declared) = (Index::of(&builder.chart), builder.chart.vertices.len());
    for (statement, scope) in std::mem::take(&mut builder.rest) {
        match statement {
            Statement::Arrow(arrow) => _ = builder.add_arrow(arrow, scope, &index),
            Statement::Defer(triggers) => builder.add_deferrals(triggers, scope.state),
            _ => {}
        }
    }
    names::distinguish(&mut builder.chart, declared);
    builder.chart
}

struct Builder<'a> {
    chart: Chart,
    machines: &'a [(Ident, Vec<Statement>)],
    /// The submachines that are being filled in.
    open: Vec<&'a Ident>,
    /// What has to wait until all states are known.
    rest: Vec<(&'a Statement, Scope)>,
    errors: &'a mut Errors,
}

impl<'a> Builder<'a> {
    fn open_region(&mut self, owner: VertexId, name: Option<Ident>) -> RegionId {
        let id = self.chart.regions.len();
        self.chart.regions.push(Region { name, owner, vertices: Vec::new(), extent: id..id + 1 });
        self.chart.vertices[owner].regions.push(id);
        id
    }

    fn close_region(&mut self, region: RegionId) {
        self.chart.regions[region].extent.end = self.chart.regions.len();
    }

    fn place(&mut self, vertex: Vertex, Scope { state, region }: Scope) -> VertexId {
        let id = self.chart.vertices.len();
        self.chart.vertices.push(Vertex { parent: state, region, ..vertex });
        region.into_iter().for_each(|region| self.chart.regions[region].vertices.push(id));
        id
    }

    fn fill(&mut self, state: VertexId, bodies: &[&'a [Statement]]) {
        let statements = || bodies.iter().copied().flatten();
        let is_split = self.chart[state].kind == Kind::Parallel
            || statements().any(|it| matches!(it, Statement::Region(..)));
        let has_content = statements().any(|statement| match statement {
            Statement::Vertex(vertex) => !vertex.kind.is_point(),
            Statement::Arrow(arrow) => matches!(arrow.sources[..], [End::Dot(_)]),
            _ => false,
        });
        let first = self.chart.regions.len();
        let region = (has_content && !is_split).then(|| self.open_region(state, None));
        statements().for_each(|statement| self.add(statement, Scope { state, region }));
        region.into_iter().for_each(|region| self.close_region(region));
        self.chart.vertices[state].inside = first..self.chart.regions.len();
    }

    fn add(&mut self, statement: &'a Statement, scope: Scope) {
        let owner = self.chart[scope.state].kind;
        match statement {
            Statement::Behaviour(word, action) => {
                let action = actions::checked(action, self.errors);
                let state = &mut self.chart.vertices[scope.state];
                match &*word.to_string() {
                    _ if scope.state == ROOT => self.errors.on(word, "this belongs in a state"),
                    "entry" => state.entry.push(action),
                    "exit" => state.exit.push(action),
                    _ => state.activity.push(action),
                }
            }
            _ if owner == Kind::Final => {
                let span = self.chart[scope.state].span;
                self.errors.at(span, "a final state holds nothing but behaviour");
            }
            Statement::Region(span, ..) if scope.region.is_some() || owner == Kind::Parallel => {
                self.errors.at(*span, "a region stands directly in a `state`");
            }
            Statement::Region(_, name, body) => {
                let region = self.open_region(scope.state, name.clone());
                body.iter()
                    .for_each(|inner| self.add(inner, Scope { region: Some(region), ..scope }));
                self.close_region(region);
            }
            Statement::Vertex(child) if owner == Kind::Parallel && child.kind.is_stable() => {
                let region = self.open_region(scope.state, None);
                self.declare(child, Scope { region: Some(region), ..scope });
                self.close_region(region);
            }
            Statement::Vertex(child) => self.declare(child, scope),
            Statement::Arrow(_) | Statement::Defer(_) => self.rest.push((statement, scope)),
        }
    }

    fn declare(&mut self, declaration: &'a Declaration, mut scope: Scope) {
        let Declaration { kind, name, body, .. } = declaration;
        let fits_border =
            kind.is_point() || kind.is_history() || matches!(kind, Kind::Fork | Kind::Join);
        let beside = scope.region.iter().flat_map(|region| &self.chart.regions[*region].vertices);
        let is_repeated = beside.clone().any(|id| self.chart[*id].written == text(name));
        let problem = match kind {
            _ if self.chart.vertices.len() >= MAX_VERTICES => {
                Some(format!("a statechart has at most {MAX_VERTICES} states"))
            }
            _ if is_repeated => Some(format!("there is a `{name}` here already")),
            _ if kind.is_point() && scope.state == ROOT => {
                Some("a point stands in a state or a `machine`".to_owned())
            }
            Kind::Terminate => None,
            _ if scope.region.is_none() && !fits_border => {
                Some("this state has regions, so put this into one of them".to_owned())
            }
            _ => None,
        };
        if let Some(problem) = problem {
            return self.errors.on(name, problem);
        }
        match kind {
            // It outlasts the states around it.
            Kind::Terminate => scope = Scope { state: ROOT, region: Some(0) },
            _ if kind.is_point() => scope.region = None,
            _ => {}
        }
        if self.chart.regions.is_empty() && scope.region.is_some() {
            return self.errors.on(name, "put this into a region");
        }
        let mut vertex = Vertex::new(text(name), *kind, name.span());
        (vertex.docs, vertex.line) = (declaration.docs.clone(), declaration.line.clone());
        vertex.name = declaration.text.as_ref().map_or(vertex.name, syn::LitStr::value);
        let id = self.place(vertex, scope);
        let Some(wanted) = &declaration.submachine else { return self.fill(id, &[body]) };
        match self.machines.iter().find(|(name, _)| name == wanted) {
            None => {
                self.errors.on(wanted, format!("there is no `machine {wanted}` in this statechart"))
            }
            Some((name, _)) if self.open.contains(&name) => {
                self.errors.on(wanted, format!("`{wanted}` would contain itself"));
            }
            Some((name, machine)) => {
                self.open.push(name);
                self.fill(id, &[machine, body]);
                self.open.pop();
            }
        }
    }

    /// The vertex of this kind that has no name, which is added when it is first needed.
    fn anonymous(&mut self, kind: Kind, scope: Scope, span: Span) -> VertexId {
        let written = match kind {
            Kind::Initial => "[initial]",
            Kind::Final => "[final]",
            Kind::History => "[H]",
            _ => "[H*]",
        };
        let is_it = |it: &Vertex| {
            it.written == written && (it.parent, it.region) == (scope.state, scope.region)
        };
        let known = self.chart.vertices.iter().rposition(is_it);
        known.unwrap_or_else(|| self.place(Vertex::new(written.to_owned(), kind, span), scope))
    }

    fn end(
        &mut self,
        end: &End,
        scope: Scope,
        source: Option<VertexId>,
        index: &Index,
    ) -> Option<VertexId> {
        let chart = &self.chart;
        let (kind, place, span) = match (end, source) {
            (End::Named(path), _) => return index.find(chart, path, scope, self.errors),
            (End::Dot(span), None) => (Kind::Initial, scope, *span),
            (End::Dot(span), Some(source)) => {
                let holds_source = |region: &RegionId| chart.top_in(*region, source).is_some();
                let region = scope.region.filter(|it| source == ROOT || holds_source(it));
                let region =
                    region.or_else(|| chart.ancestry(source).find_map(|id| chart[id].region));
                let state = region.map_or(ROOT, |region| chart.regions[region].owner);
                (Kind::Final, Scope { state, region }, *span)
            }
            (End::History(path, kind, span), _) if path.is_empty() => (*kind, scope, *span),
            (End::History(path, kind, span), _) => {
                let state = index.find(chart, path, scope, self.errors)?;
                let is_plain = chart[state].regions.len() == 1 && chart[state].kind == Kind::State;
                let region = is_plain.then(|| chart[state].regions[0]);
                (*kind, Scope { state, region }, *span)
            }
        };
        if place.region.is_none() && !kind.is_history() {
            self.errors.at(span, "`[*]` belongs to a region; move this arrow into one");
            return None;
        }
        Some(self.anonymous(kind, place, span))
    }

    fn add_arrow(&mut self, arrow: &syntax::Arrow, scope: Scope, index: &Index) -> Option<()> {
        let mut ends = |ends: &[End], source| -> Option<Vec<_>> {
            let found: Vec<_> =
                ends.iter().map(|end| self.end(end, scope, source, index)).collect();
            found.into_iter().collect()
        };
        let sources =
            if arrow.sources.is_empty() { vec![scope.state] } else { ends(&arrow.sources, None)? };
        let targets = ends(&arrow.targets, Some(sources[0]))?;
        let (mut triggers, mut events) = (Vec::new(), Vec::new());
        for trigger in &arrow.triggers {
            if let Trigger::After(code) | Trigger::When(code) = trigger {
                actions::checked_guard(code, self.errors);
                if sources.len() > 1
                    || sources[0] == ROOT
                    || !self.chart[sources[0]].kind.is_state()
                {
                    self.errors.on(code, "this trigger counts from the entry of a state, so it needs one state as its source");
                    return None;
                }
            }
            let (text, matched) = self.chart.resolve_trigger(trigger, sources[0], self.errors);
            triggers.push(text);
            events.extend(matched);
        }
        events.sort_unstable();
        events.dedup();
        let guard = match &arrow.guard {
            None => None,
            Some(Guard::Else(span)) => Some(Guard::Else(*span)),
            Some(Guard::In(path)) => {
                Some(Guard::In(index.find(&self.chart, path, scope, self.errors)?))
            }
            Some(Guard::Rust(test)) => {
                Some(Guard::Rust(Box::new(actions::checked_guard(test, self.errors))))
            }
        };
        let id = self.chart.arrows.len();
        sources.iter().for_each(|source| self.chart.vertices[*source].outgoing.push(id));
        targets.iter().for_each(|target| self.chart.vertices[*target].incoming.push(id));
        self.chart.arrows.push(Arrow {
            span: arrow.span,
            line: arrow.line.clone(),
            is_local: arrow.is_local || sources == [ROOT],
            effect: arrow.effect.as_ref().map(|effect| actions::checked(effect, self.errors)),
            sources,
            targets,
            triggers,
            events,
            guard,
        });
        Some(())
    }

    fn add_deferrals(&mut self, triggers: &[Trigger], state: VertexId) {
        for trigger in triggers {
            if let Trigger::After(code) | Trigger::When(code) = trigger {
                self.errors.on(code, "only a declared event can be deferred");
            } else {
                let (_, events) = self.chart.resolve_trigger(trigger, state, self.errors);
                self.chart.vertices[state].defers.extend(events);
            }
        }
    }
}
