//! Embeds the sources of the `sysmod` crate and of its path dependencies, so that a generated crate
//! builds on a machine without a checkout.

use std::collections::BTreeMap;
use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

use toml::{Table, Value};

type Result<T> = std::result::Result<T, Box<dyn Error>>;
/// The text of each file, by its path from the workspace's root.
type Files = BTreeMap<String, String>;

fn main() -> Result<()> {
    let root = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?).join("..").canonicalize()?;
    let mut files = Files::new();
    // Outside a checkout there is nothing to embed, and `generate` asks for `--runtime`.
    if let Ok(Some(Value::Table(workspace))) =
        manifest(&root).map(|mut table| table.remove("workspace"))
    {
        add_crate(&root, &root, &workspace, &mut files)?;
        for licence in ["LICENSE-APACHE", "LICENSE-MIT"] {
            add(&root, &root.join(licence), &mut files)?;
        }
    }
    println!("cargo::rerun-if-changed=build.rs");
    let list = format!("&{:?}", Vec::from_iter(files));
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("runtime.rs"), list)?)
}

fn manifest(folder: &Path) -> Result<Table> {
    Ok(fs::read_to_string(folder.join("Cargo.toml"))?.parse()?)
}

/// Adds a crate with a manifest that needs no workspace, and only what its library needs.
fn add_crate(root: &Path, folder: &Path, workspace: &Table, files: &mut Files) -> Result<()> {
    let key = relative(root, &folder.join("Cargo.toml"))?;
    if files.contains_key(&key) {
        return Ok(());
    }
    println!("cargo::rerun-if-changed={}", folder.join("Cargo.toml").display());
    let mut manifest = manifest(folder)?;
    manifest.retain(|section, _| {
        ["package", "lib", "features", "dependencies", "target"].contains(&section)
    });
    for section in ["package", "dependencies"] {
        for (name, value) in
            manifest.get_mut(section).and_then(Value::as_table_mut).into_iter().flatten()
        {
            let mut base = folder;
            if let Some(own) = value.as_table_mut()
                && own.remove("workspace").is_some()
            {
                *value = inherit(own, &workspace[section][name]);
                base = root;
            }
            if let Some(path) = value.get_mut("path") {
                let dependency = base.join(path.as_str().unwrap_or_default()).canonicalize()?;
                let up = if folder == root { "" } else { "../" };
                *path = format!("{up}{}", relative(root, &dependency)?).into();
                add_crate(root, &dependency, workspace, files)?;
            }
        }
    }
    files.insert(key, manifest.to_string());
    ["src", "build.rs", "README.md"]
        .into_iter()
        .map(|name| folder.join(name))
        .filter(|path| path.exists())
        .try_for_each(|path| add(root, &path, files))
}

fn inherit(own: &Table, shared: &Value) -> Value {
    let mut merged = match shared {
        _ if own.is_empty() => return shared.clone(),
        Value::Table(table) => table.clone(),
        version => Table::from_iter([("version".to_owned(), version.clone())]),
    };
    for (key, value) in own {
        match (merged.get_mut(key), value) {
            (Some(Value::Array(features)), Value::Array(more)) => features.extend_from_slice(more),
            _ => drop(merged.insert(key.clone(), value.clone())),
        }
    }
    merged.into()
}

fn add(root: &Path, path: &Path, files: &mut Files) -> Result<()> {
    println!("cargo::rerun-if-changed={}", path.display());
    if path.is_dir() {
        return path.read_dir()?.try_for_each(|entry| add(root, &entry?.path(), files));
    }
    if path.file_name().is_some_and(|name| !name.as_encoded_bytes().starts_with(b".")) {
        files.insert(relative(root, path)?, fs::read_to_string(path)?);
    }
    Ok(())
}

fn relative(root: &Path, path: &Path) -> Result<String> {
    Ok(path.strip_prefix(root)?.to_string_lossy().replace('\\', "/"))
}
