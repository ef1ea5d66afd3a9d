//! Finds the header and the sections of a file: through its index, or else by scanning.

use std::borrow::Cow;
use std::ops::Range;

use crate::bytes::{Cursor, little_endian};
use crate::container::ReadAt;
use crate::container::format::framer::{END_INDEXED, END_PLAIN, TRAILER_BYTES};
use crate::container::format::header::{self, CLOSED, Header, LIVE};
use crate::container::format::limits::{MAX_BODY_BYTES, MAX_HEADER_BYTES};
use crate::container::format::section::{Framing, Head, MAX_HEAD_BYTES, SectionKind};
use crate::{Error, Result};

/// A section and its offset.
pub type Placed = (Head, u64);

pub struct Located {
    pub header: Header,
    pub framing: Framing,
    pub sections: Vec<Placed>,
    /// Its writer has not closed it.
    pub live: bool,
    /// What is wrong with its header or ending, or with the bytes between its sections.
    pub fault: Option<&'static str>,
}

/// With `salvage`, the header's copy also stands in for one whose version byte is damaged.
pub fn locate(file: &dyn ReadAt, size: u64, salvage: bool) -> Result<Located> {
    let trailer = Trailer::read(file, size)?;
    let read_header = |start: u64| -> Result<(Header, Vec<u8>)> {
        let length = Header::size(&file.read_at(start..start + header::PREFIX_BYTES as u64)?)?;
        let bytes = file.read_at(start..size.min(start + length as u64))?.into_owned();
        Ok((Header::parse(&bytes)?, bytes))
    };
    let mut fault = None;
    let (header, bytes) = read_header(0).or_else(|error| {
        let damaged = matches!(error, Error::Corrupt(_)) || salvage;
        let copy = trailer.as_ref().filter(|trailer| damaged && !trailer.copy.is_empty());
        fault = Some("the header is damaged, but its copy is whole");
        copy.and_then(|trailer| read_header(trailer.copy.start).ok()).ok_or(error)
    })?;
    let framing = Framing { seed: header::checksum(&bytes), streamed: header.streamed };
    let start = bytes.len() as u64 + u64::from(header.streamed);
    let state = if header.streamed { file.read_at(start - 1..start)? } else { [CLOSED][..].into() };
    let live = *state == [LIVE];
    if !live && *state != [CLOSED] {
        fault = fault.or(Some("the header is damaged or cut short"));
    }
    if let Some(trailer) = trailer.filter(|_| !live)
        && let Some(sections) = trailer.sections(file, framing, start)?
    {
        if !trailer.copy.is_empty() && *file.read_at(trailer.copy)? != bytes {
            fault = fault.or(Some("the copy of the header is damaged"));
        }
        return Ok(Located { header, framing, sections, live, fault });
    }
    let mut finder =
        SectionFinder { file, size, framing, window: Cow::Borrowed(&[]), window_start: 0 };
    let (sections, scan_fault) = finder.scan(start, live)?;
    Ok(Located { header, framing, sections, live, fault: fault.or(scan_fault) })
}

/// Where the end of a file says that the index and the header's copy are.
struct Trailer {
    index: Range<u64>,
    copy: Range<u64>,
}

impl Trailer {
    fn read(file: &dyn ReadAt, size: u64) -> Result<Option<Self>> {
        let end = size.saturating_sub(TRAILER_BYTES);
        let bytes = file.read_at(end..size)?;
        if bytes.len() as u64 != TRAILER_BYTES || bytes[8] != END_INDEXED {
            return Ok(None);
        }
        let (index, copy) = (little_endian(&bytes[..4]), little_endian(&bytes[4..8]));
        let sane =
            index + copy <= end && index <= MAX_BODY_BYTES && copy <= 2 * MAX_HEADER_BYTES as u64;
        Ok(sane.then(|| Self { index: end - copy - index..end - copy, copy: end - copy..end }))
    }

