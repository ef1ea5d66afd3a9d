//! EDF, EDF+ and BDF files (Kemp and Olivan 2003).

mod annotations;
mod header;
mod layout;

pub use header::{Header, place, spell};
pub use layout::{GAP_MARK, LENGTH_MARK, Layout};

use super::Annotated;
use super::stored::{Stored, as_corruption};
use crate::container::{ReadAt, Reader};
use crate::record::{Description, Jump};
use crate::{Error, Result};

/// The layout of a stored file, checked against its signals; and its number of data records.
pub fn stored_layout(reader: &Reader<impl ReadAt>) -> Result<(Layout, u64)> {
    let stored = Stored(reader);
    let header = Header::new(stored.attachment("header")?);
    let layout = header.and_then(Layout::new).map_err(as_corruption)?;
    let data_records = match stored.frames()? {
        0 => layout.header.integer("record count", None).map_err(as_corruption)?.max(0) as u64,
        counted => counted,
    };
    stored.expect(&layout.signals(data_records))?;
    if layout.channels.is_empty() {
        return Err(Error::corrupt("the stored EDF header describes no signals"));
    }
    Ok((layout, data_records))
}

pub(super) fn describe(stored: &Stored<impl ReadAt>) -> Result<Description> {
    let ((layout, _), file) = (stored_layout(stored.0)?, stored.file_name("edf")?);
    let jumps = jumps(stored)?;
    Ok(Description {
        jumps,
        ..layout.describe(&file, stored.signals(), stored.pieces("annotations"))?
    })
}

pub(super) fn annotations(stored: &Stored<impl ReadAt>) -> Result<Annotated> {
    stored_layout(stored.0)?.0.annotations(stored.pieces("annotations"))
}

fn jumps(stored: &Stored<impl ReadAt>) -> Result<Vec<Jump>> {
    let data = stored.optional("jumps")?;
    let numbers: Vec<f64> = data.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
    let jumps: Vec<Jump> =
        numbers.as_chunks().0.iter().map(|&[at, seconds]| Jump { at, seconds }).collect();
    let end = stored.signals().iter().map(|s| s.length as f64 / s.fs).fold(0.0, f64::max);
    let times = [0.0].into_iter().chain(jumps.iter().map(|jump| jump.at)).chain([end]);
    let is_sound = times.is_sorted() && jumps.iter().all(|jump| jump.seconds.abs() < 1e16);
    match is_sound && data.len() == 16 * jumps.len() {
        true => Ok(jumps),
        false => Err(Error::corrupt("the stored jumps of the EDF+D file are malformed")),
    }
}
