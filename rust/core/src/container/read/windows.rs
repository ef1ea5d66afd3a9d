//! Decodes the chunks that a window of samples needs, on several threads.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::directory::Entry;
use super::open::SALVAGE_HINT;
use super::target::Stripes;
use crate::container::chunk::Decoded;
use crate::container::{ReadAt, Reader, Target};
use crate::parallel;
use crate::{Error, Result};

/// The samples that are gaps or are lost, for each signal that has any.
pub type Missing = BTreeMap<usize, Vec<Range<u64>>>;

/// The most unfinished chunks that are kept for the next read.
const MOST_KEPT: usize = 8;

/// A chunk, with the number of its group.
pub(super) type Job<'a> = (usize, &'a Entry);
/// For each target, which of its columns take which leads of a group.
type Routes = BTreeMap<usize, Vec<(usize, usize)>>;

impl<F: ReadAt> Reader<F> {
    /// Fills `targets` with the samples `span` of their signals.
    ///
    /// A missing sample reads as NaN, or as the signal's invalid code, or else as zero.
    pub fn read(&self, span: Range<u64>, targets: Vec<Target>) -> Result<Missing> {
        self.admit(0)?;
        let targets = targets.into_iter().map(|target| Stripes::new(target, &span, self.signals()));
        let targets: Vec<Stripes> = targets.collect::<Result<_>>()?;
        let routes = self.routes(&targets);
        let mut jobs: Vec<Job> = Vec::new();
        let mut lost = Vec::new();
        for &group in routes.keys() {
            jobs.extend(
                self.directory.overlapping(group, &span).iter().map(|entry| (group, entry)),
            );
            lost.extend(self.directory.holes(group, &span).into_iter().map(|hole| (group, hole)));
        }
        let wanted =
            |entry: &Entry| entry.first_new.max(span.start)..entry.samples.end.min(span.end);
        let chunking = &self.chunking;
        let deliver = |(group, entry): Job, chunk: Arc<Decoded>| {
            let (origin, samples) = (entry.samples.start, wanted(entry));
            let rows = (samples.start - origin) as usize..(samples.end - origin) as usize;
            let mut gaps = Vec::new();
            for (&target, leads) in &routes[&group] {
                targets[target].copy(&chunk, origin, &samples, leads);
                gaps.extend(leads.iter().flat_map(|&(_, lead)| {
                    let signal = chunking.groups[group].signals[lead];
                    let in_file = move |row: usize| origin + row as u64;
                    chunk
                        .gaps(lead, rows.clone())
                        .map(move |at| (signal, in_file(at.start)..in_file(at.end)))
                }));
            }
            (gaps, (entry.samples.end > span.end && routes.len() <= MOST_KEPT).then_some(chunk))
        };
        let mut missing = Missing::new();
        self.decode(&mut jobs, &deliver, &mut |(group, entry), outcome| {
            match outcome {
                Ok((gaps, unfinished)) => {
                    gaps.into_iter().for_each(|(at, gap)| missing.entry(at).or_default().push(gap));
                    unfinished.into_iter().for_each(|chunk| self.remember(entry, chunk));
                }
                Err(_) if self.options.salvage => lost.push((group, wanted(entry))),
                Err(error) => return Err(self.refusal(group, entry, error)),
            }
            Ok(())
        })?;
        for (group, samples) in lost {
            for (&target, leads) in &routes[&group] {
                for &(column, lead) in leads {
                    let signal = chunking.groups[group].signals[lead];
                    targets[target].fill(column, &samples, self.signals()[signal].gap_bits());
                    missing.entry(signal).or_default().push(samples.clone());
                }
            }
        }
        missing.values_mut().for_each(join);
        Ok(missing)
    }

    fn routes(&self, targets: &[Stripes]) -> BTreeMap<usize, Routes> {
        let mut routes = BTreeMap::<usize, Routes>::new();
        for (number, target) in targets.iter().enumerate() {
            for (column, &signal) in target.signals.iter().enumerate() {
                let (group, lead) = self.chunking.places[signal];
                routes.entry(group).or_default().entry(number).or_default().push((column, lead));
            }
        }
        routes
    }

    /// Runs `work` on each decoded chunk, and tells `collect` its result or what is wrong with it.
    pub(super) fn decode<'a, R: Send + Sync>(
        &self,
        jobs: &mut [Job<'a>],
        work: &(dyn Fn(Job, Arc<Decoded>) -> R + Sync),
        collect: &mut dyn FnMut(Job<'a>, Result<R>) -> Result<()>,
    ) -> Result<()> {
        const BATCH_BYTES: u64 = 16 << 20;
        jobs.sort_by_key(|(_, entry)| entry.offset);
        let framing = self.framing;
        for batch in jobs.chunk_by(|a, b| a.1.offset / BATCH_BYTES == b.1.offset / BATCH_BYTES) {
            let mut loaded = Vec::with_capacity(batch.len());
            for &(group, entry) in batch {
                let known = self.recall(entry);
                let size = if known.is_some() { 0 } else { entry.head.section_bytes() };
                let section = self.file.read_at(entry.offset..entry.offset + size)?;
                loaded.push(((group, entry), self.members(group), known, section));
            }
            let results =
                parallel::map(self.options.threads, &loaded, |(job, signals, known, section)| {
                    let Entry { head, samples, .. } = job.1;
                    let decode = || {
                        let length = (samples.end - samples.start) as usize;
                        match Decoded::new(head.kind, framing.body(head, section)?, signals, length)
                        {
                            // The body has just passed its checksum.
                            Err(Error::Corrupt(cause)) => Err(Error::Mismatch(cause)),
                            decoded => decoded.map(Arc::new),
                        }
                    };
                    Ok(work(*job, known.clone().map_or_else(decode, Ok)?))
                });
            for (&job, result) in batch.iter().zip(results) {
                match result {
                    Err(Error::Corrupt(_) | Error::Mismatch(_)) => collect(job, result)?,
                    result => collect(job, Ok(result?))?,
                }
            }
        }
        Ok(())
    }

    // The lock is only tried, since a forked child may have inherited it shut.
    fn recall(&self, entry: &Entry) -> Option<Arc<Decoded>> {
        let kept = self.unfinished.try_lock().ok()?;
        kept.iter().find(|(offset, _)| *offset == entry.offset).map(|(_, chunk)| chunk.clone())
    }

    fn remember(&self, entry: &Entry, chunk: Arc<Decoded>) {
        if let Ok(mut kept) = self.unfinished.try_lock() {
            kept.retain(|(offset, _)| *offset != entry.offset);
            kept.insert(0, (entry.offset, chunk));
            kept.truncate(self.chunking.groups.len().min(MOST_KEPT));
        }
    }

    fn refusal(&self, group: usize, entry: &Entry, error: Error) -> Error {
        let fs = self.members(group)[0].fs;
        let (start, stop) = (entry.samples.start as f64 / fs, entry.samples.end as f64 / fs);
        let chunk = format!("the chunk from {start:.1} s to {stop:.1} s");
        match error {
            Error::Mismatch(cause) => Error::Mismatch(format!(
                "{chunk} is intact but does not decode: {cause}. The program or machine that \
                 wrote or reads it is at fault: keep the file and report this; {SALVAGE_HINT}"
            )),
            cause => Error::corrupt(format!("{chunk} is damaged: {cause}; {SALVAGE_HINT}")),
        }
    }
}

/// Sorts `ranges`, and joins those that touch.
fn join(ranges: &mut Vec<Range<u64>>) {
    ranges.sort_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        kept.end = if touches { kept.end.max(next.end) } else { kept.end };
        touches
    });
}
