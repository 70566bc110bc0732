//! Reads models, and shows them in one notation whatever their format.

use std::fs;
use std::path::Path;

use sysmod_uml::{
    Action, ActionKind, Aggregation, End, Machine, Model, Report, Severity, Slot, Value, Vertex,
    VertexId, read_files, read_text,
};

use crate::promises;

/// A model, and each finding as `severity file:line message`.
pub struct Read {
    pub model: Model,
    pub findings: Vec<String>,
    pub report: Report,
}

pub fn text(name: &str, text: &str) -> Read {
    let mut report = Report::default();
    Read::new(read_text(name, text, &mut report), report, Path::new(""))
}

/// The diagram starts on line 2.
pub fn plantuml(diagram: &str) -> Read {
    text("m.puml", &format!("@startuml\n{diagram}\n@enduml\n"))
}

/// Writes files into a new folder, and reads those that are named, or else the folder.
pub fn files(files: &[(&str, impl AsRef<[u8]>)], named: &[&str]) -> Read {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }
    let named = if named.is_empty() { &[""] } else { named };
    let paths: Vec<_> = named.iter().map(|name| folder.path().join(name)).collect();
    let mut report = Report::default();
    Read::new(read_files(&paths, &mut report), report, &folder.path().join(""))
}

impl Read {
    fn new(model: Model, report: Report, folder: &Path) -> Self {
        promises::check(&model, &report);
        let findings = report.diagnostics.iter().map(|found| {
            let place = found.span.map(|span| report.sources.place(span));
            let place =
                place.map(|it| format!("{}:{}", it.path.display(), it.line)).unwrap_or_default();
            let severity = if found.severity == Severity::Error { "error" } else { "warning" };
            format!("{severity} {place} {}", found.message).replace(folder.to_str().unwrap(), "")
        });
        Read { findings: findings.collect(), model, report }
    }

    #[track_caller]
    pub fn clean(self) -> Model {
        assert_eq!(self.findings, [""; 0]);
        self.model
    }

    #[track_caller]
    pub fn machine(self) -> Machine {
        let [machine] = self.clean().machines.try_into().unwrap();
        machine
    }
}

fn mark(is_set: bool, mark: &str) -> &str {
    if is_set { mark } else { "" }
}

/// Each classifier as `Kind package.Name<T> < Parent { members }`.
pub fn classes(model: &Model) -> Vec<String> {
    let lines = model.classifiers.iter().map(|class| {
        let generics: String = class.generics.iter().map(|it| format!("<{}>", it.name)).collect();
        let parents = class.extends.iter().map(|parent| {
            let arguments: String = parent.arguments.iter().map(|it| format!("<{it}>")).collect();
            format!(" < {}{arguments}", parent.name.simple)
        });
        let attributes = class.attributes.iter().map(|it| {
            let default =
                it.default.as_ref().map(|value| format!(" = {value}")).unwrap_or_default();
            format!("{}{}: {}{default}", mark(it.is_static, "static "), it.name, it.ty)
        });
        let operations = class.operations.iter().map(|it| {
            let parameters: Vec<_> =
                it.parameters.iter().map(|it| format!("{}: {}", it.name, it.ty)).collect();
            let marks = [mark(it.is_static, "static "), mark(it.is_abstract, "abstract ")].concat();
            format!("{marks}{}({}): {}", it.name, parameters.join(", "), it.result)
        });
        let members: Vec<_> = class
            .literals
            .iter()
            .map(|it| it.name.clone())
            .chain(attributes)
            .chain(operations)
            .collect();
        let members = if members.is_empty() {
            String::new()
        } else {
            format!(" {{ {} }}", members.join("; "))
        };
        format!(
            "{:?} {}{generics}{}{members}",
            class.kind,
            class.full_name(),
            parents.collect::<String>()
        )
    });
    lines.collect()
}

/// Each association as `name: Whole* 1 [key] -- >Part role *`, with `>` for an arrowhead.
pub fn associations(model: &Model) -> Vec<String> {
    let end = |end: &End| {
        let diamond =
            end.aggregation.map_or("", |it| if it == Aggregation::Composite { "*" } else { "o" });
        let words = [
            Some(format!("{}{}{diamond}", mark(end.is_navigable, ">"), end.class.simple)),
            end.role.clone(),
            end.multiplicity.map(|times| times.to_string()),
            end.qualifier.as_ref().map(|key| format!("[{}: {}]", key.name, key.ty)),
            end.is_ordered.then(|| "ordered".to_owned()),
        ];
        words.into_iter().flatten().collect::<Vec<_>>().join(" ")
    };
    let lines = model.associations.iter().map(|it| {
        let name = it.name.as_ref().map(|name| format!("{name}: ")).unwrap_or_default();
        name + &it.ends.iter().map(end).collect::<Vec<_>>().join(" -- ")
    });
    lines.collect()
}

