//! Which section holds which samples, and which pieces make up each attachment.

use std::ops::Range;

use super::locate::Placed;
use crate::container::format::chunking::Chunking;
use crate::container::format::header::Header;
use crate::container::format::limits::{MAX_CHUNK_SAMPLES, MAX_LENGTH};
use crate::container::format::section::{Head, SectionKind};
use crate::{Error, Result};

/// Where one chunk is, in the file and in time.
#[derive(Debug, Clone)]
pub struct Entry {
    pub head: Head,
    pub offset: u64,
    /// The samples that the chunk holds.
    pub samples: Range<u64>,
    /// The first of them that no earlier chunk holds. Only a live file has overlaps.
    pub first_new: u64,
}

#[derive(Debug)]
pub struct Directory {
    /// For each group, in order of time.
    pub chunks: Vec<Vec<Entry>>,
    /// For each attachment, in order; `None` if some are missing.
    pub pieces: Vec<Option<Vec<Placed>>>,
}

impl Directory {
    pub fn new(header: &Header, chunking: &Chunking, sections: &[Placed]) -> Result<Self> {
        let too_large = || {
            Error::corrupt(format!(
                "a chunk claims more than the limit of {MAX_CHUNK_SAMPLES} samples"
            ))
        };
        let stray = || Error::corrupt("a section belongs to no signal or attachment");
        let fits = |length: u64, group: usize| {
            length.saturating_mul(chunking.groups[group].signals.len() as u64) <= MAX_CHUNK_SAMPLES
        };
        let slot_length =
            |group: usize| chunking.timelines[chunking.groups[group].timeline].slot_length;
        if !(0..chunking.groups.len()).all(|group| fits(slot_length(group), group)) {
            return Err(too_large());
        }
        let mut chunks = vec![Vec::new(); chunking.groups.len()];
        let mut pieces = vec![Vec::new(); header.attachments.len()];
        for &(head, offset) in sections {
            let split = |count: usize| {
                let position = head.key.checked_div(count as u64).ok_or_else(stray)?;
                Ok::<_, Error>((position, (head.key % count as u64) as usize))
            };
            if !matches!(head.kind, SectionKind::Chunk { .. }) {
                let (_, attachment) = split(pieces.len())?;
                pieces[attachment].push((head, offset));
                continue;
            }
            let (position, group) = split(chunks.len())?;
            let timeline = &chunking.timelines[chunking.groups[group].timeline];
            let samples = match head.span {
                Some(span) if !fits(span, group) => return Err(too_large()),
                Some(span) if span > 0 && position <= MAX_LENGTH - span => {
                    position..position + span
                }
                None if position < timeline.slots() => timeline.span(position..position + 1),
                _ => return Err(stray()),
            };
            chunks[group].push(Entry { head, offset, first_new: samples.start, samples });
        }
        chunks.iter_mut().for_each(drop_overlaps);
        let count = pieces.len() as u64;
        let pieces = pieces.into_iter().map(|its| is_whole(&its, count).then_some(its)).collect();
        Ok(Self { chunks, pieces })
    }

    /// The samples that a streamed file has. A live one may have died between its groups.
    pub fn streamed_length(&self, live: bool) -> u64 {
        let ends = self.chunks.iter().map(|group| group.last().map_or(0, |last| last.samples.end));
        if live { ends.min() } else { ends.max() }.unwrap_or(0)
    }

    /// The chunks of `group` that hold any of `span`.
    pub fn overlapping(&self, group: usize, span: &Range<u64>) -> &[Entry] {
        let chunks = &self.chunks[group];
        let chunks = &chunks[chunks.partition_point(|chunk| chunk.samples.end <= span.start)..];
        let count = chunks.partition_point(|chunk| chunk.first_new < span.end);
        &chunks[..if span.is_empty() { 0 } else { count }]
    }

    /// The parts of `span` that no chunk of `group` holds.
    pub fn holes(&self, group: usize, span: &Range<u64>) -> Vec<Range<u64>> {
        let chunks = self.overlapping(group, span);
        let starts = [span.start].into_iter().chain(chunks.iter().map(|chunk| chunk.samples.end));
        let ends = chunks.iter().map(|chunk| chunk.first_new).chain([span.end]);
        starts.zip(ends).map(|(start, end)| start..end).filter(|hole| !hole.is_empty()).collect()
    }
}

/// Sorts by time, and keeps the longest chunks that cover it.
fn drop_overlaps(chunks: &mut Vec<Entry>) {
    chunks.sort_by_key(|chunk| (chunk.samples.start, std::cmp::Reverse(chunk.samples.end)));
    let mut covered = 0;
    chunks.retain_mut(|chunk| {
        chunk.first_new = chunk.samples.start.max(covered);
        covered = covered.max(chunk.samples.end);
        chunk.first_new < chunk.samples.end
    });
}

/// Whether `pieces`, of one attachment among `count`, run from the first to one marked as last.
fn is_whole(pieces: &[Placed], count: u64) -> bool {
    let in_place = |(position, (head, _)): (usize, &Placed)| {
        let is_last = position + 1 == pieces.len();
        head.key / count == position as u64
            && matches!(head.kind, SectionKind::Piece { last, .. } if last == is_last)
    };
    !pieces.is_empty() && pieces.iter().enumerate().all(in_place)
}
