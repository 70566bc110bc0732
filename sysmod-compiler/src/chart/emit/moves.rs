//! The code that leaves and enters states.
//!
//! Each region has a slot for its active vertex. A branch that is decided on arrival stays in its
//! slot until the reaction's loop takes it up, so no function here calls itself.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};

use super::{Emitter, number};
use crate::chart::actions::waits;
use crate::chart::events::Origin;
use crate::chart::graph::{Chart, ROOT, RegionId, VertexId};
use crate::chart::routes::{Domain, Route, Segment};
use crate::chart::syntax::Kind;
use crate::names::{private, start};

pub fn histories(chart: &Chart) -> Vec<(VertexId, Vec<RegionId>, usize)> {
    let mut next_slot = chart.regions.len();
    let history = |id: VertexId| {
        let mut regions = chart.restored_by(id);
        if chart[id].kind == Kind::DeepHistory {
            regions = regions.iter().flat_map(|it| chart.regions[*it].extent.clone()).collect();
        }
        next_slot += regions.len();
        let slot = next_slot - regions.len();
        (id, regions, slot)
    };
    (0..chart.vertices.len()).filter(|id| chart[*id].kind.is_history()).map(history).collect()
}

impl Emitter<'_> {
    /// Calls the helper of this name, which is written the first time. It is `None` while that
    /// helper is being written.
    fn helper(
        &mut self,
        name: String,
        body: impl FnOnce(&mut Self) -> TokenStream,
    ) -> Option<TokenStream> {
        if let Some(call) = self.calls.get(&name) {
            return call.clone();
        }
        self.calls.insert(name.clone(), None);
        let body = body(self);
        let caller = self.function(&name, None, body);
        let call = self.call(&caller, TokenStream::new());
        self.calls.insert(name, Some(call.clone()));
        Some(call)
    }

    fn region_word(&self, region: RegionId) -> String {
        let owner = &self.chart[self.chart.regions[region].owner];
        let position = owner.regions.iter().position(|it| *it == region).unwrap_or_default();
        format!("{}_{}", position + 1, owner.word)
    }

    fn set(&self, region: Option<RegionId>, vertex: VertexId) -> TokenStream {
        let (state, region, vertex) = (&self.state, region.map(number).into_iter(), number(vertex));
        quote!(#(#state.__set(#region, #vertex);)*)
    }

    /// Whether a state has a completion transition.
    pub fn completes(&self, state: VertexId) -> bool {
        let is_automatic = |route: &usize| self.routes[*route].is_automatic;
        !self.chart.settings.is_scxml
            && self.chart[state].kind.is_state()
            && self.leaving[state].iter().any(is_automatic)
    }

    pub fn completion(&self, vertex: VertexId) -> Option<TokenStream> {
        let (state, id) = (&self.state, number(vertex));
        self.completes(vertex).then(|| quote!(#state.__complete(#id);))
    }

    /// What follows from reaching a final state.
    fn finish_region(&self, vertex: VertexId) -> TokenStream {
        let Emitter { chart, state, .. } = self;
        let parent = chart[vertex].parent;
        let parallels =
            chart.ancestry(parent).skip(1).take_while(|it| chart[*it].kind == Kind::Parallel);
        let owners = [parent].into_iter().chain(parallels);
        if !chart.settings.is_scxml {
            return owners.filter_map(|owner| self.completion(owner)).collect();
        } else if parent == ROOT {
            let exit = &chart[vertex].exit;
            return quote!(#(#exit;)*);
        }
        let done = |owner: VertexId| {
            let event =
                &chart.events[chart.event_for(&format!("done.state.{}", chart[owner].name))?];
            let (id, event) = (number(owner), self.event_value(event));
            Some(quote!(if #state.__is_complete(#id) { #state.raise(#event); }))
        };
        owners.take(2).filter_map(done).collect()
    }

    /// Enters one state, but none inside it.
    pub fn enter(&mut self, id: VertexId) -> TokenStream {
        let (chart, vertex) = (self.chart, &self.chart[id]);
        let body = |this: &mut Self| {
            let (set, entry) = (this.set(vertex.region, id), &vertex.entry);
            let activity = match &vertex.activity {
                steps if steps.iter().any(waits) => this.activity(id),
                steps => quote!(#(#steps;)*),
            };
            let Emitter { state, cx, .. } = &*this;
            let timers = chart.events.iter().enumerate().filter_map(|(position, event)| {
                let (delay, span) = match &event.origin {
                    Origin::After(own, delay) if *own == id => (quote!(#delay), start(delay)),
                    Origin::When(own, test) if *own == id => (quote!(0), start(test)),
                    _ => return None,
                };
                let (position, name, ticks) = (number(position), &event.name, crate::names::hidden("delay", span));
                Some(quote_spanned!(span=> { let #ticks = #delay; #state.__arm(#position, #ticks, #cx.this().#name(), #cx); }))
            });
            let after = match vertex.kind {
                Kind::Final => Some(this.finish_region(id)),
                _ => this.completion(id).filter(|_| vertex.regions.is_empty()),
            };
            quote!(#set #(#entry;)* #(#timers)* #activity #after)
        };
        self.helper(format!("enter_{}", vertex.word), body).unwrap_or_default()
    }

    /// Leaves a vertex and all that is active inside it.
    pub fn exit(&mut self, id: VertexId) -> TokenStream {
        let vertex = &self.chart[id];
        if !vertex.kind.is_stable() {
            return self.set(vertex.region, ROOT);
        }
        let body = |this: &mut Self| {
            let (inner, timers) = (this.exit_inside(id), this.disarm(|state| state == id));
            let (state, number) = (&this.state, number(id));
            let is_pending = this.completes(id) || vertex.activity.iter().any(waits);
            let abandon = is_pending.then(|| quote!(#state.__abandon(#number);));
            let (exit, clear) = (&vertex.exit, this.set(vertex.region, ROOT));
            quote!(#inner #timers #abandon #(#exit;)* #clear)
        };
        self.helper(format!("exit_{}", vertex.word), body).unwrap_or_default()
    }

    fn disarm(&self, is_left: impl Fn(VertexId) -> bool) -> TokenStream {
        let Emitter { chart, state, cx, .. } = self;
        let timers =
            (0..chart.events.len()).filter(|it| chart.events[*it].state().is_some_and(&is_left));
        timers.map(number).map(|event| quote!(#state.__disarm(#event, #cx);)).collect()
    }

    fn exit_inside(&mut self, id: VertexId) -> TokenStream {
        let (chart, state) = (self.chart, &self.state);
        let histories =
            (0..self.histories.len()).filter(|it| chart[self.histories[*it].0].parent == id);
        let mut code: TokenStream =
            histories.map(number).map(|it| quote!(#state.__remember(#it);)).collect();
        code.extend(chart[id].regions.iter().rev().map(|region| self.exit_region(*region)));
        code
    }

    fn exit_region(&mut self, region: RegionId) -> TokenStream {
        let body = |this: &mut Self| {
            let chart = this.chart;
            let states =
                chart.regions[region].vertices.iter().filter(|it| chart[**it].kind.is_stable());
            let (ids, exits): (Vec<_>, Vec<_>) =
                states.map(|it| (number(*it), this.exit(*it))).unzip();
            let (state, slot, clear) = (&this.state, number(region), this.set(Some(region), ROOT));
            quote!(match #state.__slot(#slot) { #(#ids => { #exits })* _ => { #clear } })
        };
        self.helper(format!("leave_{}", self.region_word(region)), body).unwrap_or_default()
    }

    /// The route from an initial state or a history, if it has one that leads straight to states
    /// inside and so needs no decision.
    pub fn straight_route(&self, vertex: VertexId) -> Option<usize> {
        let (chart, &[id]) = (self.chart, &self.leaving[vertex][..]) else { return None };
        let Route { tests, segments, .. } = &self.routes[id];
        let regions = chart.restored_by(vertex);
        let is_inside = |target: &VertexId| {
            let is_peer =
                chart[*target].kind.is_history() && chart[*target].parent == chart[vertex].parent;
            regions.iter().any(|region| chart.top_in(*region, *target).is_some())
                && chart[*target].kind != Kind::Terminate
                && !(is_peer && chart[vertex].kind.is_history())
        };
        let is_straight =
            tests.is_empty() && segments.len() == 1 && segments[0].targets.iter().all(is_inside);
        (is_straight && chart[vertex].kind != Kind::Choice).then_some(id)
    }

    /// Takes the arrows that leave an initial state or a history.
    fn depart(&mut self, vertex: VertexId) -> TokenStream {
        let (private, chart, routes) = (private(), self.chart, self.routes);
        let Some(id) = self.straight_route(vertex) else {
            if chart[vertex].region.is_none() {
                self.errors.at(
                    chart[vertex].span,
                    "the history of several regions takes one arrow, straight to states inside",
                );
            }
            return self.set(chart[vertex].region, vertex);
        };
        let (cx, number, segment) = (self.cx.clone(), number(id), &routes[id].segments[0]);
        let effects = self.effects(segment);
        let regions = chart.restored_by(vertex).into_iter();
        let entries: TokenStream =
            regions.map(|it| self.enter_region(it, &segment.targets)).collect();
        quote!(#private::chart::trace::<Self>(#number, #cx); #effects #entries)
    }

    /// Enters a region by default.
    pub fn start(&mut self, region: RegionId) -> TokenStream {
        let (chart, region_id, region) = (self.chart, region, &self.chart.regions[region]);
        let owner = &chart[region.owner];
        if owner.kind == Kind::Parallel {
            return self.enter_region(region_id, &region.vertices);
        }
        let body = |this: &mut Self| match chart.find_in(region_id, Kind::Initial) {
            Some(initial) => this.depart(initial),
            None => {
                let states = region.vertices.iter().map(|id| &chart[*id]);
                let first =
                    states.clone().find(|it| it.kind.is_state()).map_or("State", |it| &it.written);
                let span = region.name.as_ref().map_or(owner.span, |name| name.span());
                let message = format!(
                    "`{}` is entered by default, so it needs an initial state: `[*] -> {first};`",
                    owner.name
                );
                this.errors.at(span, message);
                TokenStream::new()
            }
        };
        self.helper(format!("begin_{}", self.region_word(region_id)), body).unwrap_or_else(|| {
            self.errors.at(owner.span, "this starts in its history, which needs an arrow for the first time: `[H] -> State;`");
            TokenStream::new()
        })
    }

    fn resume(&mut self, history: VertexId) -> TokenStream {
        let chart = self.chart;
        let body = |this: &mut Self| {
            let regions = chart.restored_by(history);
            let first_time: TokenStream = match chart[history].outgoing.is_empty() {
                true => regions.iter().map(|region| this.start(*region)).collect(),
                false => this.depart(history),
            };
            let again: TokenStream = regions.iter().map(|it| this.restore(history, *it)).collect();
            let (state, slot) = (&this.state, this.memory(history, regions[0]).into_iter());
            quote!(if #(#state.__slot(#slot))* == 0 { #first_time } else { #again })
        };
        let call = self.helper(format!("resume_{}", chart[history].word), body);
        call.unwrap_or_else(|| {
            self.errors.at(chart[history].span, "the first entry leads back to this history; give it an arrow to a state: `[H] -> State;`");
            TokenStream::new()
        })
    }

    fn memory(&self, history: VertexId, region: RegionId) -> Option<proc_macro2::Literal> {
        let (_, regions, slot) = self.histories.iter().find(|(own, ..)| *own == history)?;
        Some(number(slot + regions.iter().position(|it| *it == region)?))
    }

    fn restore(&mut self, history: VertexId, region: RegionId) -> TokenStream {
        let chart = self.chart;
        let Some(slot) = self.memory(history, region) else { return self.start(region) };
        let mut arms = TokenStream::new();
        for &id in &chart.regions[region].vertices {
            if chart[id].kind.is_state() || chart[id].kind == Kind::Final {
                let (number, enter) = (number(id), self.enter(id));
                let inner: TokenStream =
                    chart[id].regions.iter().map(|it| self.restore(history, *it)).collect();
                arms.extend(quote!(#number => { #enter #inner }));
            }
        }
        // It was being passed through. The reaction's loop takes it from its initial state.
        let initial =
            chart.find_in(region, Kind::Initial).filter(|it| self.straight_route(*it).is_none());
        let (state, otherwise) = (&self.state, initial.map(|it| self.set(Some(region), it)));
        quote!(match #state.__slot(#slot) { #arms _ => { #otherwise } })
    }

    /// Enters a region on the way to those of `targets` that are in it.
    fn enter_region(&mut self, region: RegionId, targets: &[VertexId]) -> TokenStream {
        let chart = self.chart;
        let Some(top) = targets.iter().find_map(|target| chart.top_in(region, *target)) else {
            return self.start(region);
        };
        match chart[top].kind {
            Kind::Junction => TokenStream::new(),
            Kind::Choice => self.set(Some(region), top),
            kind if kind.is_history() => self.resume(top),
            _ => [self.enter(top), self.enter_inside(top, targets)].into_iter().collect(),
        }
    }

    fn enter_inside(&mut self, state: VertexId, targets: &[VertexId]) -> TokenStream {
        let chart = self.chart;
        let is_on_border =
            |it: &&VertexId| chart[**it].parent == state && chart[**it].region.is_none();
        match targets.iter().find(is_on_border) {
            Some(history) if chart[*history].kind.is_history() => self.resume(*history),
            Some(_) => TokenStream::new(),
            None => chart[state].regions.iter().map(|it| self.enter_region(*it, targets)).collect(),
        }
    }

    fn terminates(&self, segment: &Segment) -> Option<VertexId> {
        segment.targets.iter().copied().find(|it| self.chart[*it].kind == Kind::Terminate)
    }

    pub fn exits(&mut self, segment: &Segment) -> TokenStream {
        let (chart, source) = (self.chart, segment.sources[0]);
        match chart.domain(segment) {
            _ if self.terminates(segment).is_some() => {
                segment.sources.iter().filter(|it| **it != ROOT).map(|it| self.exit(*it)).collect()
            }
            None => TokenStream::new(),
            Some(Domain::Inside(state)) => self.exit_inside(state),
            Some(Domain::Region(region)) => match chart.top_in(region, source) {
                Some(top) => self.exit(top),
                None => self.exit_region(region),
            },
        }
    }

    pub fn effects(&self, segment: &Segment) -> TokenStream {
        let effects = segment.arrows.iter().filter_map(|it| self.chart.arrows[*it].effect.as_ref());
        quote!(#(#effects;)*)
    }

    pub fn entries(&mut self, segment: &Segment) -> TokenStream {
        if let Some(end) = self.terminates(segment).map(number) {
            let (state, timers) = (&self.state, self.disarm(|_| true));
            return quote!(#timers #state.__terminate(#end););
        }
        match self.chart.domain(segment) {
            None => TokenStream::new(),
            Some(Domain::Inside(state)) => self.enter_inside(state, &segment.targets),
            Some(Domain::Region(region)) => self.enter_region(region, &segment.targets),
        }
    }
}
