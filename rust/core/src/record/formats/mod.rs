//! What each original's format makes of the signals and attachments of a file.

pub mod charset;
mod dates;
pub mod document;
pub mod edf;
mod json;
mod spelling;
mod stored;
pub mod table;
pub mod wfdb;

use self::stored::Stored;
use super::{Annotation, Description, Lead};
use crate::container::{ReadAt, Reader};
use crate::float::in_standard_mode;
use crate::{Error, Result};

/// A record's annotations as its files have them: in any order, on the files' own clock, and with
/// no label for those that only an export needs.
#[derive(Debug, Default)]
pub struct Annotated {
    pub events: Vec<Annotation>,
    /// Warnings about those that could not be read, or not for certain.
    pub faults: Vec<String>,
}

/// The description of the record in a file. A salvage that has lost the headers gets the signals.
pub fn describe(reader: &Reader<impl ReadAt>) -> Result<Description> {
    match in_standard_mode(|| describe_original(&Stored(reader))) {
        Err(Error::Corrupt(_)) if reader.salvages() && !reader.verify()?.is_empty() => {
            let alert =
                "the original's headers are lost, so the signals are given as they were stored";
            Ok(Description { alerts: vec![alert.into()], ..array(reader) })
        }
        described => described,
    }
}

/// The annotations of a record in `format`.
pub fn annotations(reader: &Reader<impl ReadAt>, format: &str) -> Result<Annotated> {
    let stored = &Stored(reader);
    in_standard_mode(|| match format {
        "wfdb" => wfdb::annotations(stored),
        "edf" | "bdf" => edf::annotations(stored),
        _ if format == "text" || document::formats().any(|known| known == format) => {
            let events = document::events(&document::about(stored)?, format)?;
            Ok(Annotated { events, faults: Vec::new() })
        }
        _ => Ok(Annotated::default()),
    })
}

/// A file has one attachment that is named after its original's format.
fn describe_original(stored: &Stored<impl ReadAt>) -> Result<Description> {
    if stored.has("wfdb") {
        wfdb::describe(stored)
    } else if stored.has("edf") {
        edf::describe(stored)
    } else if stored.has("npy") {
        Ok(of_file("npy", &stored.file_name("npy")?, Lead::for_each(stored.signals())))
    } else if let Some(format) = document::formats().find(|format| stored.has(format)) {
        let (about, file) = (document::about(stored)?, stored.file_name(format)?);
        document::describe(&about, format, &file, stored.signals())
    } else if stored.has("text") {
        table::describe(stored)
    } else {
        Ok(of_no_known_format(stored.0))
    }
}

/// An array has no attachments. A later release's format may give its signals any meaning.
fn of_no_known_format(reader: &Reader<impl ReadAt>) -> Description {
    let Some(first) = reader.attachment_names().next().map(spelling::quoted) else {
        return array(reader);
    };
    let alert = format!(
        "it was made from a format that this release of ecgrs does not know (its first attachment \
         is {first}), so the signals are given as they were stored, and may not be its leads; \
         a later release may read it"
    );
    let unread = vec!["all that the unknown format says beside its signals".into()];
    Description { alerts: vec![alert], unread, ..array(reader) }
}

fn array(reader: &Reader<impl ReadAt>) -> Description {
    let leads = Lead::for_each(reader.signals());
    Description { format: "array".into(), leads, ..Description::default() }
}

/// What all originals of one file have.
fn of_file(format: &str, file: &str, leads: Vec<Lead>) -> Description {
    let last = file.rsplit('/').next().unwrap_or(file);
    let name = match last.rsplit_once('.') {
        Some((stem, suffix)) if !stem.is_empty() && !suffix.is_empty() => stem,
        _ => last,
    };
    let files = vec![file.into()];
    Description { format: format.into(), name: name.into(), files, leads, ..Description::default() }
}
