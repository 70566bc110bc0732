//! Seeded models with awkward names, in which the features of a class diagram meet by chance.

use std::fmt::Write;

use fastrand::Rng;

const CLASSES: &[&str] = &[
    "Self",
    "Option",
    "Result",
    "String",
    "Vec",
    "Box",
    "Ref",
    "Cx",
    "System",
    "Data",
    "Call",
    "Thread",
    "Default",
    "Clone",
    "Debug",
    "Send",
    "Sized",
    "Copy",
    "Serialize",
    "Iterator",
    "HashMap",
    "BTreeMap",
    "Duration",
    "type",
    "mod",
    "order",
    "Order",
    "ORDER",
    "OrderOps",
    "OrderStatics",
    "Größe",
    "顧客",
    "Счёт",
    "_3D",
    "T",
    "Rules",
    "Untyped",
    "Statics",
    "PhantomData",
];
const MEMBERS: &[&str] = &[
    "type", "fn", "self", "super", "match", "async", "crate", "clone", "max", "toString", "new",
    "default", "drop", "cx", "this", "sys", "maxSize", "max_size", "MAX_SIZE", "größe", "顧客",
    "φ₀", "_", "_1", "order", "next", "len", "add", "from", "isEmpty", "toList", "foo", "run",
    "id", "links", "name", "result",
];
const TYPES: &[&str] = &[
    "int", "double", "String", "bool", "char*", "void*", "Money", "T", "U", "Duration", "List",
    "(a) => b",
];
const WRAPPERS: &[&str] = &[
    "List<@>",
    "Set<@>",
    "Map<@, int>",
    "@[0..1]",
    "@[*]",
    "Result<@, int>",
    "Pair<@, bool>",
    "const @&",
];
const PACKAGES: &[&str] = &["", "", "std.", "type.Type.", "übung.", "objects."];
const KINDS: &[&str] = &["class", "class", "class", "class", "abstract", "interface", "enum"];
const MARKS: &[&str] = &["", "", "", "", "{static} ", "{abstract} ", "{query} ", "{synchronized} "];
const DEFAULTS: &[&str] =
    &["", "", " = 3", " = 3.14", " = \"a\\b\"", " = null", " = true", " = new X()"];
const ENDS: &[&str] =
    &["", "", "\"1\"", "\"0..1\"", "\"* {ordered}\"", "\"2..4 @\"", "\"@\"", "[@ : int] \"0..1\""];
const LINES: &[&str] = &["--", "-->", "*--", "--o", "*--*"];
const NOTES: &[&str] =
    &["```\n    boom()\n```", "- a\nb\n> c", "*/ <script> [x] \u{202e}", "fn main() {}\n\n1. x"];

struct Author {
    rng: Rng,
    classes: Vec<String>,
    text: String,
}

/// One diagram, whose classes all stand below the package `root`.
pub fn diagram(seed: u64, root: &str) -> String {
    let mut author =
        Author { rng: Rng::with_seed(seed), classes: Vec::new(), text: "@startuml\n".to_owned() };
    while author.classes.len() < 12 {
        let name = format!("{root}.{}{}", author.pick(PACKAGES), author.pick(CLASSES));
        if !author.classes.contains(&name) {
            author.classes.push(name);
        }
    }
    (0..author.classes.len()).for_each(|number| author.classifier(number));
    (0..8).for_each(|_| author.association());
    let [a, b, c, d] = [(); 4].map(|()| author.class());
    author.text
        + &format!("<> hub\nhub -- {a}\nhub -- \"1\" {b}\nhub -- {c}\n({a}, {b}) .. {d}\n@enduml\n")
}

impl Author {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }

    fn class(&mut self) -> String {
        self.classes[self.rng.usize(..self.classes.len())].clone()
    }

    /// Half of the names come from a few, so that members meet in a hierarchy.
    fn member(&mut self) -> &'static str {
        if self.rng.bool() { self.pick(MEMBERS) } else { self.pick(&["order", "run", "Order"]) }
    }

    fn ty(&mut self) -> String {
        match self.rng.u8(..6) {
            0 => self.class(),
            1 => format!("{}<{}>", self.class(), self.pick(TYPES)),
            2 => self.pick(WRAPPERS).replace('@', &self.ty()),
            _ => self.pick(TYPES).to_owned(),
        }
    }

    fn classifier(&mut self, number: usize) {
        let (kind, name) = (self.pick(KINDS), self.classes[number].clone());
        let generics = self.pick(&["", "", "", "<T>", "<T, U extends Order>"]);
        let stereotype = self.pick(&["", "", "", "", "", " <<value>>", " <<active>>"]);
        let parents = (0..self.rng.usize(..=number.min(3))).map(|_| {
            let arguments = self.pick(&["", "<int>", "<T>"]);
            format!("{}{arguments}", self.classes[self.rng.usize(..number)])
        });
        let parents = parents.collect::<Vec<_>>().join(", ");
        let extends = if parents.is_empty() { "" } else { " extends " };
        let mut members = String::new();
        for _ in 0..self.rng.u8(..if kind == "interface" { 2 } else { 3 }) {
            let (mark, name, ty) = (self.pick(MARKS), self.member(), self.ty());
            let _ = writeln!(
                members,
                "{mark}+{name} : {ty}{}\n{}",
                self.pick(DEFAULTS),
                self.pick(MEMBERS)
            );
        }
        for _ in 0..self.rng.u8(..4) {
            let own = name.rsplit('.').next().unwrap_or_default();
            let name = if self.rng.u8(..6) == 0 { own } else { self.member() };
            let parameters: Vec<_> = (0..self.rng.u8(..3))
                .map(|_| format!("{} : {}", self.member(), self.ty()))
                .collect();
            let result = if self.rng.bool() { format!(" : {}", self.ty()) } else { String::new() };
            let _ =
                writeln!(members, "{}+{name}({}){result}", self.pick(MARKS), parameters.join(", "));
        }
        let note = self.pick(NOTES);
        let _ = writeln!(
            self.text,
            "{kind} {name}{generics}{stereotype}{extends}{parents} {{\n{members}}}\nnote left\n{note}\nend note"
        );
    }

    fn association(&mut self) {
        let [left, right] = [(); 2].map(|()| self.pick(ENDS).replace('@', self.member()));
        let (a, line, b) = (self.class(), self.pick(LINES), self.class());
        let label =
            if self.rng.bool() { format!(" : {}", self.pick(CLASSES)) } else { String::new() };
        let _ = writeln!(self.text, "{a} {left} {line} {right} {b}{label}");
    }
}
