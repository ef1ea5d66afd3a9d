//! Lays sections one after another, and ends the file with their index.

use super::header;
use super::section::{Framing, Head, SectionKind};

/// The last byte of a file that is short enough to be read whole, and so has no index.
pub const END_PLAIN: u8 = b'Z';
/// The last byte of a file with an index.
pub const END_INDEXED: u8 = b'i';
/// The sizes of the index and of the header's copy, and the last byte.
pub const TRAILER_BYTES: u64 = 9;

const MOST_SECTIONS_UNINDEXED: usize = 16;
const MOST_BYTES_UNINDEXED: u64 = 32 << 10;
/// A file this many times the size of its header ends with a copy of it.
const COPY_RATIO: u64 = 500;

/// What has been written of a file: enough to add a section, or to end it.
#[derive(Debug, Clone)]
pub struct Framer {
    framing: Framing,
    header: Vec<u8>,
    index: Vec<u8>,
    sections: usize,
    /// The bytes laid so far, the header among them.
    pub size: u64,
}

impl Framer {
    pub fn new(header: Vec<u8>, streamed: bool) -> Self {
        let framing = Framing { seed: header::checksum(&header), streamed };
        let size = header.len() as u64 + u64::from(streamed);
        Self { framing, header, index: Vec::new(), sections: 0, size }
    }

    pub fn header(&self) -> &[u8] {
        &self.header
    }

    /// Counts a section, as the next in the file.
    pub fn count(&mut self, head: &Head) {
        head.put(&mut self.index);
        self.sections += 1;
        self.size += head.section_bytes();
    }

    /// Appends the next section to `out`.
    pub fn put(&mut self, out: &mut Vec<u8>, head: &Head, body: &[u8]) {
        self.count(head);
        self.framing.put(out, head, body);
    }

    /// What follows the last section.
    pub fn ending(&self) -> Vec<u8> {
        if self.sections <= MOST_SECTIONS_UNINDEXED && self.size <= MOST_BYTES_UNINDEXED {
            return vec![END_PLAIN];
        }
        let head =
            Head { kind: SectionKind::Index, key: 0, span: None, size: self.index.len() as u64 };
        let worth_a_copy = self.size >= COPY_RATIO * self.header.len() as u64;
        let copy = if worth_a_copy { self.header.as_slice() } else { &[] };
        let mut out = Vec::new();
        self.framing.put(&mut out, &head, &self.index);
        out.extend(copy);
        out.extend((head.section_bytes() as u32).to_le_bytes());
        out.extend((copy.len() as u32).to_le_bytes());
        out.push(END_INDEXED);
        out
    }

    /// The size of the file if it ended here.
    pub fn final_size(&self) -> u64 {
        self.size + self.ending().len() as u64
    }
}
