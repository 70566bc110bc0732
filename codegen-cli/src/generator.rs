//! The way from model files to the changes in a folder.

use std::env;
use std::path::{Path, PathBuf};

use sysmod_uml::{Model, Report, Severity};

use crate::config::Config;
use crate::diagnostics::render_diagnostics;
use crate::output::{Changes, Folder};
use crate::plan::{self, Plan, names};
use crate::render::{Renderer, Templates};
use crate::runtime::{self, Runtime};
use crate::written;

const CONFIG_FILE: &str = "sysmod.toml";

/// Reads model files and writes the Rust for them.
///
/// Its methods return `None` exactly when they have put an error into the [`Report`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Generator {
    files: Vec<PathBuf>,
    name: Option<String>,
    runtime: Runtime,
    config: Option<PathBuf>,
    templates: Option<PathBuf>,
    is_strict: bool,
}

impl Generator {
    /// For these model files, and the model files in these folders.
    pub fn new(files: impl IntoIterator<Item = impl Into<PathBuf>>) -> Self {
        let files = files.into_iter().map(Into::into).collect();
        Generator {
            files,
            name: None,
            runtime: Runtime::Carried,
            config: None,
            templates: None,
            is_strict: false,
        }
    }

    /// Names the crate. By default it keeps its name, or gets that of its folder.
    pub fn name(self, name: impl Into<String>) -> Self {
        Generator { name: Some(name.into()), ..self }
    }

    /// Says where the crate gets `sysmod` from.
    pub fn runtime(self, runtime: Runtime) -> Self {
        Generator { runtime, ..self }
    }

    /// Reads the settings from this file, not from the `sysmod.toml` beside the first model.
    pub fn config(self, file: impl Into<PathBuf>) -> Self {
        Generator { config: Some(file.into()), ..self }
    }

    /// Takes each template in this folder in place of the built-in one of its name.
    pub fn templates(self, folder: impl Into<PathBuf>) -> Self {
        Generator { templates: Some(folder.into()), ..self }
    }

    /// Makes every warning an error.
    pub fn strict(self, is_strict: bool) -> Self {
        Generator { is_strict, ..self }
    }

    /// Reads, merges and validates, and gives the model as its authors wrote it.
    pub fn check(&self, report: &mut Report) -> Option<Model> {
        let (model, ..) = self.plan(report)?;
        self.passes(report).then_some(model)
    }

    /// Works out what would bring the crate in `out` up to date.
    pub fn changes(&self, out: &Path, report: &mut Report) -> Option<Changes> {
        let (_, plan, config) = self.plan(report)?;
        let folder = Folder::open(out, report);
        let written = written::scan(&plan, &folder, report);
        let templates = Templates::load(self.templates.as_deref(), report)?;
        let renderer = Renderer {
            plan: &plan,
            config: &config,
            written: &written,
            templates: &templates,
            seeds: true,
        };
        let (name, dependency) = (self.crate_name(out, report), self.runtime.dependency(report));
        let mut files = report.value_of(renderer.whole_crate(&name, &dependency))?;

        let carries = matches!(self.runtime, Runtime::Carried);
        if folder
            .users_text("Cargo.toml")
            .map_or(carries, |manifest| manifest.contains(runtime::VENDOR))
        {
            files.extend(runtime::carried_files());
        }
        for module in ["model", "bodies"] {
            if folder
                .users_text("src/lib.rs")
                .is_some_and(|text| !text.contains(&format!("mod {module}")))
            {
                report.warn(
                    None,
                    format!(
                        "{} is yours, and lacks `mod {module};`",
                        out.join("src/lib.rs").display()
                    ),
                );
            }
        }
        let changes = folder.changes(files, report);
        self.passes(report).then_some(changes)
    }

