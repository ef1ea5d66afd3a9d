//! Sections, the checksummed units of a file. They hold chunks, pieces of attachments and the index.

use super::limits::MAX_BODY_BYTES;
use crate::bytes::{Cursor, Put, agrees, crc};
use crate::{Error, Result};

/// A tag, three of the longest varints and the check byte.
pub const MAX_HEAD_BYTES: usize = 32;

/// How a chunk's body is arranged.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Body {
    /// A method's payload, whose counts are the samples.
    Plain = 0xa0,
    /// Notes on each lead, then a method's payload.
    Noted = 0xb0,
    /// The samples as they are.
    Stored = 0xc0,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SectionKind {
    Chunk { body: Body, method: u8 },
    Piece { deflated: bool, last: bool },
    Index,
}

impl SectionKind {
    fn tag(self) -> u8 {
        match self {
            Self::Chunk { body, method } => body as u8 | method,
            Self::Piece { deflated, last } => 0xd0 | u8::from(deflated) | u8::from(last) << 1,
            Self::Index => 0xe0,
        }
    }

    pub fn from_tag(tag: u8) -> Option<Self> {
        let chunk = |body| Some(Self::Chunk { body, method: tag & 15 });
        match tag {
            0xa0..=0xaf => chunk(Body::Plain),
            0xb0..=0xbf => chunk(Body::Noted),
            0xc0..=0xcf => chunk(Body::Stored),
            0xd0..=0xd3 => Some(Self::Piece { deflated: tag & 1 != 0, last: tag & 2 != 0 }),
            0xe0 => Some(Self::Index),
            _ => None,
        }
    }
}

/// What a section is, and where it belongs.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Head {
    pub kind: SectionKind,
    /// Its place along its group or attachment, times the number of those, plus which it is.
    pub key: u64,
    /// The samples a lead, for a chunk of a streamed file.
    pub span: Option<u64>,
    /// The bytes in the body.
    pub size: u64,
}

impl Head {
    pub fn put(&self, out: &mut Vec<u8>) {
        out.push(self.kind.tag());
        for field in [Some(self.key), self.span, Some(self.size)].into_iter().flatten() {
            out.varint(field);
        }
    }

    /// The bytes before the body: the head and its check byte.
    pub fn head_bytes(&self) -> u64 {
        let varint_bytes = |field: u64| u64::from(field.max(1).ilog2() / 7 + 1);
        2 + varint_bytes(self.key) + self.span.map_or(0, varint_bytes) + varint_bytes(self.size)
    }

    /// The bytes in the whole section.
    pub fn section_bytes(&self) -> u64 {
        self.head_bytes() + self.size + 4
    }
}

/// What the sections of one file have in common.
#[derive(Debug, Clone, Copy)]
pub struct Framing {
    /// The header's checksum.
    pub seed: u32,
    pub streamed: bool,
}

impl Framing {
    /// Appends the section of `head` and `body`.
    pub fn put(self, out: &mut Vec<u8>, head: &Head, body: &[u8]) {
        let start = out.len();
        out.reserve(head.section_bytes() as usize);
        head.put(out);
        out.push(crc(self.seed, &out[start..]) as u8);
        out.extend_from_slice(body);
        out.extend(crc(self.seed, &out[start..]).to_le_bytes());
    }

    /// Takes a head that has no check byte, as in the index.
    pub fn take_head(self, cursor: &mut Cursor) -> Option<Head> {
        let kind = SectionKind::from_tag(cursor.byte().ok()?)?;
        let key = cursor.varint().ok()?;
        let placed = self.streamed && matches!(kind, SectionKind::Chunk { .. });
        let span = placed.then(|| cursor.varint()).transpose().ok()?;
        let size = cursor.varint().ok().filter(|&size| size <= MAX_BODY_BYTES)?;
        Some(Head { kind, key, span, size })
    }

    /// The head at the start of `bytes`, if its check byte is right. That byte spares a search
    /// through damage nearly every checksum over a body that is none.
    pub fn head(self, bytes: &[u8]) -> Option<Head> {
        let mut cursor = Cursor(bytes);
        let head = self.take_head(&mut cursor)?;
        let used = bytes.len() - cursor.0.len();
        let sound = used as u64 + 1 == head.head_bytes()
            && agrees(crc(self.seed, &bytes[..used]), cursor.take(1).ok()?);
        sound.then_some(head)
    }

    /// The body of `section`, which must be whole and begin with `head`.
    pub fn body<'a>(self, head: &Head, section: &'a [u8]) -> Result<&'a [u8]> {
        if section.len() as u64 == head.section_bytes() && self.head(section) == Some(*head) {
            let (covered, checksum) = section.split_at(section.len() - 4);
            if agrees(crc(self.seed, covered), checksum) {
                return Ok(&covered[head.head_bytes() as usize..]);
            }
        }
        Err(Error::corrupt("its checksum is wrong"))
    }
}
