//! UML 2 in XMI 2.x, as Papyrus, Enterprise Architect, MagicDraw, Modelio and others write it.

mod about;
mod associations;
mod behaviors;
mod classes;
mod element;
mod files;
mod machines;
mod objects;
mod types;

use std::collections::{HashMap, HashSet};

use element::Element;
use files::{Files, Shelf};

use super::{Interest, Seen};
use crate::merge::unique;
use crate::model::{Model, Package};
use crate::report::Report;
use crate::source::Source;

struct Reader<'a, 'r> {
    annotations: about::Annotations<'a>,
    object_names: Names<'a>,
    machine_names: Names<'a>,
    /// The references that were reported as leading nowhere.
    dangling: HashSet<&'a str>,
    model: Model,
    report: &'r mut Report,
}

/// Gives each element a name of its own, since XMI tells them apart by their ids.
#[derive(Default)]
struct Names<'a> {
    given: HashMap<Element<'a>, String>,
    taken: HashSet<String>,
}

impl<'a> Names<'a> {
    fn of(&mut self, element: Element<'a>, wanted: &str) -> String {
        self.given.entry(element).or_insert_with(|| unique(wanted, &mut self.taken)).clone()
    }
}

/// Reads a file, and each file that it links to and that was not read before, as one view each.
pub(super) fn read(
    source: &Source,
    interest: Interest,
    seen: &mut Seen,
    report: &mut Report,
) -> Vec<Model> {
    let shelf = Shelf::new();
    let Some(files) = Files::open(source, &shelf, report) else { return Vec::new() };
    let mut reader = Reader {
        annotations: about::Annotations::collect(&files),
        object_names: Names::default(),
        machine_names: Names::default(),
        dangling: HashSet::new(),
        model: Model::default(),
        report,
    };
    let mut views = Vec::new();
    for (position, root) in files.roots().enumerate() {
        if position == 0 && !reader.is_uml2(root, interest) {
            break;
        }
        if position == 0 || seen.first_time(root.path()) {
            reader.visit(root);
            views.push(std::mem::take(&mut reader.model));
        }
    }
    views
}

impl<'a> Reader<'a, '_> {
    fn is_uml2(&mut self, root: Element<'a>, interest: Interest) -> bool {
        let version = root.node.attribute("xmi.version");
        if let Some(version) = version {
            let error =
                self.report.error(root.span(), format!("this is XMI {version}, which holds UML 1"));
            error.help("export the model as XMI 2.1 or later");
            return false;
        }
        let is_uml =
            |namespace: &roxmltree::Namespace<'_>| namespace.uri().to_lowercase().contains("uml");
        let has_uml = root.node.descendants().take(100).any(|node| node.namespaces().any(is_uml));
        if !has_uml && interest == Interest::Wanted {
            self.report.error(root.span(), "this XML holds no UML model");
        }
        has_uml
    }

    fn visit(&mut self, element: Element<'a>) {
        match element.kind() {
            _ if element.is_reference() => return,
            "Profile" | "Stereotype" | "Extension" | "Documentation" | "Interaction"
            | "Activity" => return,
            _ if matches!(element.tag(), "eAnnotations" | "ownedTemplateSignature") => return,
            "Package" => self.add_package(element),
            "StateMachine" | "ProtocolStateMachine" => self.add_machine(element),
            "InstanceSpecification" => self.add_instance(element),
            "Association" => self.add_association(element),
            "Dependency" | "Usage" | "Abstraction" | "Realization" | "InterfaceRealization" => {
                self.add_dependency(element);
            }
            "Comment" => self.add_loose_comment(element),
            _ if classes::is_classifier(element) => self.add_classifier(element),
            _ => {}
        }
        element.elements().for_each(|child| self.visit(child));
    }

    fn add_package(&mut self, element: Element<'a>) {
        let about = self.about(element);
        if let Some(name) =
            element.name().filter(|_| !about.notes.is_empty() || !about.stereotypes.is_empty())
        {
            let path = [element.package(), vec![name.to_owned()]].concat();
            self.model.packages.push(Package { path, about });
        }
    }

    /// The elements that a feature refers to. Each reference that leads nowhere gets one warning.
    fn follow(&mut self, element: Element<'a>, feature: &'static str) -> Vec<Element<'a>> {
        let mut found = Vec::new();
        for reference in element.references(feature) {
            match reference.target {
                Some(target) => found.push(target),
                None => self.warn_of_dangling(element, reference.text),
            }
        }
        found
    }

    fn warn_of_dangling(&mut self, element: Element<'a>, reference: &'a str) {
        let file = reference.split_once('#').map(|(file, _)| file).filter(|file| !file.is_empty());
        if self.dangling.insert(file.unwrap_or(reference)) {
            let message = match file {
                Some(file) if files::is_url(file) => {
                    format!("this refers to `{file}`, and URLs are not fetched")
                }
                Some(file) => {
                    format!("this refers to `{file}`, which is missing or lacks that element")
                }
                None => format!("this refers to `{reference}`, which is not in the file"),
            };
            self.report.warn(element.span(), message);
        }
    }
}
