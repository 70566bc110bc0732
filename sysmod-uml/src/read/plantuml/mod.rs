//! PlantUML.

use crate::model::Model;
use crate::report::Report;
use crate::source::Line;

/// Reads the diagrams in some lines: a whole file, or a block of one.
pub(super) fn read(lines: &[Line<'_>], report: &mut Report) -> Model {
    for line in lines.iter().filter(|line| !line.text.trim().is_empty()) {
        report.warn(line.span_of(line.text.trim()), "this line is not understood");
    }
    Model::default()
}
