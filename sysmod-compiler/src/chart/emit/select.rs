//! The code that finds the transitions for an event, and fires them.

use std::cmp::Reverse;

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};

use super::{Emitter, number};
use crate::chart::events::Event;
use crate::chart::graph::{ROOT, VertexId, pairs};
use crate::chart::routes::{Rank, Route};
use crate::chart::syntax::Guard;
use crate::names::{hidden, mentions, private, private_at, start, text};

/// The event that is being handled, and whether its payload is needed more than once.
#[derive(Clone, Copy, Default)]
pub struct Payload<'a> {
    pub event: Option<&'a Event>,
    pub is_shared: bool,
}

impl Payload<'_> {
    /// `code` with a copy of each parameter that it might move.
    fn lend(self, code: TokenStream) -> TokenStream {
        let parameters =
            self.event.filter(|_| self.is_shared).into_iter().flat_map(|it| &it.parameters);
        let names = parameters
            .map(|(name, _)| name)
            .filter(|it| mentions(&code, &[&text(it), &it.to_string()]));
        quote!({ #(let #names = ::core::clone::Clone::clone(&#names);)* #code })
    }
}

pub fn local(name: &str) -> proc_macro2::Ident {
    hidden(name, Span::call_site())
}

impl Emitter<'_> {
    pub fn is_active(&self, vertex: VertexId) -> TokenStream {
        let (state, id) = (&self.state, number(vertex));
        match self.chart[vertex].region.map(number) {
            Some(region) => quote!(#state.__slot(#region) == #id),
            None => (vertex == ROOT).into_token_stream(),
        }
    }

    fn is_ready(&self, route: &Route) -> TokenStream {
        let (state, tests) = (&self.state, route.sources.iter().map(|it| self.is_active(*it)));
        let is_join = route.sources.len() > 1 && route.is_automatic;
        let complete = route.sources.iter().filter(|_| is_join).map(|it| number(*it));
        quote!(#(#tests)&&* #(&& #state.__is_complete(#complete))*)
    }

    /// The guards of a route as an `Option<bool>`, if it has any.
    fn verdict(&self, route: &Route) -> Option<TokenStream> {
        let (this, some) = (&self.this, quote!(::core::option::Option::Some));
        let test = |&(arrow, holds): &(usize, bool)| {
            let verdict = match &self.chart.arrows[arrow].guard {
                Some(Guard::Rust(test)) => {
                    let private = private_at(start(test));
                    quote_spanned!(start(test)=> #private::chart::verdict(&*#this, #test))
                }
                Some(Guard::In(state)) => {
                    let test = self.is_active(*state);
                    quote!(#some(#test))
                }
                _ => quote!(#some(true)),
            };
            if holds { verdict } else { quote!(#verdict.map(::core::ops::Not::not)) }
        };
        route.tests.iter().map(test).reduce(|first, then| {
            let (first_verdict, then_verdict) = (local("first"), local("then"));
            quote! {
                match #first {
                    #some(false) => #some(false),
                    #first_verdict => match #then { #some(true) => #first_verdict, #then_verdict => #then_verdict },
                }
            }
        })
    }

    /// `[(route, verdict), ..]`.
    fn candidates(&self, routes: &[usize]) -> TokenStream {
        let candidate = |id: &usize| {
            let (route, id, some) =
                (&self.routes[*id], number(*id), quote!(::core::option::Option::Some));
            let (is_ready, verdict) = (self.is_ready(route), self.verdict(route));
            let verdict = verdict.unwrap_or_else(|| quote!(#some(true)));
            quote!((#id, if #is_ready { #verdict } else { #some(false) }))
        };
        let candidates = routes.iter().map(candidate);
        quote!([#(#candidates),*])
    }

    /// The three phases of a route: its first exits, its first effects, and all the rest.
    fn phases(&mut self, id: usize, payload: Payload<'_>) -> [TokenStream; 3] {
        let (route, none) = (&self.routes[id], TokenStream::new);
        let Some((first, rest)) = route.segments.split_first() else {
            return [none(), self.defer(payload), none()];
        };
        let (run, number, Emitter { state, cx, .. }) = (local("run"), number(id), &*self);
        let recall = self.defers.then(|| quote!(#state.__recall();));
        let take = quote_spanned!(route.span(self.chart)=> #run.take(#number, #cx););
        let take = quote!(#take #recall);
        let (exits, mut entries) = (self.exits(first), self.entries(first));
        for segment in rest {
            entries.extend([
                self.exits(segment),
                payload.lend(self.effects(segment)),
                self.entries(segment),
            ]);
        }
        [quote!(#take #exits), payload.lend(self.effects(first)), entries]
    }

    pub fn defer(&self, payload: Payload<'_>) -> TokenStream {
        let (state, event) = (&self.state, payload.event.map(|event| self.event_value(event)));
        payload.lend(quote!(#state.__defer(#event);))
    }

    pub fn fire(&mut self, route: usize, payload: Payload<'_>) -> TokenStream {
        self.phases(route, payload).into_iter().collect()
    }

    /// Notes the routes that can tie with an earlier one.
    fn find_ties(&mut self, routes: &[usize]) -> bool {
        let chart = self.chart;
        let leaves = |a: &Route, b: &Route| {
            b.sources
                .iter()
                .any(|it| chart[*it].region.is_some_and(|region| a.scope.contains(&region)))
        };
        let tie = |a: &Route, b: &Route| match a.sources.iter().any(|it| b.sources.contains(it)) {
            true => a.rank == b.rank && !a.excludes(b),
            false => {
                !chart.settings.is_scxml
                    && self.are_orthogonal(a, b)
                    && (leaves(a, b) || leaves(b, a))
            }
        };
        let routes: Vec<_> =
            routes.iter().map(|it| &self.routes[*it]).filter(|it| it.rank != Rank::Defer).collect();
        let tied = pairs(&routes).find(|(a, b)| chart.settings.chooses && tie(a, b));
        self.ties.extend(tied.map(|(_, later)| later.span(chart)));
        tied.is_some()
    }

    fn are_orthogonal(&self, a: &Route, b: &Route) -> bool {
        a.sources.iter().any(|a| b.sources.iter().any(|b| self.chart.are_orthogonal(*a, *b)))
    }

    /// Fires what is enabled among `routes` and then runs `after`, or else runs `otherwise`.
    pub fn select(
        &mut self,
        routes: &[usize],
        payload: Payload<'_>,
        after: &TokenStream,
        otherwise: &TokenStream,
    ) -> TokenStream {
        let (chart, all) = (self.chart, self.routes);
        let has_regions = chart.vertices.iter().any(|vertex| vertex.regions.len() > 1);
        // In SCXML, a region that takes nothing offers the event to the states around it.
        let fire_together = has_regions
            && pairs(routes)
                .any(|(a, b)| chart.settings.is_scxml || self.are_orthogonal(&all[*a], &all[*b]));
        if self.find_ties(routes) || fire_together {
            return self.select_set(
                routes,
                Payload { is_shared: true, ..payload },
                after,
                otherwise,
            );
        }
        // At most one fires, and it is the first in order of priority.
        let mut routes = routes.to_vec();
        let depth = |id: &usize| all[*id].sources.iter().map(|it| chart[*it].region).max();
        if chart.settings.outer_first {
            routes.sort_by_key(|id| (depth(id), all[*id].rank));
        } else {
            routes.sort_by_key(|id| (Reverse(depth(id)), all[*id].rank));
        }
        let mut code = TokenStream::new();
        for id in routes {
            let (run, route, Emitter { this, cx, .. }) = (local("run"), number(id), &*self);
            let guard =
                self.verdict(&all[id]).map(|it| quote!(&& #run.holds((#route, #it), &*#this, #cx)));
            let (is_ready, fire) = (self.is_ready(&all[id]), self.fire(id, payload));
            code.extend(quote!(if #is_ready #guard { #fire #after } else));
        }
        quote!(#code { #otherwise })
    }

    fn select_set(
        &mut self,
        routes: &[usize],
        payload: Payload<'_>,
        after: &TokenStream,
        otherwise: &TokenStream,
    ) -> TokenStream {
        let mut routes = routes.to_vec();
        routes.sort_by_key(|id| self.routes[*id].sources[0]);
        let phases: Vec<_> = routes.iter().map(|id| self.phases(*id, payload)).collect();
        let (run, firing, route) = (local("run"), local("firing"), local("route"));
        let each = |backwards: bool, part: std::ops::Range<usize>| {
            let (ids, code) =
                (routes.iter().map(|id| number(*id)), phases.iter().map(|it| &it[part.clone()]));
            let code = code.map(|phases| phases.iter().cloned().collect::<TokenStream>());
            quote! {
                while let ::core::option::Option::Some(#route) = #firing.advance(#backwards) {
                    match #route { #(#ids => { #code })* _ => {} }
                }
            }
        };
        // SCXML has all exits before any effect, and all effects before any entry.
        let fire = match self.chart.settings.is_scxml {
            true => [each(true, 0..1), each(false, 1..2), each(false, 2..3)].into_iter().collect(),
            false => each(false, 0..3),
        };
        let (candidates, Emitter { this, state, cx, .. }) = (self.candidates(&routes), &*self);
        quote!({
            let mut #firing = #run.select(#candidates, (&*#this, &#state), #cx);
            if #firing.is_empty() { #otherwise } else { #fire #after }
        })
    }

    /// Fires one of the routes from a choice, which has to be left, or from a completed state.
    pub fn branch(
        &mut self,
        vertex: VertexId,
        routes: &[usize],
        payload: Payload<'_>,
    ) -> TokenStream {
        let (chart, all, run) = (self.chart, self.routes, local("run"));
        if let [only] = routes[..]
            && all[only].tests.is_empty()
            && all[only].sources.len() == 1
        {
            return self.fire(only, payload);
        }
        self.find_ties(routes);
        let mut routes = routes.to_vec();
        routes.sort_by_key(|id| all[*id].rank);
        let fires: Vec<_> = routes.iter().map(|id| self.fire(*id, payload)).collect();
        let (ids, candidates) = (routes.iter().map(|id| number(*id)), self.candidates(&routes));
        let is_state = chart[vertex].kind.is_state();
        let (private, id, Emitter { this, cx, .. }) = (private(), number(vertex), &*self);
        let stuck = (!is_state)
            .then(|| quote_spanned!(chart[vertex].span=> #private::chart::Run::<Self>::stuck(#id)));
        quote! {
            match #run.branch(#candidates, #is_state, &*#this, #cx) {
                #(::core::option::Option::Some(#ids) => { #fires })*
                _ => { #stuck }
            }
        }
    }
}
