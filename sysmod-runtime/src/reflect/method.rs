use serde::Serialize;

use super::{Code, PointKind, Variable, variables};
use crate::call::Call;
use crate::meta::layout::Layout;
use crate::meta::method as compiled;
use crate::meta::registry::REGISTRY;

/// A method (Def. 3.2.1).
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Method {
    /// Its name.
    pub name: &'static str,
    /// The class that defines it.
    pub defined_in: String,
    /// Its parameters.
    pub parameters: Vec<Variable>,
    /// The locals that outlive a step. No other local is part of any state.
    pub locals: Vec<&'static str>,
    /// The type of its result.
    pub result: String,
    /// `pcOf`: its program counters, the start first and the finish last.
    pub points: Vec<Point>,
    /// The source file.
    pub file: &'static str,
    /// The text of its `#[when(..)]`.
    pub guard: Option<&'static str>,
    /// Whether it takes `&mut self`.
    pub mutates: bool,
    /// Whether it holds its object's lock.
    pub synchronized: bool,
    /// Its `#[priority(..)]`.
    pub priority: i32,
    /// Its `#[cost(..)]` in ticks.
    pub cost: u64,
    #[serde(skip)]
    pub(super) code: Code<compiled::Method>,
}

/// A program counter (Var. 6.1.1).
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Point {
    /// Its name in frames and traces: `start`, `step 5`, `wait 2` or `finish`.
    pub name: String,
    /// Its kind.
    pub kind: PointKind,
    /// Its line in the method's file.
    pub line: u32,
    /// The parameters and locals that a frame holds here.
    pub locals: &'static [&'static str],
}

impl Method {
    /// The method that answers `operation` in objects of class `C`, which may have inherited it.
    pub fn of<C: crate::Class>(operation: &str) -> Option<Method> {
        Method::new(Layout::of(C::INFO).operation(operation)?)
    }

    /// The method that a call message names, before dynamic binding, unless that is abstract.
    pub fn named_by<R>(call: &Call<R>) -> Option<Method> {
        Method::new(call.message.method)
    }

    pub(super) fn new(method: &'static compiled::Method) -> Option<Method> {
        method.run?;
        let points = method.points.iter().enumerate().map(|(pc, point)| Point {
            name: method.point_name(pc),
            kind: point.kind,
            line: point.line,
            locals: point.locals,
        });
        let mut locals = Vec::new();
        for name in method.points.iter().flat_map(|point| point.locals) {
            if !locals.contains(name) && method.parameters.iter().all(|own| own.name != *name) {
                locals.push(*name);
            }
        }
        Some(Method {
            name: method.name,
            defined_in: REGISTRY.name_of((method.class)()),
            parameters: variables(method.parameters),
            locals,
            result: method.types.result.type_name(),
            points: points.collect(),
            file: method.file,
            guard: method.guard.map(|guard| guard.source),
            mutates: method.mutates,
            synchronized: method.synchronized,
            priority: method.priority,
            cost: method.cost,
            code: Code(method),
        })
    }

    /// The program counter of this name.
    pub fn point(&self, name: &str) -> Option<&Point> {
        self.points.iter().find(|point| point.name == name)
    }
}
