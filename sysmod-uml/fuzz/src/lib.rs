//! What each fuzz target does with its input.

#[path = "../../tests/it/promises.rs"]
mod promises;

/// Reads a text as a file with this extension, and checks what the model promises.
pub fn read(extension: &str, text: &str) {
    // In a folder that does not exist, only an absolute path could reach a file.
    let names_absolute_path =
        |line: &str| line.to_lowercase().contains("include") && line.contains(['/', '\\']);
    if text.lines().any(names_absolute_path) {
        return;
    }
    let mut report = sysmod_uml::Report::default();
    let model =
        sysmod_uml::read_text(format!("no-such-folder/model.{extension}"), text, &mut report);
    promises::check(&model, &report);
}
