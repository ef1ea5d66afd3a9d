//! WFDB records: a header, signal files and annotation files.

mod aha;
mod amend;
mod annotations;
mod header;
mod layout;
mod signal_line;
mod start;
mod unread;

pub use amend::{Totals, amend};
pub use annotations::{Mark, is_annotation_file};
pub use header::{Header, Headers, drop_folders, load_headers};
pub use layout::{Layout, SignalFile};
pub use signal_line::SignalLine;
pub use start::spell_start;

use super::Annotated;
use super::stored::{Stored, as_corruption};
use crate::Result;
use crate::container::{ReadAt, Reader};
use crate::record::Description;

/// The layout of a stored record, checked against its signals.
pub fn stored_layout(reader: &Reader<impl ReadAt>) -> Result<Layout> {
    let stored = Stored(reader);
    let load = |name: &str| {
        let draft = format!("draft/{name}");
        stored.attachment(&if stored.has(&draft) { draft } else { format!("header/{name}") })
    };
    let name = stored.file_name("wfdb")?;
    let mut headers = load_headers(&name, usize::MAX, load).map_err(as_corruption)?;
    if stored.has("beside") {
        drop_folders(&mut headers);
    }
    let mut layout = Layout::new(headers, stored.frames()?).map_err(as_corruption)?;
    stored.expect(&layout.signals)?;
    layout.keep_resolutions(stored.signals());
    Ok(layout)
}

fn annotation_files<'a>(stored: &'a Stored<impl ReadAt>) -> impl Iterator<Item = &'a str> {
    stored.0.attachment_names().filter_map(|name| name.strip_prefix("file/"))
}

pub(super) fn describe(stored: &Stored<impl ReadAt>) -> Result<Description> {
    let layout = stored_layout(stored.0)?;
    let mut description = layout.describe();
    description.files.extend(annotation_files(stored).map(String::from));
    description.unread.extend(layout.unread_files(annotation_files(stored)));
    description.annotated = annotation_files(stored).next().is_some();
    let notes = stored.optional("notes")?;
    description.notes.extend(String::from_utf8_lossy(&notes).lines().map(String::from));
    Ok(description)
}

pub(super) fn annotations(stored: &Stored<impl ReadAt>) -> Result<Annotated> {
    let (layout, mut all) = (stored_layout(stored.0)?, Annotated::default());
    for file in annotation_files(stored).filter(|file| layout.annotator(file).is_some()) {
        let own = layout.annotations(file, &stored.optional(&format!("file/{file}"))?);
        all.events.extend(own.events);
        all.faults.extend(own.faults);
    }
    Ok(all)
}