/// Each object as `name: Class slot=value`, then each link as `name: a role -- b role`.
pub fn objects(model: &Model) -> Vec<String> {
    fn shown(value: &Value) -> String {
        match value {
            Value::Text(text) => format!("{text:?}"),
            Value::Word(word) => word.clone(),
            Value::List(items) => {
                format!("[{}]", items.iter().map(shown).collect::<Vec<_>>().join(", "))
            }
        }
    }
    let slots = |slots: &[Slot]| {
        slots.iter().map(|it| format!(" {}={}", it.name, shown(&it.value))).collect::<String>()
    };
    let objects = model.objects.iter().map(|it| {
        format!(
            "{}: {}{}",
            it.name,
            it.class.as_ref().map_or("?", |it| &it.simple),
            slots(&it.slots)
        )
    });
    let links = model.links.iter().map(|link| {
        let ends = link
            .ends
            .iter()
            .map(|end| format!("{} {}", end.object, end.role.as_deref().unwrap_or("?")));
        format!(
            "{}: {}{}",
            link.association.as_deref().unwrap_or("?"),
            ends.collect::<Vec<_>>().join(" -- "),
            slots(&link.slots)
        )
    });
    objects.chain(links).collect()
}

/// `Outer.Inner`, with the number of any region but the first, and the kind for want of a name.
pub fn path(machine: &Machine, id: VertexId) -> String {
    let vertex = &machine[id];
    let outer = vertex.container.state.map(|state| path(machine, state) + ".").unwrap_or_default();
    let region =
        vertex.container.region.filter(|it| *it > 0).map(|it| format!("{it}.")).unwrap_or_default();
    let name =
        if vertex.name.is_empty() { format!("{:?}", vertex.kind) } else { vertex.name.clone() };
    format!("{outer}{region}{name}")
}

/// Each transition as `Source -> Target : triggers [guard] / effect`.
pub fn transitions(machine: &Machine) -> Vec<String> {
    let lines = machine.transitions.iter().map(|it| {
        let targets: String =
            it.targets.iter().map(|id| format!(" -> {}", path(machine, *id))).collect();
        let triggers: String =
            it.triggers.iter().map(|it| format!(" : {}", it.written.text)).collect();
        let guard =
            it.guard.as_ref().map(|it| format!(" [{:?}]", it.condition)).unwrap_or_default();
        let effect: String = actions(&it.effect).iter().map(|it| format!(" / {it}")).collect();
        format!("{}{targets}{triggers}{guard}{effect}", path(machine, it.source))
    });
    lines.collect()
}

pub fn actions(actions: &[Action]) -> Vec<String> {
    let shown = |action: &Action| match &action.kind {
        ActionKind::Hook(text) => text.clone(),
        ActionKind::If(branches) => {
            let branches = branches.iter().map(|(guard, body)| {
                format!("{:?} {{{}}}", guard.condition, self::actions(body).join(", "))
            });
            branches.collect::<Vec<_>>().join(" ")
        }
        kind => format!("{kind:?}"),
    };
    actions.iter().map(shown).collect()
}

#[track_caller]
pub fn state<'a>(machine: &'a Machine, name: &str) -> &'a Vertex {
    machine.vertices.iter().find(|vertex| vertex.name == name).unwrap()
}

/// A sample of each format.
pub const SAMPLES: [(&str, &str); 10] = [
    ("shop.mmd", include_str!("../models/shop.mmd")),
    ("shop.cd", include_str!("../models/shop.cd")),
    ("shop.od", include_str!("../models/shop.od")),
    ("shop.uml", include_str!("../models/shop.uml")),
    ("shop.puml", include_str!("../models/shop.puml")),
    ("shop.md", include_str!("../models/shop.md")),
    ("player.puml", include_str!("../models/player.puml")),
    ("player.mmd", include_str!("../models/player.mmd")),
    ("player.uml", include_str!("../models/player.uml")),
    ("player.scxml", include_str!("../models/player.scxml")),
];

pub fn sample(name: &str) -> Read {
    text(name, SAMPLES.iter().find(|(known, _)| *known == name).unwrap().1)
}
