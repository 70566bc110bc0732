//! An XMI file with the files that it links to, and the element that a reference means.

use std::borrow::Cow;
use std::cell::{OnceCell, RefCell};
use std::collections::{HashMap, HashSet};
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use roxmltree::{Node, NodeId};

use super::element::{Element, xmi_attribute};
use crate::read::load;
use crate::read::xml::{Xml, attribute};
use crate::report::Report;
use crate::source::{Source, Span};

const MAX_FILES: usize = 1000;

/// Holds the texts of linked files, which must stay in place while more are loaded.
pub(super) struct Shelf(Vec<OnceCell<Source>>);

impl Shelf {
    pub fn new() -> Self {
        Shelf(vec![OnceCell::new(); MAX_FILES])
    }
}

pub(super) struct Files<'a> {
    pub files: Vec<File<'a>>,
}

pub(super) struct File<'a> {
    pub xml: Xml<'a>,
    by_id: HashMap<String, NodeId>,
    /// For each file name in an `href`, that file's position.
    links: HashMap<String, usize>,
    /// The children of the elements that paths have led through, by their step in a path.
    steps: RefCell<HashMap<NodeId, HashMap<String, NodeId>>>,
}

pub(super) fn is_url(file: &str) -> bool {
    file.contains(':')
}

impl<'a> Files<'a> {
    pub fn open(first: &'a Source, shelf: &'a Shelf, report: &mut Report) -> Option<Self> {
        let mut files = vec![File::parse(first, report)?];
        let mut positions: HashMap<PathBuf, Option<usize>> = HashMap::new();
        positions.extend(first.path().canonicalize().map(|path| (path, Some(0))));
        let mut next = 0;
        while let Some(file) = files.get(next) {
            for (name, path, span) in file.neighbours() {
                let Ok(identity) = path.canonicalize() else { continue };
                if !positions.contains_key(&identity) {
                    let Some(slot) = shelf.0.get(positions.len()) else {
                        report
                            .error(span, format!("more than {MAX_FILES} files link to each other"));
                        return None;
                    };
                    let source =
                        load(&path, Some(span), report).map(|source| slot.get_or_init(|| source));
                    let linked = source.and_then(|source| File::parse(source, report));
                    positions.insert(identity.clone(), linked.as_ref().map(|_| files.len()));
                    files.extend(linked);
                }
                files[next].links.extend(positions[&identity].map(|position| (name, position)));
            }
            next += 1;
        }
        Some(Files { files })
    }

    pub fn roots(&'a self) -> impl Iterator<Item = Element<'a>> {
        let root = move |(file, it): (usize, &'a File<'a>)| Element {
            node: it.xml.document.root_element(),
            file,
            files: self,
        };
        self.files.iter().enumerate().map(root)
    }

    /// Follows `id`, `#id`, `other.uml#id`, or a path such as `//Order/@ownedAttribute.0`.
    pub fn find(&'a self, from: usize, reference: &str) -> Option<Element<'a>> {
        let (position, fragment) = match reference.split_once('#') {
            _ if self.files[from].by_id.contains_key(reference) => (from, reference),
            Some(("", fragment)) => (from, fragment),
            Some((name, fragment)) => (*self.files[from].links.get(name)?, fragment),
            None => (from, reference),
        };
        let file = &self.files[position];
        // Eclipse UML2 may add the element's qualified name between question marks.
        let id = file.by_id.get(fragment).or_else(|| file.by_id.get(fragment.split('?').next()?));
        let node = file.xml.document.get_node(id.copied().or_else(|| file.walk(fragment))?)?;
        Some(Element { node, file: position, files: self })
    }
}

impl<'a> File<'a> {
    fn parse(source: &'a Source, report: &mut Report) -> Option<Self> {
        let xml = Xml::parse(source, report)?;
        let mut by_id = HashMap::new();
        for node in xml.document.descendants() {
            if let Some(id) = xmi_attribute(node, "id") {
                by_id.entry(id.to_owned()).or_insert(node.id());
            }
        }
        Some(File { xml, by_id, links: HashMap::new(), steps: RefCell::default() })
    }

    /// The model files on this machine that the file links to by a relative path, each once.
    fn neighbours(&self) -> Vec<(String, PathBuf, Span)> {
        let folder = self.xml.source.path().parent().unwrap_or(Path::new(""));
        let is_profile =
            |node: &Node<'_, '_>| matches!(node.tag_name().name(), "appliedProfile" | "references");
        let mut names = HashSet::new();
        let mut found = Vec::new();
        for node in self.xml.document.descendants().filter(|node| !is_profile(node)) {
            let Some((name, _)) = attribute(node, "href").and_then(|href| href.split_once('#'))
            else {
                continue;
            };
            let path = PathBuf::from(&*decoded(name));
            let is_model = |it: &OsStr| {
                ["uml", "xmi", "xml"].iter().any(|known| it.eq_ignore_ascii_case(known))
            };
            let is_local =
                !is_url(name) && path.is_relative() && path.extension().is_some_and(is_model);
            if is_local && names.insert(name) && folder.join(&path).is_file() {
                found.push((name.to_owned(), folder.join(path), self.xml.span(node)));
            }
        }
        found
    }

    /// Walks the path by which Eclipse refers to an element without an id.
    fn walk(&self, path: &str) -> Option<NodeId> {
        let mut steps = path.strip_prefix('/')?.split('/');
        let root = self.xml.document.root_element();
        let position = steps.next()?.parse().unwrap_or(0);
        let start = match root.tag_name().name() {
            "XMI" => root.children().filter(Node::is_element).nth(position)?,
            _ => root,
        };
        steps.try_fold(start.id(), |parent, step| {
            let node = self.xml.document.get_node(parent)?;
            let mut known = self.steps.borrow_mut();
            known.entry(parent).or_insert_with(|| steps_from(node)).get(&*decoded(step)).copied()
        })
    }
}

/// A child is `@feature.2` by its position, `Name` by its name, and `Name.1` if that is taken.
fn steps_from(parent: Node<'_, '_>) -> HashMap<String, NodeId> {
    let mut counts = HashMap::<String, usize>::new();
    let mut steps = HashMap::new();
    for child in parent.children().filter(Node::is_element) {
        let feature = format!("@{}", child.tag_name().name());
        for step in attribute(child, "name").map(String::from).into_iter().chain([feature]) {
            let count = counts.entry(step.clone()).or_default();
            steps.insert(format!("{step}.{count}"), child.id());
            steps.entry(step).or_insert(child.id());
            *count += 1;
        }
    }
    steps
}

pub(super) fn decoded(text: &str) -> Cow<'_, str> {
    percent_decode_str(text).decode_utf8_lossy()
}
