//! What files are read from.

use std::borrow::Cow;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use crate::{Error, Result};

/// Bytes that can be read at any place.
pub trait ReadAt {
    /// How many there are.
    fn size(&self) -> Result<u64>;
    /// The bytes `span`, or those of them that there are.
    fn read_at(&self, span: Range<u64>) -> Result<Cow<'_, [u8]>>;
}

impl ReadAt for &[u8] {
    fn size(&self) -> Result<u64> {
        Ok(self.len() as u64)
    }

    fn read_at(&self, span: Range<u64>) -> Result<Cow<'_, [u8]>> {
        let end = span.end.min(self.len() as u64);
        Ok(Cow::Borrowed(&self[span.start.min(end) as usize..end as usize]))
    }
}

/// A file, or anything else that seeks, behind a lock.
impl<F: Read + Seek> ReadAt for Mutex<F> {
    fn size(&self) -> Result<u64> {
        let mut file = self.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::End(0)).map_err(Error::from)
    }

    fn read_at(&self, span: Range<u64>) -> Result<Cow<'_, [u8]>> {
        let mut file = self.lock().unwrap_or_else(PoisonError::into_inner);
        let mut bytes = Vec::new();
        file.seek(SeekFrom::Start(span.start))?;
        file.by_ref().take(span.end.saturating_sub(span.start)).read_to_end(&mut bytes)?;
        Ok(Cow::Owned(bytes))
    }
}
