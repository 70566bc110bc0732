//! What the files for snapshots and traces have in common.

use std::io::Write;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

/// The version that this release writes. It reads this one and all before it.
const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub(crate) struct Header {
    pub format: String,
    pub version: u32,
}

impl Header {
    pub(crate) fn current(format: &str) -> Header {
        Header { format: format.to_owned(), version: VERSION }
    }

    pub(crate) fn check(&self, format: &str) -> Result<()> {
        let Header { format: found, version } = self;
        if found != format {
            return Err(Error::Invalid(format!("this file is a `{found}`, not a `{format}`")));
        }
        if !(1..=VERSION).contains(version) {
            let message = format!(
                "this `{format}` has version {version}, and this release of sysmod reads up to {VERSION}"
            );
            return Err(Error::Invalid(message));
        }
        Ok(())
    }
}

/// The bytes as text, without the byte-order mark that an editor may have added.
pub(crate) fn text<'a>(bytes: &'a [u8], what: &str) -> Result<&'a str> {
    if let [0xff, 0xfe, ..] | [0xfe, 0xff, ..] = bytes {
        return Err(Error::Invalid(format!(
            "the {what} has been saved as UTF-16; save it as UTF-8"
        )));
    }
    let text = str::from_utf8(bytes)
        .map_err(|error| Error::Invalid(format!("the {what} is not UTF-8: {error}")))?;
    Ok(text.trim_start_matches('\u{feff}'))
}

pub(crate) fn parse<'a, T: Deserialize<'a>>(text: &'a str) -> serde_json::Result<T> {
    let mut input = serde_json::Deserializer::from_str(text);
    // Only a `Value` can nest without end, and it has a limit of its own.
    input.disable_recursion_limit();
    let parsed = T::deserialize(&mut input)?;
    input.end().map(|()| parsed)
}

pub(crate) fn write(out: impl Write, value: &impl Serialize) -> Result<()> {
    serde_json::to_writer(out, value).map_err(|error| match error.is_io() {
        true => Error::Io(error.into()),
        false => Error::Invalid(error.to_string()),
    })
}

/// The error for text that began at line `first_line` of a file.
pub(crate) fn broken(what: &str, error: &serde_json::Error, first_line: usize) -> Error {
    let (line, column) = (first_line + error.line().saturating_sub(1), error.column());
    let message = error.to_string();
    let reason = message.rsplit_once(" at line ").map_or(&*message, |(reason, _)| reason);
    let state = if error.is_eof() { "cut short" } else { "broken" };
    Error::Invalid(format!("the {what} is {state} at line {line}, column {column}: {reason}"))
}
