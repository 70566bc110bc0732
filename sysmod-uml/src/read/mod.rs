//! Opens files and picks a reader for each.

mod plantuml;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::decode::{Doubt, decode, normalize};
use crate::model::Model;
use crate::report::Report;
use crate::source::{Source, Span};

const MAX_FILE_BYTES: u64 = 64 << 20;

#[derive(Clone, Copy)]
enum Format {
    PlantUml,
}

impl Format {
    fn by_extension(path: &Path) -> Option<Format> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "puml" | "plantuml" | "pu" | "iuml" | "wsd" => Some(Format::PlantUml),
            _ => None,
        }
    }

    fn by_content(text: &str) -> Option<Format> {
        let starts = |line: &str| {
            line.trim_start().get(..9).is_some_and(|s| s.eq_ignore_ascii_case("@startuml"))
        };
        text.lines().any(starts).then_some(Format::PlantUml)
    }
}

/// Reads model files, and the model files in folders, as views of one system.
pub fn read_files(paths: &[PathBuf], report: &mut Report) -> Model {
    let mut files = Vec::new();
    for path in paths {
        if !path.is_dir() {
            files.push(path.clone());
        } else if let Err(error) = model_files_in(path, &mut files) {
            report.error(None, format!("cannot read the folder {}: {error}", path.display()));
        }
    }
    let mut model = Model::default();
    for file in files {
        if let Some(source) = load(&file, None, report) {
            model.append(read_source(&source, report));
        }
    }
    model
}

/// Reads a model from a text, as if it were the file at `path`.
pub fn read_text(path: impl Into<PathBuf>, text: &str, report: &mut Report) -> Model {
    let source = report.sources.add(path, &normalize(text));
    read_source(&source, report)
}

/// Opens and decodes a file. `wanted_at` is the place that names it, if a file does.
pub fn load(path: &Path, wanted_at: Option<Span>, report: &mut Report) -> Option<Source> {
    let mut refuse = |cause: String| {
        report.error(wanted_at, format!("cannot read {}: {cause}", path.display()));
        None
    };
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

fn read_source(source: &Source, report: &mut Report) -> Model {
    match Format::by_extension(source.path()).or_else(|| Format::by_content(source.text())) {
        Some(Format::PlantUml) => plantuml::read(&source.lines(), report),
        None => {
            report
                .error(source.span(0..0), "this file is in no format that sysmod reads")
                .help("a PlantUML diagram starts with `@startuml`");
            Model::default()
        }
    }
}

/// Walks a folder in the order of its names, past hidden entries, `target` and linked folders.
fn model_files_in(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    let mut entries = folder.read_dir()?.collect::<io::Result<Vec<_>>>()?;
    entries.sort_by_key(|entry| entry.file_name());
    for entry in entries {
        let name = entry.file_name();
        if name == "target" || name.as_encoded_bytes().starts_with(b".") {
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
