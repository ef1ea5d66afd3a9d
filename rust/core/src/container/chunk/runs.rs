//! Runs of samples that are set aside, and never seen by a method: gaps and odd values.

use std::ops::Range;

use crate::bytes::{Cursor, Put};
use crate::{Error, Result};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Run {
    pub span: Range<usize>,
    /// The pattern of every sample in it; `None` for a plain gap.
    pub bits: Option<u64>,
}

/// The runs of the samples `0..length` for which `set_aside` gives a content.
pub fn find(length: usize, set_aside: impl Fn(usize) -> Option<Option<u64>>) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for index in 0..length {
        let Some(bits) = set_aside(index) else { continue };
        match runs.last_mut() {
            Some(last) if last.span.end == index && last.bits == bits => last.span.end += 1,
            _ => runs.push(Run { span: index..index + 1, bits }),
        }
    }
    runs
}

/// The stretches of `0..length` between `runs`.
pub fn between(runs: &[Run], length: usize) -> impl Iterator<Item = Range<usize>> {
    let starts = [0].into_iter().chain(runs.iter().map(|run| run.span.end));
    let ends = runs.iter().map(|run| run.span.start).chain([length]);
    starts.zip(ends).map(|(start, end)| start..end).filter(|stretch| !stretch.is_empty())
}

/// Draws a straight line through each stretch that `runs` cover, which costs a method least.
pub fn bridge(runs: &[Run], counts: &mut [i32]) {
    for joined in runs.chunk_by(|a, b| a.span.end == b.span.start) {
        let hole = joined[0].span.start..joined[joined.len() - 1].span.end;
        let before = hole.start.checked_sub(1).map(|index| counts[index]);
        let after = counts.get(hole.end).copied();
        let from = i64::from(before.or(after).unwrap_or(0));
        let rise = after.map_or(0, |to| i64::from(to) - from);
        let steps = hole.len() as i64 + 1;
        for (step, count) in (1..).zip(&mut counts[hole]) {
            *count = (from + rise * step / steps) as i32;
        }
    }
}

/// Appends `runs`. A pattern is spelt out only where it differs from the last one.
pub fn put(out: &mut Vec<u8>, runs: &[Run]) {
    out.varint(runs.len() as u64);
    let (mut end, mut last_bits) = (0, None);
    for Run { span, bits } in runs {
        let new_bits = bits.filter(|_| *bits != last_bits);
        let content = if new_bits.is_some() { 2 } else { u64::from(bits.is_some()) };
        out.varint((span.start - end) as u64);
        out.varint((span.len() as u64 - 1) << 2 | content);
        new_bits.into_iter().for_each(|bits| out.signed(bits as i64));
        (end, last_bits) = (span.end, bits.or(last_bits));
    }
}

/// Takes the runs of a lead of `length` samples.
pub fn take(cursor: &mut Cursor, length: usize) -> Result<Vec<Run>> {
    let mut runs = Vec::new();
    let (mut end, mut last_bits) = (0, 0);
    for _ in 0..cursor.count(length, "runs")? {
        let start = end + cursor.count(length, "samples")?;
        let field = cursor.count(4 * length, "samples")?;
        end = start + (field >> 2) + 1;
        if end > length || field & 3 == 3 {
            return Err(Error::corrupt("a run is malformed"));
        }
        if field & 3 == 2 {
            last_bits = cursor.signed()? as u64;
        }
        runs.push(Run { span: start..end, bits: (field & 3 != 0).then_some(last_bits) });
    }
    Ok(runs)
}
