//! A file whose bytes stay with the page until they are needed.

use std::borrow::Cow;
use std::io;
use std::ops::Range;

use ecgrs::container::ReadAt;
use ecgrs::{Error, Result};

/// A pack is an SQLite file with this as its application's number.
const PACK_MARK: (Range<u64>, &[u8]) = (68..72, b"ECGP");

#[link(wasm_import_module = "page")]
unsafe extern "C" {
    /// Fills `room` with the `size` bytes at `offset`, and tells whether it could.
    fn read_bytes(file: u32, offset: f64, room: *mut u8, size: usize) -> bool;
}

pub struct PageFile {
    number: u32,
    size: u64,
}

impl PageFile {
    pub fn new(number: u32, size: u64) -> Result<Self> {
        let file = Self { number, size };
        if *file.read_at(0..6)? == *b"SQLite" && *file.read_at(PACK_MARK.0)? == *PACK_MARK.1 {
            let cause = "this is a pack of many records (.ecgpack), and only one record can be \
                         shown; Pack.ecgz in Python takes one out";
            return Err(Error::Input(cause.into()));
        }
        Ok(file)
    }
}

impl ReadAt for PageFile {
    fn size(&self) -> Result<u64> {
        Ok(self.size)
    }

    fn read_at(&self, span: Range<u64>) -> Result<Cow<'_, [u8]>> {
        let size = span.end.min(self.size).saturating_sub(span.start);
        let mut bytes = Vec::new();
        let fits = usize::try_from(size).is_ok_and(|size| bytes.try_reserve_exact(size).is_ok());
        if !fits {
            return Err(io::Error::from(io::ErrorKind::OutOfMemory).into());
        }
        bytes.resize(size as usize, 0);
        // SAFETY: the page writes no more than `bytes` holds.
        if size == 0
            || unsafe {
                read_bytes(self.number, span.start as f64, bytes.as_mut_ptr(), bytes.len())
            }
        {
            return Ok(bytes.into());
        }
        Err(io::Error::other("the file could not be read; it may have been changed or moved")
            .into())
    }
}
