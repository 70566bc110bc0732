//! Opens files and picks a reader for each.

mod format;
mod html;
mod markdown;
mod mermaid;
mod monticore;
mod plantuml;
mod scxml;
mod statechart;
mod xmi;
mod xml;

use std::collections::HashSet;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use format::Format;

use crate::decode::{Doubt, decode, normalize};
use crate::merge::merge;
use crate::model::Model;
use crate::report::Report;
use crate::source::{Line, Source, Span};

const MAX_FILE_BYTES: u64 = 64 << 20;
/// The bytes in a line of a text diagram.
const MAX_LINE: usize = 10_000;
/// How deep packages and brackets may stand in each other.
const MAX_NESTING: usize = 100;

/// Whether a diagram that sysmod does not read, such as a sequence diagram, is worth a warning.
#[derive(Clone, Copy, PartialEq)]
enum Interest {
    /// The user named its file.
    Wanted,
    /// It lies in a folder or a document among other things.
    Incidental,
}

/// The files that were read, however their paths were spelled.
#[derive(Default)]
struct Seen(HashSet<PathBuf>);

impl Seen {
    fn first_time(&mut self, path: &Path) -> bool {
        self.0.insert(path.canonicalize().unwrap_or_else(|_| path.to_owned()))
    }
}

/// Reads model files, and the model files in folders, as views of one system.
pub fn read_files(paths: &[PathBuf], report: &mut Report) -> Model {
    let mut seen = Seen::default();
    let mut views = Vec::new();
    for path in paths {
        let mut files = Vec::new();
        let interest = if path.is_dir() { Interest::Incidental } else { Interest::Wanted };
        if interest == Interest::Wanted {
            files.push(path.clone());
        } else if let Err(error) = model_files_in(path, &mut files) {
            report.error(None, format!("cannot read the folder {}: {error}", path.display()));
        }
        for file in files {
            if seen.first_time(&file)
                && let Some(source) = load(&file, None, report)
            {
                views.extend(read_source(&source, interest, &mut seen, report));
            }
        }
    }
    merge(views, report)
}

/// Reads a model from a text, as if it were the file at `path`.
pub fn read_text(path: impl Into<PathBuf>, text: &str, report: &mut Report) -> Model {
    let source = report.sources.add(path, &normalize(text));
    merge(read_source(&source, Interest::Wanted, &mut Seen::default(), report), report)
}

/// Opens and decodes a file. `wanted_at` is the place that names it, if a file does.
pub fn load(path: &Path, wanted_at: Option<Span>, report: &mut Report) -> Option<Source> {
    let mut refuse = |cause: String| {
        report.error(wanted_at, format!("cannot read {}: {cause}", path.display()));
        None
    };
    // A model could name a pipe or a device, which might never end.
    if wanted_at.is_some() && path.exists() && !path.is_file() {
        return refuse("it is not a file".into());
    }
    let mut bytes = Vec::new();
    match File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)) {
        Ok(size) if size as u64 > MAX_FILE_BYTES => {
            return refuse(format!("it is larger than {} MiB", MAX_FILE_BYTES >> 20));
        }
        Ok(_) => {}
        Err(error) => return refuse(error.to_string()),
    }
    let decoded = decode(&bytes);
    let (at, message) = match decoded.doubt {
        None => return Some(report.sources.add(path, &decoded.text)),
        Some(Doubt::Binary) => return refuse("it is not a text file".into()),
        Some(Doubt::UnknownEncoding(label)) => {
            return refuse(format!("its encoding `{label}` is unknown"));
        }
        Some(Doubt::GuessedWindows1252 { at }) => {
            (at, "this file is not UTF-8, so it is read as Windows-1252".into())
        }
        Some(Doubt::Malformed { at, encoding }) => {
            (at, format!("these bytes are not valid {encoding}"))
        }
    };
    let source = report.sources.add(path, &decoded.text);
    report.warn(source.span(at..at), message).help("save the file as UTF-8");
    Some(source)
}

/// Each diagram in a file is one view.
fn read_source(
    source: &Source,
    interest: Interest,
    seen: &mut Seen,
    report: &mut Report,
) -> Vec<Model> {
    if source.text().trim().is_empty() {
        if interest == Interest::Wanted {
            report.warn(source.span(0..0), "this file is empty");
        }
        return Vec::new();
    }
    match Format::of(source.path(), source.text()) {
        Some(Format::Xmi) => xmi::read(source, interest, seen, report),
        Some(Format::Scxml) => Vec::from_iter(scxml::read(source, report)),
        Some(Format::Markdown) => read_document(source, interest, report),
        Some(format) => read_lines(format, &source.lines(), interest, report),
        None => {
            report.error(source.span(0..0), "this file is in no format that sysmod reads").help(
                "sysmod reads PlantUML, Mermaid, Markdown, XMI, SCXML, and MontiCore's .cd and .od",
            );
            Vec::new()
        }
    }
}

fn read_lines(
    format: Format,
    lines: &[Line<'_>],
    interest: Interest,
    report: &mut Report,
) -> Vec<Model> {
    match format {
        Format::Mermaid => mermaid::read(lines, interest, report),
        Format::MontiCore => Vec::from_iter(monticore::read(lines, report)),
        _ => plantuml::read(lines, interest, report),
    }
}

fn read_document(source: &Source, interest: Interest, report: &mut Report) -> Vec<Model> {
    let mut views = Vec::new();
    for block in markdown::blocks(source) {
        views.extend(read_lines(block.format, &block.lines, Interest::Incidental, report));
    }
    if views.is_empty() && interest == Interest::Wanted {
        report
            .warn(source.span(0..0), "this document has no class, object or state diagram")
            .help("a diagram stands in a fenced block that names `plantuml` or `mermaid`");
    }
    views
}

/// Walks a folder in the order of its names, past hidden entries, build output and linked folders.
fn model_files_in(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    let mut entries = folder.read_dir()?.collect::<io::Result<Vec<_>>>()?;
    entries.sort_by_key(|entry| entry.file_name());
    for entry in entries {
        let name = entry.file_name();
        if name == "target" || name == "node_modules" || name.as_encoded_bytes().starts_with(b".") {
            continue;
        }
        if entry.file_type()?.is_dir() {
            model_files_in(&entry.path(), files)?;
        } else if Format::by_extension(&entry.path()).is_some() {
            files.push(entry.path());
        }
    }
    Ok(())
}
