//! The built-in templates, and the user's in their place.

use std::collections::BTreeMap;
use std::path::Path;

use sysmod_templates::TEMPLATES;
use sysmod_uml::Report;
use tera::{Context, Tera};

pub(crate) struct Templates(Tera);

impl Templates {
    pub fn load(folder: Option<&Path>, report: &mut Report) -> Option<Templates> {
        let mut texts: BTreeMap<_, _> =
            TEMPLATES.iter().map(|(name, text)| (*name, text.replace("\r\n", "\n"))).collect();
        if let Some(folder) = folder {
            let entries = folder
                .read_dir()
                .map_err(|error| format!("cannot read {}: {error}", folder.display()));
            for path in report
                .value_of(entries)?
                .flatten()
                .map(|entry| entry.path())
                .filter(|path| path.is_file())
            {
                match texts.get_mut(&*path.file_name()?.to_string_lossy()) {
                    Some(text) => *text = sysmod_uml::load(&path, None, report)?.text().to_owned(),
                    None => {
                        let names: Vec<_> = texts.keys().copied().collect();
                        let warning =
                            report.warn(None, format!("{} replaces no template", path.display()));
                        warning.help(format!("the templates are {}", names.join(", ")));
                    }
                }
            }
        }
        let mut tera = Tera::new();
        report.value_of(tera.add_raw_templates(texts).map_err(|error| describe(&error)))?;
        Some(Templates(tera))
    }

    pub fn render(&self, template: &str, context: &Context) -> Result<String, String> {
        self.0.render(template, context).map_err(|error| describe(&error))
    }
}

fn describe(error: &tera::Error) -> String {
    format!("in a template: {}", error.to_string().trim_start_matches("error: "))
}
