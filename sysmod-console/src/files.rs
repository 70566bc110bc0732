//! Snapshots and traces on disk. A file is replaced whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use sysmod_runtime::System;
use sysmod_runtime::trace::{Entry, Observer, Trace};

use crate::problem::{Problem, Result, Severity};

fn failed(action: &str, path: &Path, error: impl std::fmt::Display) -> Problem {
    Problem::new(Severity::Fault, format_args!("cannot {action} {}: {error}", path.display()))
}

/// Puts a new file with these bytes in the place of `path`, and returns it for more to be written.
fn replace(path: &Path, bytes: &[u8]) -> io::Result<File> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A pipe or a device is written to, not replaced.
        let mut stream = File::options().write(true).open(path)?;
        return stream.write_all(bytes).map(|()| stream);
    }
    if old.as_ref().is_some_and(|old| old.permissions().readonly()) {
        return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
    }
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let draft = path.with_file_name(format!(".sysmod-{}.tmp", std::process::id()));
    let mut file = File::create(&draft)?;
    let written = old
        .map_or(Ok(()), |old| file.set_permissions(old.permissions()))
        .and_then(|()| file.write_all(bytes))
        .and_then(|()| file.sync_all())
        .and_then(|()| fs::rename(&draft, &path));
    written.map(|()| file).inspect_err(|_| _ = fs::remove_file(&draft))
}

pub fn save(system: &System, path: &Path) -> Result {
    let mut bytes = Vec::new();
    system.save(&mut bytes).map_err(|error| failed("save to", path, error))?;
    replace(path, &bytes).map(drop).map_err(|error| failed("save to", path, error))
}

pub fn save_trace(trace: &Trace, path: &Path) -> Result {
    let mut bytes = Vec::new();
    trace.save(&mut bytes)?;
    replace(path, &bytes).map(drop).map_err(|error| failed("write", path, error))
}

pub fn load(path: &Path) -> Result<System> {
    let file = File::open(path).map_err(|error| failed("load", path, error))?;
    System::load(file).map_err(|error| failed("load", path, error))
}

/// A trace that goes on when `load` or `back` replaces the system that it observes.
#[derive(Clone)]
pub struct TraceFile(Arc<Mutex<BufWriter<File>>>);

impl TraceFile {
    pub fn create(path: &Path) -> Result<TraceFile> {
        let mut header = Vec::new();
        Trace::default().save(&mut header)?;
        let file = replace(path, &header).map_err(|error| failed("write", path, error))?;
        Ok(TraceFile(Arc::new(Mutex::new(BufWriter::new(file)))))
    }

    fn file(&self) -> MutexGuard<'_, BufWriter<File>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn flush(&self) -> Result {
        self.file().flush().map_err(|error| failed("write", Path::new("the trace"), error))
    }
}

impl Observer for TraceFile {
    fn observe(&mut self, _: &System, entry: &Entry) -> sysmod_runtime::Result<()> {
        let mut line = serde_json::to_vec(entry).map_err(io::Error::from)?;
        line.push(b'\n');
        Ok(self.file().write_all(&line)?)
    }
}
