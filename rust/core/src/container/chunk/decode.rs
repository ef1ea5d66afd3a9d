//! Decodes one chunk, and writes out its samples in their own type.

use std::ops::Range;
use std::sync::Arc;

use super::note::{self, Note, Values};
use super::runs::Run;
use super::{levels, packed};
use crate::bytes::{Cursor, agrees, crc, little_endian};
use crate::container::format::section::{Body, SectionKind};
use crate::container::samples::typed;
use crate::container::{Column, Sample, Samples, Signal};
use crate::scratch::Scratch;
use crate::vector::wide;
use crate::{Error, Result, codec};

/// The sample check, a checksum of a chunk's final counts. The section's guards the bytes; this one
/// catches a decoder that differs from the encoder's.
pub fn checksum(leads: &[impl AsRef<[i32]>]) -> u32 {
    leads.iter().map(AsRef::as_ref).fold(0, |seed, counts| {
        if cfg!(target_endian = "little") {
            crc(seed, bytemuck::cast_slice(counts))
        } else {
            counts.iter().fold(seed, |seed, count| crc(seed, &count.to_le_bytes()))
        }
    })
}

/// How much of that checksum ends a body of `size` bytes. Short ones cannot spare all four.
pub fn check_bytes(size: usize) -> usize {
    if size < 4096 { 2 } else { 4 }
}

#[derive(Debug)]
struct DecodedLead {
    note: Arc<Note>,
    /// Its part of the chunk's counts.
    counts: Range<usize>,
    /// Its samples, where they are no simple function of the counts.
    patterns: Option<Vec<u64>>,
    gap_bits: u64,
}

#[derive(Debug)]
pub struct Decoded {
    counts: Scratch,
    leads: Vec<DecodedLead>,
}

impl Decoded {
    /// Decodes the body of a chunk that holds `length` samples of each of `signals`.
    pub fn new(kind: SectionKind, body: &[u8], signals: &[&Signal], length: usize) -> Result<Self> {
        let (arrangement, method) = match kind {
            SectionKind::Chunk { body: Body::Stored, .. } => {
                return Self::stored(body, signals, length);
            }
            SectionKind::Chunk { body, method } => (body, method),
            _ => return Err(Error::corrupt("it is not a chunk")),
        };
        let mut cursor = Cursor(body);
        let mut content = Cursor(cursor.take(body.len().wrapping_sub(check_bytes(body.len())))?);
        let notes = match arrangement {
            Body::Noted => note::take_all(&mut content, signals.len(), length)?,
            _ => vec![Arc::default(); signals.len()],
        };
        let counts = decode_counts(method, content.0, &notes, length, cursor.0)?;
        let mut end = 0;
        let mut leads = Vec::with_capacity(signals.len());
        for (note, signal) in notes.into_iter().zip(signals) {
            let part = end..end + if note.values.is_coded() { length } else { 0 };
            end = part.end;
            let patterns = match &note.values {
                Values::Packed(bytes) => Some(packed::unpack(bytes, length, signal.dtype)?),
                Values::Levels(grid, table) => {
                    Some(levels::apply(*grid, signal.dtype, &counts[part.clone()], table)?)
                }
                _ => None,
            };
            leads.push(DecodedLead { note, counts: part, patterns, gap_bits: signal.gap_bits() });
        }
        Ok(Self { counts, leads })
    }

    fn stored(body: &[u8], signals: &[&Signal], length: usize) -> Result<Self> {
        let mut cursor = Cursor(body);
        let mut leads = Vec::new();
        for signal in signals {
            let size = signal.dtype.size();
            let patterns = cursor.take(size * length)?.chunks_exact(size).map(little_endian);
            let patterns = Some(patterns.collect());
            leads.push(DecodedLead { note: Arc::default(), counts: 0..0, patterns, gap_bits: 0 });
        }
        match cursor.0 {
            [] => Ok(Self { counts: Scratch::new(0)?, leads }),
            _ => Err(Error::corrupt("bytes are left over")),
        }
    }

    /// Writes the samples `span` into a table of `width` columns. `leads` pairs columns with leads.
    pub fn render_table<T: Sample>(
        &self,
        leads: &[(usize, usize)],
        span: Range<usize>,
        out: &mut [T],
        width: usize,
    ) {
        let plain = |lead: usize| {
            let DecodedLead { note, counts, patterns, .. } = &self.leads[lead];
            let plain = patterns.is_none() && note.values == Values::Counts && note.runs.is_empty();
            plain.then(|| &self.counts[counts.clone()][span.clone()])
        };
        if let (2, &[(0, left), (1, right)]) = (width, leads)
            && let (Some(left), Some(right)) = (plain(left), plain(right))
        {
            return interleave(left, right, out);
        }
        let mut rest = leads;
        while let [(column, lead), ..] = *rest {
            let neighbour = |at: usize| {
                rest.get(at)
                    .filter(|(its, _)| *its == column + at)
                    .and_then(|(_, lead)| plain(*lead))
            };
            rest = if let [Some(a), Some(b), Some(c), Some(d)] = [0, 1, 2, 3].map(neighbour) {
                interleave_four([a, b, c, d], &mut out[column..], width);
                &rest[4..]
            } else {
                self.render(lead, span.clone(), &mut out[column..], width);
                &rest[1..]
            };
        }
    }