    /// Does a build script's work: writes `$OUT_DIR/sysmod/lib.rs`, and passes findings on to cargo.
    ///
    /// The methods are those in the package's `src/bodies`, where nothing is written.
    ///
    /// # Panics
    /// If cargo did not start this program as a build script.
    pub fn build(&self) {
        let folder = |variable| {
            PathBuf::from(env::var_os(variable).expect("cargo sets this for a build script"))
        };
        let (package, out) = (folder("CARGO_MANIFEST_DIR"), folder("OUT_DIR").join("sysmod"));
        let mut report = Report::default();
        if let Some(Err(error)) =
            self.included_changes(&package, &out, &mut report).map(Changes::apply)
        {
            report.error(None, format!("cannot write {}: {error}", out.display()));
        }
        let read = report
            .sources
            .iter()
            .map(|source| source.path().to_owned())
            .filter(|path| !path.starts_with(&out));
        for path in read
            .chain(self.files.clone())
            .chain(self.templates.clone())
            .chain([package.join("src")])
        {
            println!("cargo::rerun-if-changed={}", path.display());
        }
        let level = if report.has_errors() { "error" } else { "warning" };
        for line in render_diagnostics(&report, false).lines().filter(|line| !line.is_empty()) {
            println!("cargo::{level}={line}");
        }
    }

    /// What [`build`](Self::build) would write into `out` for the package in `package`.
    pub fn included_changes(
        &self,
        package: &Path,
        out: &Path,
        report: &mut Report,
    ) -> Option<Changes> {
        let (_, plan, config) = self.plan(report)?;
        let written = written::scan(&plan, &Folder::without_ledger(package), report);
        let templates = Templates::load(self.templates.as_deref(), report)?;
        let renderer = Renderer {
            plan: &plan,
            config: &config,
            written: &written,
            templates: &templates,
            seeds: false,
        };
        let files = report.value_of(renderer.included(package))?;
        let changes = Folder::open(out, report).changes(files, report);
        self.passes(report).then_some(changes)
    }

    /// Reads the settings, which are the defaults if there is no file.
    pub fn settings(&self, report: &mut Report) -> Config {
        let folder = self
            .files
            .first()
            .and_then(|first| if first.is_dir() { Some(&**first) } else { first.parent() });
        let beside = folder.map(|folder| folder.join(CONFIG_FILE)).filter(|file| file.is_file());
        self.config
            .clone()
            .or(beside)
            .map_or_else(Config::default, |file| Config::read(&file, report))
    }

    fn plan(&self, report: &mut Report) -> Option<(Model, Plan, Config)> {
        let config = self.settings(report);
        let model = sysmod_uml::read_files(&self.files, report);
        if model.classifiers.is_empty()
            && model.objects.is_empty()
            && model.machines.is_empty()
            && !report.has_errors()
        {
            let files: Vec<_> = self.files.iter().map(|file| file.to_string_lossy()).collect();
            report
                .error(None, format!("there is no class or state machine in {}", files.join(", ")));
        }
        let plan = (!report.has_errors()).then(|| plan::plan(&model, &config, report))?;
        (!report.has_errors()).then_some((model, plan, config))
    }

    fn passes(&self, report: &mut Report) -> bool {
        report
            .diagnostics
            .iter_mut()
            .filter(|_| self.is_strict)
            .for_each(|found| found.severity = Severity::Error);
        !report.has_errors()
    }

    fn crate_name(&self, out: &Path, report: &mut Report) -> String {
        if let Some(name) = &self.name {
            let suggestion = names::package(name);
            if !names::is_same(name, &suggestion)
                || !name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
            {
                report
                    .error(None, format!("`{name}` cannot be the name of a crate"))
                    .help(format!("`{suggestion}` can"));
            }
            return name.clone();
        }
        let manifest = std::fs::read_to_string(out.join("Cargo.toml"))
            .ok()
            .and_then(|text| text.parse::<toml::Table>().ok());
        let present =
            manifest.as_ref().and_then(|manifest| manifest.get("package")?.get("name")?.as_str());
        present
            .filter(|name| name.chars().all(|c| c.is_alphanumeric() || "-_".contains(c)))
            .map(String::from)
            .unwrap_or_else(|| {
                let folder = out.canonicalize().unwrap_or_else(|_| out.to_owned());
                names::package(&folder.file_name().unwrap_or_default().to_string_lossy())
            })
    }
}