    /// The sections that the index lists, if it is whole and they fill the file from `start` to it.
    fn sections(
        &self,
        file: &dyn ReadAt,
        framing: Framing,
        start: u64,
    ) -> Result<Option<Vec<Placed>>> {
        let section = file.read_at(self.index.clone())?;
        let head = framing.head(&section).filter(|head| head.kind == SectionKind::Index);
        let Some(body) = head.and_then(|head| framing.body(&head, &section).ok()) else {
            return Ok(None);
        };
        let (mut cursor, mut offset, mut sections) = (Cursor(body), start, Vec::new());
        while !cursor.0.is_empty() && offset < self.index.start {
            let Some(head) = framing.take_head(&mut cursor) else { return Ok(None) };
            sections.push((head, offset));
            offset += head.section_bytes();
        }
        Ok((cursor.0.is_empty() && offset == self.index.start).then_some(sections))
    }
}

struct SectionFinder<'a> {
    file: &'a dyn ReadAt,
    size: u64,
    framing: Framing,
    window: Cow<'a, [u8]>,
    window_start: u64,
}

impl SectionFinder<'_> {
    /// The `length` bytes at `offset`, or those that there are.
    fn bytes(&mut self, offset: u64, length: u64) -> Result<&[u8]> {
        const READ_AHEAD: u64 = 1 << 20;
        let end = self.size.min(offset + length).max(offset);
        if offset < self.window_start || end > self.window_start + self.window.len() as u64 {
            self.window = self.file.read_at(offset..self.size.min(end + READ_AHEAD))?;
            self.window_start = offset;
        }
        let rest = self.window.get((offset - self.window_start) as usize..).unwrap_or_default();
        Ok(&rest[..rest.len().min((end - offset) as usize)])
    }

    /// Every whole section from `start` on, and what is wrong with the bytes around them.
    fn scan(&mut self, start: u64, live: bool) -> Result<(Vec<Placed>, Option<&'static str>)> {
        let framing = self.framing;
        // Each false head costs a checksum over its body. A limit on the bytes spent that way keeps
        // a file made of them from costing time in the square of its size.
        let mut patience = 8 * self.size + (1 << 26);
        let (mut sections, mut offset, mut end) = (Vec::new(), start, start);
        let mut skipped = false;
        while offset < self.size {
            let head = framing.head(self.bytes(offset, MAX_HEAD_BYTES as u64)?);
            let room = patience.min(self.size - offset);
            if let Some(head) = head.filter(|head| head.section_bytes() <= room) {
                if framing.body(&head, self.bytes(offset, head.section_bytes())?).is_ok() {
                    if head.kind == SectionKind::Index {
                        return Ok((
                            sections,
                            (!live).then_some("its end is damaged or cut short"),
                        ));
                    }
                    sections.push((head, offset));
                    skipped |= offset != end;
                    offset += head.section_bytes();
                    end = offset;
                    continue;
                }
                patience -= head.section_bytes();
            }
            offset += 1;
        }
        let fault = if live {
            // A writer that died while replacing its journal leaves stray bytes between sections.
            (!self.is_unfinished_write(end)?).then_some("its last bytes are damaged")
        } else if self.bytes(end, 2)? != [END_PLAIN] {
            Some("its end is damaged or cut short")
        } else {
            skipped.then_some("some of its bytes are damaged")
        };
        Ok((sections, fault))
    }

    /// Whether all from `offset` on could be left by a write that did not finish.
    fn is_unfinished_write(&mut self, mut offset: u64) -> Result<bool> {
        while self.bytes(offset, 1)? == [0] {
            offset += 1;
        }
        let (framing, rest) = (self.framing, self.size.saturating_sub(offset));
        let bytes = self.bytes(offset, MAX_HEAD_BYTES as u64)?;
        if let Some(head) = framing.head(bytes) {
            return Ok(head.section_bytes() > rest);
        }
        // A head that is merely cut short parses once zeros are added, and uses all the real bytes.
        let padded = [bytes, &[0; 4]].concat();
        let mut cursor = Cursor(&padded);
        let cut_head = framing.take_head(&mut cursor).is_some() && cursor.0.len() <= 4;
        Ok(matches!(bytes, [] | [END_PLAIN]) || cut_head)
    }
}
