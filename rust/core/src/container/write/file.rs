//! Sends a header and its sections to a stream.

use std::io::{Read, Write};

use crate::Result;
use crate::bytes::deflate;
use crate::codec::NEWEST_VERSION;
use crate::container::format::framer::Framer;
use crate::container::format::header::{Header, with_version};
use crate::container::format::limits::MAX_PIECE_BYTES;
use crate::container::format::section::{Head, SectionKind};

/// Past this size a file is written with the header that it has.
const MOST_BYTES_HELD: u64 = 32 << 20;

pub(super) struct File<'a> {
    pub framer: Framer,
    out: &'a mut dyn Write,
    section: Vec<u8>,
    /// The sections so far, while the header may still change.
    held: Option<Vec<(Head, Vec<u8>)>>,
}

impl<'a> File<'a> {
    pub fn begin(header: &Header, out: &'a mut dyn Write) -> Result<Self> {
        let file = Self { held: None, ..Self::held(header, out)? };
        file.out.write_all(file.framer.header())?;
        Ok(file)
    }

    /// A file of which nothing is written before [`File::release`].
    pub fn held(header: &Header, out: &'a mut dyn Write) -> Result<Self> {
        let framer = Framer::new(header.to_bytes()?, false);
        Ok(Self { framer, out, section: Vec::new(), held: Some(Vec::new()) })
    }

    /// Writes what is held, if anything, as a file of `version`.
    pub fn release(&mut self, version: u8) -> Result<()> {
        let Some(sections) = self.held.take() else { return Ok(()) };
        self.framer = Framer::new(with_version(self.framer.header(), version), false);
        self.out.write_all(self.framer.header())?;
        sections.iter().try_for_each(|(head, body)| self.put(head, body))
    }

    /// Writes the ending, and returns the size of the file.
    pub fn end(self) -> Result<u64> {
        let ending = self.framer.ending();
        self.out.write_all(&ending)?;
        Ok(self.framer.size + ending.len() as u64)
    }

    pub fn put(&mut self, head: &Head, body: &[u8]) -> Result<()> {
        if let Some(held) = &mut self.held {
            held.push((*head, body.to_vec()));
            self.framer.count(head);
            return if self.framer.size > MOST_BYTES_HELD {
                self.release(NEWEST_VERSION)
            } else {
                Ok(())
            };
        }
        self.section.clear();
        self.framer.put(&mut self.section, head, body);
        Ok(self.out.write_all(&self.section)?)
    }

    /// Writes the attachment numbered `number` of `count`. Its last piece is its first short one.
    pub fn attach(&mut self, stream: &mut dyn Read, number: u64, count: u64) -> Result<()> {
        for position in 0.. {
            let mut piece = Vec::new();
            let last =
                stream.take(MAX_PIECE_BYTES as u64).read_to_end(&mut piece)? < MAX_PIECE_BYTES;
            let deflated = deflate(&piece);
            let kind = SectionKind::Piece { deflated: deflated.is_some(), last };
            let body = deflated.unwrap_or(piece);
            let key = position * count + number;
            self.put(&Head { kind, key, span: None, size: body.len() as u64 }, &body)?;
            if last {
                break;
            }
        }
        Ok(())
    }
}
