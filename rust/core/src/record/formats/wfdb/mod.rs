//! WFDB records: a header, signal files and annotation files.

mod amend;
mod annotations;
mod header;
mod layout;
mod signal_line;
mod start;

pub use amend::{Totals, amend};
pub use annotations::{Mark, is_annotation_file};
pub use header::{Header, Headers, load_headers};
pub use layout::{Layout, SignalFile};
pub use signal_line::SignalLine;
pub use start::spell_start;

use super::stored::{Stored, as_corruption};
use crate::Result;
use crate::container::{ReadAt, Reader};
use crate::record::{Annotation, Description};

/// The layout of a stored record, checked against its signals.
pub fn stored_layout(reader: &Reader<impl ReadAt>) -> Result<Layout> {
    let stored = Stored(reader);
    let load = |name: &str| {
        let draft = format!("draft/{name}");
        stored.attachment(&if stored.has(&draft) { draft } else { format!("header/{name}") })
    };
    let headers = load_headers(&stored.file_name("wfdb")?, load).map_err(as_corruption)?;
    let layout = Layout::new(headers, stored.frames()?).map_err(as_corruption)?;
    stored.expect(&layout.signals)?;
    Ok(layout)
}

fn annotation_files<'a>(stored: &'a Stored<impl ReadAt>) -> impl Iterator<Item = &'a str> {
    stored.0.attachment_names().filter_map(|name| name.strip_prefix("file/"))
}

pub(super) fn describe(stored: &Stored<impl ReadAt>) -> Result<Description> {
    let mut description = stored_layout(stored.0)?.describe();
    description.files.extend(annotation_files(stored).map(String::from));
    description.annotated = annotation_files(stored).next().is_some();
    Ok(description)
}

pub(super) fn annotations(stored: &Stored<impl ReadAt>) -> Result<Vec<Annotation>> {
    let (layout, mut all) = (stored_layout(stored.0)?, Vec::new());
    for file in annotation_files(stored) {
        all.extend(layout.annotations(file, &stored.optional(&format!("file/{file}"))?));
    }
    Ok(all)
}