    /// Writes the samples `span` of `lead` to every `stride`th place of `out`.
    fn render<T: Sample>(&self, lead: usize, span: Range<usize>, out: &mut [T], stride: usize) {
        let DecodedLead { note, counts, patterns, gap_bits } = &self.leads[lead];
        let counts = || &self.counts[counts.clone()][span.clone()];
        match (patterns, &note.values) {
            (Some(patterns), _) => spread(&patterns[span.clone()], out, stride, T::with_bits),
            (_, &Values::Constant(bits)) => fill(out, stride, 0..span.len(), bits),
            (_, &Values::Grid(grid)) => {
                spread(counts(), out, stride, |count| T::with_value(grid.value(count)));
            }
            (_, values) => {
                let shift = values.shift();
                spread(counts(), out, stride, |k| T::with_bits((i64::from(k) + shift) as u64));
            }
        }
        for Run { span: run, bits } in self.runs(lead, span.clone()) {
            let rows = run.start - span.start..run.end - span.start;
            fill(out, stride, rows, bits.unwrap_or(*gap_bits));
        }
    }

    /// The parts of the runs of `lead` that lie in `span`.
    fn runs(&self, lead: usize, span: Range<usize>) -> impl Iterator<Item = Run> {
        let runs = &self.leads[lead].note.runs;
        runs[runs.partition_point(|run| run.span.end <= span.start)..]
            .iter()
            .take_while(move |run| run.span.start < span.end)
            .map(move |run| Run {
                span: run.span.start.max(span.start)..run.span.end.min(span.end),
                bits: run.bits,
            })
    }

    /// The gaps of `lead` in `span`.
    pub fn gaps(&self, lead: usize, span: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        self.runs(lead, span).filter(|run| run.bits.is_none()).map(|run| run.span)
    }

    /// Whether `lead` is `column` bit for bit.
    pub fn equals(&self, lead: usize, column: &Column) -> bool {
        typed!(Samples, column.samples, data => self.equals_typed(lead, data, column.stride))
    }

    fn equals_typed<T: Sample>(&self, lead: usize, data: &[T], stride: usize) -> bool {
        const TILE: usize = 2048;
        let mut tile = [T::with_bits(0); TILE];
        data.chunks(TILE * stride).enumerate().all(|(number, given)| {
            let span = number * TILE..number * TILE + given.len().div_ceil(stride);
            self.render(lead, span, &mut tile, 1);
            let pairs = given.iter().step_by(stride).zip(&tile);
            pairs.fold(0, |differing, (x, y)| differing | (x.bits() ^ y.bits())) == 0
        })
    }
}

fn decode_counts(
    method: u8,
    payload: &[u8],
    notes: &[Arc<Note>],
    length: usize,
    check: &[u8],
) -> Result<Scratch> {
    let coded = || notes.iter().filter(|note| note.values.is_coded());
    let mut counts = Scratch::new(coded().count() * length)?;
    let mut leads: Vec<&mut [i32]> = counts.chunks_exact_mut(length).collect();
    if !leads.is_empty() {
        codec::decode(method, payload, &mut leads)?;
    }
    for (note, lead) in coded().zip(&mut leads) {
        if let Some((low, high)) = note.clip {
            lead.iter_mut().for_each(|count| *count = (*count).clamp(low, high));
        }
    }
    if agrees(checksum(&leads), check) {
        return Ok(counts);
    }
    Err(Error::corrupt("its samples differ from those that its writer checked"))
}

fn spread<S: Copy, T, F: Fn(S) -> T>(source: &[S], out: &mut [T], stride: usize, convert: F) {
    wide!({
        if stride == 1 {
            for (out, &from) in out.iter_mut().zip(source) {
                *out = convert(from);
            }
        } else {
            for (row, &from) in source.iter().enumerate() {
                out[row * stride] = convert(from);
            }
        }
    })
}

/// Two leads are common enough to have a loop that vectorises.
fn interleave<T: Sample>(left: &[i32], right: &[i32], out: &mut [T]) {
    wide!({
        for ((row, &left), &right) in out.as_chunks_mut().0.iter_mut().zip(left).zip(right) {
            *row = [T::with_bits(left as u64), T::with_bits(right as u64)];
        }
    })
}

/// Writes four leads side by side into rows that start `stride` apart.
fn interleave_four<T: Sample>(leads: [&[i32]; 4], out: &mut [T], stride: usize) {
    const ROWS: usize = 64;
    wide!(
        for (first, out) in (0..leads[0].len()).step_by(ROWS).zip(out.chunks_mut(ROWS * stride)) {
            let count = ROWS.min(leads[0].len() - first);
            let ([a, b, c, d], mut tile) = (leads, [[T::with_bits(0); 4]; ROWS]);
            let rows = first..first + count;
            let (a, b, c, d) = (&a[rows.clone()], &b[rows.clone()], &c[rows.clone()], &d[rows]);
            for row in 0..count {
                let sample = |lead: &[i32]| T::with_bits(lead[row] as u64);
                tile[row] = [sample(a), sample(b), sample(c), sample(d)];
            }
            for (row, four) in tile[..count].iter().enumerate() {
                out[row * stride..][..4].copy_from_slice(four);
            }
        }
    )
}

/// Sets the samples `rows` of the column that starts `out` to one pattern.
pub fn fill<T: Sample>(out: &mut [T], stride: usize, rows: Range<usize>, bits: u64) {
    rows.for_each(|row| out[row * stride] = T::with_bits(bits));
}
